"""The zero-sum game whose value is the optimum, and what a pair of its strategies proves.

The mediator picks a plan `x`. The deviator picks a point `y` of its flow: a multiplier for each trigger,
times a continuation. Row by row, `gains @ x` is what those continuations earn less what obeying does. The
mediator receives

    L(x, y) = objective @ x − y @ gains @ x

An equilibrium `x` has `y @ gains @ x ≤ 0` for every `y`. So for any `y` at all, the mediator's best response
is worth at least as much as the best equilibrium. Each player's payoffs are scaled to a range of 1.
"""

import numpy as np
from scipy import sparse

from equilibria.concepts import deviation_class
from equilibria.gaps.deviators.triggers import TriggerGains, trigger_layout_of
from equilibria.gaps.plan_sums import trigger_matrix
from equilibria.plans.flow import Flow, join
from equilibria.plans.profile import PlanProfile, PlanSpace
from equilibria.plans.terms import find_terms, live_leaves
from equilibria.solvers.budget import Budget
from equilibria.solvers.objectives import utility
from games.game import CHANCE
from games.support.arrays import Floats, Ints

EPSILON = 2.0**-52  # twice the relative error of one rounding


class Lagrangian:
    """The game between mediator and deviator for one concept. It serves any objective.

    Args:
        space: The mediator's plans.
        concept: `"efce"`, `"efcce"` or `"nfcce"`.
        budget: For its clock.

    Attributes:
        deviator: The deviator's flow.
        gains: `[deviator's variables, mediator's variables]`.
        ranges: `[players]` each player's payoff range over the leaves that chance can reach.
    """

    def __init__(self, space: PlanSpace, concept: str, budget: Budget) -> None:
        self.space, self.concept = space, concept
        game = space.game
        deviations = [deviation_class(concept).of(treeplex) for treeplex in game.treeplexes]
        self.deviator, numbers = join([own.flow for own in deviations])
        payoffs = [utility(game, player) for player in range(game.num_players)]
        self.ranges = np.array([float(own.span) for own in payoffs])
        self._trigger_matrices, parts = [], []
        for player, own in enumerate(payoffs):
            budget.check_time()
            self._trigger_matrices.append(trigger_matrix(space, player, own.unit).tocsr())
            worth = game.chance * own.unit
            leaves = np.flatnonzero(worth)
            place, variable, heard = deviations[player].terms(game.leaf_sequences[player, leaves])
            leaf, row = leaves[place], numbers[player][variable]
            column = space.term_variables[player][find_terms(game, player, leaf, heard)]
            parts.append((np.where(row < self.deviator.num_roots, -1, 1) * worth[leaf], row, column))
        values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        shape = (self.deviator.num_variables, space.flow.num_variables)
        self.gains = sparse.csr_array((values, (rows, columns)), shape=shape)
        self._row_sizes = np.bincount(rows, np.abs(values), shape[0])
        self._roundings = _count_roundings(space, self.deviator, columns)

    def objective(self, values: Floats) -> Floats:
        """`[mediator's variables]` the coefficients of the expectation of `values` `[leaves]`."""
        space = self.space
        worth = (space.game.chance * values)[live_leaves(space.game)]
        return np.bincount(space.leaf_variables, worth, space.flow.num_variables).astype(
            np.float64, copy=False
        )

    def gaps(self, plan: PlanProfile) -> Floats:
        """`[players]` each player's gap under the concept, as a share of their payoff range."""
        gains = [
            TriggerGains(trigger_layout_of(treeplex), matrix @ plan.point)
            for treeplex, matrix in zip(plan.game.treeplexes, self._trigger_matrices, strict=True)
        ]
        return np.array([own.gaps()[f"{self.concept}_gap"] for own in gains])

    def price(self, plan: PlanProfile, deviation: Floats) -> float:
        """What the plan's violations add to its objective, as far as the multipliers of `deviation` tell.

        At the optimal multipliers, the plan's objective less this price is no better than the optimum.
        """
        gains = self.deviator.best_values(self.gains @ plan.point)
        return float(deviation[: self.deviator.num_roots] @ np.maximum(gains, 0))

    def bound(self, values: Floats, deviation: Floats) -> float:
        """A number that no equilibrium's expectation of `values` exceeds, in spite of rounding.

        The exact best response is a sum of products, each of a leaf's probability, a payoff and perhaps a
        variable of `y`. If none of them passes through more than `n` roundings, the computed one falls short
        by at most `n · EPSILON` times the sum of all their absolute values (Higham, "Accuracy and Stability
        of Numerical Algorithms", lemma 3.1). Taking a maximum rounds nothing. That much is added.

        Args:
            values: `[leaves]` the objective, within [-1, 1].
            deviation: `[deviator's variables]` any numbers that are not negative. They need not form a flow:
                `y` is the exact flow with the same multipliers that splits in their proportions.
        """
        y = self.deviator.point(self.deviator.shares(deviation))
        best = self.space.flow.best_values(self.objective(values) - y @ self.gains)[0]
        size = 1 + self.space.game.chance @ np.abs(values) + y @ self._row_sizes  # The 1 covers underflow.
        return float(best + self._roundings * EPSILON * size)


def _count_roundings(space: PlanSpace, deviator: Flow, columns: Ints) -> int:
    """At least as many roundings as any one product passes through on its way into the bound."""
    flow = space.flow
    in_chance = 2 * np.count_nonzero(space.game.tree.player == CHANCE)  # each probability, and its product
    in_deviation = len(deviator.layers) * (deviator.width.max(initial=0) + 2)  # to normalise, and multiply
    in_utilities = _most_repeats(columns) + _most_repeats(space.leaf_variables)
    in_response = len(flow.layers) * _most_repeats(flow.sources)
    return int(in_chance + in_deviation + in_utilities + in_response) + 8


def _most_repeats(indices: Ints) -> int:
    return int(np.bincount(indices).max(initial=0))
