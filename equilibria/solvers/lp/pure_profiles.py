"""Pure profiles as the solvers hold them."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from games import Game
from games.support.arrays import Ints

Pure = tuple[Ints, ...]  # a pure profile: for each player, an action at every infoset
Mixture = tuple[list[Fraction], list[Pure]]  # weights and pure profiles


def stacked(profiles: Sequence[Pure]) -> list[Ints]:
    """For each player, `[profiles, infosets]`."""
    return [np.array(own) for own in zip(*profiles, strict=True)]


def first_actions(game: Game) -> Pure:
    """A new pure profile that takes the first action everywhere."""
    return tuple(np.zeros(treeplex.num_infosets, np.int32) for treeplex in game.treeplexes)
