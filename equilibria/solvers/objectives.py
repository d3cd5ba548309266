"""Linear objectives over the leaves, and their scaling for floating point."""

import itertools
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from games import Game, InputError
from games.errors import excerpt
from games.support.arrays import Floats, Ints
from games.support.checks import is_number
from games.support.rationals import to_fraction

LARGEST = 1e100
RESOLUTION = 1e-8
MARGIN = 1e-7  # how far off an LP's value may be, in its own units
DROWNED = "huge values at other leaves drown the answer in floating point"
Number = int | float | Fraction


@dataclass(frozen=True)
class LeafObjective:
    """An objective that gives a value to each leaf, in the game's order of leaves."""

    values: Sequence[Number] | Floats


Objective = str | Sequence[Number] | Floats | LeafObjective


class LeafValues:
    """A function on the leaves, written as `offset + span · unit` with `unit` within [-1, 1].

    The median is taken off in exact arithmetic, so a large constant costs no digits. Leaves that chance
    never reaches count for nothing.
    """

    def __init__(self, game: Game, table: Sequence[Fraction], index: Ints) -> None:
        """Leaf `z` has the value `table[index[z]]`."""
        self._table, self._index = table, index
        counts = np.bincount(index[game.chance > 0], minlength=len(table))
        order = sorted(np.flatnonzero(counts).tolist(), key=table.__getitem__)
        self.offset = table[order[np.searchsorted(np.cumsum(counts[order]), counts.sum() / 2)]]
        self.lowest, self.highest = table[order[0]], table[order[-1]]
        self.span = self.highest - self.lowest
        self.unit_table = np.zeros(len(table))
        if self.span:
            self.unit_table[order] = [float((table[k] - self.offset) / self.span) for k in order]
        self.unit: Floats = self.unit_table[index]  # [leaves]
        self.scale = typical(game.chance * self.unit)  # an LP is given `unit / scale`
        steps = sorted(filter(None, (table[high] - table[low] for low, high in itertools.pairwise(order))))
        self._step, self._usual_step = (steps[0], steps[(len(steps) - 1) // 2]) if steps else (self.span,) * 2

    @property
    def finest(self) -> float:
        """The least difference between two values, as a share of the span."""
        return float(self._step / self.span) if self.span else 1.0

    @property
    def is_too_fine(self) -> bool:
        """Whether two different values are so close that an LP in floating point takes them for equal."""
        return self._step < self.span * Fraction(RESOLUTION * typical(self.unit))

    @property
    def margin(self) -> float:
        """How far off an LP's value may be, in the function's own units."""
        return MARGIN * self.scale * float(self.span)

    def drowns(self, value: float) -> bool:
        """Whether the margin is large both beside `value` and beside the usual step between two values."""
        return self.margin > max(1e-4 * abs(value), 1e-2 * float(self._usual_step))

    def widen(self, low: float, high: float) -> tuple[float, float]:
        """An LP's interval with the margin on both sides, but within the worst and the best leaf."""
        return max(low - self.margin, float(self.lowest)), min(high + self.margin, float(self.highest))

    def expected(self, outcomes: Floats) -> float:
        """The mean under a distribution over the leaves, summed without rounding."""
        mass = [Fraction(p) for p in np.bincount(self._index, outcomes, len(self._table)).tolist()]
        return float(sum(p * value for p, value in zip(mass, self._table, strict=True)) / sum(mass))

    def exact(self, leaf: int) -> Fraction:
        return self._table[self._index[leaf]]

    def restore(self, unit: float) -> float:
        """A value of `unit` in the function's own units."""
        return float(self.offset + self.span * Fraction(unit))


def weighted_payoffs(game: Game, weights: Sequence[Fraction | int]) -> LeafValues:
    terms = [(player, weight) for player, weight in enumerate(weights) if weight]
    table = [sum((outcome[i] * weight for i, weight in terms), Fraction(0)) for outcome in game.outcomes]
    return LeafValues(game, table, game.tree.index[game.leaves])


def welfare(game: Game) -> LeafValues:
    return weighted_payoffs(game, [1] * game.num_players)


def utility(game: Game, player: int) -> LeafValues:
    return weighted_payoffs(game, [int(other == player) for other in range(game.num_players)])


def rounding_caveat(game: Game) -> str:
    """A remark to end a reason with, if floating point cannot tell some player's payoffs apart."""
    for player in range(game.num_players):
        if utility(game, player).is_too_fine:
            remark = (
                f"some payoffs of player {player + 1} are too close, beside the others, for floating point; "
                "the LP may take them for ties, which can move the optimum"
            )
            logging.getLogger(__name__).warning("%s", remark)
            return f"; {remark}"
    return ""


def leaf_values(game: Game, objective: Objective) -> LeafValues:
    """Check a user's objective. With `any`, every leaf is worth 0."""
    if isinstance(objective, LeafObjective):
        values = _fractions(objective.values, game.num_leaves, "values", "leaves")
        return LeafValues(game, values, np.arange(game.num_leaves))
    if isinstance(objective, Sequence | np.ndarray) and not isinstance(objective, str):
        return weighted_payoffs(game, _fractions(objective, game.num_players, "weights", "players"))
    if objective not in ("welfare", "any"):
        raise InputError(
            f"objective must be 'welfare', 'any', a weight for each player or a LeafObjective, "
            f"not {excerpt(objective)}"
        )
    return weighted_payoffs(game, [int(objective == "welfare")] * game.num_players)


def typical(coefficients: Floats) -> float:
    """What to divide coefficients by: their median size, so that one huge payoff does not drown the rest."""
    sizes = np.abs(coefficients[coefficients != 0])
    return max(float(np.median(sizes)), 1e-5 * float(sizes.max())) if len(sizes) else 1.0


def _fractions(numbers: Sequence[Number] | Floats, count: int, what: str, owners: str) -> list[Fraction]:
    if len(numbers) != count:
        raise InputError(
            f"the objective has {len(numbers)} {what}, but the game has {count} {owners}: give one for each"
        )
    for number in numbers:
        if not (is_number(number) and -LARGEST < number < LARGEST):
            raise InputError(
                f"the objective's {what} must be numbers below {LARGEST:g} in size, not {excerpt(number)}"
            )
    return [to_fraction(number) for number in numbers]
