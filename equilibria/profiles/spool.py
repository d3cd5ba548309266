"""An append-only file of a run's iterates, so that memory does not grow with them.

The file is one line of JSON, then a record of little-endian float64 for each component: its weight, and
each player's behavior strategy.
"""

import json
import math
import os
import weakref
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Self

import numpy as np

from equilibria.profiles import validation
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import CHUNK_ENTRIES, Products, Profile, ProfileError
from games import Game
from games.game import require_game
from games.support.arrays import Floats
from games.support.checks import whole_number
from games.support.storage import PathLike, atomic_write

FORMAT = "efce-spool"
VERSION = 1

_FLOAT = np.dtype("<f8")


class Spool:
    """Collects weighted products of behavior strategies on disk.

    Args:
        game: The game that is played.
        path: The file to write.
        keep: How many components of an existing file to keep, as a run that resumes from a checkpoint needs.
            The rest are dropped.
    """

    def __init__(self, game: Game, path: PathLike, *, keep: int = 0) -> None:
        require_game(game)
        keep = whole_number(f"{path}: keep", keep, least=0, error=ProfileError)
        self.game, self.path, self._length = game, Path(path), keep
        if keep == 0:
            header = {"format": FORMAT, "version": VERSION, "game_hash": game.hash}
            with atomic_write(path) as file:
                file.write(json.dumps(header).encode() + b"\n")
        records = _Records(game, self.path)
        for start, weights, strategies in records.read(keep):
            with validation.naming(path):
                validation.as_iterates(game, weights, strategies, start)
        self._position = records.position
        self._file = open(path, "r+b")  # noqa: SIM115 (closed by `close`)
        self._file.truncate(records.position(keep))

    def __len__(self) -> int:
        return self._length

    def append(self, weights: Floats, strategies: Sequence[Floats]) -> None:
        """Add components: weights `[n]` of any scale, and each player's behavior `[n, sequences]`."""
        if not len(weights):
            return
        with validation.naming(self.path):
            weights, arrays = validation.as_iterates(self.game, weights, strategies, self._length)
        pairs = zip(self.game.treeplexes, arrays, strict=True)
        behavior = [own if own.dtype.kind == "f" else treeplex.behavior(own) for treeplex, own in pairs]
        self._file.seek(self._position(self._length))
        self._file.write(np.ascontiguousarray(np.hstack([weights[:, None], *behavior]), _FLOAT).data)
        self._length += len(weights)

    def flush(self) -> None:
        """Return once all that was appended is on disk."""
        self._file.flush()
        os.fsync(self._file.fileno())

    def profile(self) -> Profile:
        """The components so far, with weights that sum to 1. It outlives the spool and its file."""
        return SpooledProfile(self._records(), self._length)

    def weights(self) -> Floats:
        """`[components]` the weights as they were appended, without scaling."""
        return np.concatenate([[], *(own.copy() for _, own, _ in self._records().read(self._length))])

    def close(self) -> None:
        """Close the file. `profile` still works afterwards."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _records(self) -> "_Records":
        if not self._file.closed:
            self._file.flush()
        return _Records(self.game, self.path)


class _Records:
    """A spool's file, open for reading."""

    def __init__(self, game: Game, path: Path) -> None:
        self.game, self.path = game, path
        sizes = [treeplex.num_sequences for treeplex in game.treeplexes]
        self._columns = [slice(*span) for span in pairwise(accumulate([1, *sizes]))]
        self._width, self.per_chunk = 1 + sum(sizes), max(CHUNK_ENTRIES // max(sizes), 1)
        try:
            self._file = open(path, "rb")  # noqa: SIM115 (closed with this object)
            weakref.finalize(self, self._file.close)
            line = self._file.readline(1000)
            header = json.loads(line)
        except (OSError, ValueError, RecursionError) as error:
            raise ProfileError(
                f"{path}: cannot read the saved iterates ({error}); start the run anew"
            ) from None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise ProfileError(f"{path}: this is not a file of saved iterates; start the run anew")
        with validation.naming(path):
            validation.check_version(header.get("version"), VERSION)
            validation.check_game_hash(game, header.get("game_hash"))
        self._start = len(line)

    def position(self, component: int) -> int:
        return self._start + component * self._width * _FLOAT.itemsize

    def read(self, length: int) -> Iterator[tuple[int, Floats, list[Floats]]]:
        """The first `length` components in chunks: the index of the first, the weights and the strategies."""
        for start in range(0, length, self.per_chunk):
            stop = min(start + self.per_chunk, length)
            records = np.empty((stop - start, self._width), _FLOAT)
            self._file.seek(self.position(start))
            if self._file.readinto(records.data) != records.nbytes:
                raise ProfileError(
                    f"{self.path}: the file ends before component {stop:,}; start the run anew"
                )
            yield start, records[:, 0], [records[:, columns] for columns in self._columns]


class SpooledProfile(Profile):
    """The first components of a spool, read a chunk at a time."""

    def __init__(self, records: _Records, length: int) -> None:
        self.game, self._records, self._length = records.game, records, length
        self._total = math.fsum(weight for _, own, _ in records.read(length) for weight in own.tolist())
        if not self._total > 0:
            raise ProfileError(f"{records.path}: no component has a positive weight, so there is no profile")

    def __len__(self) -> int:
        return self._length

    def chunks(self) -> Iterator[Products]:
        """The components in order, with their weights scaled to a sum of 1."""
        for _, weights, strategies in self._records.read(self._length):
            players = tuple(Mixtures.single(np.ascontiguousarray(own)) for own in strategies)
            yield Products(weights / self._total, players)
