"""In a game with very uneven numbers, an LP's optimum counts only if an exact equilibrium attains it.

The LP allows gains below its tolerance. Where a rare event or a near tie decides an incentive, it then
optimizes over far more than the equilibria, and its value is only a bound.
"""

import math

import numpy as np

from equilibria.gaps.evaluator import outcome_distribution
from equilibria.solvers.budget import Budget, is_timeout
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.master import Goal
from equilibria.solvers.lp.pure_profiles import Mixture, Pure
from equilibria.solvers.lp.search import Optimum, Search
from equilibria.solvers.objectives import MARGIN, leaf_values
from equilibria.solvers.proofs.certificate import certify
from games import LimitError
from games.support.arrays import Floats

DELICATE = 1e-6  # a stake this small beside the largest may be lost in an LP
ROUNDING = 1e-14  # equal products of chance's probabilities may differ by this share
UNCONFIRMED = "the game's numbers are too uneven for floating point, and no exact equilibrium confirms the LP"


def is_delicate(incentives: Incentives) -> bool:
    """Whether chance's probabilities nearly tie, or the least stake is tiny beside the largest."""
    chance = incentives.game.chance
    chance = np.unique(chance[chance > 0])
    steps = np.diff(chance) / chance[1:]
    finest = min(rows.payoffs.finest for rows in incentives.players)
    return bool(finest * chance[0] / chance[-1] < DELICATE or ((steps > ROUNDING) & (steps < DELICATE)).any())


class ConfirmedSearch(Search):
    """An exact search whose points are solved again in fractions. A point weighs the profiles met so far."""

    exact = True

    def __init__(self, search: Search, incentives: Incentives) -> None:
        self._search, self._incentives = search, incentives
        self._nothing = leaf_values(incentives.game, "any")
        self._profiles: list[Pure] = []

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        found = self._search.maximize(goal, budget.share(0.8))
        if not math.isfinite(found.upper) and found.solution is None:
            return found
        margin = MARGIN * (1 + abs(found.upper))
        unconfirmed = Optimum(
            found.upper + margin, stopped=found.stopped or UNCONFIRMED, timed_out=found.timed_out
        )
        if found.solution is None or goal.target is not None:  # a target is not given in exact numbers
            return unconfirmed
        try:
            profiles = self._search.mixture(found.solution, budget)[1]
            profile, _ = certify(self._incentives, profiles, self._nothing, goal, budget)
        except LimitError as limit:
            stopped = found.stopped or f"{UNCONFIRMED}: {limit}"
            return Optimum(unconfirmed.upper, stopped=stopped, timed_out=found.timed_out or is_timeout(limit))
        solution = np.zeros(len(self._profiles))
        for chunk in profile.chunks():
            solution = np.concatenate([solution, chunk.weights])
            self._profiles += zip(*(player.strategies for player in chunk.players), strict=True)
        outcomes = outcome_distribution(profile)
        value = float(goal.values @ outcomes)
        if found.stopped is None and value >= found.upper - margin:
            return Optimum(value, solution, outcomes)
        return Optimum(
            max(unconfirmed.upper, value), solution, outcomes, unconfirmed.stopped, found.timed_out
        )

    def mixture(self, solution: Floats, budget: Budget) -> Mixture:
        used = np.flatnonzero(solution)
        return solution[used], [self._profiles[k] for k in used]
