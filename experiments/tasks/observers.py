"""Follow a solver at work: its progress in the terminal and, for task=solve, its curves and checkpoints."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

import numpy as np

from equilibria.solvers import Measurement, Observer
from equilibria.solvers.learning.solver import Learning
from experiments.jobs import interrupts
from experiments.jobs.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from experiments.jobs.folder import CHECKPOINT
from experiments.jobs.job import Job
from experiments.jobs.order import versions
from experiments.jobs.workspace import Workspace
from experiments.results import Row, write_curves
from experiments.terminal.output import Display
from experiments.terminal.solving import solving

logger = logging.getLogger(__name__)


class ProgressObserver(Observer):
    """Says that an LP is running, or shows a bar for the learning solver.

    Args:
        display: The job's share of the terminal.
        label: The job's name.
        question: What an LP would be for.
    """

    def __init__(self, display: Display, label: str, question: str = "an EFCE") -> None:
        self._display, self._label, self._question = display, label, question
        self._update: Callable[[int, str], None] = lambda done, remark: None

    def during(self, work: str) -> AbstractContextManager[object]:
        """A spinner for an LP, and a bar for learning."""
        return solving(self._display, self._label, self._question) if work == "lp" else self._learning()

    def step(self, learning: Learning) -> None:
        """Move the bar, which is full at the tolerance, by the logarithm of the least error so far."""
        if learning.curves:
            last, least = learning.curves[-1], min(row.error for row in learning.curves)
            share = math.log(max(least, learning.tolerance)) / math.log(learning.tolerance)
            remark = f"round {learning.rounds:,}, value {last.value:.6g}, bound {last.bound:.6g}"
            self._update(int(100 * max(share, 0)), f"{remark}, gap {last.gap:.2g}")

    @contextmanager
    def _learning(self) -> Iterator[None]:
        from experiments.jobs.compilation import share_compiled_code  # An LP has no need of JAX.

        share_compiled_code()
        with self._display.progress(self._label, done=0, total=100, unit="percent") as self._update:
            yield


class RecordingObserver(ProgressObserver):
    """Also logs the learning solver's rows, and takes a checkpoint now and then, on a signal, and at the end.

    Making one reads the folder's checkpoint, if there is one to go on from.

    Args:
        job: A job of task=solve.
        workspace: Its folder.
        display: Its share of the terminal.
        question: What an LP would be for.

    Attributes:
        earlier: The checkpoint of an earlier attempt.
        rows: The rows of `curves.csv` so far.
    """

    def __init__(self, job: Job, workspace: Workspace, display: Display, question: str) -> None:
        super().__init__(display, job.label(), question)
        self._job, self._workspace = job, workspace
        self.earlier = None if workspace.overwrites else load_checkpoint(workspace.folder / CHECKPOINT)
        self.rows: list[Row] = []
        self._search: Learning | None = None
        self._signals = ExitStack()
        self._is_interrupted: Callable[[], bool] = lambda: False
        self._began = self._saved = time.monotonic()

    def seconds(self) -> float:
        """The solver's seconds so far, with those of the attempts that it goes on from."""
        earlier = self.earlier.play_seconds if self.earlier and self._search else 0.0
        return earlier + time.monotonic() - self._began

    def step(self, learning: Learning) -> None:
        """Record what is new, and leave with a checkpoint if a signal came."""
        if self._search is None:
            self._begin(learning)
        for measurement in learning.curves[len(self.rows) :]:
            self._record(self._row(measurement))
        super().step(learning)
        is_due = time.monotonic() - self._saved >= self._job.settings.checkpoint_seconds
        if (is_interrupted := self._is_interrupted()) or is_due:
            self._save()
        if is_interrupted:
            self._signals.close()  # This raises the signal that was held.

    @contextmanager
    def _learning(self) -> Iterator[None]:
        with super()._learning(), self._signals:
            yield
            self._save()

    def _begin(self, learning: Learning) -> None:
        self._search, self._is_interrupted = learning, self._signals.enter_context(interrupts.deferred())
        if self.earlier is None:
            return
        learning.load_state_dict(self.earlier.state)
        self._workspace.stopwatch.earlier = self.earlier.seconds
        for row in self.earlier.curves[0]:
            self._record(row)
        logger.info("Resuming %s from round %s.", self._label, f"{learning.rounds:,}")
        if self.earlier.versions != versions():
            logger.warning("Other library versions began this run, so it may differ from an unbroken one.")

    def _row(self, measurement: Measurement) -> Row:
        rounds, value, bound, gap, error = measurement
        ends = {"value": value, "bound": bound}
        if self._job.settings.solver["objective"] == "any":
            ends = {}
        return {"iteration": rounds, "seconds": self.seconds(), **ends, "gap": gap, "error": error}

    def _record(self, row: Row) -> None:
        self.rows.append(row)
        self._workspace.runs[0].tracker.log(row)

    def _save(self) -> None:
        assert self._search is not None
        (run,) = self._workspace.runs
        checkpoint = Checkpoint(
            state=self._search.state_dict() | {"iteration": np.array(self._search.rounds)},
            curves=[self.rows],
            seconds=run.stopwatch.seconds(),
            play_seconds=self.seconds(),
            versions=versions(),
        )
        save_checkpoint(run.folder / CHECKPOINT, checkpoint)
        if self.rows:
            write_curves(run.folder, self.rows)
            run.tracker.flush()
        self._saved = time.monotonic()
