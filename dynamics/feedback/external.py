"""External sampling (Lanctot et al. 2009): each player learns against one draw of everyone else's moves."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dynamics.feedback.channel import Channel, Feedback
from dynamics.kernels import add_at, take
from dynamics.passes import reach
from dynamics.recipes import has_recipe
from games import Game, Treeplex
from games.game import CHANCE
from games.support.arrays import Floats


class Draws(NamedTuple):
    """Numbers from [0, 1)."""

    chance: jax.Array  # [] one serves all of chance's moves: see `chance_intervals`
    players: list[jax.Array]  # [players][infosets + 1] the first serves the empty sequence


@has_recipe()
def external_feedback() -> Feedback:
    """Each round draws chance's moves and a pure strategy of each player.

    A player is told their `g` against that draw: the payoff of each leaf that chance and the others lead
    to, at the player's last sequence before it. Its expected value is the true `g`.

    Returns:
        The kind of feedback, for `learn` or `SelfPlay`.
    """
    return _channel


def _channel(game: Game) -> Channel:
    low, high = chance_intervals(game)
    sequences = game.leaf_sequences.astype(np.int32)

    def draw(key: jax.Array) -> Draws:
        ends = np.cumsum([1, *(treeplex.num_infosets + 1 for treeplex in game.treeplexes)])
        chance, *players = jnp.split(jax.random.uniform(key, (ends[-1],)), ends[:-1])
        return Draws(chance[0], players)

    def estimate(draws: Draws, reach: Sequence[jax.Array], utilities: Sequence[jax.Array]) -> list[jax.Array]:
        pure = [_sample(*own) for own in zip(game.treeplexes, reach, draws.players, strict=True)]
        told = []
        for player, own in enumerate(pure):
            payoffs = jnp.where((low <= draws.chance) & (draws.chance < high), game.payoffs[:, player], 0.0)
            for other in set(range(game.num_players)) - {player}:
                payoffs *= take(pure[other], sequences[other])
            told.append(add_at(jnp.zeros_like(own), sequences[player], payoffs))
        return told

    return Channel(draw, estimate)


def chance_intervals(game: Game) -> tuple[Floats, Floats]:
    """`[leaves]` the ends of the part of [0, 1) in which a draw makes chance lead to each leaf.

    The root has all of [0, 1). A chance node divides its part among its children by their probabilities,
    and a player's node passes its part on whole.
    """
    player, index = game.tree.player.tolist(), game.tree.index.tolist()
    cuts = [np.cumsum([0, *own.probabilities]).astype(float).tolist() for own in game.chance_infosets]
    parts = [(0.0, 1.0)]
    for parent, action in zip(game.tree.parent[1:].tolist(), game.tree.action[1:].tolist(), strict=True):
        low, high = part = parts[parent]
        if player[parent] == CHANCE:
            start, end = cuts[index[parent]][action : action + 2]
            part = (1 - start) * low + start * high, (1 - end) * low + end * high
        parts.append(part)
    lows, highs = np.array(parts)[game.leaves].T
    return lows, highs


def _sample(treeplex: Treeplex, x: jax.Array, draws: jax.Array) -> jax.Array:
    """The sequence form of a pure strategy. Each infoset takes the action whose share holds its draw."""
    action, infoset = treeplex.action_of, (treeplex.infoset_of + 1).astype(np.int32)
    up_to, shift = x, 1  # the sum of x over an infoset's actions so far, which each step doubles
    while shift <= action.max():
        up_to += jnp.where(action >= shift, jnp.roll(up_to, shift), 0.0)
        shift *= 2
    last = np.cumsum(np.r_[0, treeplex.num_actions]).astype(np.int32)
    is_past = up_to > take(draws * take(up_to, last), infoset)
    is_first_past = is_past & ~((action > 0) & jnp.roll(is_past, 1))
    return reach(treeplex, is_first_past.astype(x.dtype))
