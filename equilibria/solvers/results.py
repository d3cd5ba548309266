"""What the solvers return: a value with its status."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from equilibria.profiles.profile import Profile

Status = Literal["exact", "bound", "skipped"]


@dataclass(frozen=True)
class Certificate:
    """The proof that a profile is an equilibrium. It does not prove that the profile is optimal."""

    status: Literal["certified", "unavailable"]
    reason: str
    gaps: dict[str, Fraction] | None = None  # recomputed in rational arithmetic from `profile.exact_weights`
    value: Fraction | None = None  # of the objective


@dataclass(frozen=True)
class Solution:
    """The answer of `solve`.

    `optimal`: `profile` is an equilibrium that attains the optimum. `feasible`: it is an equilibrium, and
    there was no objective. `bound`: a limit or rounding ended the search, and `profile` is the best
    equilibrium found, if any. `skipped`: a limit ended the search with nothing to show.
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


@dataclass(frozen=True)
class WelfareRange:
    """The lowest and highest welfare of an EFCE. With the status `bound`, the true range lies within."""

    status: Status
    min_welfare: float | None
    max_welfare: float | None
    method: str | None
    reason: str
    timed_out: bool = False  # whether the time limit shaped the answer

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


@dataclass(frozen=True)
class Polygon:
    """The two players' equilibrium utilities. With the status `bound`, the true polygon lies within."""

    status: Status
    vertices: tuple[tuple[float, float], ...]  # anticlockwise; one for a point, two for a segment
    method: str | None
    reason: str
    timed_out: bool = False  # whether the time limit shaped the answer
