"""The folded LP as a method of the solvers."""

from functools import partial

import numpy as np

from equilibria.solvers.budget import Budget, is_timeout
from equilibria.solvers.exact.confirmation import optimum_of, rounded_form
from equilibria.solvers.folding.lifting import bound_evidence, equilibrium
from equilibria.solvers.folding.small import FoldedProgram
from equilibria.solvers.lp.goals import Bound, Goal, Optimum, Reached
from equilibria.solvers.lp.search import NEARBY, Search
from games import LimitError


class FoldedSearch(Search):
    """Solves the small LP in fractions. A goal that is like the last one starts from its basis."""

    exact = True

    def __init__(self, folded: FoldedProgram, budget: Budget) -> None:
        budget.check_size(folded.size, "the folded LP")
        self._folded, self._program = folded, folded.program()
        self._rounded = rounded_form(self._program)
        self._last: Goal | None = None

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        folded, program, costs = self._folded, self._program, self._folded.costs(goal)
        is_nearby = self._last is not None and goal.likeness(self._last) > NEARBY
        program.costs[program.num_rows :], self._last = costs, goal
        try:
            self._rounded.set_costs(np.arange(len(costs), dtype=np.int32), np.array(list(map(float, costs))))
            confirmed = optimum_of(
                program, self._rounded, "brief primal" if is_nearby else "interior", budget
            )
        except LimitError as limit:
            return Optimum(stopped=limit, timed_out=is_timeout(limit))
        point, unproved = confirmed.point, confirmed.too_costly
        score, primal = goal.score(program.objective(point)), folded.primal(point)
        write = partial(equilibrium, folded.full.space, primal, unproved is None)
        reached = Reached(score, folded.outcomes(primal[0]), write, unproved is None)
        if unproved is not None:
            return Optimum(reached, unproved=unproved, timed_out=is_timeout(unproved))
        return Optimum(reached, Bound(score, partial(bound_evidence, folded.full, goal, folded.dual(point))))
