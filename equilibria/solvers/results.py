"""What the solvers return: a value with its status.

Each result has the field `proved`. If it is true, the figures were established in exact arithmetic, and then
rounded. If it is false, a proof was too costly, and they rest on floating point after refinement.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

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


@dataclass(frozen=True)
class Solution:
    """The answer of `solve`.

    `optimal`: `profile` is an equilibrium that attains the optimum. `feasible`: it is an equilibrium, and
    there was no objective. `bound`: the search ended early, and `profile` is the best equilibrium found,
    if any. `skipped`: it ended with nothing to show. `lower` and `upper` are proved even if the rest is not.
    """

    status: Literal["optimal", "feasible", "bound", "skipped"]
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
    cause: Cause | None = None  # of the status `bound` or `skipped`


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

    def share(self, welfare: float) -> float | None:
        """Where `welfare` lies in the range, from 0 to 1; `None` unless the range is exact and not a point.

        The share is not clipped: play that is not yet an equilibrium can lie outside the range.
        """
        low, high = self.min_welfare, self.max_welfare
        if self.status != "exact" or low is None or high is None or low == high:
            return None
        return (welfare - low) / (high - low)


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
