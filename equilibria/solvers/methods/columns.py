"""Column generation: a master LP over some pure profiles, and a search for the next one to add."""

import numpy as np

from equilibria.solvers.budget import Budget, SolverError, is_timeout
from equilibria.solvers.lp.highs import TOLERANCE, LinearProgram
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.master import Goal, Master
from equilibria.solvers.lp.pure_profiles import Mixture, Pure, first_actions
from equilibria.solvers.lp.search import ILL_CONDITIONED, Optimum, PolytopeSearch, Search
from equilibria.solvers.methods.forges import ForgesPolytope
from equilibria.solvers.methods.hope import against_hope, purify
from games import LimitError
from games.support.arrays import Floats

GAP = 1e-8  # between the master's value and the dual bound, at an optimum
CLIMBS = 4  # best responses start from this many of the profiles in use


class IntegerPricing:
    """The best integer point of the von Stengel-Forges polytope, by branch and bound."""

    def __init__(self, polytope: ForgesPolytope) -> None:
        total = np.eye(1, polytope.equations.shape[0])[0]
        self._polytope, self._program = polytope, LinearProgram(total, total)
        self._columns = self._program.add_columns(polytope.equations)
        self._program.bound_columns(self._columns, 1.0)
        self._program.make_integer(self._columns[np.union1d([0], polytope.marginals)])

    def __call__(self, worth: Floats, budget: Budget) -> tuple[Pure, float]:
        """The pure profile whose entries have the highest total `worth`, and a proven bound on it."""
        self._program.set_costs(self._columns, worth @ self._polytope.entries)
        value = self._program.solve("integer", budget)
        return self._polytope.round(self._program.values()), max(value, self._program.integer_bound())


class ColumnSearch(Search):
    """First find an equilibrium against hope; then, given `pricing`, improve it until none is better.

    Best responses look for a column before `pricing` is asked. A `relaxation` supplies a bound in case a
    limit ends the search. Without `pricing`, the goal must be constant.
    """

    exact = True

    def __init__(
        self,
        incentives: Incentives,
        pricing: IntegerPricing | None = None,
        *,
        relaxation: PolytopeSearch | None = None,
        distances: bool = False,
    ) -> None:
        self._incentives, self._pricing, self._relaxation = incentives, pricing, relaxation
        self._master = Master(incentives, distances=distances)
        self._profiles: list[Pure] = []
        self._known: set[bytes] = set()
        self._feasible = False
        self._add([first_actions(incentives.game)])

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        relaxed = self._relaxation.maximize(goal, budget.share(0.5)) if self._relaxation else Optimum()
        master, upper, solution = self._master, relaxed.upper, None
        stopped, timed_out = None, False
        try:
            if not self._feasible:
                self._find_equilibrium(budget)
            master.aim(goal)
            while True:
                value = self._solve(budget)
                solution = master.solution()
                if self._pricing is None:
                    upper = value
                if upper - value <= GAP * (1 + abs(value)):
                    break
                worth, threshold = master.prices(master.program.duals())
                if self._add(self._climbs(solution, worth, threshold + 100 * GAP)):
                    continue
                assert self._pricing is not None
                profile, best = self._pricing(worth, budget)
                # The weights sum to 1, so all the missing columns together add no more than the best one.
                upper = min(upper, value + max(best - threshold, 0.0))
                if upper - value <= GAP * (1 + abs(value)):
                    break
                if not self._add([profile]):
                    raise SolverError("column generation stalled on rounding errors")
            if master.leans_on_tolerance(goal):
                solution, stopped = None, ILL_CONDITIONED
        except LimitError as limit:
            stopped, timed_out = str(limit), is_timeout(limit) or relaxed.timed_out
        outcomes = None if solution is None else master.outcomes(solution)
        return Optimum(upper, solution, outcomes, stopped, timed_out)

    def mixture(self, solution: Floats, budget: Budget) -> Mixture:
        used = np.flatnonzero(solution > 1e-13)
        return solution[used] / solution[used].sum(), [self._profiles[k] for k in used]

    def _find_equilibrium(self, budget: Budget) -> None:
        """Phase one: drive the largest gain of a trigger down to 0."""
        master, program = self._master, self._master.program
        program.bound_columns(master.slack, np.inf)
        program.set_costs(master.slack, -1.0)
        while (gain := -self._solve(budget)) > TOLERANCE / 10:
            duals = program.duals()
            if not self._add([against_hope(self._incentives, duals, master.prices(duals)[0])]):
                if gain > GAP:
                    raise SolverError("the against-hope method stalled on rounding errors")
                break
        program.bound_columns(master.slack, max(gain, 0.0))
        program.set_costs(master.slack, 0.0)
        self._feasible = True

    def _solve(self, budget: Budget) -> float:
        budget.check_size(self._master.size, "the LP over the pure profiles found so far")
        return self._master.program.solve("primal", budget)

    def _climbs(self, solution: Floats, worth: Floats, threshold: float) -> list[Pure]:
        treeplexes, found = self._incentives.game.treeplexes, []
        used = np.flatnonzero(solution > 0)
        for k in used[np.unique(np.linspace(0, len(used) - 1, CLIMBS).astype(int))]:
            start = [t.played(own) for t, own in zip(treeplexes, self._profiles[k], strict=True)]
            profile, value = purify(self._incentives, worth, start)
            if value > threshold:
                found.append(profile)
        return found

    def _add(self, profiles: list[Pure]) -> bool:
        """Add those that are new, and say whether there was one."""
        keyed = {np.concatenate(profile).astype(np.int32).tobytes(): profile for profile in profiles}
        new = [profile for key, profile in keyed.items() if key not in self._known]
        if new:
            self._master.add_profiles(new)
            self._profiles += new
            self._known.update(keyed)
        return bool(new)
