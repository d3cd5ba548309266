"""The master LP in rational numbers, built from the game's exact payoffs and probabilities."""

import itertools
from collections.abc import Iterator

from flint import fmpq
from scipy import sparse

from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.program import ONE, ZERO, ExactProgram, Kind, Point, Vector, as_fmpq
from equilibria.solvers.lp.goals import Goal
from equilibria.solvers.lp.incentives import Incentives


class ExactMaster:
    """It has the rows and columns of `Master`, in the same order. They are built when first needed."""

    def __init__(self, incentives: Incentives, leaves: int, equations: int) -> None:
        self._incentives, self._equations = incentives, equations
        self._leaf_rows = range(incentives.num_rows, incentives.num_rows + leaves)
        self.first_equation = self._leaf_rows.stop
        self._waiting: list[Iterator[tuple[Vector, Vector]]] = []
        self._plan_columns: list[Vector] = []
        self._entries_of: list[list[int]] = []  # [plan columns]
        self.ruled_out: set[int] = set()  # the plans' variables that are held at 0
        self._entry_costs: Vector = {}
        self._by_entry: list[Vector] = []  # each entry's coefficients in the inequalities
        self._program = ExactProgram(0, 0)
        self.program: ExactProgram | None = None  # while it is whole and has the last goal's objective

    def add(self, entries: sparse.sparray, equations: sparse.sparray) -> None:
        self._waiting.append(zip(_columns(entries), _columns(equations, self.first_equation), strict=True))

    def add_equations(self, count: int) -> None:
        """The variables are numbered after the rows, so the program has to be put together again."""
        self._equations += count
        self._program, self.program = ExactProgram(0, 0), None

    @property
    def _slack(self) -> int:
        return self.first_equation + self._equations + self._incentives.values.shape[1]

    @property
    def _first_plan(self) -> int:
        return self._slack + 1 + len(self._leaf_rows)

    def aimed(self, goal: Goal | None, budget: Budget) -> ExactProgram:
        """The program, with all the columns added so far and the objective that `Master.aim` describes."""
        self.program = None
        self._build(budget)
        program, target = self._program, None if goal is None else goal.target
        costs: Vector = {}
        self._entry_costs = costs
        if goal is not None and goal.values.span:
            worth, divisor = self._incentives.exact_worth(goal.values), as_fmpq(goal.sign * goal.values.scale)
            for leaf, entry in self._incentives.leaf_entries.items():
                costs[entry] = costs.get(entry, ZERO) + worth[leaf] / divisor
        program.kinds[self._slack] = Kind.NONNEGATIVE if goal is None else Kind.FIXED
        program.costs[self._slack :] = [
            -ONE if goal is None else ZERO,
            *[ZERO if target is None else -ONE] * len(self._leaf_rows),
            *(sum((costs[entry] for entry in own if entry in costs), ZERO) for own in self._entries_of),
        ]
        if target is not None:
            program.totals[self._leaf_rows.start : self._leaf_rows.stop] = map(as_fmpq, target)
        self.program = program
        return program

    def objective(self, point: Point) -> fmpq:
        return self._program.objective(point)

    def plan(self, point: Point) -> Vector:
        """The plans' variables, numbered from 0."""
        first = self._first_plan
        return {k - first: value for k, value in point.values.items() if k >= first}

    def outcomes(self, plan: Vector) -> Vector:
        """A plan's distribution over the leaves."""
        entries: Vector = {}
        for column, value in plan.items():
            for entry in self._entries_of[column]:
                entries[entry] = entries.get(entry, ZERO) + value
        chance, leaves = self._incentives.exact_chance, self._incentives.leaf_entries.items()
        return {leaf: chance[leaf] * entries[entry] for leaf, entry in leaves if entry in entries}

    def worth(self, duals: Vector) -> Vector:
        """What each entry adds to a column's reduced cost, apart from the plans' own equations."""
        worth = {
            entry: self._entry_costs.get(entry, ZERO)
            - sum(duals[row] * column[row] for row in column if row in duals)
            for entry, column in enumerate(self._by_entry)
        }
        return {entry: value for entry, value in worth.items() if value}

    def bound(self, duals: Vector) -> fmpq:
        """A bound on a goal's objective from any duals, feasible or not (Neumaier and Shcherbina 2004).

        Each variable is charged its reduced cost times the most that it need be. That is 1 for a probability,
        and a player's payoff range for a deviation's value.
        """
        program = self._program
        duals = {row: dual for row, dual in duals.items() if dual > ZERO or row >= self.first_equation}
        point = program.point({}, duals)
        largest_value = 1 / as_fmpq(min(float(own.scale.min(initial=1)) for own in self._incentives.players))
        charges = (
            abs(point.gains[k]) * (largest_value if k < self._slack else ONE)
            for k in program.improving(point)
        )
        return sum(charges, program.dual_objective(duals))

    def _build(self, budget: Budget) -> None:
        if not self._program.num_rows:
            self._start()
        while self._waiting:
            budget.check_time()
            for entries, column in self._waiting[0]:
                for entry in entries:
                    for row, coefficient in self._by_entry[entry].items():
                        column[row] = column[row] + coefficient if row in column else coefficient
                self._plan_columns.append({row: value for row, value in column.items() if value})
                self._entries_of.append(list(entries))
                budget.check_time()
            del self._waiting[0]
        for k in range(len(self._program.columns) - self._first_plan, len(self._plan_columns)):
            kind = Kind.FIXED if k in self.ruled_out else Kind.NONNEGATIVE
            self._program.add_column(self._plan_columns[k], kind)

    def _start(self) -> None:
        """Everything but the plans' variables."""
        incentives, program = self._incentives, ExactProgram(self.first_equation, self._equations)
        for column in _columns(incentives.values):
            program.add_column(column, Kind.FREE)
        program.add_column(dict.fromkeys(incentives.closing.tolist(), -ONE))
        self._by_entry = [dict(column) for column in incentives.exact_gains]
        for leaf, row in enumerate(self._leaf_rows):
            program.add_column({row: -ONE})
            program.totals[row] = ONE
            if leaf in incentives.leaf_entries:
                self._by_entry[incentives.leaf_entries[leaf]][row] = incentives.exact_chance[leaf]
        program.totals[self.first_equation] = ONE
        self._program = program


def _columns(signs: sparse.sparray, first_row: int = 0) -> Iterator[Vector]:
    """The columns of a matrix whose coefficients are 0, 1 and -1."""
    signs, exact = sparse.csc_array(signs), {1: ONE, -1: -ONE}
    signs.eliminate_zeros()
    rows, values = (signs.indices + first_row).tolist(), [exact[sign] for sign in signs.data.tolist()]
    for start, stop in itertools.pairwise(signs.indptr.tolist()):
        yield dict(zip(rows[start:stop], values[start:stop], strict=True))
