"""What an LP is asked, and how far a search got."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from equilibria.profiles.profile import Profile
from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.program import ZERO, Vector, as_fmpq, as_fraction
from equilibria.solvers.objectives import LeafValues
from equilibria.solvers.results import Solution
from games import LimitError
from games.support.arrays import Floats

Evidence = dict[str, Any]  # some fields of a `Proof`


@dataclass(frozen=True, eq=False)
class Goal:
    """Maximize `sign` times the expected `values`, or else minimize the total variation to `target`.

    A goal's *score* is the number that is maximized: with a target, minus the total variation.
    """

    values: LeafValues  # all 0, if there is a target
    sign: int = 1
    target: tuple[Fraction, ...] | None = None  # [leaves]

    @cached_property
    def costs(self) -> Floats:
        """`[leaves]` the values as an LP is given them."""
        return self.sign * self.values.unit / self.values.scale

    @property
    def unit(self) -> Fraction:
        """What one unit of the LP's objective is worth."""
        return (self.values.span or 1) * Fraction(self.values.scale)

    @property
    def ideal(self) -> Fraction:
        """The highest score of any distribution over the leaves."""
        return self.values.highest if self.sign > 0 else -self.values.lowest

    def score(self, objective: fmpq) -> Fraction:
        """The score that a value of the LP's objective stands for."""
        return self.sign * self.values.offset + self.unit * as_fraction(objective)

    def score_of(self, outcomes: Vector) -> Fraction:
        """The score of a distribution over the leaves."""
        if self.target is None:
            terms = (p * as_fmpq(self.values.exact(leaf)) for leaf, p in outcomes.items())
            return self.sign * as_fraction(sum(terms, ZERO))
        excess = (max(p - as_fmpq(self.target[leaf]), ZERO) for leaf, p in outcomes.items())
        return -as_fraction(sum(excess, ZERO))

    def likeness(self, other: "Goal") -> float:
        """From -1 to 1: the higher, the fewer pivots are likely to lead from one's optimum to the other's."""
        if self.target is not None and other.target is not None:
            return 1 - float(np.abs(np.array(self.target, float) - np.array(other.target, float)).sum()) / 8
        lengths = np.linalg.norm(self.costs) * np.linalg.norm(other.costs)
        return float(self.costs @ other.costs / lengths) if lengths else -1.0


class Equilibrium(NamedTuple):
    """A plan that is written out, for the user and for the checker."""

    profile: Profile
    evidence: Evidence
    remark: str = ""  # what a reason should say of its form


@dataclass(frozen=True, eq=False)
class Reached:
    """A plan that meets the incentive constraints."""

    score: Fraction
    outcomes: Vector  # its distribution over the leaves
    # From a budget, and whether the weights stay fractions. `None` in a relaxation, which has no profile.
    write: Callable[[Budget, bool], Equilibrium] | None
    is_exact: bool = True  # or else it is refined, and meets the constraints up to tiny errors


@dataclass(frozen=True, eq=False)
class Bound:
    """No equilibrium has a higher score than this, in exact arithmetic."""

    score: Fraction
    evidence: Callable[[], Evidence] | None = None  # the dual solution, if it makes a proof for the checker


class Estimate(NamedTuple):
    """A learned answer, which is an equilibrium only up to a gap."""

    error: float  # as in `Measurement`
    complete: Callable[[Solution], Solution]  # adds it to a solution that has the bounds


@dataclass(frozen=True, eq=False)
class Optimum:
    """How far a search got towards a goal."""

    reached: Reached | None = None
    bound: Bound | None = None
    stopped: LimitError | None = None  # what ended the search; `None` if `reached` is optimal
    unproved: LimitError | None = None  # why it rests on floating point that `reached` is optimal
    timed_out: bool = False  # whether the clock shaped any of this
    estimate: Estimate | None = None

    @property
    def upper(self) -> Fraction | None:
        """The optimum if it was found, even without a proof. Otherwise the bound, which is always true."""
        is_optimum = self.stopped is None and self.reached is not None and self.reached.write is not None
        known = self.reached if is_optimum else self.bound
        return None if known is None else known.score
