"""Weights & Biases: one run for each job. wandb is slow to import, so it is imported on first use."""

import logging
import os
import secrets
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from experiments.settings.config import flatten
from games.support.storage import atomic_write

if TYPE_CHECKING:
    import wandb

Mode = Literal["offline", "online"]

ID_FILE = "wandb/run_id"
SEND_SECONDS = 5  # between two batches of rows
CONNECT_SECONDS = 3  # for the server to answer at all
INIT_SECONDS = 20  # for the server to create the run
FINISH_SECONDS = 120  # for the last rows to upload; `wandb sync` can send what is left
NOT_SUMMARIZED = ("config", "polygons", "overrides", "identity", "files", "kept", "format", "version")

logger = logging.getLogger(__name__)


class Tracker:
    """A job's wandb run. Without a run, as under `wandb.mode=disabled`, it does nothing.

    No method raises an error of wandb's. The first one gives a notice, and ends the tracking.
    """

    def __init__(self, run: "wandb.Run | None" = None) -> None:
        self._run = run
        self._waiting: list[Mapping[str, Any]] = []
        self._sent = time.monotonic()
        self._next_step = 0
        self.failed = False
        with self._guarded():
            self._next_step = run.step if run else 0  # a resumed online run has the earlier rows

    def log(self, row: Mapping[str, Any]) -> None:
        """Log a row of `curves.csv`, with its iteration as the step. A row logged before is skipped.

        Rows are sent in batches, because wandb's threads and process take time from the learning.
        """
        step = int(row["iteration"])
        if self._run and step >= self._next_step:
            self._waiting.append(row)
            self._next_step = step + 1
            if time.monotonic() - self._sent >= SEND_SECONDS:
                self.flush()

    def flush(self) -> None:
        """Send the rows that wait."""
        with self._guarded():
            while self._run and self._waiting:
                row = {key: value for key, value in self._waiting.pop(0).items() if value is not None}
                self._run.log(row, step=int(row["iteration"]), commit=True)
        self._sent = time.monotonic()

    def summarize(self, result: Mapping[str, Any], figures: Sequence[Path] = ()) -> None:
        """Fill the run's summary.

        Args:
            result: The fields of `result.json`. They get names such as `lp/max_welfare`.
            figures: PNG files. They get names such as `figures/convergence`.
        """
        self.failed = result.get("status") in ("failed", "interrupted")
        self.flush()
        if self._run:
            import wandb

            fields = {key: value for key, value in result.items() if key not in NOT_SUMMARIZED}
            summary = {key.replace(".", "/"): value for key, value in flatten(fields) if value is not None}
            with self._guarded():
                summary |= {f"figures/{path.stem}": wandb.Image(str(path)) for path in figures}
                self._run.summary.update(summary)

    def close(self) -> None:
        """Send what is left, and finish the run."""
        self.flush()
        with self._guarded():
            if self._run:
                self._run.finish(exit_code=int(self.failed))
        self._run = None

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            run, self._run = self._run, None
            logger.warning("wandb failed: %s. Going on without it; curves.csv has the rows.", _cause(error))
            if run is not None:
                _abandon(run, error)


@contextmanager
def start_run(
    *, folder: Path, config: Mapping[str, Any], name: str, group: str | None, is_alone: bool = False
) -> Iterator[Tracker]:
    """Open a wandb run, and close it, as failed if the block raises.

    A folder keeps its run's id, and a job that resumes logs all its rows again. An online run skips those
    that it has, and an offline run is written anew, so that the job ends with one complete run.

    Args:
        folder: The run's folder. wandb's files go into `wandb/` there.
        config: The job's config, with the keys `wandb.*`.
        name: The run's name, unless `wandb.name` gives one.
        group: The run's group, unless `wandb.group` gives one.
        is_alone: Whether it is the command's only run. A sweep agent of wandb starts a command for one run,
            so only such a run takes the agent's id and joins its sweep.
    """
    mode = config["wandb"]["mode"]
    if mode == "disabled":
        yield Tracker()
        return
    folder = Path(folder)
    is_agents = is_alone and "WANDB_SWEEP_ID" in os.environ
    run_id = _run_id(folder / ID_FILE, os.environ.get("WANDB_RUN_ID") if is_agents else None)
    replaced = list(folder.glob(f"wandb/offline-run-*-{run_id}*"))
    run = _open(mode, folder=folder, config=config, name=name, group=group, run_id=run_id)
    tracker = Tracker(run)
    try:
        for path in replaced if run is not None else ():
            shutil.rmtree(path, ignore_errors=True)
        yield tracker
    except BaseException:
        tracker.failed = True
        raise
    finally:
        tracker.close()


def forget_run(folder: Path) -> None:
    """Delete the id and the files of the wandb run in `folder`, so that the next run there is a new one."""
    if (folder / ID_FILE).exists():
        for path in folder.glob(f"wandb/*run-*-{_run_id(folder / ID_FILE)}*"):
            shutil.rmtree(path, ignore_errors=True)
        (folder / ID_FILE).unlink()


def _abandon(run: "wandb.Run", error: Exception) -> None:
    """Close a run that failed. If wandb's process is gone, let the next job start another."""
    from wandb.sdk.mailbox import HandleAbandonedError, MailboxClosedError

    if not isinstance(error, ConnectionError | HandleAbandonedError | MailboxClosedError):
        with suppress(Exception):
            run.finish(exit_code=1)
            return
    _drop_process()


def _drop_process() -> None:
    import wandb

    with suppress(Exception, SystemExit):  # wandb exits with the status of a process that was killed.
        wandb.teardown()


def _cause(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__


def _run_id(path: Path, given: str | None = None) -> str:
    """The id that is `given`, or that an earlier attempt at this job chose, or a new one."""
    with suppress(OSError, ValueError):
        if not given and (earlier := path.read_text("ascii").strip()).isalnum():
            return earlier
    run_id = given or secrets.token_hex(6)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        file.write(run_id.encode())
    return run_id


def _open(
    mode: Mode, *, folder: Path, config: Mapping[str, Any], name: str, group: str | None, run_id: str
) -> "wandb.Run | None":
    """Start the run. Trouble with wandb never costs a job: it goes on offline, or at worst untracked."""
    # wandb's own telemetry reads these two from the environment, whatever a run's settings say.
    os.environ["WANDB_ERROR_REPORTING"] = "false"
    os.environ["WANDB_MODE"] = mode
    import wandb

    options = config["wandb"]
    tags = options.get("tags") or []
    try:
        shared = wandb.setup(wandb.Settings(silent=True)).settings
        shared.mode = mode
        # Within an agent's sweep, wandb would ignore `run_id` and log every run under the agent's one id.
        is_agents = run_id == os.environ.get("WANDB_RUN_ID")
        shared.sweep_id = os.environ.get("WANDB_SWEEP_ID") if is_agents else None
        if mode == "online":
            _check_connection()
        return wandb.init(
            mode=mode,
            dir=folder,
            id=run_id,
            resume="allow" if mode == "online" else None,
            reinit="create_new",  # never merge with another job, or seed, of this process
            project=_text(options.get("project")),
            entity=_text(options.get("entity")),
            group=_text(options.get("group")) or group,
            name=_text(options.get("name")) or name,
            job_type=config.get("task"),
            tags=[str(tag) for tag in (tags if isinstance(tags, list) else [tags])],
            config=dict(config),
            settings=wandb.Settings(
                silent=True,
                console="off",
                init_timeout=INIT_SECONDS,
                finish_timeout=FINISH_SECONDS,
                x_disable_stats=True,  # these three stop the probes of the machine and its cloud
                x_disable_machine_info=True,
                x_disable_meta=True,
                x_save_requirements=False,
            ),
        )
    except Exception as error:
        cause = _cause(error)
        if mode == "offline":
            _drop_process()
            logger.warning("wandb could not start: %s. Going on without it; curves.csv has the rows.", cause)
            return None
        logger.warning(
            "wandb.mode=online: %s. Going on offline; upload later with `wandb sync %s`.",
            cause,
            folder / "wandb" / "offline-run-*",
        )
        return _open("offline", folder=folder, config=config, name=name, group=group, run_id=run_id)


def _check_connection() -> None:
    """Raise at once where wandb would prompt for a key, or retry for minutes."""
    import requests
    import wandb

    server = wandb.setup().settings.base_url
    try:
        requests.head(server, timeout=CONNECT_SECONDS)
    except requests.exceptions.SSLError:
        pass  # The server is there, and wandb has its own settings for certificates.
    except requests.RequestException:
        raise ConnectionError(f"cannot reach {server}") from None
    if not wandb.login(prompt=False):
        raise ConnectionError("you are not logged in (run `wandb login`)")


def _text(value: object) -> str | None:
    """Hydra reads `wandb.name=7` as a number."""
    return None if value is None else str(value)
