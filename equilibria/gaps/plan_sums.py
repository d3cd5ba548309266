"""The sums `G` behind the first four gaps and the responses, read off a correlation plan."""

import numpy as np
from scipy import sparse

from equilibria.gaps.deviators.triggers import trigger_layout_of
from equilibria.plans.profile import PlanProfile, PlanSpace
from equilibria.plans.terms import terms_of
from games.support.arrays import Floats


def trigger_matrix(space: PlanSpace, player: int, payoffs: Floats) -> sparse.coo_array:
    """The linear map from a plan to a player's `G[τ, Ia] = Σ_{z: σᵢ(z) = Ia} p(z) uᵢ(z) ξ[τ, σ₋ᵢ(z)]`.

    Args:
        space: The plans.
        player: The player, from 0.
        payoffs: `[leaves]` the payoffs `uᵢ`.

    Returns:
        A matrix `[cells, variables]` with one coefficient for each term that is not 0.
    """
    game = space.game
    layout, terms = trigger_layout_of(game.treeplexes[player]), terms_of(game, player)
    last, worth = game.leaf_sequences[player], game.chance * payoffs
    counts = ((worth != 0) & (last > 0))[terms.leaf]
    leaf = terms.leaf[counts]
    cells = layout.cells(last[leaf], terms.rank[counts]).astype(np.int32)
    shape = (layout.num_cells, space.flow.num_variables)
    return sparse.coo_array((worth[leaf], (cells, space.term_variables[player][counts])), shape=shape)


def trigger_sums(plan: PlanProfile, payoffs: Floats) -> list[Floats]:
    """Each player's `G` `[cells]` under a plan, for the `payoffs` `[leaves, players]`."""
    return [
        np.atleast_1d(trigger_matrix(plan.space, player, own) @ plan.point)
        for player, own in enumerate(payoffs.T)
    ]
