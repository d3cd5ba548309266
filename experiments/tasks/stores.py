"""Where a learning run keeps its play, from the first round until the profile is saved, and afterwards."""

import hashlib
import logging
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from conversion import Compressor
from equilibria import Profile, load_profile
from equilibria.files import estimate_bytes
from equilibria.gaps.statistics import RunningStatistics
from equilibria.profiles.spool import Spool
from experiments.jobs.checkpoint import Arrays
from experiments.jobs.folder import CHECKPOINT
from experiments.results import ResultError
from experiments.settings.keys import Settings
from experiments.terminal.output import bytes_text
from games import Game, LimitError
from games.support.arrays import Floats
from games.support.storage import atomic_write

# Under output.profile=none, iterates up to this size are still kept until the evaluator has read them.
SCRATCH_BYTES = 32 * 10**6
BOTH = ("profile", "converted")
LARGE_BYTES = 10**9  # Profiles from this size on are announced.

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Space:
    """Bytes on disk."""

    saved: int = 0  # of the files that stay
    scratch: int = 0  # more, while the run is at work
    is_certain: bool = True  # if not, both are upper bounds

    def __add__(self, other: "Space") -> "Space":
        is_certain = self.is_certain and other.is_certain
        return Space(self.saved + other.saved, self.scratch + other.scratch, is_certain)


def profile_bytes(game: Game, components: int, suffix: str, stems: Sequence[str] = BOTH) -> int:
    """About the size of a run's saved profiles.

    Args:
        game: Their game.
        components: The number of components of the profile before conversion.
        suffix: The key `output.profile`.
        stems: Which of `profile` and `converted` are saved.
    """
    sizes = (estimate_bytes(game, components, f".{suffix}", converted=stem == "converted") for stem in stems)
    return 0 if suffix == "none" else sum(sizes)


def announce_size(space: Space, folder: Path, suffix: str) -> None:
    """Say what a very large profile will take before it is written, and refuse one that cannot fit.

    Args:
        space: What it will take. If that is not certain, nothing is refused.
        folder: Where it will go.
        suffix: The key `output.profile`.
    """
    free, total = shutil.disk_usage(folder).free, space.saved + space.scratch
    if total < min(LARGE_BYTES, free) or not space.saved:
        return
    extent = "about" if space.is_certain else "up to"
    message = f"This run will write {extent} {bytes_text(space.saved)} of profiles"
    message += f", and {bytes_text(space.scratch)} more while it runs." if space.scratch else "."
    advice = "output.profile=none turns that off."
    if suffix == "json":
        advice += " output.profile=npz is smaller."
    elif suffix == "none":
        advice = "k, convert_to and the normal-form measures need the iterates. Leave them out to keep none."
    if total > free:
        message += f" {folder} has only {bytes_text(free)} free."
        if space.is_certain:
            raise LimitError(f"{message}\n{advice}")
    logger.warning("%s %s", message, advice)


class PlayStore(Protocol):
    """One seed's play. A job calls these in their order here, and making a store touches no file."""

    def space(self) -> Space:
        """What the store and the saved profiles will take, if the run plays all its iterations."""

    def resume(self, iteration: int, state: Arrays) -> bool:
        """Stand at a checkpoint, whose `state` came from `checkpoint`. False if that play is lost."""

    def open(self) -> None:
        """Get ready for `append` and `profile`, after which the run's saved profile may be deleted."""

    def append(self, weights: Floats, strategies: Sequence[Floats]) -> None:
        """Add rounds: their weights `[n]`, and each player's behavior strategies `[n, sequences]`."""

    def checkpoint(self) -> Arrays:
        """Put all play so far on disk, or return it as arrays for the checkpoint. It may not be open."""

    def profile(self, statistics: RunningStatistics) -> Profile | None:
        """What is kept of the play so far, or None if nothing is. `statistics` has the sums of all of it."""

    def shelve(self) -> None:
        """The run is done. Give up the disk that going on can do without. It may not be open."""

    def close(self) -> None:
        """Let go of any open file."""


def make_store(game: Game, settings: Settings, seed: int, folder: Path, run_folder: Path) -> PlayStore:
    """The store that `settings` ask for.

    Args:
        game: The game that is played.
        settings: The job's settings.
        seed: The seed whose play it keeps.
        folder: The job's folder, which has the checkpoint.
        run_folder: The seed's folder, which gets the profiles.
    """
    if settings.compress != "off":
        return CompressedPlay(game, settings)
    return SpooledPlay(game, settings, folder / CHECKPOINT / f"iterates_{seed}.bin", run_folder)


class CompressedPlay:
    """A pool of bounded size, from which the small mixture is chosen. It is saved within the checkpoint."""

    def __init__(self, game: Game, settings: Settings) -> None:
        self._game, self._settings = game, settings
        self._compressor = Compressor(game, settings.compress)

    def space(self) -> Space:
        suffix, iterations = self._settings.output.profile, self._settings.iterations
        profiles = profile_bytes(self._game, min(self._compressor.limit, iterations), suffix)
        pool = self._compressor.state_bytes(iterations)
        return Space(profiles + pool, pool, is_certain=False)  # For a moment there are two checkpoints.

    def resume(self, iteration: int, state: Arrays) -> bool:
        if iteration and not state:
            return False
        if state:
            self._compressor.load_state_dict(state)
        return len(self._compressor) == iteration

    def open(self) -> None:
        pass

    def append(self, weights: Floats, strategies: Sequence[Floats]) -> None:
        self._compressor.add(weights, strategies)

    def checkpoint(self) -> Arrays:
        return self._compressor.state_dict()

    def profile(self, statistics: RunningStatistics) -> Profile | None:
        return self._compressor.finish(statistics.raw())

    def shelve(self) -> None:
        pass

    def close(self) -> None:
        pass


class SpooledPlay:
    """Every iterate, in a spool.

    A finished run's `profile.npz` holds the same strategies. So the spool then gives way to a small file, the
    shelf, with the weights as they were before scaling. The two make the spool again if the run goes on.
    """

    def __init__(self, game: Game, settings: Settings, path: Path, run_folder: Path) -> None:
        self._game, self._settings, self._path = game, settings, path
        self._shelf, self._saved = path.with_suffix(".weights.npz"), run_folder / "profile.npz"
        self._bytes = 8 * settings.iterations * (2 + sum(own.num_sequences for own in game.treeplexes))
        self._is_needed = settings.output.profile != "none" or settings.needs_iterates()
        self._is_kept = self._is_needed or self._bytes <= SCRATCH_BYTES
        self._start = 0
        self._shelved: Floats | None = None  # the shelf's weights, if the spool must be made again
        self._spool: Spool | None = None

    def space(self) -> Space:
        settings, suffix = self._settings, self._settings.output.profile
        profiles = profile_bytes(self._game, settings.iterations, suffix)
        is_certain = settings.target_gap is None and suffix != "json"
        if self._is_needed and suffix != "npz":  # No other file could make the spool again, so it stays.
            return Space(profiles + self._bytes, 0, is_certain)
        return Space(profiles, self._bytes * self._is_kept, is_certain)

    def resume(self, iteration: int, state: Arrays) -> bool:
        self._start = iteration
        if iteration == 0 or self._path.exists():
            return True
        if not self._is_needed:
            self._is_kept = False
            return True
        if self._shelf.exists() and self._saved.exists():
            self._shelved = self._read_shelf()
        return self._shelved is not None

    def open(self) -> None:
        if not self._is_kept:
            self._path.unlink(missing_ok=True)
        elif self._spool is None:
            if self._shelved is not None:
                self._restore(self._shelved)
            self._spool = Spool(self._game, self._path, keep=self._start)
            self._shelf.unlink(missing_ok=True)

    def append(self, weights: Floats, strategies: Sequence[Floats]) -> None:
        if self._spool is not None:
            self._spool.append(weights, strategies)

    def checkpoint(self) -> Arrays:
        if self._spool is not None:
            self._spool.flush()
        return {}

    def profile(self, statistics: RunningStatistics) -> Profile | None:
        return None if self._spool is None else self._spool.profile()

    def shelve(self) -> None:
        self.close()
        if self._settings.output.profile == "npz" and self._spool is not None:
            with atomic_write(self._shelf) as file:
                np.savez(file, weights=self._spool.weights(), digest=_digest(self._saved))
            self._path.unlink()
        elif not self._is_needed:
            self._path.unlink(missing_ok=True)

    def close(self) -> None:
        if self._spool is not None:
            self._spool.close()

    def _read_shelf(self) -> Floats:
        advice = "Put the run's own file back, or delete it to learn again from the beginning."
        try:
            with self._shelf.open("rb") as file, np.load(file, allow_pickle=False) as shelf:
                weights, digest = shelf["weights"], shelf["digest"].item()
        except Exception as error:  # Damage shows as nearly any kind of error.
            raise ResultError(f"{self._shelf} is damaged: {error}. {advice}") from None
        if digest != _digest(self._saved):
            raise ResultError(f"{self._saved} has changed since the run wrote it. {advice}")
        return weights

    def _restore(self, weights: Floats) -> None:
        partial = self._path.with_suffix(".partial")
        with Spool(self._game, partial) as spool:
            for chunk in load_profile(self._saved, self._game).chunks():
                spool.append(weights[len(spool) :][: len(chunk)], [own.strategies for own in chunk.players])
            spool.flush()
        partial.replace(self._path)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
