"""The folded LP, with one row and one variable for each class. It has the optimum of the full LP.

A solution is lifted by copying each variable to its class, and a dual by sharing it evenly within its class.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from equilibria.indexing import distinct
from equilibria.plans.terms import live_leaves
from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.program import ZERO, ExactProgram, Kind, Point, Vector, as_fmpq
from equilibria.solvers.folding.colours import Classes, CodedMatrix, refine
from equilibria.solvers.folding.full import FullProgram, Row
from equilibria.solvers.lp.goals import Goal
from equilibria.solvers.objectives import LeafValues
from games.support.arrays import Bools, Ints

Lifted = tuple[list[fmpq], Ints]  # some numbers, and the place among them of each row's or column's own
OBJECTIVE = len(Row)  # the kind of the first row that stands for an objective


class FoldedProgram:
    """The classes of a full LP, and the small LP over them.

    Attributes:
        num_terms: The coefficients of its inequalities.
        num_columns: Its variables.
    """

    def __init__(
        self,
        full: FullProgram,
        objectives: Sequence[LeafValues],
        rows: Classes,
        columns: Classes,
        kinds: Ints,
    ) -> None:
        self.full, self._rows, self._columns, self._kinds = full, rows, columns, kinds[rows.example]
        matrix, is_example = full.matrix, np.zeros(len(kinds), bool)
        is_example[rows.example] = True
        kept = np.flatnonzero(is_example[matrix.rows])
        kept = kept[columns.of[matrix.columns[kept]] >= 0]
        cells = np.column_stack(
            [columns.of[matrix.columns[kept]], rows.of[matrix.rows[kept]], matrix.codes[kept]]
        )
        self._cells, place = distinct(cells)
        self._counts = np.bincount(place)
        self.num_terms = int((self._kinds[self._cells[:, 1]] == Row.INEQUALITY).sum())
        self.num_columns, self.size = len(columns.sizes), len(self._cells)

        # Leaves that share their class, chance's reach and all objectives are lumped together.
        leaves = live_leaves(full.space.game)
        leaves = leaves[columns.of[full.leaf_columns[leaves]] >= 0]
        marks = [columns.of[full.leaf_columns[leaves]], full.chance[1][leaves]]
        lumps, place = distinct(np.column_stack([*marks, *(own.index[leaves] for own in objectives)]))
        examples = leaves[np.unique(place, return_index=True)[1]].tolist()
        self._lumps = [
            (leaf, column, count * full.chance[0][chance])
            for leaf, (column, chance, *_), count in zip(
                examples, lumps.tolist(), np.bincount(place).tolist(), strict=True
            )
        ]

        # Both sides are scaled by about the root of a class's size, which keeps the LP as well conditioned.
        self._row_scales, self._column_scales = (
            [fmpq(2 ** (size.bit_length() // 2)) for size in own.sizes.tolist()] for own in (rows, columns)
        )
        order = np.concatenate([np.flatnonzero(self._kinds == kind) for kind in reversed(Row)])
        self._row_of = dict(
            zip(order.tolist(), range(len(order)), strict=True)
        )  # by class, inequalities first

    def program(self) -> ExactProgram:
        """The small LP, with no costs yet."""
        inequalities, table = int((self._kinds == Row.INEQUALITY).sum()), self.full.table
        program = ExactProgram(inequalities, len(self._row_of) - inequalities)
        program.totals[-1] = fmpq(1)
        vectors: list[Vector] = [defaultdict(fmpq) for _ in range(self.num_columns)]
        for (column, row, code), count in zip(self._cells.tolist(), self._counts.tolist(), strict=True):
            scale = self._row_scales[row] / self._column_scales[column]
            vectors[column][self._row_of[row]] += count * scale * table[code]
        for vector, is_free in zip(vectors, self.full.is_free[self._columns.example].tolist(), strict=True):
            nonzero = {row: coefficient for row, coefficient in vector.items() if coefficient}
            program.add_column(nonzero, Kind.FREE if is_free else Kind.NONNEGATIVE)
        return program

    def costs(self, goal: Goal) -> list[fmpq]:
        """`[columns]` the small LP's objective."""
        costs, values = [ZERO] * self.num_columns, goal.values
        for leaf, column, chance in self._lumps:
            value = goal.sign * (values.exact(leaf) - values.offset) / goal.unit
            costs[column] += chance * as_fmpq(value) / self._column_scales[column]
        return costs

    def primal(self, point: Point) -> Lifted:
        """The value of each variable of the mediator's flow. The last number is a 0, for those ruled out."""
        first = len(self._row_of)
        values = [point.values.get(first + k, ZERO) / scale for k, scale in enumerate(self._column_scales)]
        return [*values, ZERO], self._columns.of[: self.full.space.flow.num_variables]

    def dual(self, point: Point) -> Lifted:
        """The dual of each inequality of the full LP, and 0 for its other rows."""
        duals = [ZERO] * (len(self._kinds) + 1)
        for own in np.flatnonzero(self._kinds == Row.INEQUALITY).tolist():
            share = self._row_scales[own] / int(self._rows.sizes[own])
            duals[own] = share * point.duals.get(self._row_of[own], ZERO)
        return duals, self._rows.of[: len(self.full.row_kinds)]

    def outcomes(self, values: list[fmpq]) -> Vector:
        """The distribution over the leaves under `primal`, with each lump's share at one of its leaves."""
        return {leaf: chance * values[column] for leaf, column, chance in self._lumps if values[column]}


def fold(
    full: FullProgram, objectives: Sequence[LeafValues], most_share: float, budget: Budget
) -> FoldedProgram | None:
    """The LP that answers every weighted sum of the objectives.

    Args:
        full: The LP.
        objectives: They must be the same within a class.
        most_share: The answer is `None` if more than this share of the rows and columns would be left.
        budget: For its clock.
    """
    # An objective takes part as a further row, in a class of its own.
    parts, count = [full.matrix], len(full.row_kinds)
    for row, objective in enumerate(objectives, count):
        leaves = objective.varying_leaves()
        numbers, place = full.worth(objective, leaves)
        code = {number: k for k, number in enumerate(numbers)}
        codes = np.array([code[number] for number in numbers], np.int32)[place]
        parts.append(CodedMatrix(np.full(len(leaves), row), full.leaf_columns[leaves], codes))
    matrix = CodedMatrix(*(np.concatenate(own, dtype=np.int32) for own in zip(*parts, strict=True)))
    kinds = np.append(full.row_kinds, np.arange(len(objectives), dtype=np.int8) + OBJECTIVE)
    has_row, has_column = full.needed()
    has_row = np.append(has_row, np.ones(len(objectives), bool))
    if not has_column.all():
        kept = has_row[matrix.rows] & has_column[matrix.columns]
        rows, columns = np.cumsum(has_row) - 1, np.cumsum(has_column) - 1
        matrix = CodedMatrix(rows[matrix.rows[kept]], columns[matrix.columns[kept]], matrix.codes[kept])
    most = most_share * (len(has_row) + len(has_column))
    found = refine(matrix, kinds[has_row], full.is_free[has_column].astype(np.int8), most, budget)
    if found is None:
        return None
    return FoldedProgram(
        full, objectives, _among_all(found[0], has_row), _among_all(found[1], has_column), kinds
    )


def _among_all(classes: Classes, is_kept: Bools) -> Classes:
    """The same classes in the numbers of the full LP. What was left out has the class -1."""
    of = np.full(len(is_kept), -1, np.int32)
    of[is_kept] = classes.of
    return Classes(of, np.flatnonzero(is_kept)[classes.example], classes.sizes)
