"""The linear program that every method shares: the incentive constraints over a set of plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from equilibria.indexing import matrix
from equilibria.solvers.lp.highs import LinearProgram
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.pure_profiles import Pure
from games.support.arrays import Floats

LONG_CHAIN = 16


@dataclass(frozen=True, eq=False)
class Goal:
    """Maximize the expected `values`, less the total variation to the distribution `target` if given."""

    values: Floats  # [leaves]
    target: Floats | None = None  # [leaves]

    def is_near(self, other: "Goal") -> bool:
        """Whether the two goals are likely to have nearly the same optimal basis."""
        if self.target is not None and other.target is not None:
            return bool(np.abs(self.target - other.target).sum() < 0.01)
        lengths = np.linalg.norm(self.values) * np.linalg.norm(other.values)
        return bool(self.values @ other.values > 0.995 * lengths)


class Master:
    """The rows are the incentives, a row for each leaf if `distances`, and the plans' own equations.

    The columns are the deviation values `v`, a slack that lets every trigger gain while an equilibrium is
    still sought, each leaf's probability in excess of a target, and the plans' variables.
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
        self.value_columns = program.add_columns(incentives.values, lower=-np.inf)
        closing = incentives.closing
        self.slack = program.add_columns(matrix(-1, closing, np.zeros_like(closing), (inequalities, 1)))
        program.bound_columns(self.slack, 0.0)
        self._excess = program.add_columns(
            matrix(-1, self._leaf_rows, np.arange(leaves), (inequalities, leaves))
        )
        self.plan_columns = np.zeros(0, np.int32)
        self._outcomes = sparse.csc_array((incentives.game.num_leaves, 0))  # [leaves, plan columns]
        self._values = np.zeros(incentives.game.num_leaves)
        self.size = incentives.values.nnz

    def add(self, entries: sparse.sparray, equations: sparse.sparray) -> None:
        """Add variables with these coefficients in the plan's entries and in its equations."""
        outcomes = sparse.csc_array(self.incentives.outcomes @ entries)
        columns = sparse.vstack([sparse.csc_array(self._by_entry @ entries), sparse.csc_array(equations)])
        added = self.program.add_columns(columns, costs=self._values @ outcomes)
        self.plan_columns = np.concatenate([self.plan_columns, added])
        self._outcomes = sparse.hstack([self._outcomes, outcomes], format="csc")
        self.size += columns.nnz

    def add_profiles(self, profiles: Sequence[Pure]) -> None:
        """Add a variable for the weight of each pure profile."""
        plans = [sparse.csc_array(self.incentives.plan(profile)[:, None]) for profile in profiles]
        self.add(sparse.hstack(plans, format="csc"), sparse.csc_array(np.ones((1, len(profiles)))))

    def aim(self, goal: Goal) -> None:
        self._values = goal.values
        self.program.set_costs(self.plan_columns, goal.values @ self._outcomes)
        if goal.target is not None:
            self.program.bound_rows(self._leaf_rows, goal.target)
        self.program.set_costs(self._excess, 0.0 if goal.target is None else -1.0)

    def solution(self) -> Floats:
        """The plans' variables at the optimum."""
        return self.program.values()[self.plan_columns]

    def leans_on_tolerance(self, goal: Goal) -> bool:
        """Whether the optimum may be that of approximate equilibria alone. Its value is then only a bound.

        The sign is a chain of ever smaller probabilities, each upholding the one before, that ends in a
        constraint broken by less than the LP's tolerance. A target brings small probabilities of its own,
        so with one the sign counts only in a game that is deep enough for a long chain.
        """
        depth = sum(len(treeplex.levels) for treeplex in self.incentives.game.treeplexes)
        if goal.target is not None and depth < LONG_CHAIN:
            return False
        solution = self.solution()
        return self.program.violation() > 1e-13 and bool(((solution > 1e-8) & (solution < 1e-5)).any())

    def outcomes(self, solution: Floats) -> Floats:
        """`[leaves]` the distribution of a solution, also of one found before the last columns came."""
        return self._outcomes[:, : len(solution)] @ solution

    def prices(self, duals: Floats) -> tuple[Floats, float]:
        """For a master of pure profiles: a new one with plan `ξ` helps if `worth · ξ > threshold`."""
        return self._values @ self.incentives.outcomes - duals[:-1] @ self._by_entry, float(duals[-1])
