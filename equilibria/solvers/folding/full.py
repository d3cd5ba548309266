"""The whole LP over a plan space, with exact coefficients, in arrays that hold tens of millions of them.

Its columns are the variables of the mediator's flow, and then one value for each node of the deviators'
flows. Its rows are the equations of the mediator's flow, and then the inequalities of `lp.incentives`.
"""

from collections.abc import Iterator
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from equilibria.concepts import deviation_class
from equilibria.concepts.deviations import Deviations
from equilibria.indexing import distinct
from equilibria.plans.flow import Flow
from equilibria.plans.space import PlanSpace
from equilibria.plans.terms import find_terms, live_leaves
from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.exact.program import ONE, as_fmpq
from equilibria.solvers.folding.colours import CodedMatrix
from equilibria.solvers.lp.unravelling import unravel
from equilibria.solvers.objectives import LeafValues, utility
from games.support.arrays import Bools, Ints

LEAVES_AT_ONCE = 2**16


class Row(IntEnum):
    """The kinds of rows."""

    TOTAL = 0  # the root of the mediator's flow is 1
    EQUATION = 1
    INEQUALITY = 2


class Deviator(NamedTuple):
    """One player's part of the LP."""

    deviations: Deviations
    payoffs: LeafValues
    rows: slice  # one for each variable of the flow
    columns: slice  # one for each node


class FullProgram:
    """The LP of a concept, without an objective.

    Attributes:
        table: The distinct coefficients.
        matrix: The constraints, whose codes are places in `table`.
        row_kinds: `[rows]` a `Row` for each.
        is_free: `[columns]` whether each may be negative.
        leaf_columns: `[leaves]` the column that holds the players' reach of each leaf, or 0 if chance avoids
            it.
        chance: The distinct reaches of chance, and `[leaves]` each leaf's place among them.
        unreached: `[leaves]` some that no equilibrium reaches.
        exclusions: Why not.
    """

    def __init__(self, space: PlanSpace, concept: str, budget: Budget) -> None:
        self.space, self.concept, game, flow = space, concept, space.game, space.flow
        places: dict[tuple[int, int], int] = {}
        codes = np.array([places.setdefault(p.as_integer_ratio(), len(places)) for p in game.exact_chance])
        self.chance = [fmpq(*ratio) for ratio in places], codes
        if np.count_nonzero(codes != places.get((0, 1))) != len(live_leaves(game)):
            raise SolverError("some of chance's moves are too rare for a plan in floating point")
        self.leaf_columns = np.zeros(game.num_leaves, np.int32)
        self.leaf_columns[live_leaves(game)] = space.leaf_variables
        self.unreached, self.exclusions = unravel(game, concept, budget, by_dominance=True)

        self._codes = {ONE: 0, -ONE: 1}
        root, equations = np.zeros(1, np.int32), _flow_coefficients(flow)
        parts = [CodedMatrix(root, root, root), equations._replace(rows=1 + equations.rows)]
        self.deviators, num_rows, num_columns = [], 1 + len(flow.width), flow.num_variables
        for treeplex in game.treeplexes:
            deviations = deviation_class(concept).of(treeplex)
            rows = slice(num_rows, num_rows := num_rows + deviations.flow.num_variables)
            columns = slice(num_columns, num_columns := num_columns + len(deviations.flow.width))
            self.deviators.append(Deviator(deviations, utility(game, treeplex.player), rows, columns))
            parts += self._incentives(self.deviators[-1], budget)
        self.matrix = CodedMatrix(*(np.concatenate(own, dtype=np.int32) for own in zip(*parts, strict=True)))
        self.row_kinds = np.full(num_rows, Row.INEQUALITY, np.int8)
        self.row_kinds[: 1 + len(flow.width)], self.row_kinds[0] = Row.EQUATION, Row.TOTAL
        self.is_free = np.arange(num_columns) >= flow.num_variables

    @property
    def table(self) -> list[fmpq]:
        return list(self._codes)

    def worth(self, values: LeafValues, leaves: Ints) -> tuple[list[fmpq], Ints]:
        """Chance's reach times `values`, scaled for an LP: some numbers, and each leaf's place there."""
        reaches, chance = self.chance
        pairs, place = distinct(np.column_stack([chance[leaves], values.index[leaves]]))
        unit = (values.span or 1) * Fraction(values.scale)
        return [
            reaches[p] * as_fmpq((values.table[k] - values.offset) / unit) for p, k in pairs.tolist()
        ], place

    def needed(self) -> tuple[Bools, Bools]:
        """`[rows]` and `[columns]` those that are left once the `unreached` leaves are ruled out."""
        flow, matrix = self.space.flow, self.matrix
        rows, columns = np.ones(len(self.row_kinds), bool), np.ones(len(self.is_free), bool)
        if not self.exclusions:
            return rows, columns
        costs = np.zeros(flow.num_variables)
        costs[self.leaf_columns[self.unreached]] = -np.inf
        columns[: flow.num_variables] = flow.point(np.isfinite(flow.values(costs)), np.logical_or)
        has_terms = np.zeros(len(rows), bool)
        has_terms[matrix.rows[columns[matrix.columns] & ~self.is_free[matrix.columns]]] = True
        rows = has_terms.copy()
        for deviations, _, own_rows, own_columns in self.deviators:  # A trigger without terms gains nothing.
            is_open = np.isin(deviations.root, deviations.root[has_terms[own_rows]])
            rows[own_rows], columns[own_columns] = is_open, is_open[deviations.flow.first[:-1]]
        return rows, columns

    def _incentives(self, deviator: Deviator, budget: Budget) -> Iterator[CodedMatrix]:
        deviations, payoffs, rows, columns = deviator
        nodes, variables, signs = _flow_coefficients(deviations.flow)
        yield CodedMatrix(rows.start + variables, columns.start + nodes, 1 - signs)
        game, player, leaves = self.space.game, deviations.treeplex.player, payoffs.varying_leaves()
        numbers, worth = self.worth(payoffs, leaves)
        gained, forgone = (
            np.array(
                [self._codes.setdefault(sign * number, len(self._codes)) for number in numbers], np.int32
            )
            for sign in (1, -1)
        )
        for start in range(0, len(leaves), LEAVES_AT_ONCE):
            budget.check_time()
            place, variable, heard = deviations.terms(
                game.leaf_sequences[player, leaves[start : start + LEAVES_AT_ONCE]]
            )
            place += start
            column = self.space.term_variables[player][find_terms(game, player, leaves[place], heard)]
            codes = np.where(
                variable < deviations.flow.num_roots, forgone[worth[place]], gained[worth[place]]
            )
            yield CodedMatrix(rows.start + variable, column, codes)


def _flow_coefficients(flow: Flow) -> CodedMatrix:
    """A flow's `equations`, with the code 0 for a coefficient of 1, and the code 1 for -1."""
    equations = flow.equations().tocoo()
    return CodedMatrix(equations.row.astype(np.int32), equations.col.astype(np.int32), equations.data < 0)
