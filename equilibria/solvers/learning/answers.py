"""The learning solver as `solve` and `welfare_range` use it: when it is chosen, and what it returns."""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Literal

from equilibria.plans.profile import PlanProfile, PlanSpace
from equilibria.solvers.budget import TIME_LIMIT, Budget
from equilibria.solvers.learning.lagrangian import Lagrangian
from equilibria.solvers.learning.solver import TOLERANCE, Learning
from equilibria.solvers.learning.spaces import plan_space
from equilibria.solvers.lp.goals import Goal
from equilibria.solvers.lp.incentives import incentive_size
from equilibria.solvers.objectives import welfare
from equilibria.solvers.results import Solution, WelfareRange
from games import Game, LimitError

# An LP's *weight* is the geometric mean of its constraints' coefficients and its plan's variables. That
# predicts its time across the three concepts: about 12 s at 55,000, and 50 s at 75,000.
LP_REACH = 100_000  # about the heaviest that is solved within the default time limit
FEW_CONSTRAINTS = (
    5_000  # up to this many coefficients, the exact methods are taken without a look at the plan
)
BUILDING_SHARE = 0.25  # of the time, for a plan that may turn out to be of no use


class Observer:
    """Hears what a solver is doing. This one does nothing, so a subclass overrides what it needs."""

    def during(self, work: Literal["lp", "learning"]) -> AbstractContextManager[object]:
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


@dataclass(frozen=True)
class Plans:
    """A game's plans, ready to be learned over."""

    space: PlanSpace
    polytope: str
    reason: str  # why learning was chosen


def asked_for(game: Game, budget: Budget) -> Plans:
    """The plans for `method="learning"`. Raises `LimitError` if they are past the budget."""
    return Plans(*plan_space(game, budget), "it was asked for")


def past_the_lp(game: Game, concept: str, budget: Budget, lp_seconds: float) -> Plans | None:
    """The plans, if they fit the budget and their LP is too large to be solved in `lp_seconds`.

    An LP's time is taken to grow with the square of its weight. Less time than the default lowers no limit.
    """
    constraints = incentive_size(game, concept)
    if constraints <= FEW_CONSTRAINTS:
        return None
    fits = constraints <= budget.size_limit
    reach = LP_REACH * math.sqrt(max(lp_seconds / TIME_LIMIT, 1) if fits else 1)
    try:
        space, polytope = plan_space(
            game, budget if constraints > 3 * reach else budget.share(BUILDING_SHARE)
        )
    except LimitError:
        return None
    variables = space.flow.num_variables
    if math.sqrt(constraints * variables) <= reach:
        return None
    return Plans(
        space,
        polytope,
        f"an LP with {variables:,} variables and {constraints:,.0f} terms would take too long",
    )


def learn_optimum(
    plans: Plans, concept: str, goal: Goal, tolerance: float, budget: Budget, observer: Observer
) -> Solution:
    """An approximate optimum. Raises `LimitError` if the time is up before the first round."""
    learning = Learning(Lagrangian(plans.space, concept, budget), goal.values, goal.sign, tolerance)
    learning.play(budget, observer.step)
    answer, reached = learning.result(budget), learning.has_converged
    reasons = [plans.reason, f"{learning.rounds:,} rounds on {plans.polytope}"]
    if not reached:
        reasons.append(f"{budget.overtime()} before the tolerance of {tolerance:g}")
    elif isinstance(answer.profile, PlanProfile):
        obstacle = (
            "no time was left to list its pure profiles" if answer.timed_out else "it has too many parts"
        )
        reasons.append(f"the plan is kept as the profile, since {obstacle}")
    return Solution(
        "approximate",
        "learning",
        "; ".join(reasons),
        value=answer.last.value,
        lower=answer.last.bound if goal.sign < 0 else None,
        upper=answer.last.bound if goal.sign > 0 else None,
        profile=answer.profile,
        timed_out=answer.timed_out,
        cause=None if reached else "time_limit",
        gap=answer.last.gap,
        reached_tolerance=reached,
        curves=answer.curves,
    )


def learn_range(plans: Plans, budget: Budget, observer: Observer) -> WelfareRange:
    """Bounds on the EFCEs' welfare from both sides. Raises `LimitError` as `learn_optimum` does."""
    lagrangian, total = Lagrangian(plans.space, "efce", budget), welfare(plans.space.game)
    low, high = (
        Learning(lagrangian, total, sign, TOLERANCE).play(budget.share(share), observer.step)
        for sign, share in ((-1, 0.5), (1, 1.0))
    )
    error = max(low.error, high.error)
    slack, timed_out = max(error, TOLERANCE) * float(total.span), error > TOLERANCE
    reason = (
        f"{plans.reason}; each learned bound is true, and within {slack:.2g} of the welfare of an "
        "approximate EFCE, but the exact ones may lie further in"
    )
    reason += f"; {budget.overtime()}" if timed_out else ""
    return WelfareRange("bound", low.bound, high.bound, "learning", reason, timed_out, True, slack=slack)
