"""The sums over a profile's components that need only the sequence form."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Protocol, TypeVar

import numpy as np

from equilibria.gaps.deviators.agents import AgentGains
from equilibria.gaps.deviators.triggers import (
    ResponseGains,
    TriggerGains,
    responding_gains,
    trigger_layout_of,
)
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.plan_sums import trigger_sums
from equilibria.plans.profile import PlanProfile
from equilibria.profiles.mixtures import Mixtures, component_of, sequence_form
from equilibria.profiles.profile import Products, Profile
from games import Game, Treeplex
from games.support.arrays import Floats, Ints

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


def behavior_rows(
    treeplex: Treeplex, weights: Floats, mixtures: Mixtures, step: int
) -> Iterator[tuple[Floats, Floats, Ints]]:
    """One player's strategies in a chunk, `step` at a time.

    Yields:
        Their probabilities `[n]`, themselves as behavior strategies `[sequences, n]`, and their components.
    """
    component = component_of(mixtures)
    weights = weights[component] * mixtures.weights
    for start in range(0, len(weights), step):
        rows = slice(start, start + step)
        behavior = Mixtures.single(mixtures.strategies[rows]).behavior(treeplex)
        yield weights[rows], np.ascontiguousarray(behavior.T), component[rows]


class Sums(Protocol):
    """Weighted sums that are linear in the correlation plan, and so can be taken over any kind of profile."""

    def add(self, weights: Floats, reach: Sequence[Floats]) -> None:
        """Add components of these `weights`, given each player's `reach` `[sequences, components]`."""

    def add_plan(self, plan: PlanProfile) -> None:
        """Add a correlation plan with the weight 1."""


AnySums = TypeVar("AnySums", bound=Sums)


def add_up(sums: AnySums, profile: Profile) -> AnySums:
    """Add a whole profile to `sums`, and return them. A converted one adds its source, which is the same."""
    source = profile.unexpanded()
    if isinstance(source, PlanProfile):
        sums.add_plan(source)
    else:
        for chunk, reach in chunks_with_reach(source):
            sums.add(chunk.weights, reach)
    return sums


class PlaySums:
    """Weighted sums over components of each player's reach, and of the outcomes."""

    def __init__(self, game: Game) -> None:
        self.game, self.leaves = game, leaves_of(game)
        self.weight = np.zeros(())
        self.reach = [np.zeros(treeplex.num_sequences) for treeplex in game.treeplexes]
        self.leaf_reach = np.zeros(game.num_leaves)

    def add_play(self, weights: Floats, reach: Sequence[Floats]) -> None:
        """Add components of these `weights`, given each player's `reach` `[sequences, components]`."""
        self.weight += weights.sum()
        for total, own in zip(self.reach, reach, strict=True):
            total += own @ weights
        self.leaves.add_outcomes(self.leaf_reach, weights, reach)

    add = add_play

    def add_plan(self, plan: PlanProfile) -> None:
        """As in `Sums`."""
        self.weight += 1
        self.leaf_reach += plan.leaf_reach()
        for player, total in enumerate(self.reach):
            total += plan.reach(player)

    def outcomes(self) -> Floats:
        """`[leaves]` the probability of each leaf."""
        return self.leaf_reach / self.weight * self.game.chance

    def nash_conv(self) -> float:
        """The NashConv of the players' average strategies."""
        game, reach = self.game, [total / self.weight for total in self.reach]
        at_leaves = [own[sequences] for own, sequences in zip(reach, game.leaf_sequences, strict=True)]
        total = 0.0
        for player, treeplex in enumerate(game.treeplexes):
            values = math.prod(at_leaves[:player] + at_leaves[player + 1 :], start=self.leaves.values[player])
            g = np.bincount(game.leaf_sequences[player], values, treeplex.num_sequences).astype(float)
            total += np.maximum(treeplex.best_values(g)[0] - g @ reach[player], 0)
        return float(total)


class SequenceSums(PlaySums):
    """Those sums, and each player's `G`."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._layouts = [trigger_layout_of(treeplex) for treeplex in game.treeplexes]
        self.triggers = [np.zeros(layout.num_cells) for layout in self._layouts]

    def add_triggers(self, weights: Floats, reach: Sequence[Floats], utilities: Sequence[Floats]) -> None:
        """Add components to `G` alone, given each player's `g` too."""
        for layout, values, own, g in zip(self._layouts, self.triggers, reach, utilities, strict=True):
            layout.blocks.add(values, [own * weights], [g])

    def add(self, weights: Floats, reach: Sequence[Floats]) -> None:
        """As in `Sums`."""
        self.add_play(weights, reach)
        self.add_triggers(weights, reach, self.leaves.utilities(reach))

    def add_plan(self, plan: PlanProfile) -> None:
        """As in `Sums`."""
        super().add_plan(plan)
        for total, values in zip(self.triggers, trigger_sums(plan, self.game.payoffs), strict=True):
            total += values

    def gains(self, *, overwrite: bool = False) -> list[TriggerGains]:
        """What each player gains by deviating blindly. `overwrite` saves a copy of `G`, and spoils it."""
        return list(map(TriggerGains, self._layouts, self._means(overwrite)))

    def response_gains(self, responses: Sequence[Ints]) -> list[ResponseGains]:
        """What each player gains if recommendations off the path follow `responses`. `G` is overwritten."""
        return list(map(ResponseGains, self._layouts, self._means(True), responses))

    def agent_gains(self, responses: Sequence[Ints] | None = None) -> list[AgentGains]:
        """The agent-form gains under these tables of `responses`, or else under the best ones."""
        return list(map(responding_gains, self._layouts, self._means(False), responses or repeat(None)))

    def _means(self, overwrite: bool) -> Iterator[Floats]:
        return (np.divide(own, self.weight, out=own if overwrite else None) for own in self.triggers)


def play_of(profile: Profile) -> PlaySums:
    """The average strategies and the outcomes of a whole profile."""
    return add_up(PlaySums(profile.game), profile)


def sums_of(profile: Profile) -> SequenceSums:
    """All the sums of a whole profile."""
    return add_up(SequenceSums(profile.game), profile)
