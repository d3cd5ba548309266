"""Limits on a solver's time and size."""

import math
import time
from dataclasses import dataclass, replace

from games import LimitError
from games.support.checks import positive_number

TIME_LIMIT = 120.0
SIZE_LIMIT = 5_000_000


class SolverError(LimitError):
    """Floating point was not enough: HiGHS failed, or its answer could not be made exact."""


class SizeLimitError(LimitError):
    """A model would be larger than the size limit."""


class TimeLimitError(LimitError):
    """The clock ended the work, so another try may get further."""


def is_timeout(limit: LimitError | None) -> bool:
    """Whether a limit was the clock's."""
    return isinstance(limit, TimeLimitError)


@dataclass(frozen=True)
class Budget:
    """What a solver may still spend. Going past it raises `LimitError`."""

    time_limit: float
    size_limit: float
    deadline: float  # on the clock of `time.monotonic`
    pivot_limit: int | None = None  # of exact pivots in one LP, where another method may need fewer

    @classmethod
    def start(cls, time_limit: float, size_limit: float) -> "Budget":
        positive_number("time_limit", time_limit)
        positive_number("size_limit", size_limit)
        return cls(time_limit, size_limit, time.monotonic() + time_limit)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def share(self, fraction: float) -> "Budget":
        """A budget that ends after this fraction of the time left."""
        return replace(self, deadline=time.monotonic() + fraction * self.seconds_left)

    def overtime(self) -> LimitError:
        return TimeLimitError(f"the time limit of {self.time_limit:g} s was reached")

    def check_time(self) -> None:
        if self.seconds_left <= 0:
            raise self.overtime()

    def check_size(self, size: float, what: str) -> None:
        """Refuse `what` before it is built, if it would hold `size` numbers or more."""
        if size > self.size_limit:
            needed = f"{size:,.0f}" if size < 1e15 else f"{min(size, 1e300):.0e}"
            raise SizeLimitError(
                f"{what} would have a size of {needed} or more, past the limit of "
                f"{math.floor(self.size_limit):,}"
            )
        self.check_time()
