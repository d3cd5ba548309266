"""Which recommendations a conversion changed."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from equilibria.ancestry import ancestry_of
from equilibria.profiles.mixtures import Mixtures, as_actions, pure_rows
from equilibria.profiles.profile import Products, Profile, ProfileError
from games import Game, Treeplex
from games.labels import action_name, infoset_name
from games.support.arrays import Ints


@dataclass(frozen=True)
class Change:
    """A recommendation of the converted profile that the original did not always give. Indices are from 0."""

    game: Game = field(repr=False, compare=False)
    component: int
    player: int
    strategy: int  # among the player's pure strategies in that component of the converted profile
    probability: float  # that the mediator draws this component and this strategy
    infoset: int
    before: int | None  # None where the original mixed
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
    """The off-path recommendations of `converted` that differ from those of `profile`, one at a time."""
    game = profile.game
    if len(profile) != len(converted) or (game is not converted.game and game.hash != converted.game.hash):
        raise ProfileError(f"{converted!r} is not a conversion of {profile!r}: give the result of convert")
    for component, (old, new) in enumerate(zip(_components(profile), _components(converted), strict=True)):
        for player, (treeplex, own) in enumerate(zip(game.treeplexes, new.players, strict=True)):
            if not pure_rows(own).all():
                raise ProfileError(f"{converted!r} holds behavior strategies: give the result of convert")
            after = as_actions(treeplex, own.strategies)
            before = _before(treeplex, old.players[player], after.shape)
            changed = (before != after) & ~ancestry_of(treeplex).reached(after)
            for strategy, infoset in np.argwhere(changed.T).tolist():
                probability = float(new.weights[0] * own.weights[strategy])
                was, now = int(before[infoset, strategy]), int(after[infoset, strategy])
                yield Change(
                    game, component, player, strategy, probability, infoset, was if was >= 0 else None, now
                )


def _components(profile: Profile) -> Iterator[Products]:
    return (chunk.chunk(t, t + 1) for chunk in profile.chunks() for t in range(len(chunk)))


def _before(treeplex: Treeplex, original: Mixtures, shape: tuple[int, ...]) -> Ints:
    """`[infosets, rows]` what a component recommended in place of each converted strategy; -1 for a mix."""
    if len(original.weights) == shape[1] and pure_rows(original).all():
        return as_actions(treeplex, original.strategies)
    ancestry, possible = ancestry_of(treeplex), original.weights @ original.behavior(treeplex) > 0
    action = ancestry.over_actions(np.maximum, possible * treeplex.action_of)
    certain = ancestry.over_actions(np.add, possible.astype(int)) == 1
    return np.broadcast_to(np.where(certain, action, -1)[:, None], shape)
