"""The figures of a profile, put together from each player's gains."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import numpy as np

from equilibria.gaps.deviations import Deviation, Deviations, Plan
from games import Game
from games.support.arrays import Floats

GAPS = ("nfcce_gap", "efcce_gap", "trigger_gap", "efce_gap", "full_efce_gap", "bce_gap")
HISTORY_GAPS = GAPS[4:]


class Gains(Protocol):
    """What one player gains by some classes of deviations."""

    def gaps(self) -> Mapping[str, float]:
        """The largest gain in each class, by the name of its gap."""

    def plan(self, gap: str) -> Plan:
        """The deviation that attains one of `gaps`."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a profile is worth to the players, and how far it is from each kind of equilibrium.

    Each gap is the largest over the players, in the game's payoff units, and never below 0.

    Attributes:
        utilities: Each player's expected payoff when all obey.
        welfare: Their sum.
        nfcce_gap: The gain from ignoring the mediator from the start.
        efcce_gap: The gain from obeying up to one infoset, and leaving before its recommendation.
        trigger_gap: The gain from leaving upon one recommendation at one infoset.
        efce_gap: The gain from the best causal deviation, which is blind after it disobeys.
        full_efce_gap: The gain from the best behavioral deviation, which stays informed. None if skipped.
        bce_gap: The largest counterfactual regret of such a deviation at any infoset. None if skipped.
        skipped: For each gap that is None, the reason.
        deviations: For each gap that is a number, the `Deviation` that attains it.
        outcomes: `[leaves]` the probability of each leaf.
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
    deviations: Mapping[str, Deviation] = field(repr=False)
    outcomes: Floats = field(repr=False)

    def figures(self) -> dict[str, list[float] | float | None]:
        """The utilities, the welfare and the six gaps, ready for JSON."""
        gaps = {name: getattr(self, name) for name in GAPS}
        return {"utilities": list(self.utilities), "welfare": self.welfare, **gaps}


def summarize(
    game: Game, outcomes: Floats, *groups: Sequence[Gains], skipped: str | None = None
) -> Evaluation:
    """Take each gap from the player who gains most.

    Args:
        game: The game.
        outcomes: `[leaves]` the probability of each leaf.
        groups: Each has the gains of every player, for some of the gaps.
        skipped: The reason why the gaps over histories are not among them.
    """
    gaps: dict[str, Any] = dict.fromkeys(HISTORY_GAPS)
    finders: dict[str, Callable[[], Deviation]] = {}
    for players in filter(None, groups):
        gains = [own.gaps() for own in players]
        for name in gains[0]:
            player = int(np.argmax([own[name] for own in gains]))  # a NaN counts as the largest
            gaps[name] = float(gains[player][name])
            if not np.isnan(gaps[name]):
                plan = partial(players[player].plan, name)
                finders[name] = partial(_deviation, game, player, gaps[name], plan)
    utilities = outcomes @ game.payoffs
    return Evaluation(
        utilities=tuple(utilities.tolist()),
        welfare=float(utilities.sum()),
        **gaps,
        skipped=dict.fromkeys(HISTORY_GAPS, skipped) if skipped else {},
        deviations=Deviations(finders),
        outcomes=outcomes,
    )


def _deviation(game: Game, player: int, gain: float, plan: Callable[[], Plan]) -> Deviation:
    return Deviation(game, player, gain, *(plan() if gain > 0 else Plan()))
