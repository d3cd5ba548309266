"""Which recommendations a conversion changed."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from equilibria.profiles.mixtures import Mixtures, as_actions, pure_rows
from equilibria.profiles.profile import Profile, ProfileError, each_component, require_profile
from games import Game, Treeplex
from games.labels import action_name, infoset_name
from games.support.arrays import Ints


@dataclass(frozen=True)
class Change:
    """A recommendation of the converted profile that the original did not always give. Indices are from 0.

    Attributes:
        game: The game, which has the labels.
        component: The component, which is the same in both profiles.
        player: The player who gets the recommendation.
        strategy: Which of the player's pure strategies in that component of the converted profile.
        probability: The chance that the mediator draws this component and this strategy.
        infoset: An infoset that the strategy does not reach.
        before: The action that the original recommended there, or None if it mixed.
        after: The action that is recommended now.
    """

    game: Game = field(repr=False, compare=False)
    component: int
    player: int
    strategy: int
    probability: float
    infoset: int
    before: int | None
    after: int

    def describe(self) -> str:
        """The change in one line, by the game's labels."""
        place = (self.game, self.player, self.infoset)
        before = "a mix" if self.before is None else action_name(*place, self.before)
        return (
            f"Component {self.component + 1}, player {self.player + 1}, at {infoset_name(*place)}: "
            f"{before} becomes {action_name(*place, self.after)} (probability {self.probability:.6g})"
        )


def changes(profile: Profile, converted: Profile) -> Iterator[Change]:
    """The off-path recommendations that a conversion changed.

    Args:
        profile: The profile before the conversion.
        converted: The result of `convert(profile)`.

    Returns:
        A lazy iterator with a `Change` for each component, player, pure strategy and infoset that differs.
    """
    require_profile(profile)
    require_profile(converted)
    return _changes(profile, converted)


def _changes(profile: Profile, converted: Profile) -> Iterator[Change]:
    game = profile.game
    if len(profile) != len(converted) or (game is not converted.game and game.hash != converted.game.hash):
        raise ProfileError(f"{converted!r} is not a conversion of {profile!r}: give the result of convert")
    pairs = zip(each_component(profile), each_component(converted), strict=True)
    for component, (old, new) in enumerate(pairs):
        for player, (treeplex, own) in enumerate(zip(game.treeplexes, new.players, strict=True)):
            if not pure_rows(own).all():
                raise ProfileError(f"{converted!r} holds behavior strategies: give the result of convert")
            after = as_actions(treeplex, own.strategies)
            before = _before(treeplex, old.players[player], after.shape)
            changed = (before != after) & ~treeplex.reached(after)
            for strategy, infoset in np.argwhere(changed.T).tolist():
                probability = float(new.weights[0] * own.weights[strategy])
                was, now = int(before[infoset, strategy]), int(after[infoset, strategy])
                yield Change(
                    game, component, player, strategy, probability, infoset, was if was >= 0 else None, now
                )


def _before(treeplex: Treeplex, original: Mixtures, shape: tuple[int, ...]) -> Ints:
    """`[infosets, rows]` what a component recommended in place of each converted strategy; -1 for a mix."""
    if len(original.weights) == shape[1] and pure_rows(original).all():
        return as_actions(treeplex, original.strategies)
    possible = original.weights @ original.behavior(treeplex) > 0
    action = treeplex.over_actions(np.maximum, possible * treeplex.action_of)
    certain = treeplex.over_actions(np.add, possible.astype(int)) == 1
    return np.broadcast_to(np.where(certain, action, -1)[:, None], shape)
