"""Two players with a constant sum: the sequence-form LP.

A Nash equilibrium is a correlated equilibrium of every kind, and in such a game every NFCCE gives the
players the same utilities. So minimax strategies are optimal for any weighting of the players.
"""

import numpy as np
from scipy import sparse

from equilibria.indexing import matrix
from equilibria.profiles.converted_class import compact_profile_class
from equilibria.profiles.profile import Profile, make_profile
from equilibria.solvers.budget import Budget
from equilibria.solvers.lp.highs import LinearProgram
from equilibria.solvers.objectives import utility, welfare
from games import Game, Treeplex
from games.support.arrays import Floats

REASON = "the game has two players and a constant sum"


def is_strictly_competitive(game: Game) -> bool:
    return game.num_players == 2 and welfare(game).span == 0


def minimax(game: Game, budget: Budget) -> Profile:
    """Both players' minimax strategies, as one product of behavior strategies."""
    first, second = game.treeplexes
    sequences = (second.num_sequences, first.num_sequences)
    budget.check_size(game.num_leaves + 2 * sum(sequences), "the sequence-form LP")
    payoffs = utility(game, 0)
    own, other = game.leaf_sequences
    worth = matrix(game.chance * payoffs.unit / payoffs.scale, other, own, sequences)
    (own_flow, own_total), (other_flow, other_total) = _flow_constraints(first), _flow_constraints(second)
    # Maximize f₂·q subject to F₂ᵀq ≤ worth @ x and F₁x = f₁. The duals of the first rows are player 2's.
    program = LinearProgram(
        np.concatenate([np.full(sequences[0], -np.inf), own_total]),
        np.concatenate([np.zeros(sequences[0]), own_total]),
    )
    program.add_columns(other_flow.T, costs=other_total, lower=-np.inf)
    columns = program.add_columns(sparse.vstack([-worth, own_flow]))
    program.solve("interior", budget)
    reach = program.values()[columns], program.duals()[: sequences[0]]
    return make_profile(
        game, [1.0], [_behavior(t, x)[None] for t, x in zip(game.treeplexes, reach, strict=True)]
    )


def as_pure_profiles(product: Profile, budget: Budget) -> Profile | None:
    """One product, written out with a component for each pure profile; `None` if that is too large."""
    game, counts = product.game, []
    for treeplex, own in zip(game.treeplexes, next(product.chunks()).players, strict=True):
        played = own.reach(treeplex)[0, 1:] > 0
        counts.append(1 + played.sum() - len(np.unique(treeplex.infoset_of[1:][played])))
    if (
        sum(count * t.num_infosets for count, t in zip(counts, game.treeplexes, strict=True))
        > budget.size_limit
    ):
        return None
    first, second = next(compact_profile_class()(product, None).chunks()).players
    shape = len(first.weights), len(second.weights)
    if np.prod(shape) * sum(treeplex.num_infosets for treeplex in game.treeplexes) > budget.size_limit:
        return None
    rows, columns = np.indices(shape).reshape(2, -1)
    weights = first.weights[rows] * second.weights[columns]
    return make_profile(game, weights, [first.strategies[rows], second.strategies[columns]])


def _behavior(treeplex: Treeplex, reach: Floats) -> Floats:
    """An infoset that is not reached gets its first action."""
    reach = np.where(reach > 1e-12, reach, 0.0)
    infosets = treeplex.infoset_of[1:]
    reach[treeplex.first[np.bincount(infosets, reach[1:], treeplex.num_infosets) == 0]] = 1.0
    return np.concatenate([[1.0], reach[1:] / np.bincount(infosets, reach[1:])[infosets]])


def _flow_constraints(treeplex: Treeplex) -> tuple[sparse.csr_array, Floats]:
    """The sequence form's equations `F x = f`."""
    shape = (1 + treeplex.num_infosets, treeplex.num_sequences)
    outflow = matrix(1.0, 1 + treeplex.infoset_of, np.arange(shape[1]), shape)
    inflow = matrix(1.0, np.arange(1, shape[0]), treeplex.parent, shape)
    return outflow - inflow, np.eye(1, shape[0])[0]
