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
    """A solution's exact figures. Its profile is proved optimal if `value` equals `bound`."""

    status: Literal["certified", "unavailable"]
    reason: str
    gaps: dict[str, Fraction] | None = None  # recomputed in rational arithmetic from `profile.exact_weights`
    value: Fraction | None = None  # of the objective
    bound: Fraction | None = None  # no equilibrium does better
    proof: Proof | None = None  # the equilibrium and the dual solution, for `check_proof`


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
    on either side of the optimum. The one of `lower` and `upper` that is given is a true bound.
    """

    status: Literal["optimal", "feasible", "approximate", "bound", "skipped"]
    method: str | None
    reason: str  # why this method, or what stopped it
    value: float | None = None  # of the objective at `profile`
    lower: float | None = None  # the optimum is at least this
    upper: float | None = None  # the optimum is at most this
    profile: Profile | None = None
    seconds: float = 0.0
    certificate: Certificate | None = None  # where `rational` asked for one
    timed_out: bool = False  # whether the time limit shaped the answer
    proved: bool = False
    proof: Proof | None = None  # of `value` and the bound, once `check_proof` has accepted it
    cause: Cause | None = None  # of the status `bound` or `skipped`, or of a missed tolerance
    # The last three fields are for the status `approximate`.
    gap: float | None = None  # of `profile` under the concept, in the game's payoff units
    reached_tolerance: bool | None = None  # False if the time limit came first
    curves: tuple[Measurement, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class WelfareRange:
    """The lowest and highest welfare of an EFCE. With the status `bound`, the true range lies within."""

    status: Status
    min_welfare: float | None
    max_welfare: float | None
    method: str | None
    reason: str
    timed_out: bool = False  # whether the time limit shaped the answer
    proved: bool = False
    proofs: tuple[Proof, ...] = field(default=(), repr=False)  # where `rational` asked for them
    slack: float | None = None  # about how far outside the true range each end of a learned bound lies

    def share(self, welfare: float) -> float | None:
        """Where `welfare` lies in the range, from 0 to 1; `None` for a point or a loose bound.

        A bound will do if its `slack` is at most a hundredth of its width. The share is not clipped: play
        that is not yet an equilibrium can lie outside the range.
        """
        low, high = self.min_welfare, self.max_welfare
        if low is None or high is None or low == high:
            return None
        is_tight = self.slack is not None and self.slack <= (high - low) / 100
        return (welfare - low) / (high - low) if self.status == "exact" or is_tight else None


@dataclass(frozen=True)
class Distances:
    """Total variations to the nearest EFCE. With the status `bound`, each true distance is at least this."""

    status: Status
    distances: tuple[float | None, ...]  # one for each distribution; `None` where a limit came first
    method: str | None
    reason: str
    timed_out: bool = False  # whether the time limit shaped the answer
    proved: bool = False
    proofs: tuple[Proof, ...] = field(default=(), repr=False)  # where `rational` asked for them


@dataclass(frozen=True)
class Polygon:
    """The two players' equilibrium utilities. With the status `bound`, the true polygon lies within."""

    status: Status
    vertices: tuple[tuple[float, float], ...]  # anticlockwise; one for a point, two for a segment
    method: str | None
    reason: str
    timed_out: bool = False  # whether the time limit shaped the answer
    proved: bool = False
    proofs: tuple[Proof, ...] = field(default=(), repr=False)  # where `rational` asked for them
