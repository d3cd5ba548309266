"""Follow a solver at work: its progress in the terminal and, for task=solve, its curves and checkpoints."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial

import numpy as np

from equilibria.driver import Action
from equilibria.solvers import Observer
from equilibria.solvers.learning.solver import Learning
from experiments.tasks.recording import Recorder
from experiments.terminal.output import Display
from experiments.terminal.solving import solving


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
    """Also resumes the learning solver, records its rows, and takes its checkpoints.

    Args:
        recorder: Keeps the rows and the checkpoints.
        display: The job's share of the terminal.
        question: What an LP would be for.
        has_objective: If not, the rows have no value and no bound.
    """

    def __init__(self, recorder: Recorder, display: Display, question: str, *, has_objective: bool) -> None:
        super().__init__(display, recorder.label, question)
        self._recorder, self._has_objective = recorder, has_objective
        self._began, self._exits = time.monotonic(), ExitStack()
        self._watch: Action | None = None

    def seconds(self) -> float:
        """The solver's seconds so far, with those of the attempts that it goes on from."""
        return time.monotonic() - self._began

    def step(self, learning: Learning) -> None:
        """Record what is new, and leave with a checkpoint if a signal came."""
        if self._watch is None:
            self._watch = self._begin(learning)
        for rounds, value, bound, gap, error in learning.curves[len(self._recorder.curves[0]) :]:
            ends = {"value": value, "bound": bound} if self._has_objective else {}
            row = {"iteration": rounds, "seconds": self.seconds(), **ends, "gap": gap, "error": error}
            self._recorder.record([row])
        super().step(learning)
        self._watch()

    @contextmanager
    def _learning(self) -> Iterator[None]:
        with super()._learning(), self._exits:
            yield

    def _begin(self, learning: Learning) -> Action:
        watch = self._exits.enter_context(self._recorder.checkpointing(partial(self._save, learning)))
        if earlier := self._recorder.earlier:
            learning.load_state_dict(earlier.state)
            self._began -= earlier.play_seconds
            for row in earlier.curves[0]:
                self._recorder.record([row])
            self._recorder.resume("round")
        return watch

    def _save(self, learning: Learning) -> None:
        state = learning.state_dict() | {"iteration": np.array(learning.rounds)}
        self._recorder.save(state, play_seconds=self.seconds())
