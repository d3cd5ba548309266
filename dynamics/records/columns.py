"""The figures of a run after some round, as one row of its curves."""

from collections.abc import Iterable, Sequence

from equilibria import make_profile, nash_conv
from equilibria.gaps.evaluation import MEASURES, RUNNING_MEASURES
from equilibria.gaps.statistics import RunningStatistics
from games import InputError
from games.errors import excerpt
from games.support.arrays import Floats

LAST_NASH_CONV = "last_nash_conv"
TRIGGER_GAPS = ("nfcce_gap", "efcce_gap", "trigger_gap", "efce_gap")

Row = dict[str, float | None]


def measure_names(measures: Iterable[str]) -> list[str]:
    """The names of further measures as a list, or an error. A single name may stand alone."""
    is_list = isinstance(measures, Iterable) and not isinstance(measures, str)
    names, known = list(measures) if is_list else [str(measures)], (*MEASURES, LAST_NASH_CONV)
    for name in names:
        if name not in known:
            raise InputError(f"unknown measure {excerpt(name)}: choose from {', '.join(known)}")
    return names


class Columns:
    """What a row holds.

    Args:
        players: Their number.
        measures: The further measures that were asked for.
        by_player: Whether each gap of the play is also given for each player.

    Attributes:
        gaps: Those of the measures that the running statistics must follow.
        has_last: Whether a row describes the last round's strategies too.
        names: The keys of a row, in order.
    """

    def __init__(self, players: int, measures: Sequence[str], by_player: bool) -> None:
        self.gaps = [name for name in RUNNING_MEASURES if name in measures]
        self.has_last = LAST_NASH_CONV in measures
        self._by_player = [*TRIGGER_GAPS, "raw_bce_gap", *self.gaps] if by_player else []

        def numbered(names: Iterable[str]) -> list[str]:
            return [f"{name}_{player}" for name in names for player in range(1, players + 1)]

        self.names = ["iteration", "seconds", *numbered(["regret", "utility"]), "welfare", *TRIGGER_GAPS]
        self.names += ["raw_bce_gap", "converted_bce_gap", "nash_conv", *self.gaps]
        self.names += [LAST_NASH_CONV] * self.has_last + numbered(self._by_player)
        self._players = players

    def row(
        self, iteration: int, seconds: float, statistics: RunningStatistics, last: Sequence[Floats]
    ) -> Row:
        """The figures of one run. `last` holds each player's behavior strategy in its last round."""
        game, raw = statistics.game, statistics.raw()
        values: list[float | None] = [
            iteration,
            seconds,
            *map(float, (*statistics.regrets(), *raw.utilities)),
            raw.welfare,
        ]
        values += [getattr(raw, name) for name in (*TRIGGER_GAPS, "bce_gap")]
        values += [statistics.converted().bce_gap, statistics.nash_conv()]
        values += [getattr(raw, name) for name in self.gaps]
        if self.has_last:
            values.append(nash_conv(make_profile(game, [1.0], [own[None] for own in last])))
        for name in self._by_player:
            values += raw.by_player.get(name.removeprefix("raw_"), (None,) * self._players)
        return dict(zip(self.names, values, strict=True))
