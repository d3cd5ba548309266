"""Full feedback: the exact utility of every sequence."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from dynamics.feedback.channel import Channel, Feedback
from dynamics.passes import reach
from dynamics.recipes import has_recipe
from games import Game, InputError
from games.game import require_game


@has_recipe()
def full_feedback() -> Feedback:
    """Each player is told their exact `g` against the others' strategies. This is the default.

    Returns:
        The kind of feedback, for `learn` or `SelfPlay`.
    """
    return lambda game: Channel()


def sequence_utilities(game: Game, player: int, strategies: Sequence[Any]) -> Any:
    """A player's `g` against the others' strategies.

    `g(Ia)` is the payoff of the leaves whose last own sequence is `Ia`, weighted by the reach of chance
    and of the other players.

    Args:
        game: The game.
        player: The player, counted from 0.
        strategies: A behavior strategy `[sequences]` for every player. The player's own is not read.

    Returns:
        `[sequences]` in NumPy's float64, or a JAX array under `jit`, `vmap` or `grad`.
    """
    require_game(game)
    if not 0 <= player < game.num_players or len(strategies) != game.num_players:
        raise InputError(f"give a player from 0 to {game.num_players - 1}, and a strategy for every player")
    is_traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(list(strategies)))
    values = game.payoffs[:, player] * game.chance
    for other, (treeplex, strategy) in enumerate(zip(game.treeplexes, strategies, strict=True)):
        if other == player:
            continue
        if np.shape(strategy) != (treeplex.num_sequences,):
            raise InputError(
                f"strategies[{other}] has the shape {np.shape(strategy)}; "
                f"it needs {(treeplex.num_sequences,)}, an entry for each sequence"
            )
        x = reach(treeplex, jnp.asarray(strategy)) if is_traced else treeplex.reach(np.asarray(strategy))
        values = values * x[game.leaf_sequences[other]]
    own, size = game.leaf_sequences[player], game.treeplexes[player].num_sequences
    return jnp.zeros(size).at[own].add(values) if is_traced else np.bincount(own, values, size).astype(float)
