"""The utilities `g(Ia)`, of all players at once or of one, from the sequence forms."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from dynamics.kernels import add_at, take, total
from dynamics.packed.batching import joined_sequences
from games import Game
from games.support.arrays import Floats, Ints, expand

MAX_TERMS = 16  # the most terms that are summed side by side before they are scattered
SCATTER_COST = 3  # of scattering one number, in gathered terms


class LeafTerms(NamedTuple):
    """The leaves' terms, in columns that each add to one utility."""

    payoffs: ArrayLike  # [terms, columns] weighted by chance
    others: ArrayLike  # [players - 1, terms, columns] the other players' sequences
    targets: ArrayLike  # [columns] ascending


def leaf_terms(game: Game) -> LeafTerms:
    """The terms of all players, for `utilities`."""
    joined = joined_sequences(game.treeplexes)
    size = 1 + sum(len(own) - 1 for own in joined)
    sequences = np.stack([own[leaves] for own, leaves in zip(joined, game.leaf_sequences, strict=True)])
    payoffs = game.payoffs.T * game.chance
    player, leaf = np.nonzero(payoffs)
    others = np.arange(game.num_players - 1)[:, None]
    targets = np.where(sequences[player, leaf] > 0, sequences[player, leaf], size + player)
    return _in_columns(payoffs[player, leaf], sequences[others + (others >= player), leaf], targets)


def own_terms(game: Game, player: int) -> LeafTerms:
    """The terms of one player, for `own_utilities`."""
    payoffs = game.payoffs[:, player] * game.chance
    sequences = game.leaf_sequences[:, payoffs != 0]
    return _in_columns(payoffs[payoffs != 0], np.delete(sequences, player, axis=0), sequences[player])


def utilities(leaves: LeafTerms, reach: jax.Array) -> jax.Array:
    """`[joined sequences + players]` everyone's `g`, with the empty sequences' last, from the joined `x`."""
    players = jnp.shape(leaves.others)[0] + 1
    return _sum(leaves, [reach] * (players - 1), len(reach) + players)


def own_utilities(leaves: Sequence[LeafTerms], player: int, reach: Sequence[jax.Array]) -> jax.Array:
    """`[sequences]` one player's `g`, given each player's `own_terms` and sequence form."""
    return _sum(leaves[player], [*reach[:player], *reach[player + 1 :]], len(reach[player]))


def _sum(leaves: LeafTerms, reaches: Iterable[jax.Array], size: int) -> jax.Array:
    terms = jnp.asarray(leaves.payoffs)
    for reach, sequences in zip(reaches, jnp.asarray(leaves.others), strict=True):
        terms *= take(reach, sequences)
    return add_at(jnp.zeros(size), leaves.targets, total(terms))


def _in_columns(payoffs: Floats, others: Ints, targets: Ints) -> LeafTerms:
    """Group the terms that add to one utility, so that fewer numbers have to be scattered."""
    order, counts = np.argsort(targets, kind="stable"), np.bincount(targets, minlength=1)
    terms = min(range(1, MAX_TERMS + 1), key=lambda n: (n + SCATTER_COST) * (-(-counts // n)).sum())
    columns = -(-counts // terms)
    group, place = expand(counts)
    column = (np.cumsum(columns) - columns)[group] + place // terms
    table = np.zeros((terms, columns.sum()))
    table[place % terms, column] = payoffs[order]
    sequences = np.zeros((len(others), *table.shape), np.int32)
    sequences[:, place % terms, column] = others[:, order]
    return LeafTerms(table, sequences, expand(columns)[0].astype(np.int32))
