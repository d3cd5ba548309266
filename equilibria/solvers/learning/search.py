"""The learning solver as a method of `solve` and `welfare_range`."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from equilibria.plans.profile import PlanSpace
from equilibria.solvers.budget import Budget
from equilibria.solvers.learning.lagrangian import Lagrangian
from equilibria.solvers.learning.solver import Learning, Watcher
from equilibria.solvers.lp.goals import Bound, Estimate, Goal, Optimum
from equilibria.solvers.lp.search import Search
from equilibria.solvers.results import Solution


class LearningSearch(Search):
    """Learns an approximate optimum and a true bound. A limit on the time ends the rounds, and is no error.

    Args:
        space: The mediator's plans.
        polytope: Their name, for a reason.
        concept: The equilibrium concept.
        budget: For setting up.
        tolerance: The `Measurement.error` at which to stop.
        watch: As in `Learning.play`.
    """

    exact, is_anytime = False, True

    def __init__(
        self, space: PlanSpace, polytope: str, concept: str, budget: Budget, tolerance: float, watch: Watcher
    ) -> None:
        self._lagrangian, self._polytope = Lagrangian(space, concept, budget), polytope
        self._tolerance, self._watch = tolerance, watch

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        learning = Learning(self._lagrangian, goal.values, goal.sign, self._tolerance)
        last = learning.play(budget, self._watch)
        return Optimum(
            bound=Bound(goal.sign * Fraction(last.bound)),
            stopped=None if learning.has_converged else budget.overtime(),
            timed_out=not learning.has_converged,
            estimate=Estimate(last.error, partial(self._completed, learning, budget)),
        )

    def _completed(self, learning: Learning, budget: Budget, solution: Solution) -> Solution:
        answer, reached = learning.result(budget), learning.has_converged
        reasons = [solution.reason, f"{learning.rounds:,} rounds on {self._polytope}"]
        if not reached:
            reasons.append(f"{budget.overtime()} before the tolerance of {self._tolerance:g}")
        elif not answer.is_mixture:
            obstacle = (
                "no time was left to list its pure profiles" if answer.timed_out else "it has too many parts"
            )
            reasons.append(f"the plan is kept as the profile, since {obstacle}")
        return replace(
            solution,
            status="approximate",
            reason="; ".join(reasons),
            value=answer.last.value,
            profile=answer.profile,
            timed_out=answer.timed_out,
            cause=None if reached else "time_limit",
            gap=answer.last.gap,
            reached_tolerance=reached,
            curves=answer.curves,
        )
