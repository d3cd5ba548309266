"""Weights and probabilities as people type them and tools print them.

Every reader of profiles rescales them here, by the rule that chance nodes follow too (`rounding_slack`).
A sum of 1 − 1e-10 is not left alone, since it would turn a constant of 1e9 in the payoffs into a gap of 0.1.
"""

import logging
import math
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from equilibria.profiles import validation
from equilibria.profiles.mixtures import Mixtures
from games import Game
from games.labels import infoset_name
from games.support.arrays import Floats, Ints
from games.support.rationals import SINGLE_PRECISION, rounding_slack

logger = logging.getLogger(__name__)

# Dividing n numbers by their sum leaves that sum up to about n units in the last place from 1. Such numbers
# are kept bit for bit, so a saved profile loads as it was. Long sums are more accurate than that bound.
_MOST_UNITS = 32


class Rounding:
    """Rescales the distributions of one profile to sum to 1, and reports them in one notice.

    A sum that rounding does not explain raises `ProfileError`. A number that is negative by rounding
    alone becomes 0. A distribution with another negative or undefined number is left for `validation` to
    refuse.
    """

    def __init__(self) -> None:
        self.has_rescaled = False
        self._first = ""  # the first sum that is worth a notice
        self._count = 0

    def distribution(self, values: list[float], given: Sequence[Any], what: Callable[[], str]) -> list[float]:
        """One short distribution, rescaled.

        Args:
            values: Its numbers.
            given: The same numbers as the user gave them, which shows how many places they have.
            what: Names the numbers in a message.
        """
        if min(values) < 0:
            values = validation.without_noise(np.array(values)).tolist()
        total = sum(values)
        is_exact = abs(total - 1) <= sys.float_info.epsilon * min(len(values), _MOST_UNITS)
        if is_exact or not all(0 <= value < math.inf for value in values):
            return values
        self.has_rescaled = True
        if abs(total - 1) > validation.TOLERANCE:
            _require_rounded(total, given, what)
            self._first = self._first or f"{what()} sum to {total:.12g}"
            self._count += 1
        return [value / total for value in values]

    def weights(self, weights: Floats, given: Any = None) -> Floats:
        """`[components]` the weights of a whole profile, rescaled. `given` is as in `distribution`.

        Args:
            weights: `[components]` the weights as floats.
            given: The same numbers as the user gave them, or None if that was as floats.
        """
        written = None if given is None else [given]
        what = "the weights of the components"
        return self._groups(weights[None], np.zeros(1, int), written, lambda *_: what)[0]

    def mixtures(self, game: Game, player: int, own: Mixtures, first: int = 0, given: Any = None) -> Mixtures:
        """One player's mixed strategies in several components, rescaled.

        Args:
            game: The game.
            player: The player's index, from 0.
            own: The player's mixed strategies.
            first: The index of their first component in the whole profile, for messages.
            given: `[rows][sequences]` the behavior strategies as the user gave them, or None.
        """
        validation.check_layout(game, player, own, first)
        component = validation.components_from(first, player)
        place = validation.strategies_from(first, player, own.offsets)

        def of_weights(_: int, index: int) -> str:
            return f"{component(index)}: the weights of the strategies"

        def of_probabilities(row: int, group: int) -> str:
            if group == 0:
                return f"{place(row)}: the numbers for the empty sequence"
            return f"{place(row)}, {infoset_name(game, player, group - 1)}: the probabilities"

        weights = self._groups(own.weights[None], own.offsets[:-1], None, of_weights)[0]
        if own.is_pure:
            return Mixtures(own.offsets, weights, own.strategies)
        validation.check_empty_sequence(own.strategies, place, SINGLE_PRECISION)
        starts = np.append(0, game.treeplexes[player].first)  # The empty sequence is a group of its own.
        return Mixtures(own.offsets, weights, self._groups(own.strategies, starts, given, of_probabilities))

    def report(self, source: str = "") -> None:
        """Log what was rescaled, unless it was within `validation.TOLERANCE`. `source` names a file."""
        if self._count:
            more = f" ({self._count:,} sums in all)" * (self._count > 1)
            prefix = f"{source}: " if source else ""
            logger.warning("%s%s; taken as rounding and normalised%s", prefix, self._first, more)

    def _groups(self, values: Floats, starts: Ints, given: Any, what: Callable[[int, int], str]) -> Floats:
        """Rescale the groups of columns that begin at `starts`, in each row. Copy only if one changes."""
        sizes, read = np.diff(starts, append=values.shape[1]), values
        values = validation.without_noise(read)
        self.has_rescaled |= values is not read
        with np.errstate(over="ignore", invalid="ignore"):
            sums = np.add.reduceat(values, starts, axis=1)
        misses = np.abs(sums - 1)
        is_off = misses > sys.float_info.epsilon * np.minimum(sizes, _MOST_UNITS)
        if not is_off.any():
            return values
        is_off &= np.logical_and.reduceat((values >= 0) & (values < np.inf), starts, axis=1)
        is_notable = is_off & (misses > validation.TOLERANCE)
        # Floats pass within single precision whatever their digits, so millions need not be spelt out.
        is_doubtful = is_notable & (misses > SINGLE_PRECISION / 2) if given is None else is_notable
        for row, group in np.argwhere(is_doubtful).tolist():
            written = (values if given is None else given)[row][starts[group] : starts[group] + sizes[group]]
            _require_rounded(sums[row, group], written, partial(what, row, group))
        if is_notable.any():
            row, group = divmod(int(is_notable.argmax()), len(starts))
            self._first = self._first or f"{what(row, group)} sum to {sums[row, group]:.12g}"
            self._count += int(is_notable.sum())
        self.has_rescaled = True
        return values / np.repeat(np.where(is_off, sums, 1), sizes, axis=1)


def _require_rounded(total: float, given: Sequence[Any], what: Callable[[], str]) -> None:
    if not abs(total - 1) <= rounding_slack([str(number) for number in given]):
        validation.check_total(total, what())
