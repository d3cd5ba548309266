"""What a method offers, and the method that solves one LP over a whole polytope."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from equilibria.solvers.budget import Budget, is_timeout
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.master import Goal, Master
from equilibria.solvers.lp.polytope import Polytope
from equilibria.solvers.lp.pure_profiles import Mixture
from equilibria.solvers.lp.unravelling import ruled_out
from games import LimitError
from games.support.arrays import Floats

INTERIOR_SIZE = 5_000  # from this many coefficients on, the simplex only wins from a basis nearby
ILL_CONDITIONED = "the LP's optimum rests on probabilities too small for floating point"


@dataclass(frozen=True, eq=False)
class Optimum:
    """How far a search got towards a goal."""

    upper: float = math.inf  # no equilibrium does better
    solution: Floats | None = None  # the best point found, in the search's own variables
    outcomes: Floats | None = None  # [leaves] its distribution
    stopped: str | None = None  # the limit that ended the search; `None` if the point attains `upper`
    timed_out: bool = False  # whether the clock had a part in that


class Search(ABC):
    """Optimizes one goal after another over the equilibria of a game."""

    exact: bool  # if not, it optimizes over a larger set, and its points need not be equilibria

    @abstractmethod
    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        """A limit does not raise: it shows in `Optimum.stopped`."""

    @abstractmethod
    def mixture(self, solution: Floats, budget: Budget) -> Mixture:
        """Write a point as a mixture of pure profiles."""


class PolytopeSearch(Search):
    def __init__(
        self, incentives: Incentives, polytope: Polytope, budget: Budget, *, distances: bool
    ) -> None:
        gains = np.diff(polytope.entries.indptr)[incentives.gains.indices].sum()
        budget.check_size(gains + incentives.values.nnz + polytope.equations.nnz, "the LP")
        self.exact, self._polytope = polytope.exact, polytope
        self._last: Goal | None = None
        self._master = Master(incentives, equations=polytope.equations.shape[0], distances=distances)
        self._master.add(polytope.entries, polytope.equations)
        lost = ruled_out(incentives, budget) @ incentives.outcomes @ polytope.entries
        self._master.program.bound_columns(self._master.plan_columns[lost > 0], 0.0)

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        master = self._master
        is_easy = master.size < INTERIOR_SIZE or (self._last is not None and goal.is_near(self._last))
        try:
            budget.check_time()
            master.aim(goal)
            value = master.program.solve("brief" if is_easy else "interior", budget)
        except LimitError as limit:
            return Optimum(stopped=str(limit), timed_out=is_timeout(limit))
        self._last, solution = goal, master.solution()
        if master.leans_on_tolerance(goal):
            return Optimum(value, stopped=ILL_CONDITIONED)
        return Optimum(value, solution, master.outcomes(solution))

    def mixture(self, solution: Floats, budget: Budget) -> Mixture:
        return self._polytope.peel(solution, budget)
