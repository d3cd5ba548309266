"""Read a profile by its game's labels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from equilibria.profiles.profile import Profile, each_component, require_profile
from games.labels import action_names, infoset_name


class Recommendation(NamedTuple):
    """An action that one strategy of a profile recommends. Indices count from 0, and `str` from 1."""

    component: int
    weight: float  # of the component
    player: int
    strategy: int  # within the player's mixture in this component
    strategy_weight: float
    infoset: int
    infoset_name: str
    action: int
    action_name: str
    probability: float  # of the action at the infoset
    reached: bool  # whether a player who follows the strategy can come to the infoset

    def __str__(self) -> str:
        whose = f"component {self.component + 1} (weight {self.weight:.6g}), player {self.player + 1}"
        if self.strategy or self.strategy_weight != 1:
            whose += f", strategy {self.strategy + 1} (weight {self.strategy_weight:.6g})"
        share = "" if self.probability == 1 else f" with probability {self.probability:.6g}"
        aside = "" if self.reached else ", only after disobeying"
        return f"{whose}, {self.infoset_name}: {self.action_name}{share}{aside}"


def recommendations(profile: Profile) -> Iterator[Recommendation]:
    """Which action is recommended where, by the game's labels.

    Args:
        profile: Any profile.

    Returns:
        A lazy iterator with a `Recommendation` for each action of positive probability, in the order of the
        components, players, strategies and infosets.
    """
    require_profile(profile)
    return _recommendations(profile)


def _recommendations(profile: Profile) -> Iterator[Recommendation]:
    game = profile.game
    moves = [
        [
            (index, infoset_name(game, player, index), action, name)
            for index, infoset in enumerate(infosets)
            for action, name in enumerate(action_names(infoset))
        ]
        for player, infosets in enumerate(game.infosets)
    ]
    for component, product in enumerate(each_component(profile)):
        for player, (treeplex, own) in enumerate(zip(game.treeplexes, product.players, strict=True)):
            behavior = own.behavior(treeplex)
            reached = treeplex.reach(np.sign(behavior))[:, treeplex.parent] > 0
            for strategy, move in np.argwhere(behavior[:, 1:] > 0).tolist():
                infoset, name, action, action_name = moves[player][move]
                yield Recommendation(
                    component=component,
                    weight=float(product.weights[0]),
                    player=player,
                    strategy=strategy,
                    strategy_weight=float(own.weights[strategy]),
                    infoset=infoset,
                    infoset_name=name,
                    action=action,
                    action_name=action_name,
                    probability=float(behavior[strategy, 1 + move]),
                    reached=bool(reached[strategy, infoset]),
                )
