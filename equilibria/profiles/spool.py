"""An append-only file of a run's iterates, so that memory does not grow with them.

The file is one line of JSON, then a record for each component: its weight and each player's behavior strategy
as little-endian float64, and 8 bytes of `_checksums`. Version 1 had no checksums, and gains them when it is
opened to go on.
"""

import json
import math
import os
import weakref
from collections.abc import Iterable, Iterator, Sequence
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
VERSION = 2

_FLOAT = np.dtype("<f8")
_MIXER = np.uint64(0x9E3779B97F4A7C15)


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
            _write(game, path, [])
        records = _Records(game, self.path)
        for start, weights, strategies in records.read(keep):
            with validation.naming(path):
                validation.as_iterates(game, weights, strategies, start)
        if not records.has_checksums:
            _write(game, path, records.read(keep))
            records = _Records(game, self.path)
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
        self._file.write(_encoded(self._length, weights, behavior))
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


def _write(game: Game, path: PathLike, chunks: Iterable[tuple[int, Floats, list[Floats]]]) -> None:
    with atomic_write(path) as file:
        file.write(
            json.dumps({"format": FORMAT, "version": VERSION, "game_hash": game.hash}).encode() + b"\n"
        )
        for chunk in chunks:
            file.write(_encoded(*chunk))


def _encoded(start: int, weights: Floats, strategies: Sequence[Floats]) -> memoryview:
    """The records of the components from `start` on."""
    records = np.ascontiguousarray(np.hstack([weights[:, None], *strategies, weights[:, None]]), _FLOAT)
    records.view("<u8")[:, -1] = _checksums(start, records)
    return records.data


def _checksums(start: int, records: Floats) -> np.ndarray:
    """For each record from `start` on, a weighted sum modulo 2^64 of its 32-bit words and its place.

    Every factor is odd, so no change within one word goes unnoticed. A CRC would take a call for each record,
    which costs as much as a round of a small game.
    """
    words = records.view("<u4")[:, :-2]
    factors = np.arange(1, words.shape[1] + 1, dtype=np.uint64) * _MIXER
    factors = (factors ^ (factors >> np.uint64(31))) * _MIXER | np.uint64(1)
    places = np.arange(start + 1, start + 1 + len(records), dtype=np.uint64)
    return np.einsum("ij,j->i", words, factors) + places * _MIXER


class _Records:
    """A spool's file, open for reading."""

    def __init__(self, game: Game, path: Path) -> None:
        self.game, self.path = game, path
        sizes = [treeplex.num_sequences for treeplex in game.treeplexes]
        self._columns = [slice(*span) for span in pairwise(accumulate([1, *sizes]))]
        self.per_chunk = max(CHUNK_ENTRIES // max(sizes), 1)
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
        self._start, self.has_checksums = len(line), header["version"] > 1
        self._width = 1 + sum(sizes) + self.has_checksums

    def position(self, component: int) -> int:
        return self._start + component * self._width * _FLOAT.itemsize

    def read(self, length: int, *, check: bool = True) -> Iterator[tuple[int, Floats, list[Floats]]]:
        """The first `length` components in chunks: the index of the first, the weights and the strategies."""
        for start in range(0, length, self.per_chunk):
            stop = min(start + self.per_chunk, length)
            records = np.empty((stop - start, self._width), _FLOAT)
            self._file.seek(self.position(start))
            if self._file.readinto(records.data) != records.nbytes:
                raise ProfileError(
                    f"{self.path}: the file ends before component {stop:,}; start the run anew"
                )
            if check and self.has_checksums:
                for row in np.flatnonzero(records.view("<u8")[:, -1] != _checksums(start, records))[:1]:
                    raise ProfileError(
                        f"{self.path}: the file is damaged, as component {start + row + 1:,} does not match "
                        "its checksum. Restore it from a copy, or start the run anew"
                    )
            yield start, records[:, 0], [records[:, columns] for columns in self._columns]


class SpooledProfile(Profile):
    """The first components of a spool, read a chunk at a time. Their checksums are verified once."""

    def __init__(self, records: _Records, length: int) -> None:
        self.game, self._records, self._length = records.game, records, length
        self._total = math.fsum(weight for _, own, _ in records.read(length) for weight in own.tolist())
        if not self._total > 0:
            raise ProfileError(f"{records.path}: no component has a positive weight, so there is no profile")

    def __len__(self) -> int:
        return self._length

    def chunks(self) -> Iterator[Products]:
        """The components in order, with their weights scaled to a sum of 1."""
        for _, weights, strategies in self._records.read(self._length, check=False):
            players = tuple(Mixtures.single(np.ascontiguousarray(own)) for own in strategies)
            yield Products(weights / self._total, players)
