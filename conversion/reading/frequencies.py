"""How often a profile recommends each action, on a strategy's own path and off it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibria.gaps.deviators.triggers import trigger_layout_of
from equilibria.gaps.sums import chunk_size, play_of
from equilibria.indexing import ranges
from equilibria.profiles.mixtures import component_of
from equilibria.profiles.profile import Profile, ProfileError, require_profile
from games import Treeplex
from games.support.arrays import Floats, Ints

SAME_REACH = 1e-9  # how far rounding may move a sequence's probability in a conversion


class Turns:
    """The pairs of a sequence `Ib` and an earlier sequence `Ja` by which a strategy turns away from `I`.

    They are in the order of a table of responses, with all of `I`'s actions in place of each entry.
    """

    def __init__(self, treeplex: Treeplex) -> None:
        self.layout = trigger_layout_of(treeplex)
        table = self.layout.table
        nodes = self.layout.turned_away
        self.widths = table.width[nodes]  # [entries]
        self.cells = ranges(table.start[nodes], self.widths)  # [pairs] the place in the layout of `G`
        self.turn = np.repeat(table.signal[nodes], self.widths)  # [pairs] Ja
        self.sequence = treeplex.sequences(table.infoset[nodes])  # [pairs] Ib


@dataclass(frozen=True, eq=False)
class Frequencies:
    """One player's recommendations, as probabilities over the mediator's draws."""

    treeplex: Treeplex
    reach: Floats  # [sequences] that the strategy leads to `I` and recommends `b` there
    turns: Turns
    by_turn: Floats  # [pairs] that it plays `Ja`, and recommends `b` at `I`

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
        return self.totals(self._by_sequence(np.abs(converted.by_turn - self.by_turn))) / 2

    def _by_sequence(self, values: Floats) -> Floats:
        return np.bincount(self.turns.sequence, values, self.treeplex.num_sequences).astype(np.float64)


def frequencies(profile: Profile) -> list[Frequencies]:
    """Each player's frequencies in `profile`. A converted one's follow from its responses, unexpanded."""
    require_profile(profile)
    treeplexes = profile.game.treeplexes
    turns = list(map(Turns, treeplexes))
    responses = profile.fixed_responses
    if responses is None:
        reach, by_turn = _summed(profile, turns)
    else:
        reach = play_of(profile).reach
        by_turn = list(map(_responding, treeplexes, turns, reach, responses))
    return list(map(Frequencies, treeplexes, reach, turns, by_turn))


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


def _responding(treeplex: Treeplex, turns: Turns, reach: Floats, responses: Ints) -> Floats:
    return reach[turns.turn] * (treeplex.action_of[turns.sequence] == np.repeat(responses, turns.widths))


def _summed(profile: Profile, turns: list[Turns]) -> tuple[list[Floats], list[Floats]]:
    """`reach` and `by_turn` of each player, from every strategy. The latter is `G` with `x(b|I)` for `g`."""
    game = profile.game
    reach = [np.zeros(treeplex.num_sequences) for treeplex in game.treeplexes]
    sums = [np.zeros(own.layout.table.num_cells) for own in turns]
    step = chunk_size(game, 1)
    for chunk in profile.chunks():
        for player, (treeplex, own) in enumerate(zip(game.treeplexes, chunk.players, strict=True)):
            weights = chunk.weights[component_of(own)] * own.weights
            for start in range(0, len(weights), step):
                rows = own.strategies[start : start + step]
                behavior = np.ascontiguousarray((treeplex.behavior(rows) if own.is_pure else rows).T)
                weighted = treeplex.reach_of_columns(behavior) * weights[start : start + step]
                reach[player] += weighted.sum(axis=1)
                turns[player].layout.blocks.add(sums[player], [weighted], [behavior])
    return reach, [total[own.cells] for total, own in zip(sums, turns, strict=True)]


def percent(share: float) -> str:
    """A share in whole percent. Only what is within rounding of never or always reads 0% or 100%."""
    if 1e-12 < share <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-12 else f"{share:.0%}"
