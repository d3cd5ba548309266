"""A set of correlation plans, given by linear equations."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np
from scipy import sparse

from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.exact.program import Vector, as_fraction
from equilibria.solvers.lp.goals import Equilibrium
from equilibria.solvers.lp.pure_profiles import Mixture, Pure, as_equilibrium
from equilibria.solvers.proofs.proof import Identity
from games import Game
from games.support.arrays import Ints

DUST = Fraction(1, 10**20)  # a weight that is left over from the errors of a refined point


class Polytope(ABC):
    """The plans `entries @ x` with `x ≥ 0` and `equations @ x = (1, 0, …, 0)`."""

    game: Game
    equations: sparse.csr_array  # [equations, variables]
    entries: sparse.csr_array  # [entries, variables]
    exact: bool  # whether every plan comes from a mixture of pure profiles

    @abstractmethod
    def pick(self, x: np.ndarray) -> tuple[Pure, Ints]:
        """A pure profile within the support of `x`, and the variables that it sets to 1."""

    def identities(self, duals: Vector) -> list[Identity]:
        """These multiples of the equations, for a proof. With none, the checker searches the profiles."""
        return []

    def write(self, point: Vector, is_exact: bool, budget: Budget, rational: bool) -> Equilibrium:
        """A point as an answer. Its weights stay fractions only if it is exact."""
        return as_equilibrium(self.game, self.peel(point, budget, is_exact=is_exact), rational and is_exact)

    def peel(self, point: Vector, budget: Budget, *, is_exact: bool = True) -> Mixture:
        """Write a point as a mixture of pure profiles. Each step takes off enough to empty a variable."""
        total = math.lcm(*{int(value.q) for value in point.values()})
        x = np.zeros(self.equations.shape[1], object)  # in units of 1 / total
        x[list(point)] = [int(as_fraction(value) * total) for value in point.values()]
        weights, profiles, least = [], [], 0 if is_exact else DUST * total
        while True:
            budget.check_time()
            profile, used = self.pick(x)
            weight = x[used].min()
            if weight <= least:
                break
            x[used] -= weight
            weights.append(weight)
            profiles.append(profile)
        taken = sum(weights)
        if abs(taken - total) > least * len(x):
            raise SolverError(f"the plan's pure profiles have a total weight of {taken / total:.9g}, not 1")
        return [Fraction(weight, taken) for weight in weights], profiles
