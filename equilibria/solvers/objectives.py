"""Linear objectives over the leaves, and their scaling for floating point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from games import Game, InputError
from games.errors import excerpt
from games.support.arrays import Bools, Floats, Ints
from games.support.checks import is_number, scalar
from games.support.rationals import to_fraction

LARGEST = 1e100
Number = int | float | Fraction


@dataclass(frozen=True)
class LeafObjective:
    """An objective that gives a value to each leaf.

    Attributes:
        values: `[leaves]` numbers, in the game's order of leaves.
    """

    values: Sequence[Number] | Floats


Objective = str | Sequence[Number] | Floats | LeafObjective


def live_leaves(game: Game) -> Bools:
    """`[leaves]` whether chance can reach the leaf, even if floating point takes the probability for 0."""
    live = game.chance > 0
    return live if live.all() else np.array([chance > 0 for chance in game.exact_chance])


class LeafValues:
    """A function on the leaves, written as `offset + span · unit` with `unit` within [-1, 1].

    The median is taken off in exact arithmetic, so a large constant costs no digits. Leaves that chance
    never reaches count for nothing.
    """

    def __init__(self, game: Game, table: Sequence[Fraction], index: Ints) -> None:
        """Leaf `z` has the value `table[index[z]]`."""
        self.table, self.index = table, index
        self._is_live = live_leaves(game)
        counts = np.bincount(index[self._is_live], minlength=len(table))
        order = sorted(np.flatnonzero(counts).tolist(), key=table.__getitem__)
        self.offset = table[order[np.searchsorted(np.cumsum(counts[order]), counts.sum() / 2)]]
        self.lowest, self.highest = table[order[0]], table[order[-1]]
        self.span = self.highest - self.lowest
        self.unit_table = np.zeros(len(table))
        if self.span:
            self.unit_table[order] = [float((table[k] - self.offset) / self.span) for k in order]
        self.unit: Floats = self.unit_table[index]  # [leaves]
        self.scale = typical(game.chance * self.unit)  # an LP is given `unit / scale`

    def exact(self, leaf: int) -> Fraction:
        return self.table[self.index[leaf]]

    def varying_leaves(self) -> Ints:
        """The leaves that chance can reach and whose value is not the `offset`."""
        differs = np.array([value != self.offset for value in self.table])
        return np.flatnonzero(differs[self.index] & self._is_live)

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


def rounded_towards(number: Fraction, direction: int) -> float:
    """The nearest float that is no less than `number`, or with a negative `direction` no greater."""
    nearest = float(number)
    return (
        nearest
        if direction * (Fraction(nearest) - number) >= 0
        else math.nextafter(nearest, direction * math.inf)
    )


def typical(coefficients: Floats) -> float:
    """What to divide coefficients by: about their median size, so that one huge payoff drowns no others.

    It is a power of two, which adds no digits to the exact coefficients.
    """
    sizes = np.abs(coefficients[coefficients != 0])
    if not len(sizes):
        return 1.0
    return 2.0 ** round(math.log2(max(float(np.median(sizes)), 1e-5 * float(sizes.max()))))


def _fractions(numbers: Sequence[Number] | Floats, count: int, what: str, owners: str) -> list[Fraction]:
    if len(numbers) != count:
        raise InputError(
            f"the objective has {len(numbers)} {what}, but the game has {count} {owners}: give one for each"
        )
    numbers = [scalar(number) for number in numbers]
    for number in numbers:
        if not (is_number(number) and -LARGEST < number < LARGEST):
            raise InputError(
                f"the objective's {what} must be numbers below {LARGEST:g} in size, not {excerpt(number)}"
            )
    return [to_fraction(number) for number in numbers]
