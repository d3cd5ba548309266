"""What a method offers, and the method that solves one LP over a whole polytope."""

from abc import ABC, abstractmethod
from collections import deque
from contextlib import suppress
from functools import partial

import numpy as np

from equilibria.solvers.budget import Budget, SolverError, is_timeout
from equilibria.solvers.lp.certificate import dual_evidence
from equilibria.solvers.lp.goals import Bound, Goal, Optimum, Reached
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.master import Master
from equilibria.solvers.lp.polytope import Polytope
from equilibria.solvers.lp.unravelling import unravel
from games import LimitError

INTERIOR_SIZE = 5_000  # from this many coefficients on, the simplex only wins from a basis nearby
NEARBY = 0.7  # the least `Goal.likeness` for that
KEPT_BASES = 32


class Search(ABC):
    """Optimizes one goal after another over the equilibria of a game."""

    exact: bool  # if not, it optimizes over a larger set, and its points need not be equilibria
    is_anytime = False  # whether it has bounds to show when it is cut short

    @abstractmethod
    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        """A limit does not raise: it shows in `Optimum.stopped`."""


def check_lp_size(incentives: Incentives, polytope: Polytope, budget: Budget) -> None:
    """Refuse the LP over a polytope before it is built, if it is too large."""
    gains = np.diff(polytope.entries.indptr)[incentives.gains.indices].sum()
    budget.check_size(gains + incentives.values.nnz + polytope.equations.nnz, "the LP")


class PolytopeSearch(Search):
    """One LP with all of a polytope's variables. A goal starts from the basis of the most alike before it."""

    def __init__(
        self, incentives: Incentives, polytope: Polytope, budget: Budget, *, distances: bool
    ) -> None:
        check_lp_size(incentives, polytope, budget)
        self.exact, self._polytope = polytope.exact, polytope
        self._bases: deque[tuple[Goal, object]] = deque(maxlen=KEPT_BASES)
        self._master = Master(incentives, equations=polytope.equations.shape[0], distances=distances)
        self._master.add(polytope.entries, polytope.equations)
        unreached, self._exclusions = unravel(incentives.game, incentives.concept, budget)
        self._master.rule_out(unreached)

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        master = self._master
        try:
            budget.check_time()
            with suppress(SolverError):  # Exact arithmetic goes on from wherever HiGHS gave up.
                self._solve_rounded(goal, budget)
        except LimitError as limit:
            return Optimum(stopped=limit, timed_out=is_timeout(limit))
        try:
            confirmed = master.confirm(budget)
        except LimitError as limit:
            safe = master.safe_bound()
            bound = None if safe is None else Bound(min(goal.score(safe), goal.ideal))
            return Optimum(bound=bound, stopped=limit, timed_out=is_timeout(limit))
        self._bases.append((goal, master.program.snapshot()))
        point, unproved = confirmed.point, confirmed.too_costly
        score, plan = goal.score(master.exact.objective(point)), master.exact.plan(point)
        write = partial(self._polytope.write, plan, unproved is None) if self.exact else None
        reached = Reached(score, master.exact.outcomes(plan), write, unproved is None)
        if unproved is None:
            duals = partial(
                dual_evidence, master.incentives, goal, point.duals, self._exclusions, self._polytope
            )
            return Optimum(reached, Bound(score, duals))
        bound = Bound(min(goal.score(master.exact.bound(point.duals)), goal.ideal))
        return Optimum(reached, bound, unproved=unproved, timed_out=is_timeout(unproved))

    def _solve_rounded(self, goal: Goal, budget: Budget) -> None:
        master, is_nearby = self._master, False
        master.aim(goal)
        if self._bases:
            earlier, basis = max(reversed(self._bases), key=lambda kept: goal.likeness(kept[0]))
            master.program.restore(basis)
            is_nearby = goal.likeness(earlier) > NEARBY
        if is_nearby:
            # New costs leave a basis primal feasible, and a new target leaves it dual feasible.
            master.program.solve("brief primal" if goal.target is None else "brief dual", budget)
        else:
            master.program.solve("brief dual" if master.size < INTERIOR_SIZE else "interior", budget)
