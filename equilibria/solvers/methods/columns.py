"""Column generation: a master LP over some pure profiles, and a search for the next one to add.

Each phase runs in floating point until that sees no more to gain, and then goes on in exact arithmetic.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from equilibria.solvers.budget import Budget, SizeLimitError, SolverError, is_timeout
from equilibria.solvers.exact.confirmation import REFINED, Confirmed
from equilibria.solvers.exact.highs import TOLERANCE
from equilibria.solvers.exact.program import ZERO, Vector, as_fraction
from equilibria.solvers.lp.certificate import dual_evidence
from equilibria.solvers.lp.goals import Bound, Equilibrium, Goal, Optimum, Reached
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.master import Master
from equilibria.solvers.lp.pure_profiles import Pure, as_equilibrium, first_actions
from equilibria.solvers.lp.search import PolytopeSearch, Search
from equilibria.solvers.methods.against_hope import against_hope, purify
from equilibria.solvers.methods.pricing import IntegerPricing, exact_pricing
from games import LimitError
from games.support.arrays import Floats

GAP = 1e-8  # in floating point, a column that would add less than this is not worth adding
CLIMBS = 4  # best responses start from this many of the profiles in use
ROUNDED_SHARE = 0.85  # of the time. The rest is for making the best equilibrium so far exact.


class ColumnSearch(Search):
    """First find an equilibrium against hope; then, given `pricing`, improve it until none is better.

    Best responses look for a column before `pricing` is asked. A `relaxation` supplies a bound in case a
    limit ends the search. Without `pricing`, the goal must be constant.
    """

    exact = is_anytime = True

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
        self._equilibrium: Confirmed | None = None  # the first one found
        self._add([first_actions(incentives.game)])

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        relaxed = self._relaxation.maximize(goal, budget.share(0.5)) if self._relaxation else Optimum()
        best = Optimum(bound=relaxed.bound)
        try:
            self._equilibrium = first = self._equilibrium or self._find_equilibrium(budget)
            if goal.target is None:
                best = replace(best, reached=self._reached(first, goal))
            if goal.target is None and not goal.values.span:
                bound = Bound(goal.ideal, partial(dual_evidence, self._incentives, goal, {}))
                best = Optimum(best.reached, bound, unproved=first.too_costly)
            else:
                for better in self._improvements(goal, relaxed.bound, budget):
                    best = better
        except LimitError as limit:
            best = replace(best, stopped=limit)
        is_late = is_timeout(best.stopped or best.unproved) or (
            best.stopped is not None and relaxed.timed_out
        )
        return replace(best, timed_out=is_late)

    def best_near(self, profiles: list[Pure], goal: Goal, budget: Budget) -> Reached:
        """The best equilibrium over these pure profiles, and as many more as it takes to have one.

        Raises:
            LimitError: If a limit comes first.
        """
        self._add(profiles)
        self._find_equilibrium(budget)
        self._master.aim(goal)
        with suppress(SolverError):
            self._solve(budget)
        return self._reached(self._master.confirm(budget), goal)

    def _find_equilibrium(self, budget: Budget) -> Confirmed:
        """Phase one: drive the largest gain of a trigger down to 0."""
        master = self._master
        master.aim(None)
        with suppress(SolverError):
            while self._solve(budget) < -TOLERANCE / 10:
                if not self._add([self._against_hope(master.program.duals())]):
                    break
        while True:
            confirmed = master.confirm(budget)
            if -master.exact.objective(confirmed.point) <= (REFINED if confirmed.too_costly else ZERO):
                return confirmed
            duals = np.zeros(master.exact.first_equation + 1)
            duals[list(confirmed.point.duals)] = list(map(float, confirmed.point.duals.values()))
            if not self._add([self._against_hope(duals)]):
                worth = master.exact.worth(confirmed.point.duals)
                if not self._add([exact_pricing(self._incentives, worth, budget)[0]]):
                    raise SolverError("the against-hope method stalled on rounding errors")
            with suppress(SolverError):
                self._solve(budget)

    def _improvements(self, goal: Goal, bound: Bound | None, budget: Budget) -> Iterator[Optimum]:
        """Phase two: better and better exact answers. The last is the optimum, unless a limit raises."""
        master, stopped = self._master, None
        master.aim(goal)
        try:
            self._improve_rounded(goal, bound, budget.share(ROUNDED_SHARE))
        except LimitError as limit:
            stopped = limit
        while True:
            with suppress(SolverError):
                master.program.solve("primal", budget)
            confirmed = master.confirm(budget)
            reached, duals = self._reached(confirmed, goal), confirmed.point.duals
            yield Optimum(reached, bound, unproved=confirmed.too_costly)
            if bound is not None and bound.score == reached.score:
                return
            if stopped is not None and (confirmed.too_costly or not isinstance(stopped, SolverError)):
                raise stopped
            if confirmed.too_costly:
                return
            try:
                profile, best = exact_pricing(self._incentives, master.exact.worth(duals), budget)
            except SizeLimitError as limit:
                if stopped is not None:
                    raise stopped from None
                yield Optimum(reached, bound, unproved=limit)
                return
            # The weights sum to 1, so all the missing columns together add no more than the best one.
            gain = best - duals.get(master.exact.first_equation, ZERO)
            score = reached.score + goal.unit * as_fraction(gain)
            if bound is None or score < bound.score:
                bound = Bound(score, partial(dual_evidence, self._incentives, goal, duals))
            yield Optimum(reached, bound)
            if not gain:
                return
            self._add([profile])
            stopped = stopped or SolverError("floating point missed a pure profile that improves the LP")

    def _improve_rounded(self, goal: Goal, bound: Bound | None, budget: Budget) -> None:
        assert self._pricing is not None
        master, upper = self._master, np.inf
        if bound is not None:
            upper = float((bound.score - goal.score(ZERO)) / goal.unit)
        while True:
            value = self._solve(budget)
            if upper - value <= GAP * (1 + abs(value)):
                return
            worth, threshold = master.prices(master.program.duals())
            if self._add(self._climbs(master.solution(), worth, threshold + 100 * GAP)):
                continue
            profile, best = self._pricing(worth, budget)
            if best - threshold <= GAP * (1 + abs(value)):
                return
            if not self._add([profile]):
                raise SolverError("column generation stalled on rounding errors")

    def _reached(self, confirmed: Confirmed, goal: Goal) -> Reached:
        exact, is_exact = self._master.exact, confirmed.too_costly is None
        plan = exact.plan(confirmed.point)
        outcomes = exact.outcomes(plan)
        return Reached(goal.score_of(outcomes), outcomes, partial(self._write, plan, is_exact), is_exact)

    def _write(self, plan: Vector, is_exact: bool, budget: Budget, rational: bool) -> Equilibrium:
        weights = {k: as_fraction(plan[k]) for k in sorted(plan) if is_exact or plan[k] > REFINED}
        total = sum(weights.values())
        mixture = [weight / total for weight in weights.values()], [self._profiles[k] for k in weights]
        return as_equilibrium(self._incentives.game, mixture, rational and is_exact)

    def _against_hope(self, duals: Floats) -> Pure:
        return against_hope(self._incentives, duals, self._master.prices(duals)[0])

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
