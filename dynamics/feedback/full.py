"""Full feedback: the exact utility of every sequence."""

from collections.abc import Sequence

import numpy as np

from games import Game, InputError
from games.support.arrays import Floats


def sequence_utilities(game: Game, player: int, strategies: Sequence[Floats]) -> Floats:
    """`[sequences]` the player's `g(Ia)` against the others' behavior strategies.

    That is the payoff of the leaves whose last own sequence is `Ia`, weighted by the reach of chance
    and of the others. `strategies` has an entry for every player; the player's own is not read.
    """
    if not 0 <= player < game.num_players or len(strategies) != game.num_players:
        raise InputError(f"give a player from 0 to {game.num_players - 1}, and a strategy for every player")
    values = game.payoffs[:, player] * game.chance
    for other, (treeplex, strategy) in enumerate(zip(game.treeplexes, strategies, strict=True)):
        if other == player:
            continue
        if np.shape(strategy) != (treeplex.num_sequences,):
            raise InputError(
                f"strategies[{other}] has the shape {np.shape(strategy)}; "
                f"it needs {(treeplex.num_sequences,)}, an entry for each sequence"
            )
        values *= treeplex.reach(np.asarray(strategy))[game.leaf_sequences[other]]
    return np.bincount(game.leaf_sequences[player], values, game.treeplexes[player].num_sequences).astype(
        float
    )
