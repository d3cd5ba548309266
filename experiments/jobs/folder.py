"""A job's folder: whose results it holds, and what a new job may do there."""

import logging
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from filelock import FileLock, Timeout

from experiments.jobs import checkpoint
from experiments.jobs.continuation import obstacle
from experiments.jobs.tracking import forget_run
from experiments.results import Result, ResultError, read_result
from games import InputError

CHECKPOINT = "efce_checkpoint"
LOCK = ".lock"
STAGING = ".staging"  # holds a run's new files until all of them are whole
EARLIER_RESULT = "result.earlier.json"  # of the finished run whose files stand while it goes on
FIGURES = ("convergence", "learned_vs_exact", "paths", "payoffs", "tree")
# Everything but result.json and wandb/ that a run may write.
PRODUCTS = (
    "game.efg",
    "certificate.json",
    *(f"{stem}.{suffix}" for stem in ("profile", "converted") for suffix in ("npz", "json")),
    "curves.csv",
    "outcomes.csv",
    "infosets.csv",
    "paths.csv",
    "mediator.txt",
    EARLIER_RESULT,
    *(f"{stem}.{suffix}" for stem in FIGURES for suffix in ("pdf", "png")),
    CHECKPOINT,
)
ADVICE = "Choose another folder with hydra.run.dir=FOLDER, or replace what is there with overwrite=true."

logger = logging.getLogger(__name__)


class FolderError(InputError):
    """A folder that a job may not write to."""


@contextmanager
def locked(folder: Path, *, wait: bool) -> Iterator[None]:
    """Keep other processes out of `folder`. The system frees the lock of a process that was killed.

    Args:
        folder: The folder, which is made if it is missing.
        wait: Whether to wait for a process that holds it. Otherwise that raises `FolderError`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    if not _has_locks(folder):
        logger.warning("The file system of %s has no locks. Do not run two commands in it at once.", folder)
        yield
        return
    lock = FileLock(folder / LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if not wait:
            raise FolderError(
                f"Another run is at work in {folder}. Wait for it, or choose another hydra.run.dir."
            ) from None
        logger.info("Waiting for the run that is at work in %s.", folder)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _has_locks(folder: Path) -> bool:
    """Some cluster file systems have none. filelock then fails, or leaves a marker that outlives a kill."""
    if sys.platform == "win32":
        return True
    import fcntl

    with suppress(OSError), TemporaryFile(dir=folder) as probe:  # The lock itself reports any other fault.
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


class Reservation:
    """A job's right to its folder. Making one only looks, and refuses; `take` clears the way.

    `run_folders` is `[folder]`, or one folder inside it for each seed of a batch. `inputs` are the files
    that the job reads, and `identity` is everything that decides its numbers.
    """

    def __init__(
        self,
        folder: Path,
        run_folders: Sequence[Path],
        identity: Mapping[str, Any],
        inputs: Mapping[str, Path],
        *,
        overwrite: bool,
    ) -> None:
        self._folder, self._run_folders, self._inputs = folder, run_folders, inputs
        places = dict.fromkeys([folder, *run_folders, *_batch_folders(folder)])
        earlier = {place: _earlier_result(place, overwrite) for place in places}
        self.kept = {  # the user's own files under our names, which this run or an earlier one only read
            path
            for place, result in earlier.items()
            for path in _files(place, result)
            if self._reader_of(path) or path.name in result.get("kept", ())
        }
        self.finished: dict[Path, Result] = {}  # the runs that this same job completed earlier
        self.continued: dict[Path, Result] = {}  # the complete runs with a nearer goal, which it goes on with
        self.earlier_files: list[str] = []  # what an earlier attempt at this job listed as its own
        self.resumed: set[Path] = set()  # the folders whose run, complete or not, becomes this job's
        self._obsolete: list[Path] = []
        is_bare = all(path in self.kept for place in places for path in _products(place))
        strays: list[Path] = []
        for place, result in earlier.items():
            files = [path for path in _files(place, result) if path not in self.kept]
            if overwrite or (result.get("status") == "failed" and is_bare):
                self._obsolete += files
            elif result:
                self._resume(place, result, identity)
            else:
                strays += files
        if strays := [path for path in strays if not (self.resumed and path.name == CHECKPOINT)]:
            raise FolderError(f"{strays[0]} is in the way of this run's files.\n{ADVICE}")

    def protect(self, written: Sequence[str]) -> None:
        """Refuse if a file to be `written` is an input. Only the game's file may stay, as `game.efg`."""
        for path in sorted(self.kept):
            key = self._reader_of(path)
            if path.name in written and (key, path.name) != ("game.path", "game.efg"):
                role = f"the input {key}" if key else "an input of the earlier run"
                raise FolderError(
                    f"{path} is {role}, and this run would write over it. "
                    "Choose another folder with hydra.run.dir=FOLDER."
                )

    def take(self) -> None:
        """Remove what `overwrite` or an earlier failure left. Inputs and the user's other files stay."""
        for place in {self._folder, *self._run_folders} - self.resumed:
            forget_run(place)
        for path in self._obsolete:
            remove(path)
        for place in {path.parent for path in self._obsolete} - {self._folder, *self._run_folders}:
            remove(place / "wandb")  # of a seed that the new job does not have
            with suppress(OSError):
                place.rmdir()

    def _resume(self, place: Path, result: Result, identity: Mapping[str, Any]) -> None:
        is_same = result.get("identity") == identity
        if not is_same and (reason := obstacle(result, identity, self._folder / CHECKPOINT)):
            raise FolderError(f"{place} holds another run: {reason}.\n{ADVICE}")
        self.resumed.add(place)
        listed = result.get("files", ())
        self.earlier_files = [name for name in listed if (place / name).exists()]
        if result.get("status") == "done" and len(self.earlier_files) == len(listed):
            (self.finished if is_same else self.continued)[place] = result

    def _reader_of(self, path: Path) -> str | None:
        """The key of the input that `path` is, under any name, or that lies within it."""
        for key, source in self._inputs.items():
            exist = path.exists() and source.exists()
            if exist and (path.samefile(source) or source.resolve().is_relative_to(path.resolve())):
                return key
        return None


def saved_results(folder: Path) -> list[Result]:
    """The results in a job's `folder` that can be read: its own, or those of the seeds of its batch."""
    return list(filter(None, (_earlier_result(place, True) for place in [folder, *_batch_folders(folder)])))


def holds_work(folder: Path) -> bool:
    """Whether `folder` has anything of a run but the record of a failure."""
    try:
        status = read_result(folder).get("status") if (folder / "result.json").exists() else "failed"
    except ResultError:
        return True
    return status != "failed" or bool(_products(folder) or _batch_folders(folder))


def remove(path: Path) -> None:
    """Delete the file or folder at `path`, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def remove_unused(made: Sequence[Path]) -> None:
    """Delete the folders that a command `made`, its own first, unless a run has written or works there."""
    with suppress(OSError, FolderError):
        if made and {path.name for path in made[0].iterdir()} <= {LOCK}:
            with locked(made[0], wait=False):
                (made[0] / LOCK).unlink(missing_ok=True)
                for folder in made:
                    folder.rmdir()


def _products(folder: Path) -> list[Path]:
    """The files worth keeping. Iterates are worth nothing until a checkpoint counts them."""
    paths = [folder / name / checkpoint.FILE if name == CHECKPOINT else folder / name for name in PRODUCTS]
    return [path for path in paths if path.exists()]


def _earlier_result(folder: Path, ignore_damage: bool) -> Result:
    try:
        return read_result(folder) if (folder / "result.json").exists() else {}
    except ResultError as error:
        if ignore_damage:
            return {}
        raise FolderError(f"{error}\n{ADVICE}") from None


def _batch_folders(folder: Path) -> list[Path]:
    """The folders that a batch of seeds made in `folder`."""
    places = sorted(path.parent for path in folder.glob("seed_*/result.json"))
    return [place for place in places if _earlier_result(place, True).get("identity", {}).get("seeds")]


def _files(folder: Path, result: Result) -> list[Path]:
    """What there is of a run in `folder`, with the record last, so that it outlives what it describes."""
    names = [*PRODUCTS, *result.get("files", ())]
    present = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    return [folder / name for name in dict.fromkeys([*names, "result.json"]) if name in present]
