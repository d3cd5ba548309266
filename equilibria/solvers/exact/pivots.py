"""The parametric self-dual simplex method (Dantzig 1963), in rational arithmetic.

It starts from any basis. Random amounts, times `μ`, are added to the basic values and taken off the other
variables' reduced costs, so that the basis is optimal at `μ = 1`. Then `μ` falls to 0, with a pivot wherever
the basis would cease to be optimal. The random amounts also keep a degenerate program from cycling.
"""

import random
from collections import defaultdict
from collections.abc import Sequence

from flint import fmpq

from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.exact.elimination import Basis
from equilibria.solvers.exact.program import ONE, ZERO, ExactProgram, Kind, Vector

MAX_WORK = 100_000_000  # pivots times the program's size
PIVOT_WORK = 5_000  # what a pivot costs in the smallest program, in the same unit


class _Line:
    """Numbers that depend on `μ`, as `final + μ · slope`: the basic values, or the reduced costs negated."""

    def __init__(self, final: Vector, start: Vector) -> None:
        self.final: Vector = defaultdict(fmpq, final)
        self.slope: Vector = defaultdict(fmpq, {k: value - self.final[k] for k, value in start.items()})

    def at(self, variable: int, mu: fmpq) -> fmpq:
        return self.final[variable] + mu * self.slope[variable]

    def last_crossing(self, kinds: Sequence[Kind], pinned: Kind) -> tuple[fmpq, int]:
        """The highest `μ` below which a number is negative, or one of the kind `pinned` is not 0."""
        crossings = (
            (-value / self.slope[k], k)
            for k, value in self.final.items()
            if value and (kinds[k] is pinned or (kinds[k] is Kind.NONNEGATIVE and value < ZERO))
        )
        return max(crossings, default=(ZERO, -1))

    def first_blocking(self, rates: Vector, kinds: Sequence[Kind], pinned: Kind, mu: fmpq) -> int:
        """The ratio test: the number that first reaches its bound as all of them fall at these rates."""
        ratios = [
            (self.at(k, mu) / rate, k)
            for k, rate in rates.items()
            if kinds[k] is pinned or (kinds[k] is Kind.NONNEGATIVE and rate > ZERO)
        ]
        if not ratios:
            raise SolverError("the LP has no optimum in exact arithmetic")
        return min(ratios)[1]

    def exchange(self, rates: Vector, old: int, new: int, sign: int) -> None:
        """Move along `rates` until the number of `old` is 0. `sign` times the step becomes that of `new`."""
        for numbers in (self.final, self.slope):
            if step := numbers[old] / rates[old]:
                for k, rate in rates.items():
                    numbers[k] -= step * rate
            numbers[new] = sign * step


def optimal_basis(program: ExactProgram, start: Sequence[int], budget: Budget) -> list[int]:
    """Pivot from the basis `start` to an optimal one."""
    variables, kinds = list(start), program.kinds
    basis = Basis(program, variables, budget)
    values, losses = _perturbed(program, basis, set(variables))
    for _ in range(budget.pivot_limit or MAX_WORK // (program.size + PIVOT_WORK)):
        budget.check_time()
        primal_mu, leaving = values.last_crossing(kinds, Kind.FIXED)
        dual_mu, entering = losses.last_crossing(kinds, Kind.FREE)
        if max(leaving, entering) < 0:
            return variables
        if primal_mu >= dual_mu:
            row = _tableau_row(program, basis, leaving)
            rates = row if values.final[leaving] > ZERO else _negated(row)
            entering = losses.first_blocking(rates, kinds, Kind.FREE, primal_mu)
            column = _tableau_column(program, basis, entering)
        else:
            column = _tableau_column(program, basis, entering)
            rates = column if losses.final[entering] < ZERO else _negated(column)
            leaving = values.first_blocking(rates, kinds, Kind.FIXED, dual_mu)
            row = _tableau_row(program, basis, leaving)
        values.exchange(column, leaving, entering, 1)
        losses.exchange(row, entering, leaving, -1)
        variables[variables.index(leaving)] = entering
        basis = Basis(program, variables, budget)
    raise SolverError("floating point was misled, and the exact optimum is too many pivots away")


def _perturbed(program: ExactProgram, basis: Basis, basic: set[int]) -> tuple[_Line, _Line]:
    point, rng = basis.point(), random.Random(0)
    losses = {k: -gain for k, gain in enumerate(point.gains) if gain}
    first_values: Vector = {}
    first_losses: Vector = {}
    for k, kind in enumerate(program.kinds):
        final, start = (point.values, first_values) if k in basic else (losses, first_losses)
        if kind is Kind.NONNEGATIVE:
            start[k] = abs(final.get(k, ZERO)) + fmpq(rng.randrange(2**29, 2**30), 2**30)
        elif kind is (Kind.FIXED if k in basic else Kind.FREE):
            start[k] = ZERO
    return _Line(point.values, first_values), _Line(losses, first_losses)


def _tableau_column(program: ExactProgram, basis: Basis, entering: int) -> Vector:
    """How fast each basic variable falls as `entering` rises."""
    totals = [ZERO] * program.num_rows
    for row, coefficient in program.columns[entering].items():
        totals[row] = coefficient
    return basis.values(totals)


def _tableau_row(program: ExactProgram, basis: Basis, leaving: int) -> Vector:
    """How fast the basic variable `leaving` falls as each variable outside the basis rises."""
    costs = [ZERO] * len(program.columns)
    costs[leaving] = -ONE
    return {k: rate for k, rate in enumerate(basis.prices(costs)[1]) if rate}


def _negated(vector: Vector) -> Vector:
    return {k: -value for k, value in vector.items()}
