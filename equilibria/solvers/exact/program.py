"""A linear program in rational numbers, and what a pair of solutions proves about it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

import numpy as np
from flint import fmpq
from scipy import sparse

from games.support.arrays import Bools

Vector = dict[int, fmpq]  # sparse: what is left out is 0
ZERO, ONE = fmpq(0), fmpq(1)


def as_fmpq(number: Fraction | float) -> fmpq:
    """The same number as FLINT's rational, whose arithmetic is about ten times as fast as a `Fraction`'s."""
    return fmpq(*number.as_integer_ratio())


def as_fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def combine(terms: Iterable[tuple[fmpq, Vector]]) -> Vector:
    """The sum of `factor · vector` over the pairs given."""
    total: Vector = {}
    for factor, vector in terms:
        for index, value in vector.items():
            total[index] = total.get(index, ZERO) + factor * value
    return {index: value for index, value in total.items() if value}


class Kind(Enum):
    """The values that a variable may take."""

    NONNEGATIVE = 0
    FREE = 1
    FIXED = 2  # at 0

    def allows_value(self, value: fmpq) -> bool:
        return not value or self is Kind.FREE or (self is Kind.NONNEGATIVE and value > ZERO)

    def allows_gain(self, gain: fmpq) -> bool:
        """Whether a variable at 0 with this reduced cost cannot improve the objective."""
        return not gain or self is Kind.FIXED or (self is Kind.NONNEGATIVE and gain < ZERO)


@dataclass(frozen=True, eq=False)
class Point:
    """A solution of the program's equations, and prices for its rows. Neither need be feasible."""

    values: Vector  # of the variables
    duals: Vector  # of the rows
    gains: list[fmpq]  # [variables] the reduced costs under `duals`


class ExactProgram:
    """Maximize `costs · x` subject to `A x = totals`, with each variable of some `Kind`.

    The first variables are the rows' slacks, so column `j` of the same program in HiGHS is the variable
    `num_rows + j`. A *basis* is a list of `num_rows` variables.
    """

    def __init__(self, inequalities: int, equations: int) -> None:
        self.num_rows = inequalities + equations
        self.rows: list[Vector] = [{row: ONE} for row in range(self.num_rows)]
        self.columns: list[Vector] = [{row: ONE} for row in range(self.num_rows)]
        self.kinds = [Kind.NONNEGATIVE] * inequalities + [Kind.FIXED] * equations
        self.costs, self.totals = [ZERO] * self.num_rows, [ZERO] * self.num_rows
        self.size = self.num_rows

    def add_column(self, column: Vector, kind: Kind = Kind.NONNEGATIVE, cost: fmpq = ZERO) -> None:
        variable = len(self.columns)
        for row, coefficient in column.items():
            self.rows[row][variable] = coefficient
        self.columns.append(column)
        self.kinds.append(kind)
        self.costs.append(cost)
        self.size += len(column)

    def is_of_kind(self, kind: Kind) -> Bools:
        return np.array([own is kind for own in self.kinds])

    def rounded_matrix(self) -> sparse.csc_array:
        """`A` in floating point, with the slacks' columns."""
        rows = [row for column in self.columns for row in column]
        coefficients = [float(value) for column in self.columns for value in column.values()]
        starts = np.cumsum([0, *map(len, self.columns)])
        return sparse.csc_array((coefficients, rows, starts), (self.num_rows, len(self.columns)))

    def point(self, values: Mapping[int, fmpq], duals: Vector) -> Point:
        """Complete approximate solutions: the slacks take up what the other variables leave."""
        others = {variable: value for variable, value in values.items() if variable >= self.num_rows}
        used = combine((value, self.columns[variable]) for variable, value in others.items())
        slacks = {row: total - used.get(row, ZERO) for row, total in enumerate(self.totals)}
        priced = combine((dual, self.rows[row]) for row, dual in duals.items())
        gains = [cost - priced.get(variable, ZERO) for variable, cost in enumerate(self.costs)]
        return Point({k: value for k, value in (slacks | others).items() if value}, duals, gains)

    def objective(self, point: Point) -> fmpq:
        return sum((self.costs[variable] * value for variable, value in point.values.items()), ZERO)

    def dual_objective(self, duals: Vector) -> fmpq:
        return sum((self.totals[row] * dual for row, dual in duals.items()), ZERO)

    def infeasible(self, point: Point) -> list[int]:
        """The variables whose values are not allowed."""
        return [k for k, value in point.values.items() if not self.kinds[k].allows_value(value)]

    def improving(self, point: Point) -> list[int]:
        """The variables whose reduced costs make the duals infeasible."""
        return [k for k, gain in enumerate(point.gains) if gain and not self.kinds[k].allows_gain(gain)]

    def is_optimal(self, point: Point) -> bool:
        """Weak duality: both solutions are feasible, and their objectives are equal."""
        is_feasible = not self.infeasible(point) and not self.improving(point)
        return is_feasible and self.objective(point) == self.dual_objective(point.duals)
