"""Turn what HiGHS found into an exact optimum. Every method and every question comes through here.

HiGHS's basis is solved in rational arithmetic, and is nearly always optimal. If it is not, refinement looks
for a better basis in floating point, and exact pivots finish the work.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.exact.elimination import Basis, SingularError
from equilibria.solvers.exact.highs import LinearProgram
from equilibria.solvers.exact.pivots import optimal_basis
from equilibria.solvers.exact.program import ExactProgram, Kind, Point
from equilibria.solvers.exact.refinement import Refiner, as_vector, errors
from games import LimitError

PIVOT_SIZE = 1_000  # in a program smaller than this, pivots are quicker than refinement
MAX_ROUNDS = 12  # of refinement
REFINED = fmpq(1, 10**30)  # the largest error of an answer that is given without a proof


@dataclass(frozen=True, eq=False)
class Confirmed:
    """An optimum: exact, or else refined until its errors are below `REFINED`."""

    point: Point
    too_costly: LimitError | None = None  # why it is not exact


def rounded_form(program: ExactProgram) -> LinearProgram:
    """The same program for HiGHS. Its variables are free or not negative."""
    own = slice(program.num_rows, None)
    totals, costs = (np.array(list(map(float, numbers))) for numbers in (program.totals, program.costs[own]))
    is_equation = program.is_of_kind(Kind.FIXED)[: program.num_rows]
    rounded = LinearProgram(np.where(is_equation, totals, -np.inf), totals)
    columns = rounded.add_columns(program.rounded_matrix()[:, own], costs=costs)
    rounded.bound_columns(columns, np.inf, lower=np.where(program.is_of_kind(Kind.FREE)[own], -np.inf, 0.0))
    return rounded


def optimum_of(program: ExactProgram, rounded: LinearProgram, algorithm: str, budget: Budget) -> Confirmed:
    """Solve the `rounded` form by one of HiGHS's algorithms, and `confirm` wherever that ends."""
    with suppress(SolverError):
        rounded.solve(algorithm, budget)
    return confirm(program, rounded, budget)


def confirm(program: ExactProgram, rounded: LinearProgram, budget: Budget) -> Confirmed:
    """The optimum of `program`, starting from where HiGHS ended on its `rounded` form, solved or not.

    Raises:
        LimitError: If a limit came first. A point that exact arithmetic has refuted is never returned.
    """
    first = basis = rounded.basis()
    refiner, point = None, None
    for _ in range(MAX_ROUNDS):
        try:
            point = Basis(program, basis, budget.share(0.8)).point()
        except SingularError:
            break
        except LimitError as limit:
            if point is not None:
                raise
            return Confirmed(_refined(program, rounded, budget), limit)
        if program.is_optimal(point):
            if basis is not first:
                rounded.start_from(basis)
            return Confirmed(point)
        if program.size < PIVOT_SIZE:
            break
        refiner = refiner or Refiner(program)
        try:
            basis = refiner.improve(point, basis, budget)[1]
        except SolverError:
            break
    return Confirmed(_by_pivots(program, rounded, [basis, first, list(range(program.num_rows))], budget))


def rounded_point(program: ExactProgram, rounded: LinearProgram) -> Point:
    """HiGHS's own solution, with its errors computed exactly."""
    return program.point(as_vector(rounded.values(), program.num_rows), as_vector(rounded.duals()))


def _by_pivots(
    program: ExactProgram, rounded: LinearProgram, starts: list[list[int]], budget: Budget
) -> Point:
    """Pivot from the first of the bases that is not singular."""
    for start in starts:
        with suppress(SingularError):
            basis = optimal_basis(program, start, budget)
            point = Basis(program, basis, budget).point()
            if program.is_optimal(point):
                rounded.start_from(basis)
                return point
    raise SolverError("exact pivots did not reach an optimum")


def _refined(program: ExactProgram, rounded: LinearProgram, budget: Budget) -> Point:
    refiner, point, basis = Refiner(program), rounded_point(program, rounded), rounded.basis()
    for _ in range(MAX_ROUNDS):
        if max(errors(program, point, basis)) < REFINED:
            return point
        point, basis = refiner.improve(point, basis, budget)
    raise SolverError("a proof is too costly, and refinement in floating point did not converge")
