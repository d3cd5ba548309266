"""Weights & Biases: one run for each job. wandb is slow to import, so it is imported on first use."""

import logging
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from experiments.settings.config import flatten
from games.support.storage import atomic_write

if TYPE_CHECKING:
    import wandb

Mode = Literal["offline", "online"]

CONNECT_SECONDS = 3  # for the server to answer at all
INIT_SECONDS = 20  # for the server to create the run
FINISH_SECONDS = 120  # for the last rows to upload; `wandb sync` can send what is left
NOT_SUMMARIZED = ("config", "polygons", "overrides", "identity", "files", "kept", "format", "version")

logger = logging.getLogger(__name__)


class Tracker:
    """A job's wandb run. Without a run, as under `wandb.mode=disabled`, it does nothing."""

    def __init__(self, run: "wandb.Run | None" = None) -> None:
        self._run = run
        self._next_step = run.step if run else 0  # a resumed online run has the earlier rows
        self.failed = False

    def log(self, row: Mapping[str, Any]) -> None:
        """Log a row of `curves.csv`, with its iteration as the step. A row logged before is skipped."""
        step = int(row["iteration"])
        if self._run and step >= self._next_step:
            self._run.log({key: v for key, v in row.items() if v is not None}, step=step, commit=True)
            self._next_step = step + 1

    def summarize(self, result: Mapping[str, Any]) -> None:
        """Put the fields of `result.json` in the summary, under names such as `lp/max_welfare`."""
        self.failed = result.get("status") in ("failed", "interrupted")
        if self._run:
            fields = {key: value for key, value in result.items() if key not in NOT_SUMMARIZED}
            self._run.summary.update(
                {key.replace(".", "/"): v for key, v in flatten(fields) if v is not None}
            )


@contextmanager
def start_run(
    *,
    folder: Path,
    config: Mapping[str, Any],
    name: str,
    group: str | None,
    history: Sequence[Mapping[str, Any]] = (),
) -> Iterator[Tracker]:
    """Open the job's run under `folder/wandb`, and close it, as failed if the block raises.

    A resumed job passes the rows that it already has as `history`. A folder keeps its run's id, and an
    offline run is written anew with those rows, so that the job ends with one complete run.
    """
    mode = config["wandb"]["mode"]
    if mode == "disabled":
        yield Tracker()
        return
    folder = Path(folder)
    run_id = _run_id(folder / "wandb" / "run_id")
    replaced = list(folder.glob(f"wandb/offline-run-*-{run_id}*"))
    run = _open(mode, folder=folder, config=config, name=name, group=group, run_id=run_id)
    tracker = Tracker(run)
    if run is None:
        yield tracker
        return
    try:
        for row in history:
            tracker.log(row)
        for path in replaced:
            shutil.rmtree(path, ignore_errors=True)
        yield tracker
    except BaseException:
        tracker.failed = True
        raise
    finally:
        run.finish(exit_code=int(tracker.failed))


def _run_id(path: Path) -> str:
    """The id that an earlier attempt at this job chose, or a new one."""
    with suppress(OSError, ValueError):
        if (earlier := path.read_text("ascii").strip()).isalnum():
            return earlier
    run_id = secrets.token_hex(6)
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
        wandb.setup(wandb.Settings(silent=True)).settings.mode = mode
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
        cause = " ".join(str(error).split()).rstrip(".")
        if mode == "offline":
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
