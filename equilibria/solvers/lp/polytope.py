"""A set of correlation plans, given by linear equations."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.lp.pure_profiles import Mixture, Pure
from games.support.arrays import Floats, Ints


class Polytope(ABC):
    """The plans `entries @ x` with `x ≥ 0` and `equations @ x = (1, 0, …, 0)`."""

    equations: sparse.csr_array  # [equations, variables]
    entries: sparse.csr_array  # [entries, variables]
    exact: bool  # whether every plan comes from a mixture of pure profiles

    @abstractmethod
    def pick(self, x: Floats) -> tuple[Pure, Ints]:
        """A pure profile within the support of `x`, and the variables that it sets to 1."""

    def peel(self, x: Floats, budget: Budget) -> Mixture:
        """Write a point as a mixture of pure profiles. Each step takes off enough to empty a variable."""
        x, weights, profiles = np.maximum(x, 0.0), [], []
        while True:
            budget.check_time()
            profile, used = self.pick(x)
            weight = float(x[used].min())
            if weight <= 1e-13:
                break
            x[used] -= weight
            weights.append(weight)
            profiles.append(profile)
        if abs(sum(weights) - 1) > 1e-7:
            raise SolverError(f"the plan's pure profiles have a total weight of {sum(weights):.9g}, not 1")
        return np.array(weights) / sum(weights), profiles
