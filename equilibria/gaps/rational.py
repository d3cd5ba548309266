"""Gaps in rational arithmetic, for mixtures of pure profiles.

Weights and payoffs are brought to a common denominator, and the usual tables then hold Python integers.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from equilibria.gaps.deviators.histories import HistoryGains
from equilibria.gaps.deviators.sparse_histories import SparseHistories
from equilibria.gaps.deviators.triggers import TriggerGains, trigger_layout_of
from equilibria.gaps.sums import chunks_with_reach
from equilibria.indexing import ranges
from equilibria.profiles.mixtures import as_actions, pure_rows
from equilibria.profiles.profile import Profile, ProfileError, require_profile

_NEEDED = (
    "exact arithmetic needs a mixture of pure profiles whose weights are fractions. "
    'Solve with rational=True, or give the weights as fractions, such as "1/3" in a JSON file.'
)


def exact_gaps(profile: Profile) -> dict[str, Fraction]:
    """The six gaps of a profile, without rounding.

    Args:
        profile: A mixture of pure profiles that has `exact_weights`.

    Returns:
        Each gap as a fraction, under its name in `Evaluation`, such as `"efce_gap"`.
    """
    require_profile(profile)
    sums = ExactSums(profile, histories=True)
    players = [
        gains.gaps() | HistoryGains(*histories.finish()).gaps()
        for gains, histories in zip(sums.gains(), sums.histories, strict=True)
    ]
    return {name: Fraction(max(int(gaps[name]) for gaps in players), sums.denominator) for name in players[0]}


def _numerators(fractions: Sequence[Fraction]) -> tuple[np.ndarray, int]:
    denominator = math.lcm(*{fraction.denominator for fraction in fractions})
    return np.array([f.numerator * (denominator // f.denominator) for f in fractions], object), denominator


class ExactSums:
    """Each player's `G` and table of histories as Python integers, times `denominator`.

    Args:
        profile: A mixture of pure profiles that has `exact_weights`.
        histories: Whether to fill the tables of histories too.
    """

    def __init__(self, profile: Profile, *, histories: bool) -> None:
        if profile.exact_weights is None:
            raise ProfileError(_NEEDED)
        self._game = game = profile.game
        weights, _ = _numerators(profile.exact_weights)
        pairs = zip(game.exact_chance, game.exact_payoffs, strict=True)
        values, denominator = _numerators(
            [chance * payoff for chance, payoffs in pairs for payoff in payoffs]
        )
        self._values, self.denominator = values.reshape(game.num_leaves, -1).T, denominator * weights.sum()
        self._layouts = [trigger_layout_of(treeplex) for treeplex in game.treeplexes]
        self.triggers = [np.zeros(layout.num_cells, object) for layout in self._layouts]
        self.histories = [
            SparseHistories(treeplex, dtype=object) for treeplex in game.treeplexes if histories
        ]

        for chunk, reach in chunks_with_reach(profile):
            if any(len(own.weights) != len(chunk) or not pure_rows(own).all() for own in chunk.players):
                raise ProfileError(_NEEDED)
            own_weights, weights = weights[: len(chunk)], weights[len(chunk) :]
            played = [own > 0 for own in reach]
            for player, treeplex in enumerate(game.treeplexes):
                utilities = self._utilities(player, played)
                self._add_triggers(player, own_weights, played[player], utilities)
                if histories:
                    pure = as_actions(treeplex, chunk.players[player].strategies)
                    self.histories[player].add_pure(own_weights, pure, utilities, np.arange(len(chunk)))

    def gains(self) -> list[TriggerGains]:
        """What each player gains by the deviations that are blind after disobeying, times `denominator`."""
        return [TriggerGains(*pair) for pair in zip(self._layouts, map(np.copy, self.triggers), strict=True)]

    def _utilities(self, player: int, played: Sequence[np.ndarray]) -> np.ndarray:
        sequences = self._game.leaf_sequences
        allowed = np.ones((self._game.num_leaves, played[player].shape[1]), bool)
        for other, own in enumerate(played):
            if other != player:
                allowed &= own[sequences[other]]
        leaf, component = np.nonzero(allowed)
        utilities = np.zeros(played[player].shape, object)
        np.add.at(utilities, (sequences[player, leaf], component), self._values[player, leaf])
        return utilities

    def _add_triggers(
        self, player: int, weights: np.ndarray, played: np.ndarray, utilities: np.ndarray
    ) -> None:
        layout = self._layouts[player]
        treeplex = layout.treeplex
        matters = treeplex.over_actions(np.logical_or, utilities != 0)
        for level in layout.walk():
            infosets = layout.infoset_of(np.arange(level.nodes.start, level.nodes.stop))
            node, component = np.nonzero(played[layout.signal[level.nodes]] & matters[infosets])
            width = level.width[node]
            sequences, component = treeplex.sequences(infosets[node]), np.repeat(component, width)
            terms = weights[component] * utilities[sequences, component]
            np.add.at(self.triggers[player], ranges(level.start[node], width), terms)
