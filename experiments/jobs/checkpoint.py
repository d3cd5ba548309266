"""A learning run's checkpoint: one npz file with the state of play and a JSON header.

A finished run keeps its last checkpoint, so that it can go on. `stores.py` keeps the iterates beside it.
"""

import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from experiments.results import ResultError, Row, check_version
from games.support.storage import atomic_write

FORMAT = "efce-checkpoint"
# Version 1 held a learner's state in padded tiles, and version 2 holds it by sequence and trigger. The two
# use different names for their arrays, and `SelfPlay.load_state_dict` takes either.
# Version 1 has no `play_seconds`, `goal`, `stores` or `outcomes`. The array `checksum` may be missing.
VERSION = 2
FILE = "state.npz"
_ARRAY_FIELDS = ("state", "stores", "outcomes")

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Checkpoint:
    """All that a learning job needs to go on, but for its iterates."""

    state: Arrays  # as `SelfPlay.state_dict` gives it
    curves: list[list[Row]]  # [seeds][rows]
    seconds: float  # spent on the job so far
    play_seconds: float = 0.0  # of them, in `SelfPlay.advance` and `SelfPlay.measure`
    versions: dict[str, str] = field(default_factory=dict)
    distance: dict[str, Any] = field(default_factory=dict)  # the status of the curves' `efce_distance`
    goal: dict[str, Any] = field(default_factory=dict)  # the `GOAL_KEYS` under which the curves were made
    stores: Arrays = field(default_factory=dict)  # each seed's `PlayStore.checkpoint`, under `SEED.NAME`
    outcomes: Arrays = field(default_factory=dict)  # [seeds, leaves] at each power of ten, for a later LP

    @property
    def iteration(self) -> int:
        """The number of rounds that were played."""
        return int(self.state["iteration"])


def save_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    """Write `checkpoint` into `folder`. An earlier one is replaced only once the new one is whole."""
    header = {"format": FORMAT, "version": VERSION, **vars(checkpoint)}
    arrays: dict[str, Any] = {}
    for group in _ARRAY_FIELDS:
        arrays |= {f"{group}.{name}": array for name, array in header.pop(group).items()}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with atomic_write(folder / FILE) as file:
        np.savez(file, checksum=_checksum(arrays), **arrays)  # First, so that a list cut short still has it.


def load_checkpoint(folder: Path) -> Checkpoint | None:
    """The checkpoint in `folder`, or None if there is none. Raises `ResultError` if it cannot be read."""
    path = folder / FILE
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
            arrays = dict(saved)
        header = json.loads(arrays["header"].tobytes())
        if header.pop("format") != FORMAT:
            raise ValueError("it is of another format")
        check_version(path, header.pop("version"), VERSION)
        if "checksum" in arrays and int(arrays.pop("checksum")) != _checksum(arrays):
            raise ValueError("it has changed since the run wrote it")
        header |= {group: arrays_under(group, arrays) for group in _ARRAY_FIELDS}
        return Checkpoint(**header)
    except (ResultError, MemoryError, PermissionError):
        raise
    except Exception as error:  # Damage shows as nearly any kind of error.
        cause = "it is not a checkpoint" if "pickle" in str(error) else error
        raise ResultError(f"{path} is damaged: {cause}. Start the run anew with overwrite=true.") from None


def _checksum(arrays: Arrays) -> int:
    """Of all names, types, shapes and contents. The zip file's own checksums miss an array that is lost."""
    value = 0
    for name in sorted(arrays):
        array = np.asarray(arrays[name])
        value = zlib.crc32(f"{name} {array.dtype.str} {array.shape}".encode(), value)
        value = zlib.crc32(array.tobytes(), value)
    return value


def arrays_under(group: object, arrays: Arrays) -> Arrays:
    """Those of `arrays` that are named `GROUP.NAME` for this `group`, by `NAME`."""
    prefix = f"{group}."
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
