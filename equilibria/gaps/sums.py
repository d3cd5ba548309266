"""The sums over a profile's components that need only the sequence form."""

from collections.abc import Iterator, Sequence

import numpy as np

from equilibria.gaps.deviators.triggers import TriggerGains, trigger_layout_of
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.plan_sums import trigger_sums
from equilibria.plans.profile import PlanProfile, plan_of
from equilibria.profiles.mixtures import sequence_form
from equilibria.profiles.profile import Products, Profile
from games import Game
from games.support.arrays import Floats

SMALL_CHUNK_ENTRIES = 2**16  # the size of a chunk's strategies at which they still fit the cache
MAX_CHUNK_ENTRIES = 2**23  # the size of the largest array that is formed for a chunk


def chunk_size(game: Game, widest: int) -> int:
    """How many components to take at a time, if no array has more than `widest` numbers for each."""
    sequences = max(treeplex.num_sequences for treeplex in game.treeplexes)
    return max(
        1, min(max(SMALL_CHUNK_ENTRIES // sequences, 64), 1024, MAX_CHUNK_ENTRIES // max(widest, sequences))
    )


def chunks_with_reach(profile: Profile) -> Iterator[tuple[Products, list[Floats]]]:
    """A profile's components a few at a time, with each player's reach `[sequences, components]`."""
    game = profile.game
    step = chunk_size(game, leaves_of(game).widest)
    for stored in profile.chunks():
        for start in range(0, len(stored), step):
            chunk = stored.chunk(start, min(start + step, len(stored)))
            yield chunk, [sequence_form(*pair) for pair in zip(game.treeplexes, chunk.players, strict=True)]


class SequenceSums:
    """Weighted sums over components of each player's reach, of each player's `G`, and of the outcomes."""

    def __init__(self, game: Game) -> None:
        self.game, self.leaves = game, leaves_of(game)
        self._layouts = [trigger_layout_of(treeplex) for treeplex in game.treeplexes]
        self.weight = np.zeros(())
        self.reach = [np.zeros(treeplex.num_sequences) for treeplex in game.treeplexes]
        self.triggers = [np.zeros(layout.table.num_cells) for layout in self._layouts]
        self.leaf_reach = np.zeros(game.num_leaves)

    def add_play(self, weights: Floats, reach: Sequence[Floats]) -> None:
        """Add components to all sums but `G`, given each player's reach `[sequences, components]`."""
        self.weight += weights.sum()
        for total, own in zip(self.reach, reach, strict=True):
            total += own @ weights
        self.leaves.add_outcomes(self.leaf_reach, weights, reach)

    def add_triggers(self, weights: Floats, reach: Sequence[Floats], utilities: Sequence[Floats]) -> None:
        """Add the same components to `G`, given each player's `g` too."""
        for layout, values, own, g in zip(self._layouts, self.triggers, reach, utilities, strict=True):
            layout.blocks.add(values, [own * weights], [g])

    def add_plan(self, plan: PlanProfile) -> None:
        """Add a correlation plan, with the weight 1, to all sums."""
        self.weight += 1
        self.leaf_reach += plan.leaf_reach()
        for player, values in enumerate(trigger_sums(plan, self.game.payoffs)):
            self.reach[player] += plan.reach(player)
            self.triggers[player] += values

    def outcomes(self) -> Floats:
        """`[leaves]` the probability of each leaf."""
        return self.leaf_reach / self.weight * self.game.chance

    def gains(self) -> list[TriggerGains]:
        """What each player gains by the deviations that are blind after disobeying."""
        pairs = zip(self._layouts, self.triggers, strict=True)
        return [TriggerGains(layout, values / self.weight) for layout, values in pairs]


def sums_of(profile: Profile) -> SequenceSums:
    """The sums of a whole profile. Those of a converted one are its source's, which are the same."""
    sums = SequenceSums(profile.game)
    if (plan := plan_of(profile)) is not None:
        sums.add_plan(plan)
        return sums
    for chunk, reach in chunks_with_reach(profile.unexpanded()):
        sums.add_play(chunk.weights, reach)
        sums.add_triggers(chunk.weights, reach, sums.leaves.utilities(reach))
    return sums


def nash_conv_of(game: Game, reach: Sequence[Floats]) -> float:
    """The sum of the players' gains from a best response to independent strategies `[sequences]`."""
    at_leaves = [own[sequences] for own, sequences in zip(reach, game.leaf_sequences, strict=True)]
    total = 0.0
    for player, treeplex in enumerate(game.treeplexes):
        values = leaves_of(game).values[player].copy()
        for other in at_leaves[:player] + at_leaves[player + 1 :]:
            values *= other
        utilities = np.bincount(game.leaf_sequences[player], values, treeplex.num_sequences).astype(float)
        total += np.maximum(treeplex.best_values(utilities)[0] - utilities @ reach[player], 0)
    return float(total)
