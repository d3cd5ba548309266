"""How often a profile recommends each action, on a strategy's own path and off it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from equilibria.gaps.deviators.triggers import Turns, trigger_layout_of
from equilibria.gaps.sums import chunk_size, play_of
from equilibria.profiles.mixtures import component_of
from equilibria.profiles.profile import Profile, ProfileError, require_profile
from games import Treeplex
from games.support.arrays import Floats, Ints

SAME_REACH = 1e-9  # how far rounding may move a sequence's probability in a conversion


@dataclass(frozen=True, eq=False)
class Frequencies:
    """One player's recommendations, as probabilities over the mediator's draws."""

    treeplex: Treeplex
    reach: Floats  # [sequences] that the strategy leads to `I` and recommends `b` there
    by_turn: Callable[[Turns], Floats]  # [pairs] that it plays `Ja`, and recommends `b` at `I`

    @cached_property
    def off_path(self) -> Floats:
        """`[sequences]` the probability that the strategy does not lead to `I`, and recommends `b` there."""
        return self._by_sequence(self.by_turn)

    def totals(self, probabilities: Floats) -> Floats:
        """`[infosets]` the sum of `probabilities` `[sequences]` over each infoset's actions."""
        return self.treeplex.over_actions(np.add, probabilities)

    def changed(self, converted: "Frequencies") -> Floats:
        """`[infosets]` the probability of a draw in which `convert` replaces the recommendation.

        For another conversion it is a lower bound, since replacements after the same turn may cancel.
        """
        return self.totals(self._by_sequence(lambda at: np.abs(converted.by_turn(at) - self.by_turn(at)))) / 2

    def _by_sequence(self, values: Callable[[Turns], Floats]) -> Floats:
        sums = np.zeros(self.treeplex.num_sequences)
        for turns in trigger_layout_of(self.treeplex).turns():
            np.add.at(sums, turns.sequence, values(turns))
        return sums


def frequencies(profile: Profile) -> list[Frequencies]:
    """Each player's frequencies in `profile`. A converted one's follow from its responses, unexpanded."""
    require_profile(profile)
    treeplexes, responses = profile.game.treeplexes, profile.fixed_responses
    if responses is None:
        reach, sums = _summed(profile)
        by_turn = [partial(_looked_up, own) for own in sums]
    else:
        reach = play_of(profile).reach
        by_turn = [partial(_responding, *own) for own in zip(treeplexes, reach, responses, strict=True)]
    return list(map(Frequencies, treeplexes, reach, by_turn))


def frequencies_after(converted: Profile, profile: Profile, before: list[Frequencies]) -> list[Frequencies]:
    """The frequencies of `converted`. On the path they must equal `before`, which are those of `profile`."""
    require_profile(converted)
    if converted.game is profile.game or converted.game.hash == profile.game.hash:
        after = frequencies(converted)
        if all(
            np.abs(old.reach - new.reach).max() <= SAME_REACH for old, new in zip(before, after, strict=True)
        ):
            return after
    raise ProfileError(f"{converted!r} is not a conversion of {profile!r}: give the result of convert")


def _responding(treeplex: Treeplex, reach: Floats, responses: Ints, turns: Turns) -> Floats:
    return reach[turns.turn] * (treeplex.action_of[turns.sequence] == responses[turns.entry])


def _looked_up(sums: Floats, turns: Turns) -> Floats:
    return sums[turns.cell]


def _summed(profile: Profile) -> tuple[list[Floats], list[Floats]]:
    """Each player's `reach`, and their `G` with `x(b|I)` in place of `g`, from every strategy."""
    game = profile.game
    reach = [np.zeros(treeplex.num_sequences) for treeplex in game.treeplexes]
    sums = [np.zeros(trigger_layout_of(treeplex).num_cells) for treeplex in game.treeplexes]
    step = chunk_size(game, 1)
    for chunk in profile.chunks():
        for player, (treeplex, own) in enumerate(zip(game.treeplexes, chunk.players, strict=True)):
            weights = chunk.weights[component_of(own)] * own.weights
            for start in range(0, len(weights), step):
                rows = own.strategies[start : start + step]
                behavior = np.ascontiguousarray((treeplex.behavior(rows) if own.is_pure else rows).T)
                weighted = treeplex.reach_of_columns(behavior) * weights[start : start + step]
                reach[player] += weighted.sum(axis=1)
                trigger_layout_of(treeplex).blocks.add(sums[player], [weighted], [behavior])
    return reach, sums


def percent(share: float) -> str:
    """A share in whole percent. Only what is within rounding of never or always reads 0% or 100%."""
    if 1e-12 < share <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-12 else f"{share:.0%}"
