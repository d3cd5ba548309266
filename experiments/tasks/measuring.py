"""The figures of a profile and of its conversion, each with where it came from."""

from dataclasses import dataclass, field

from conversion.compression.compressor import behavior_of
from conversion.compression.sizes import COMPRESSED_MAX_WORK
from equilibria import Deviation, Evaluation, Profile, evaluate, k_efce_gap, nash_conv
from equilibria.gaps.evaluator import within_limit
from equilibria.gaps.statistics import RunningStatistics
from equilibria.gaps.sums import chunks_with_reach
from equilibria.gaps.work import MAX_WORK, estimate
from equilibria.plans.profile import plan_of
from experiments.results import Result
from experiments.settings.keys import Settings
from games import LimitError
from games.labels import action_name

EVALUATOR = "evaluator"
PLAN = "plan"
STATISTICS = "running_statistics"
NOT_KEPT = "the iterates were not kept under output.profile=none"
MOVES_DESCRIBED = 5


@dataclass
class Measured:
    """An evaluation, with the figures and reasons that the command adds to it."""

    evaluation: Evaluation
    source: str
    reason: str | None = None  # why the general evaluator was not used
    more: Result = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)

    def figures(self) -> Result:
        """The field `profile` or `converted` of `result.json`."""
        reason = {"source_reason": self.reason} if self.reason else {}
        return {**self.evaluation.figures(), **self.more, "source": self.source, **reason}

    def reasons(self) -> dict[str, str]:
        """For each gap that was skipped, why."""
        return {**self.evaluation.skipped, **self.skipped}

    def deviations(self) -> Result:
        """For each positive gap, the deviation that attains it."""
        return {gap: _described(found) for gap, found in self.evaluation.deviations.items() if found.moves}


def measure(
    profile: Profile | None, settings: Settings, statistics: RunningStatistics | None = None
) -> Measured:
    """The figures of a profile as it is.

    Args:
        profile: The profile, or None for a learning run that kept no iterates.
        settings: They give `k` and `max_work`.
        statistics: A learning run's running sums, which hold most figures already.
    """
    if statistics is not None:
        measured = Measured(statistics.raw(), STATISTICS, more={"nash_conv": statistics.nash_conv()})
        if skipped := measured.evaluation.skipped:  # No key lifts their limit, so the evaluator's is named.
            limit = _max_work(settings)
            if profile is None:
                reason = f"the histories of recommendations are too many for running sums, and {NOT_KEPT}"
                measured.skipped = dict.fromkeys(skipped, reason)
            elif refusal := estimate(profile, limit).refusal:
                measured.skipped = dict.fromkeys(skipped, refusal)
            else:
                measured.evaluation, measured.source = evaluate(profile, max_work=limit), EVALUATOR
    else:
        assert profile is not None
        evaluation = evaluate(profile, max_work=_max_work(settings))
        measured = Measured(evaluation, _source(profile), more={"nash_conv": nash_conv(profile)})
    return _with_k(measured, profile, settings)


def measure_converted(
    converted: Profile | None,
    settings: Settings,
    statistics: RunningStatistics | None = None,
    *,
    is_compressed: bool = False,
) -> Measured:
    """The general evaluator on the converted profile itself or, past its limit, what the theorem gives.

    Args:
        converted: The converted profile, or None for a learning run that kept no iterates.
        settings: They give `k` and `max_work`.
        statistics: A learning run's running sums.
        is_compressed: A run compresses so that its conversion can be measured, so its limit is higher.
    """
    limit = COMPRESSED_MAX_WORK if is_compressed and settings.max_work is None else _max_work(settings)
    if converted is not None and within_limit(converted, limit):
        return _with_k(Measured(evaluate(converted, max_work=limit), _source(converted)), converted, settings)
    if converted is None:
        reason = NOT_KEPT
    else:
        reason = f"the general evaluator would pass its limit, max_work={limit:.3g}"
        statistics = statistics or _statistics_of(converted.unexpanded())
    assert statistics is not None
    return _with_k(Measured(statistics.converted(), STATISTICS, reason), converted, settings)


def _source(profile: Profile) -> str:
    return EVALUATOR if plan_of(profile) is None else PLAN


def _max_work(settings: Settings) -> float:
    return MAX_WORK if settings.max_work is None else settings.max_work


def _with_k(measured: Measured, profile: Profile | None, settings: Settings) -> Measured:
    if settings.k is not None:
        assert profile is not None
        try:
            measured.more["k_efce_gap"] = k_efce_gap(profile, settings.k, max_work=_max_work(settings))
        except LimitError as error:
            measured.more["k_efce_gap"], measured.skipped["k_efce_gap"] = None, str(error)
    return measured


def _statistics_of(profile: Profile) -> RunningStatistics:
    statistics = RunningStatistics(profile.game, histories=False)
    for piece, reach in chunks_with_reach(profile):
        statistics.add(piece.weights, list(map(behavior_of, profile.game.treeplexes, reach)))
    return statistics


def _described(deviation: Deviation) -> Result:
    """A deviation as the game's file would name it: players from 1, infosets by their number."""
    game, player, infoset, trigger = deviation.game, deviation.player, deviation.infoset, deviation.trigger
    return {
        "player": player + 1,
        "gain": deviation.gain,
        "infoset": None if infoset is None else game.infosets[player][infoset].number,
        "trigger": None
        if infoset is None or trigger is None
        else action_name(game, player, infoset, trigger),
        "description": deviation.describe(max_moves=MOVES_DESCRIBED),
    }
