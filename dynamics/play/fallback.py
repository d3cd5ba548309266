"""Decide when players who take turns must go back to simultaneous updates.

Taking turns has no guarantee, and stalls on some games. So the gap is checked at each power of two. A run
that passes every check has a gap that vanishes along them. A run that fails one updates simultaneously from
then on, and the learner's own guarantee takes over, as the earlier rounds' share of the weight fades.
"""

from collections.abc import Sequence

import numpy as np

from dynamics.protocols import Learner, learns
from equilibria.gaps.evaluation import MEASURES
from equilibria.gaps.statistics import RunningStatistics
from games import InputError
from games.errors import excerpt

FIRST_CHECK = 2048
SMALL_GAP = 0.003  # a gap passes if it is at most this times the payoff range over √t,
PROGRESS = 0.7  # or at most this share of the gap at t/4
NO_CHECK = 2**63
WATCHABLE = ("nfcce_gap", "efcce_gap", "trigger_gap", "efce_gap", "full_efce_gap", "bce_gap", *MEASURES)


def watched_gap(learner: Learner) -> str | None:
    """The gap by which a player's turns are checked, or None for a player who does not learn."""
    if not learns(learner):
        return None
    gap = getattr(learner, "gap", "efce_gap")
    gap = "bce_gap" if gap == "raw_bce_gap" else gap  # as the curves name it
    if gap not in WATCHABLE:
        raise InputError(
            f"the learner's gap is {excerpt(gap)}, by which alternating updates cannot be checked: "
            f"choose from {', '.join(WATCHABLE)}"
        )
    return gap


class Fallback:
    """The checks of several seeds' runs.

    Args:
        seeds: Their number.
        gaps: For each player, their `watched_gap`. There are none if the players take no turns.

    Attributes:
        at: `[seeds]` the last round with turns, or 0 where the players still take turns.
        earlier: `[2, seeds]` the gaps at the last two powers of two.
    """

    def __init__(self, seeds: int, gaps: Sequence[str | None]) -> None:
        self.gaps = gaps
        self.at, self.earlier = np.zeros(seeds, np.int64), np.zeros((2, seeds))

    def next_look(self, done: int) -> int:
        """The first round after round `done` at which the gaps are needed."""
        return NO_CHECK if not self.gaps or self.at.all() else max(FIRST_CHECK // 4, 1 << done.bit_length())

    def look(self, t: int, statistics: Sequence[RunningStatistics]) -> None:
        """Take the gaps after round `t`. One that is too costly to follow fails the check."""
        gaps = np.array([self._largest(own) for own in statistics])
        is_small = gaps <= SMALL_GAP * statistics[0].game.payoff_range / np.sqrt(t)
        is_falling = gaps <= PROGRESS * self.earlier[0]
        if t >= FIRST_CHECK:
            self.at = np.where((self.at > 0) | is_small | is_falling, self.at, t)
        self.earlier = np.stack([self.earlier[1], gaps])

    def arrays(self) -> dict[str, np.ndarray]:
        """The arrays that a checkpoint holds, by their names there."""
        return {"fell_back_at": self.at, "checked_gaps": self.earlier} if self.gaps else {}

    def _largest(self, statistics: RunningStatistics) -> float:
        """The largest of the learners' own gaps, or NaN if one is not known."""
        unfollowed = set(MEASURES) - set(statistics.measures)
        by_player = statistics.by_player({gap for gap in self.gaps if gap and gap not in unfollowed})
        unknown = [np.nan] * len(self.gaps)
        own = [(by_player.get(gap) or unknown)[player] for player, gap in enumerate(self.gaps) if gap]
        return float(np.max(own, initial=0.0))
