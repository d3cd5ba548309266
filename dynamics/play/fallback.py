"""Decide when players who take turns must go back to simultaneous updates.

Taking turns has no guarantee, and stalls on some games. So the gap is checked at each power of two. A run
that passes every check has a gap that vanishes along them. A run that fails one updates simultaneously from
then on, and the learner's own guarantee takes over, as the earlier rounds' share of the weight fades.
"""

from collections.abc import Sequence

import numpy as np

from equilibria.gaps.statistics import RunningStatistics

FIRST_CHECK = 2048
SMALL_GAP = 0.003  # a gap passes if it is at most this times the payoff range over √t,
PROGRESS = 0.7  # or at most this share of the gap at t/4
NO_CHECK = 2**63


class Fallback:
    """The checks of several seeds' runs.

    Args:
        seeds: Their number.
        gap: The gap that the learner's guarantee makes vanish, or one that is never smaller. None stands for
            players who take no turns, and so are never checked.

    Attributes:
        at: `[seeds]` the last round with turns, or 0 where the players still take turns.
        earlier: `[2, seeds]` the gaps at the last two powers of two.
    """

    def __init__(self, seeds: int, gap: str | None) -> None:
        self._gap = gap
        self.at, self.earlier = np.zeros(seeds, np.int64), np.zeros((2, seeds))

    def next_look(self, done: int) -> int:
        """The first round after round `done` at which the gaps are needed."""
        return (
            NO_CHECK if self._gap is None or self.at.all() else max(FIRST_CHECK // 4, 1 << done.bit_length())
        )

    def look(self, t: int, statistics: Sequence[RunningStatistics]) -> None:
        """Take the gaps after round `t`. One that is too costly to follow fails the check."""
        gaps = np.array([getattr(own.raw(), str(self._gap)) for own in statistics], float)
        is_small = gaps <= SMALL_GAP * statistics[0].game.payoff_range / np.sqrt(t)
        is_falling = gaps <= PROGRESS * self.earlier[0]
        if t >= FIRST_CHECK:
            self.at = np.where((self.at > 0) | is_small | is_falling, self.at, t)
        self.earlier = np.stack([self.earlier[1], gaps])

    def arrays(self) -> dict[str, np.ndarray]:
        """The arrays that a checkpoint holds, by their names there."""
        return {} if self._gap is None else {"fell_back_at": self.at, "checked_gaps": self.earlier}
