"""A hook through which a caller follows a solver's work."""

from contextlib import AbstractContextManager, nullcontext
from typing import Literal

from equilibria.solvers.learning.solver import Learning

Work = Literal["lp", "learning"]


class Observer:
    """Hears what a solver is doing. This one does nothing, so a subclass overrides what it needs."""

    def during(self, work: Work) -> AbstractContextManager[object]:
        """Called as the solver turns to a kind of work.

        Args:
            work: `"lp"` for an exact method, or `"learning"`.

        Returns:
            A context in which the solver does that work.
        """
        return nullcontext()

    def step(self, learning: Learning) -> None:
        """Called before the learning solver's first round, and then about once a second or more often.

        It may save `learning.state_dict()`, load one at its first call, or raise an error to leave.

        Args:
            learning: The search, with its `rounds` and the measurements in its `curves`.
        """
