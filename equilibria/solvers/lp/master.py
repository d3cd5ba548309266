"""The linear program that every method shares: the incentive constraints over a set of plans."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq
from scipy import sparse

from equilibria.indexing import matrix
from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.confirmation import Confirmed, confirm, rounded_point
from equilibria.solvers.exact.highs import LinearProgram
from equilibria.solvers.lp.exact_master import ExactMaster
from equilibria.solvers.lp.goals import Goal
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.pure_profiles import Pure
from games.support.arrays import Bools, Floats


class Master:
    """The rows are the incentives, a row for each leaf if `distances`, and the plans' own equations.

    The columns are the deviation values `v`, a slack that lets every trigger gain while an equilibrium is
    still sought, each leaf's probability in excess of a target, and the plans' variables. `program` holds
    them in floating point, and `exact` in rational numbers.
    """

    def __init__(self, incentives: Incentives, *, equations: int = 1, distances: bool = False) -> None:
        self.incentives = incentives
        leaves = incentives.game.num_leaves if distances else 0
        self._leaf_rows = incentives.num_rows + np.arange(leaves)
        self._by_entry = sparse.vstack([incentives.gains, incentives.outcomes[:leaves]], format="csc")
        inequalities, total = incentives.num_rows + leaves, np.eye(1, equations)[0]
        self.program = program = LinearProgram(
            np.concatenate([np.full(inequalities, -np.inf), total]),
            np.concatenate([np.zeros(incentives.num_rows), np.ones(leaves), total]),
        )
        # A matrix may have fewer rows than the program.
        program.add_columns(incentives.values, lower=-np.inf)
        closing = incentives.closing
        self.slack = program.add_columns(matrix(-1, closing, np.zeros_like(closing), (inequalities, 1)))
        self._excess = program.add_columns(
            matrix(-1, self._leaf_rows, np.arange(leaves), (inequalities, leaves))
        )
        self.plan_columns = np.zeros(0, np.int32)
        self._outcomes = sparse.csc_array((incentives.game.num_leaves, 0))  # [leaves, plan columns]
        self._values = np.zeros(incentives.game.num_leaves)
        self._goal: Goal | None = None
        self.size = incentives.values.nnz
        self.exact = ExactMaster(incentives, leaves, equations)

    def add(self, entries: sparse.sparray, equations: sparse.sparray) -> None:
        """Add variables with these coefficients in the plan's entries, all 0 or 1, and in its equations."""
        outcomes = sparse.csc_array(self.incentives.outcomes @ entries)
        columns = sparse.vstack([sparse.csc_array(self._by_entry @ entries), sparse.csc_array(equations)])
        added = self.program.add_columns(columns, costs=self._values @ outcomes)
        self.plan_columns = np.concatenate([self.plan_columns, added])
        self._outcomes = sparse.hstack([self._outcomes, outcomes], format="csc")
        self.size += columns.nnz
        self.exact.add(entries, equations)

    def add_equations(self, count: int) -> None:
        """Add equations of the plans, in which only later variables have coefficients."""
        if count:
            self.program.add_equations(count)
            self.exact.add_equations(count)

    def add_profiles(self, profiles: Sequence[Pure]) -> None:
        """Add a variable for the weight of each pure profile."""
        plans = [sparse.csc_array(self.incentives.plan(profile)[:, None]) for profile in profiles]
        self.add(sparse.hstack(plans, format="csc"), sparse.csc_array(np.ones((1, len(profiles)))))

    def rule_out(self, leaves: Bools) -> None:
        """Hold at 0 the variables so far that lead to any of these leaves."""
        columns = np.flatnonzero(leaves.astype(float) @ self._outcomes)
        self.program.bound_columns(self.plan_columns[columns], 0.0)
        self.exact.ruled_out.update(columns.tolist())

    def aim(self, goal: Goal | None) -> None:
        """Set the objective. Without a goal, it is to minimize the largest gain of a trigger."""
        target = None if goal is None else goal.target
        self._goal, self._values = goal, np.zeros_like(self._values) if goal is None else goal.costs
        self.program.set_costs(self.plan_columns, self._values @ self._outcomes)
        self.program.bound_columns(self.slack, np.inf if goal is None else 0.0)
        self.program.set_costs(self.slack, -1.0 if goal is None else 0.0)
        self.program.set_costs(self._excess, 0.0 if target is None else -1.0)
        if target is not None:
            self.program.bound_rows(self._leaf_rows, np.array(target, float))

    def solution(self) -> Floats:
        """The plans' variables at the optimum."""
        return self.program.values()[self.plan_columns]

    def prices(self, duals: Floats) -> tuple[Floats, float]:
        """A pure profile with the plan `ξ` would help if `worth · ξ > threshold`."""
        total = self.exact.first_equation
        return self._values @ self.incentives.outcomes - duals[:total] @ self._by_entry, float(duals[total])

    def confirm(self, budget: Budget) -> Confirmed:
        """The exact optimum, from wherever the last solve ended."""
        return confirm(self.exact.aimed(self._goal, budget), self.program, budget)

    def safe_bound(self) -> fmpq | None:
        """A true bound on the objective from HiGHS's duals, if `confirm` got as far as the exact program."""
        program = self.exact.program
        return None if program is None else self.exact.bound(rounded_point(program, self.program).duals)
