"""The curves and checkpoints of a job that iterates: self-play, or the learning solver."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from equilibria.driver import Action, checkpoints
from experiments.jobs import interrupts
from experiments.jobs.checkpoint import Arrays, Checkpoint, load_checkpoint, save_checkpoint
from experiments.jobs.folder import CHECKPOINT
from experiments.jobs.order import versions
from experiments.jobs.workspace import Workspace
from experiments.results import Row, write_curves

logger = logging.getLogger(__name__)


class Recorder:
    """Keeps a job's rows, logs them, and saves them with the state of its method.

    Args:
        workspace: The job's folder.
        label: The job's name.
        seconds: The time between two checkpoints.

    Attributes:
        earlier: The checkpoint of an earlier attempt, if there is one to go on from.
        curves: For each seed, the rows of `curves.csv` so far.
    """

    def __init__(self, workspace: Workspace, label: str, seconds: float) -> None:
        self._workspace, self.label, self._seconds = workspace, label, seconds
        self.earlier = None if workspace.overwrites else load_checkpoint(workspace.folder / CHECKPOINT)
        self.curves: list[list[Row]] = [[] for _ in workspace.run_folders]

    def resume(self, unit: str) -> None:
        """Count the earlier attempt's time, and say at which iteration or other `unit` the job goes on."""
        assert self.earlier is not None
        self._workspace.stopwatch.earlier = self.earlier.seconds
        logger.info("Resuming %s from %s %s.", self.label, unit, f"{self.earlier.iteration:,}")
        if self.earlier.versions != versions():
            logger.warning("Other library versions began this run, so it may differ from an unbroken one.")

    def record(self, rows: Sequence[Row]) -> None:
        """Add one of `rows` to the curves of each seed."""
        for run, curves, row in zip(self._workspace.runs, self.curves, rows, strict=True):
            curves.append(row)
            run.tracker.log(row)

    @contextmanager
    def checkpointing(self, save: Action) -> Iterator[Action]:
        """Yield the driver's `watch`. It calls `save` now and then, on a signal, and at the block's end."""
        with interrupts.deferred() as has_signal, checkpoints(save, self._seconds, has_signal) as watch:
            yield watch

    def save(self, state: Arrays, **fields: Any) -> None:
        """Write a checkpoint with the method's `state` and these other `fields`, and then the curves."""
        seconds = self._workspace.stopwatch.seconds()
        checkpoint = Checkpoint(state, self.curves, seconds, versions=versions(), **fields)
        save_checkpoint(self._workspace.folder / CHECKPOINT, checkpoint)
        for run, rows in zip(self._workspace.runs, self.curves, strict=True):
            if rows and not run.is_done:
                write_curves(run.folder, rows)
                run.tracker.flush()
