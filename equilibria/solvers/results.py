"""What the solvers return: a value with its status.

Each result has the field `proved`. If it is true, the figures were established in exact arithmetic, and then
rounded, or are bounds that allow for every rounding. If it is false, a proof was too costly, and
they rest on floating point after refinement.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from equilibria.profiles.profile import Profile
from equilibria.solvers.proofs.proof import Proof

Status = Literal["exact", "bound", "skipped"]
Cause = Literal["time_limit", "size_limit", "rounding", "method"]


def unproved_remark(why: Exception | None) -> str:
    """What to end a reason with, if the answer rests on floating point."""
    return "" if why is None else f"; the answer rests on floating point, as a proof is too costly: {why}"


@dataclass(frozen=True)
class Certificate:
    """A solution's exact figures. Its profile is proved optimal if `value` equals `bound`.

    Attributes:
        status: `certified` or `unavailable`.
        reason: What is certified, or why nothing is.
        gaps: Recomputed in rational arithmetic from `profile.exact_weights`.
        value: The objective at the profile.
        bound: No equilibrium does better than this.
        proof: The equilibrium and the dual solution, for `check_proof`.
    """

    status: Literal["certified", "unavailable"]
    reason: str
    gaps: dict[str, Fraction] | None = None
    value: Fraction | None = None
    bound: Fraction | None = None
    proof: Proof | None = None


class Measurement(NamedTuple):
    """How far the learning solver has got.

    Attributes:
        rounds: The rounds played.
        value: The objective at the average plan. It is no bound, since the plan is no exact equilibrium.
        bound: The best bound so far. No equilibrium has a better objective.
        gap: The plan's gap under the concept, in the game's payoff units.
        error: What the tolerance limits. It is the largest of three shares. Two are of the objective's range:
            the value's distance from the bound, and that distance once the estimated worth of the plan's
            violations is taken off the value. The third is any player's gap over their payoff range.
    """

    rounds: int
    value: float
    bound: float
    gap: float
    error: float


@dataclass(frozen=True)
class Solution:
    """The answer of `solve`.

    `optimal`: `profile` is an equilibrium that attains the optimum. `feasible`: it is an equilibrium, and
    there was no objective. `bound`: the search ended early, and `profile` is the best equilibrium found,
    if any. `skipped`: it ended with nothing to show. `lower` and `upper` are proved even if the rest is not.

    `approximate`: the learning solver's answer. `profile` is an equilibrium up to `gap`, so `value` may lie
    far from the optimum, on either side. All that is known of the optimum is that it lies between `lower`
    and `upper`. The near end is the value of an exact equilibrium if one was found, and else of the worst
    leaf.

    Attributes:
        status: One of the five above.
        method: The method that answered, if any.
        reason: Why this method, or what stopped it.
        value: The objective at `profile`.
        lower: The optimum is at least this.
        upper: The optimum is at most this.
        profile: The equilibrium.
        seconds: How long the solver took.
        certificate: The exact figures, where `rational` asked for them.
        timed_out: Whether the time limit shaped the answer, so that another try may give another.
        proved: Whether the figures were established in exact arithmetic, and do not rest on floating point.
        proof: Of `value` and the bound, once `check_proof` has accepted it.
        cause: Of the status `bound` or `skipped`, or of a missed tolerance: `time_limit`, `size_limit`,
            `rounding`, or a `method` that gives only a bound on the game.
        gap: Of an `approximate` profile under the concept, in the game's payoff units.
        reached_tolerance: Of an `approximate` answer. It is False if the time limit came first.
        curves: The measurements on the way to an `approximate` answer.
    """

    status: Literal["optimal", "feasible", "approximate", "bound", "skipped"]
    method: str | None
    reason: str
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    profile: Profile | None = None
    seconds: float = 0.0
    certificate: Certificate | None = None
    timed_out: bool = False
    proved: bool = False
    proof: Proof | None = None
    cause: Cause | None = None
    gap: float | None = None
    reached_tolerance: bool | None = None
    curves: tuple[Measurement, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class WelfareRange:
    """The lowest and highest welfare of an EFCE. With the status `bound`, the true range lies within.

    Attributes:
        status: `exact`, `bound` or `skipped`.
        min_welfare: The lower end.
        max_welfare: The upper end.
        method: The method that answered, if any.
        reason: Why this method, or what stopped it.
        timed_out: Whether the time limit shaped the answer, so that another try may give another.
        proved: Whether the figures were established in exact arithmetic, and do not rest on floating point.
        proofs: One for each LP, where `rational` asked for them.
        slack: For a learned bound, how far each end is at most from the welfare of an approximate EFCE.
            It does not show that the bound is tight: the exact EFCEs may lie far further in.
    """

    status: Status
    min_welfare: float | None
    max_welfare: float | None
    method: str | None
    reason: str
    timed_out: bool = False
    proved: bool = False
    proofs: tuple[Proof, ...] = field(default=(), repr=False)
    slack: float | None = None

    def share(self, welfare: float) -> float | None:
        """Where `welfare` lies in the range, from 0 to 1; `None` for a point, or a mere bound.

        The share is not clipped: play that is not yet an equilibrium can lie outside the range.
        """
        low, high = self.min_welfare, self.max_welfare
        if self.status != "exact" or low is None or high is None or low == high:
            return None
        return (welfare - low) / (high - low)


@dataclass(frozen=True)
class Distances:
    """Total variations to the nearest EFCE. With the status `bound`, each true distance is at least this.

    Attributes:
        status: `exact`, `bound` or `skipped`.
        distances: One for each distribution, or `None` where a limit came first.
        method: The method that answered, if any.
        reason: Why this method, or what stopped it.
        timed_out: Whether the time limit shaped the answer, so that another try may give another.
        proved: Whether the figures were established in exact arithmetic, and do not rest on floating point.
        proofs: One for each LP, where `rational` asked for them.
    """

    status: Status
    distances: tuple[float | None, ...]
    method: str | None
    reason: str
    timed_out: bool = False
    proved: bool = False
    proofs: tuple[Proof, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Polygon:
    """The two players' equilibrium utilities. With the status `bound`, the true polygon lies within.

    Attributes:
        status: `exact`, `bound` or `skipped`.
        vertices: Anticlockwise. A point has one, and a segment two.
        method: The method that answered, if any.
        reason: Why this method, or what stopped it.
        timed_out: Whether the time limit shaped the answer, so that another try may give another.
        proved: Whether the figures were established in exact arithmetic, and do not rest on floating point.
        proofs: One for each LP, where `rational` asked for them.
    """

    status: Status
    vertices: tuple[tuple[float, float], ...]
    method: str | None
    reason: str
    timed_out: bool = False
    proved: bool = False
    proofs: tuple[Proof, ...] = field(default=(), repr=False)
