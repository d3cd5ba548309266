"""Doing one job: it ends in a folder of results, or in the record of why there are none."""

import gc
import importlib
import logging
import sys
import time
import traceback
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, nullcontext, suppress
from functools import partial
from pathlib import Path
from subprocess import CalledProcessError

from experiments.command.unread_keys import point_out_unused_keys
from experiments.jobs import interrupts
from experiments.jobs.folder import holds_work, locked
from experiments.jobs.job import Job
from experiments.jobs.order import Order, describe
from experiments.jobs.workers import watching
from experiments.jobs.workspace import Workspace
from experiments.results import Result, ResultError, read_result, write_result
from experiments.settings import components
from experiments.settings.config import KEYS, key_of
from experiments.settings.schema import Config
from experiments.task_table import task_named
from experiments.terminal.errors import explain, wants_traceback
from experiments.terminal.output import Display, showing_notices
from games.support.processes import call_apart

RELEASE_SECONDS = 10  # between two releases of memory, as one can cost more than a short job does

logger = logging.getLogger(__name__)
_released_at = time.monotonic()


def execute(order: Order) -> str | None:
    """Do the job of `order`, and return why it failed, or None.

    An interruption is raised in the command's own process. In a worker it is returned as a failure, since
    joblib would otherwise kill the other workers before they had saved their checkpoints.
    """
    failure = None
    try:
        with (
            interrupts.raising(),
            watching(order.stop_file) if order.stop_file else nullcontext(),
            showing_notices(),
            components.importing_from(order.module_folders),
            locked(Path(order.folder), wait=order.sweep is not None),
        ):
            _attempt(order)
    except interrupts.Interrupted:
        if order.stop_file is None:
            raise
        return "A signal interrupted it. Run the sweep again to resume it."
    except Exception as error:
        if wants_traceback() and order.sweep is None:
            raise
        if wants_traceback():
            traceback.print_exc()
        failure = explain(error)
    if order.sweep is not None:
        _release_memory()
    return failure


def _attempt(order: Order) -> None:
    """Read the order, look at the folder, and hand both to the task."""
    runs, display = [], Display(live=not order.parallel, brief=order.sweep is not None, marks=order.marks)
    with ExitStack() as exits:
        try:
            job = Job(order)
            workspace = Workspace(job, exits)
            runs = workspace.runs
            point_out_unused_keys(job.task, order.overrides, job.unused_keys)
            if len(finished := workspace.reservation.finished) == len(job.seeds):
                from experiments.terminal.summary import show_finished  # It loads SciPy.

                if _wants_drawing(job, finished.values()):
                    _redraw(finished, job.figure_options)
                show_finished(finished, brief=display.brief, marks=display.marks)
            else:
                importlib.import_module(f"experiments.tasks.{job.task.name}").run(job, workspace, display)
        except BaseException as error:
            if isinstance(error, OSError) and error.strerror and error.filename is None:
                error.filename = order.folder  # A failed write does not say where.
            failed = isinstance(error, Exception) and not interrupts.has_come()
            with suppress(OSError):  # A full disk must not hide the first error.
                for run in runs:
                    if not run.is_done:
                        run.save("failed" if failed else "interrupted", explain(error) if failed else None)
                if failed and not runs:
                    record_failure(order, explain(error))
            raise


def _wants_drawing(job: Job, finished: Iterable[Result]) -> bool:
    """Whether the command says how figures should look, or a `finished` run was told to draw none."""
    is_typed = any(key_of(word).startswith("figures.") for word in job.order.overrides)
    looks = [job.config["figures"], *(result.get("config", {}).get("figures", {}) for result in finished)]
    is_undrawn = any(figures.get("each_run") is False for figures in looks)
    return job.settings.figures.each_run and (is_typed or is_undrawn or looks[0] != KEYS["figures"].default)


def _redraw(finished: Mapping[Path, Result], figure_options: Config) -> None:
    """Draw the `finished` runs from their saved files."""
    from experiments.report import draw_runs  # matplotlib is slow to import

    for folder, result in finished.items():
        if not task_named(result["task"]).has_game:
            logger.warning("A finished study is not drawn again. overwrite=true runs it anew.")
        elif new := {path.name for path in draw_runs(folder, **figure_options)} - set(result["files"]):
            write_result(folder, result | {"files": [*result["files"], *sorted(new)]})


def record_failure(order: Order, message: str) -> None:
    """Save the `message` of an `order` that failed before it started, for the sweep's report."""
    if order.sweep is not None and not holds_work(Path(order.folder)):
        result = describe(order.config, order.overrides) | {"status": "failed", "error": message}
        write_result(Path(order.folder), result)


def execute_apart(order: Order) -> str | None:
    """Execute `order` in a process of its own, whose sudden death is then just a failure."""
    try:
        return call_apart(partial(execute, order))
    except CalledProcessError as death:
        cause = f"The job's process died with status {death.returncode}."
    message = f"{cause} Running out of memory is the usual cause."
    folder = Path(order.folder)
    with suppress(OSError, ResultError), locked(folder, wait=True):
        record_failure(order, message)
        for place in (path.parent for path in folder.rglob("result.json")):
            if (result := read_result(place))["status"] == "running":
                write_result(place, result | {"status": "failed", "error": message})
    return message


def _release_memory() -> None:
    """JAX keeps all that it ever compiled, which would pile up over a sweep. The disk cache has it too."""
    global _released_at
    if time.monotonic() - _released_at >= RELEASE_SECONDS:
        if "jax" in sys.modules:
            sys.modules["jax"].clear_caches()
        gc.collect()
        _released_at = time.monotonic()
