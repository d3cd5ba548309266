"""The utilities `g(Ia)` of all players at once, from their joined sequence form."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from dynamics.packed.batching import joined_sequences
from dynamics.packed.kernels import add_at, take, total
from games import Game
from games.support.arrays import expand

MAX_TERMS = 16  # the most terms that are summed side by side before they are scattered
SCATTER_COST = 3  # of scattering one number, in gathered terms


class LeafTerms(NamedTuple):
    """The leaves' terms, in columns that each add to one utility.

    The utilities have an entry for each joined sequence, and then one for each player's empty sequence.
    """

    payoffs: ArrayLike  # [terms, columns] weighted by chance
    others: ArrayLike  # [players - 1, terms, columns] the other players' sequences
    targets: ArrayLike  # [columns] ascending


def leaf_terms(game: Game) -> LeafTerms:
    joined = joined_sequences(game.treeplexes)
    size = 1 + sum(len(own) - 1 for own in joined)
    sequences = np.stack([own[leaves] for own, leaves in zip(joined, game.leaf_sequences, strict=True)])
    payoffs = game.payoffs.T * game.chance
    player, leaf = np.nonzero(payoffs)
    target = np.where(sequences[player, leaf] > 0, sequences[player, leaf], size + player)
    order = np.argsort(target, kind="stable")
    player, leaf, counts = player[order], leaf[order], np.bincount(target, minlength=1)

    terms = min(range(1, MAX_TERMS + 1), key=lambda n: (n + SCATTER_COST) * (-(-counts // n)).sum())
    columns = -(-counts // terms)
    group, place = expand(counts)
    column = (np.cumsum(columns) - columns)[group] + place // terms
    table = np.zeros((terms, columns.sum()))
    table[place % terms, column] = payoffs[player, leaf]
    others = np.zeros((game.num_players - 1, *table.shape), np.int32)
    for k, other in enumerate(others):
        other[place % terms, column] = sequences[k + (k >= player), leaf]
    return LeafTerms(table, others, expand(columns)[0].astype(np.int32))


def utilities(leaves: LeafTerms, reach: jax.Array) -> jax.Array:
    """`[joined sequences + players]` every player's `g`, given the joined sequence form."""
    terms = jnp.asarray(leaves.payoffs)
    for other in jnp.asarray(leaves.others):
        terms *= take(reach, other)
    players = jnp.shape(leaves.others)[0] + 1
    return add_at(jnp.zeros(len(reach) + players), leaves.targets, total(terms))
