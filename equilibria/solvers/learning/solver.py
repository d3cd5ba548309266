"""Play the mediator's game until its average is close enough to an optimal equilibrium."""

import math
import pkgutil
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from equilibria.driver import drive
from equilibria.gaps.sums import sums_of
from equilibria.plans.peeling import peel
from equilibria.plans.profile import PlanProfile
from equilibria.plans.terms import live_leaves
from equilibria.profiles.profile import ArrayProfile, Profile
from equilibria.solvers.budget import Budget
from equilibria.solvers.learning.lagrangian import Lagrangian
from equilibria.solvers.objectives import LeafValues, rounded_towards, utility
from equilibria.solvers.results import Measurement
from games import InputError
from games.support.arrays import Floats

ROUNDS = "dynamics.mediator:Rounds"  # by name, as it needs JAX and the minimizers, which come later
TOLERANCE = 1e-3
REMAINDERS = 0.1, 0.01, 0.001  # the weights that peeling tries to drop, as shares of the tolerance
STEP_SECONDS = 1.0  # about how long the rounds go on between two looks at the clock


@dataclass(frozen=True)
class Approximation:
    """What the learning solver ends with."""

    profile: Profile
    last: Measurement  # of `profile`
    curves: tuple[Measurement, ...]  # of the average plan
    timed_out: bool  # whether the clock ended the rounds, or the peeling
    is_mixture: bool = False


Watcher = Callable[["Learning"], None]


class Learning:
    """One search for an optimum. It can be saved and resumed between any two steps, with the same result.

    Args:
        lagrangian: The game between mediator and deviator.
        objective: The value of each leaf.
        sign: 1 to maximize, and -1 to minimize.
        tolerance: The `Measurement.error` at which to stop.

    Attributes:
        curves: The measurements so far.
    """

    def __init__(self, lagrangian: Lagrangian, objective: LeafValues, sign: int, tolerance: float) -> None:
        self._lagrangian, self._objective, self._sign = lagrangian, objective, sign
        self._values = sign * objective.unit
        self._rounds = pkgutil.resolve_name(ROUNDS)(lagrangian, self._values)
        self._bound = math.inf  # on the expectation of `_values`
        self._step = 1  # the rounds between two looks at the clock
        self.tolerance = tolerance
        self.curves: list[Measurement] = []

    @property
    def rounds(self) -> int:
        """The number of rounds played."""
        return self._rounds.count

    @property
    def has_converged(self) -> bool:
        """Whether the last measurement is within the tolerance."""
        return bool(self.curves) and self.curves[-1].error <= self.tolerance

    def play(self, budget: Budget, watch: Watcher | None = None) -> Measurement:
        """Play until the tolerance is met or the time is up, and return the last measurement.

        Args:
            budget: For its clock. One round is played in any case.
            watch: Called with this object before the first step and after each. It may load a saved state at
                its first call, and it may raise an error to leave.
        """
        watch = watch or (lambda learning: None)
        watch(self)
        drive(
            _measuring_points(),
            partial(self._advance, budget),
            self._measure,
            lambda: self.has_converged,
            measured=self.curves[-1].rounds if self.curves else 0,
            watch=partial(watch, self),
            is_late=lambda: budget.seconds_left <= 0,
        )
        return self.curves[-1]

    def result(self, budget: Budget) -> Approximation:
        """The answer after `play`: a mixture of pure profiles if a short one will do, or else the plan."""
        average, deviation = self._rounds.averages()
        plan, last, curves = self._plan(average), self.curves[-1], tuple(self.curves)
        if not self.has_converged:
            return Approximation(plan, last, curves, timed_out=True)
        price, remainders = self._lagrangian.price(plan, deviation), self.tolerance * np.array(REMAINDERS)
        for mixture in peel(plan, remainders, lambda: budget.seconds_left > 0):
            measured = self._of_mixture(mixture, price)
            if measured.error <= self.tolerance:
                return Approximation(mixture, measured, curves, timed_out=False, is_mixture=True)
        return Approximation(plan, last, curves, timed_out=budget.seconds_left <= 0)

    def state_dict(self) -> dict[str, np.ndarray]:
        """A copy of the whole state, as arrays for a checkpoint."""
        curves = np.array(self.curves, np.float64).reshape(-1, len(Measurement._fields))
        return {"curves": curves, "bound": np.array(self._bound), **self._rounds.state_dict()}

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from the `state_dict` of a search for the same optimum."""
        if missing := {"curves", "bound", "rounds"} - state.keys():
            raise InputError(f"the solver's saved state has no {min(missing)!r}")
        self._rounds.load_state_dict(state)
        self._bound = float(state["bound"])
        self.curves = [Measurement(int(rounds), *figures) for rounds, *figures in state["curves"].tolist()]

    def _advance(self, budget: Budget, until: int) -> Iterator[None]:
        """Play up to the round `until`, in steps of about `STEP_SECONDS`."""
        while (count := min(self._step, until - self.rounds)) > 0:
            began = time.monotonic()
            self._rounds.advance(self.rounds + count)
            pace = count / max(time.monotonic() - began, 1e-6)
            self._step = max(1, int(pace * min(STEP_SECONDS, budget.seconds_left)))
            yield

    def _plan(self, average: Floats) -> PlanProfile:
        space = self._lagrangian.space
        return PlanProfile(space, space.flow.shares(average))

    def _measure(self) -> None:
        average, deviation = self._rounds.averages()
        self._bound = min(self._bound, self._lagrangian.bound(self._values, deviation))
        plan = self._plan(average)
        gaps, price = self._lagrangian.gaps(plan), self._lagrangian.price(plan, deviation)
        self.curves.append(self._measurement(plan.leaf_reach(), gaps, price))

    def _of_mixture(self, mixture: Profile, price: float) -> Measurement:
        """Measure by the general evaluator's sums, with each player's payoffs scaled to a range of 1."""
        assert isinstance(mixture, ArrayProfile)
        game = mixture.game
        units = [utility(game, player).unit_table.tolist() for player in range(game.num_players)]
        scaled = replace(game, outcomes=tuple(zip(*(map(Fraction, own) for own in units), strict=True)))
        sums = sums_of(ArrayProfile(scaled, mixture.products))
        gaps = [own.gaps()[f"{self._lagrangian.concept}_gap"] for own in sums.gains()]
        return self._measurement(sums.leaf_reach / sums.weight, np.array(gaps), price)

    def _measurement(self, leaf_reach: Floats, gaps: Floats, price: float) -> Measurement:
        game, objective, sign = self._lagrangian.space.game, self._objective, self._sign
        value = float((game.chance * leaf_reach) @ self._values)
        bound = min(self._bound, self._values[live_leaves(game)].max())
        best_leaf = sign * (objective.highest if sign > 0 else objective.lowest)
        exact_bound = min(sign * objective.offset + objective.span * Fraction(self._bound), best_leaf)
        distance = max(value - bound, bound - value + price) if objective.span else 0.0
        return Measurement(
            rounds=self.rounds,
            value=objective.restore(sign * value),
            bound=sign * rounded_towards(exact_bound, 1) + 0.0,
            gap=float((gaps * self._lagrangian.ranges).max()),
            error=float(max(distance, gaps.max())),
        )


def _measuring_points() -> Iterator[int]:
    """The rounds at which to measure. A measurement costs as much as several rounds."""
    due = 1
    while True:
        yield due
        due += max(min(due, 16), due // 10)
