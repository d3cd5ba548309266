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
        for start in range(0, keep, records.per_chunk):
            weights, strategies = records.read(start, min(start + records.per_chunk, keep))
            self._check(weights, strategies, start)
        self._position = records.position
        self._file = open(path, "r+b")  # noqa: SIM115 (closed by `close`)
        self._file.truncate(records.position(keep))

    def __len__(self) -> int:
        return self._length

    def append(self, weights: Floats, strategies: Sequence[Floats]) -> None:
        """Add components: weights `[n]` of any scale, and each player's behavior `[n, sequences]`."""
        if not len(weights):
            return
        weights = validation.as_weights(weights)
        arrays = validation.as_strategies(self.game, strategies, len(weights))
        pairs = zip(self.game.treeplexes, arrays, strict=True)
        behavior = [own if own.dtype.kind == "f" else treeplex.behavior(own) for treeplex, own in pairs]
        self._check(weights, behavior, self._length)
        self._file.seek(self._position(self._length))
        self._file.write(np.ascontiguousarray(np.hstack([weights[:, None], *behavior]), _FLOAT).data)
        self._length += len(weights)

    def flush(self) -> None:
        """Return once all that was appended is on disk."""
        self._file.flush()
        os.fsync(self._file.fileno())

    def profile(self) -> Profile:
        """The components so far, with weights that sum to 1. It outlives the spool and its file."""
        if not self._file.closed:
            self._file.flush()
        return SpooledProfile(_Records(self.game, self.path), self._length)

    def weights(self) -> Floats:
        """`[components]` the weights as they were appended, without scaling."""
        if not self._file.closed:
            self._file.flush()
        records, weights = _Records(self.game, self.path), np.empty(self._length)
        for start in range(0, self._length, records.per_chunk):
            stop = min(start + records.per_chunk, self._length)
            weights[start:stop] = records.read(start, stop)[0]
        return weights

    def close(self) -> None:
        """Close the file. `profile` still works afterwards."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _check(self, weights: Floats, strategies: Sequence[Floats], first: int) -> None:
        try:
            validation.check_weights(weights, validation.components_from(first))
            for player, own in enumerate(strategies):
                validation.check_strategies(self.game, player, own, validation.components_from(first, player))
        except ProfileError as error:
            raise ProfileError(f"{self.path}: {error}") from None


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
        try:
            validation.check_version(header.get("version"), VERSION)
            validation.check_game_hash(game, header.get("game_hash"))
        except ProfileError as error:
            raise ProfileError(f"{path}: {error}") from None
        self._start = len(line)

    def position(self, component: int) -> int:
        return self._start + component * self._width * _FLOAT.itemsize

    def read(self, start: int, stop: int) -> tuple[Floats, list[Floats]]:
        """The weights and each player's strategies of the components `start:stop`."""
        records = np.empty((stop - start, self._width), _FLOAT)
        self._file.seek(self.position(start))
        if self._file.readinto(records.data) != records.nbytes:
            raise ProfileError(f"{self.path}: the file ends before component {stop:,}; start the run anew")
        return records[:, 0], [records[:, columns] for columns in self._columns]


class SpooledProfile(Profile):
    """The first components of a spool, read a chunk at a time."""

    def __init__(self, records: _Records, length: int) -> None:
        self.game, self._records, self._length = records.game, records, length
        self._total = math.fsum(weight for weights, _ in self._read() for weight in weights.tolist())
        if not self._total > 0:
            raise ProfileError(f"{records.path}: no component has a positive weight, so there is no profile")

    def __len__(self) -> int:
        return self._length

    def chunks(self) -> Iterator[Products]:
        """The components in order, with their weights scaled to a sum of 1."""
        for weights, strategies in self._read():
            players = tuple(Mixtures.single(np.ascontiguousarray(own)) for own in strategies)
            yield Products(weights / self._total, players)

    def _read(self) -> Iterator[tuple[Floats, list[Floats]]]:
        for start in range(0, self._length, self._records.per_chunk):
            yield self._records.read(start, min(start + self._records.per_chunk, self._length))
