"""The figures of a profile, put together from each player's gains."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from equilibria.gaps.deviations import Deviation, Deviations, Plan
from games import Game, InputError
from games.errors import excerpt
from games.support.arrays import Floats
from games.support.notebooks import html_table

if TYPE_CHECKING:
    import pandas

GAPS = ("nfcce_gap", "efcce_gap", "trigger_gap", "efce_gap", "full_efce_gap", "bce_gap")
HISTORY_GAPS = GAPS[4:]
MEASURES = (
    "afce_gap",
    "lce_gap",
    "nfce_gap",
    "counterfactual_nfce_gap",
)  # the gaps that are measured on request
RUNNING_MEASURES = MEASURES[:2]  # those that sums over a run's iterates can follow


class Gains(Protocol):
    """What one player gains by some classes of deviations."""

    def gaps(self) -> Mapping[str, float]:
        """The largest gain in each class, by the name of its gap."""

    def plan(self, gap: str) -> Plan:
        """The deviation that attains one of `gaps`."""


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What a profile is worth to the players, and how far it is from each kind of equilibrium.

    Each gap is the largest over the players, in the game's payoff units, and never below 0. The
    last four are None unless they were asked for as `measures`. A notebook shows the table of `to_frame`.

    Attributes:
        utilities: Each player's expected payoff when all obey.
        welfare: Their sum.
        nfcce_gap: The gain from ignoring the mediator from the start.
        efcce_gap: The gain from obeying up to one infoset, and leaving before its recommendation.
        trigger_gap: The gain from leaving upon one recommendation at one infoset.
        efce_gap: The gain from the best causal deviation, which is blind after it disobeys.
        full_efce_gap: The gain from the best behavioral deviation, which stays informed. None if skipped.
        bce_gap: The largest counterfactual regret of such a deviation at any infoset. None if skipped.
        skipped: For each gap that was too costly to compute, the reason.
        deviations: For each gap that is a number, the `Deviation` that attains it.
        outcomes: `[leaves]` the probability of each leaf.
        afce_gap: The gain from answering the recommendation at one infoset, and obeying elsewhere.
        lce_gap: The gain from the best linear map of the sequence form.
        nfce_gap: The gain of a player who hears their whole reduced strategy at the start.
        counterfactual_nfce_gap: The largest counterfactual regret of one who hears their whole pure strategy.
        by_player: For each gap that is a number, its value for each player.
        players: The players' names.
    """

    utilities: tuple[float, ...]
    welfare: float
    nfcce_gap: float
    efcce_gap: float
    trigger_gap: float
    efce_gap: float
    full_efce_gap: float | None
    bce_gap: float | None
    skipped: Mapping[str, str]
    deviations: Mapping[str, Deviation]
    outcomes: Floats
    afce_gap: float | None = None
    lce_gap: float | None = None
    nfce_gap: float | None = None
    counterfactual_nfce_gap: float | None = None
    by_player: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    players: tuple[str, ...] = ()

    def figures(self) -> dict[str, list[float] | float | None]:
        """The utilities, the welfare, the six gaps and the measures that were asked for, ready for JSON."""
        gaps = {name: getattr(self, name) for name in self._gap_names()}
        return {"utilities": list(self.utilities), "welfare": self.welfare, **gaps}

    def to_frame(self) -> "pandas.DataFrame":
        """A row for the utilities and for each gap, and a column for each player.

        The last column, `all`, has the welfare and each gap's largest value. A skipped gap is NaN.
        """
        import pandas  # It is slow to import.

        rows = {"utility": [*self.utilities, self.welfare]}
        for name in self._gap_names():
            rows[name] = [*self.by_player.get(name, [None] * len(self.utilities)), getattr(self, name)]
        players = self.players or [f"Player {k + 1}" for k in range(len(self.utilities))]
        return pandas.DataFrame(list(rows.values()), list(rows), [*players, "all"], dtype=float)

    def __repr__(self) -> str:
        fields = {**self.figures(), "utilities": self.utilities, "skipped": self.skipped}
        return f"Evaluation({', '.join(f'{name}={value!r}' for name, value in fields.items())})"

    def _repr_html_(self) -> str:
        table = self.to_frame()
        rows = [
            [name, *("skipped" if name in self.skipped else f"{value:.6g}" for value in values)]
            for name, *values in table.itertuples()
        ]
        notes = (
            f"<p>{name} was skipped: {html.escape(reason)}.</p>" for name, reason in self.skipped.items()
        )
        return html_table("Utilities and gaps", ["", *table.columns], rows) + "".join(notes)

    def _gap_names(self) -> list[str]:
        return [*GAPS, *(name for name in MEASURES if name in self.by_player or name in self.skipped)]


def checked_measures(measures: Iterable[str]) -> tuple[str, ...]:
    """Those of `MEASURES` that a caller's `measures` name. To name one of `GAPS` is no error."""
    names = list(measures) if isinstance(measures, Iterable) and not isinstance(measures, str) else [measures]
    for name in names:
        if not isinstance(name, str) or name not in GAPS + MEASURES:
            raise InputError(f"there is no measure {excerpt(name)}; choose from {', '.join(MEASURES)}")
    return tuple(name for name in MEASURES if name in names)


def summarize(
    game: Game, outcomes: Floats, *groups: Sequence[Gains], skipped: str | None = None
) -> Evaluation:
    """The evaluation of a profile.

    Args:
        game: The game.
        outcomes: `[leaves]` the probability of each leaf.
        groups: Each has the gains of every player, for some of the gaps.
        skipped: The reason why the gaps over histories are not among them.
    """
    utilities = outcomes @ game.payoffs
    no_gaps: dict[str, Any] = dict.fromkeys(GAPS)
    evaluation = Evaluation(
        utilities=tuple(utilities.tolist()),
        welfare=float(utilities.sum()),
        **no_gaps,
        skipped=dict.fromkeys(HISTORY_GAPS, skipped) if skipped else {},
        deviations=Deviations({}),
        outcomes=outcomes,
        players=tuple(name or f"Player {k + 1}" for k, name in enumerate(game.players)),
    )
    for players in filter(None, groups):
        evaluation = with_gains(evaluation, game, players)
    return evaluation


def with_gains(evaluation: Evaluation, game: Game, players: Sequence[Gains]) -> Evaluation:
    """An `evaluation` of `game` with more gaps, each taken from the one of the `players` who gains most."""
    assert isinstance(evaluation.deviations, Deviations)
    finders, by_player = dict(evaluation.deviations.finders), gaps_by_player(players)
    gaps: dict[str, Any] = {}
    for name, gains in by_player.items():
        player = int(np.argmax(gains))  # a NaN counts as the largest
        gaps[name] = gains[player]
        if not np.isnan(gains[player]):
            finders[name] = partial(
                _deviation, game, player, gains[player], partial(players[player].plan, name)
            )
    return replace(
        evaluation,
        **gaps,
        skipped={name: reason for name, reason in evaluation.skipped.items() if name not in gaps},
        deviations=Deviations(finders),
        by_player={**evaluation.by_player, **by_player},
    )


def with_measure(evaluation: Evaluation, game: Game, name: str, players: Sequence[Gains] | str) -> Evaluation:
    """As `with_gains`, for the measure `name`. In place of the `players` may stand the reason to skip it."""
    if isinstance(players, str):
        return replace(evaluation, skipped={**evaluation.skipped, name: players})
    return with_gains(evaluation, game, players)


def gaps_by_player(players: Sequence[Gains]) -> dict[str, tuple[float, ...]]:
    """Each gap's value for each of the `players`."""
    gains = [own.gaps() for own in players]
    return {name: tuple(float(own[name]) for own in gains) for name in gains[0]}


def _deviation(game: Game, player: int, gain: float, plan: Callable[[], Plan]) -> Deviation:
    return Deviation(game, player, gain, *(plan() if gain > 0 else Plan()))
