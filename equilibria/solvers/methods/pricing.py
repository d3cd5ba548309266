"""The search for the pure profile that helps a master most: in floating point, and exactly."""

import numpy as np
from flint import fmpq

from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.highs import LinearProgram
from equilibria.solvers.exact.program import Vector
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.pure_profiles import Pure
from equilibria.solvers.methods.dag import CorrelationDag
from equilibria.solvers.methods.forges import ForgesPolytope
from games.support.arrays import Floats


class IntegerPricing:
    """The best integer point of the von Stengel-Forges polytope, by branch and bound."""

    def __init__(self, polytope: ForgesPolytope) -> None:
        total = np.eye(1, polytope.equations.shape[0])[0]
        self._polytope, self._program = polytope, LinearProgram(total, total)
        self._columns = self._program.add_columns(polytope.equations)
        self._program.bound_columns(self._columns, 1.0)
        self._program.make_integer(self._columns[np.union1d([0], polytope.marginals)])

    def __call__(self, worth: Floats, budget: Budget) -> tuple[Pure, float]:
        """The pure profile whose entries have the highest total `worth`, and that total."""
        self._program.set_costs(self._columns, worth @ self._polytope.entries)
        value = self._program.solve("integer", budget, retry=False)
        return self._polytope.round(self._program.values()), max(value, self._program.integer_bound())


def exact_pricing(incentives: Incentives, worth: Vector, budget: Budget) -> tuple[Pure, fmpq]:
    """The same without rounding, by the correlation DAG of only those entries that are worth something."""
    dag = CorrelationDag(incentives.game, incentives.entries[list(worth)], budget)
    values = dag.edge_values(np.fromiter(worth.values(), object))
    return dag.pick(values)[0], fmpq(values[0])
