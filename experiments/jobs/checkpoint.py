"""A learning run's checkpoint: one npz file with the state of play and a JSON header."""

import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from experiments.results import ResultError, Row, check_version
from games.support.storage import atomic_write

FORMAT = "efce-checkpoint"
# Version 1 held a learner's state in padded tiles, and version 2 holds it by sequence and trigger. The two
# use different names for their arrays, and `SelfPlay.load_state_dict` takes either.
VERSION = 2
FILE = "state.npz"
_STATE = "state."


@dataclass(frozen=True)
class Checkpoint:
    state: dict[str, np.ndarray]  # as `SelfPlay.state_dict` gives it
    curves: list[list[Row]]  # [seeds][rows]
    seconds: float  # spent on the job so far
    versions: dict[str, str] = field(default_factory=dict)
    distance: dict[str, Any] = field(default_factory=dict)  # the status of the curves' `efce_distance`


def save_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    header = {"format": FORMAT, "version": VERSION, **vars(checkpoint)}
    arrays: dict[str, Any] = {_STATE + name: array for name, array in checkpoint.state.items()}
    del header["state"]
    with atomic_write(folder / FILE) as file:
        np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def load_checkpoint(folder: Path) -> Checkpoint | None:
    path = folder / FILE
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header.pop("format") != FORMAT:
                raise ValueError("it is of another format")
            check_version(path, header.pop("version"), VERSION)
            state = {name.removeprefix(_STATE): arrays[name] for name in arrays if name.startswith(_STATE)}
        return Checkpoint(state, **header)
    except ResultError:
        raise
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        cause = "it is not a checkpoint" if "pickle" in str(error) else error
        raise ResultError(f"{path} is damaged: {cause}. Start the run anew with overwrite=true.") from None
