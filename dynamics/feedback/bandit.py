"""Bandit feedback: each round plays one episode, and a player sees only their own part of it."""

import functools
import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from dynamics.feedback.channel import Channel, Feedback
from dynamics.kernels import take
from dynamics.recipes import has_recipe
from games import Game, InputError, Treeplex
from games.support.arrays import Floats
from games.support.checks import is_finite


@has_recipe()
def bandit_feedback(*, exploration: float = 1.0, decay: float = 1 / 3) -> Feedback:
    """Each round plays one episode, from which each player estimates `g` by importance weights.

    A player whose learner has the sequence form `x` plays `(1 − γ)·x + γ·x̄`, where `x̄` explores all their
    lines of play evenly and `γ = exploration / t^decay`. An episode that ends after their sequence `σ`, and
    pays them `u`, gives the estimate `(u − u_max) / played(σ)` at `σ`, and 0 elsewhere.

    Its expected value is the `g` of the game with the player's highest payoff `u_max` taken off all their
    payoffs. That changes no regret, and keeps a constant in the payoffs from adding to the noise.

    Args:
        exploration: `γ` in the first round, above 0 and at most 1.
        decay: How fast `γ` fades. The guarantee needs a value strictly between 0 and 1.

    Returns:
        The kind of feedback, for `learn` or `SelfPlay`.
    """
    if not (is_finite(exploration) and 0 < exploration <= 1):
        raise InputError(f"the feedback's exploration must be above 0 and at most 1, not {exploration!r}")
    if not (is_finite(decay) and 0 <= decay <= 1):
        raise InputError(f"the feedback's decay must be a number from 0 to 1, not {decay!r}")
    return functools.partial(_channel, exploration, decay)


def _channel(exploration: float, decay: float, game: Game) -> Channel:
    explorers = [balanced_reach(treeplex) for treeplex in game.treeplexes]
    sequences = game.leaf_sequences.astype(np.int32)
    shortfalls = (game.payoffs - game.payoffs.max(axis=0)).T

    def explore(player: int, reach: jax.Array, t: jax.Array) -> jax.Array:
        share = exploration * t**-decay
        return (1 - share) * reach + share * explorers[player]

    def estimate(draws: jax.Array, reach: Sequence[jax.Array], utilities: object) -> list[jax.Array]:
        factors = [take(x, own) for x, own in zip(reach, sequences, strict=True)]
        outcomes = functools.reduce(jnp.multiply, factors, jnp.asarray(game.chance))
        leaf = _sample(outcomes, draws)
        seen = zip(reach, take(sequences.T, leaf), take(shortfalls.T, leaf), strict=True)
        return [importance_weighted(*own) for own in seen]

    return Channel(lambda key: jax.random.uniform(key, (2,)), estimate, explore)


def importance_weighted(played: jax.Array, last: jax.Array, payoff: jax.Array) -> jax.Array:
    """A player's estimate of `g`, from their own sequence form, last sequence and payoff alone."""
    return jnp.where(np.arange(len(played)) == last, payoff / played, 0.0)


def balanced_reach(treeplex: Treeplex) -> Floats:
    """The sequence form that takes each action in proportion to the lines of play that follow it.

    A *line* is a sequence with no infoset below it. Each is reached with a probability of at least one over
    their number, where uniform play can make it exponentially small in the depth.
    """
    lines = np.isin(np.arange(treeplex.num_sequences), treeplex.parent, invert=True).astype(float)
    for sequences in reversed(treeplex.level_sequences):
        np.add.at(lines, treeplex.parent_of[sequences], lines[sequences])
    group = treeplex.infoset_of + 1
    return treeplex.reach(lines / np.bincount(group, lines)[group])


def _sample(weights: jax.Array, draws: jax.Array) -> jax.Array:
    """An index in proportion to `weights`. Choosing a row and then a column avoids one long running sum."""
    columns = math.isqrt(len(weights))
    table = jnp.pad(weights, (0, -len(weights) % columns)).reshape(-1, columns)
    row = _choose(table.sum(axis=1), draws[0])
    return row * columns + _choose(take(table, row), draws[1])


def _choose(weights: jax.Array, draw: jax.Array) -> jax.Array:
    up_to = jnp.cumsum(weights)
    is_past = (up_to > draw * up_to[-1]) & (weights > 0)
    return jnp.where(is_past.any(), jnp.argmax(is_past), jnp.argmax(weights))
