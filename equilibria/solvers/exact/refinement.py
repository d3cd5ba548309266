"""Iterative refinement of an LP's solution (Gleixner, Steffy and Wolter 2016).

The errors of a solution are computed exactly, and magnified until floating point can see them. HiGHS then
solves for a correction, starting from the last basis. Each round gains about nine digits.
"""

import numpy as np
from flint import fmpq

from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.highs import LinearProgram
from equilibria.solvers.exact.program import ONE, ZERO, ExactProgram, Kind, Point, Vector, as_fmpq, combine
from games.support.arrays import Floats

HUGE = 10**9  # a magnified number is cut off here, which changes no small correction


def as_vector(numbers: Floats, first: int = 0) -> Vector:
    """Floats as an exact vector whose indices start at `first`."""
    used = np.flatnonzero(np.isfinite(numbers) & (numbers != 0))
    return dict(zip((first + used).tolist(), map(as_fmpq, numbers[used].tolist()), strict=True))


def errors(program: ExactProgram, point: Point, basis: list[int]) -> tuple[fmpq, fmpq]:
    """How far the values, and how far the duals, are from showing that the basis is optimal."""
    wrong_values = {*program.infeasible(point), *(point.values.keys() - set(basis))}
    wrong_gains = {*program.improving(point), *basis}
    return (
        max((abs(point.values[k]) for k in wrong_values), default=ZERO),
        max((abs(point.gains[k]) for k in wrong_gains), default=ZERO),
    )


class Refiner:
    """The LP of the corrections. Its slacks are columns, since they have reduced costs too."""

    def __init__(self, program: ExactProgram) -> None:
        self._program, zeros = program, np.zeros(program.num_rows)
        self._corrections = LinearProgram(zeros, zeros)
        self._columns = self._corrections.add_columns(program.rounded_matrix())
        self._primal_unit = self._dual_unit = ONE

    def improve(self, point: Point, basis: list[int], budget: Budget) -> tuple[Point, list[int]]:
        """One round: a better point, and the basis that it belongs to."""
        program, corrections, count = self._program, self._corrections, self._program.num_rows
        primal_error, dual_error = errors(program, point, basis)
        self._primal_unit = _power_of_two(primal_error or self._primal_unit)
        self._dual_unit = _power_of_two(dual_error or self._dual_unit)
        to_zero = -self._magnified(point.values, self._primal_unit)
        is_free, is_fixed = program.is_of_kind(Kind.FREE), program.is_of_kind(Kind.FIXED)
        corrections.bound_columns(
            self._columns, np.where(is_fixed, to_zero, np.inf), lower=np.where(is_free, -np.inf, to_zero)
        )
        gains = {k: gain for k, gain in enumerate(point.gains) if gain}
        corrections.set_costs(self._columns, self._magnified(gains, self._dual_unit))
        corrections.start_from([count + variable for variable in basis])
        corrections.solve("dual" if primal_error else "primal", budget, retry=False)
        values = combine([(ONE, point.values), (self._primal_unit, as_vector(corrections.values()))])
        duals = combine([(ONE, point.duals), (self._dual_unit, as_vector(corrections.duals()))])
        # HiGHS may use its own slack of a row in place of ours.
        return program.point(values, duals), [k if k < count else k - count for k in corrections.basis()]

    def _magnified(self, vector: Vector, unit: fmpq) -> Floats:
        numbers, limit = np.zeros(len(self._columns)), HUGE * unit
        numbers[list(vector)] = [float(max(-limit, min(value, limit)) / unit) for value in vector.values()]
        return numbers


def _power_of_two(number: fmpq) -> fmpq:
    return fmpq(2) ** (number.p.bit_length() - number.q.bit_length())
