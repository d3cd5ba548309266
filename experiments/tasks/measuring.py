"""The figures of a profile and of its conversion, each with where it came from."""

from dataclasses import dataclass, field

from conversion import convert
from conversion.compression.sizes import COMPRESSED_MAX_WORK
from equilibria import Deviation, Evaluation, Profile, evaluate, k_efce_gap, nash_conv
from equilibria.gaps.evaluation import HISTORY_GAPS
from equilibria.gaps.evaluator import by_theorem, with_measures, within_limit
from equilibria.gaps.statistics import RunningStatistics
from equilibria.gaps.work import MAX_WORK, estimate
from experiments.results import Result
from games import Game, InputError, LimitError
from games.labels import action_name

EVALUATOR = "evaluator"
PLAN = "plan"
STATISTICS = "running_statistics"
NOT_KEPT = "the iterates were not kept under output.profile=none"
MOVES_DESCRIBED = 5
# For each target of the conversion, the profile's gap, and the converted gap that it bounds.
THEOREMS = {"bce": ("efce_gap", "bce_gap"), "counterfactual_nfce": ("nfce_gap", "counterfactual_nfce_gap")}
SAME_OUTCOMES = 1e-9  # the total variation that rounding may cause in a conversion
SAME_GAP = 1e-9  # likewise for a gap, as a share of the largest payoff


class TheoremError(InputError):
    """A run whose own figures contradict the conversion's theorem."""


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


@dataclass(frozen=True)
class Measurer:
    """What to measure, and at what cost. The fields are the command's keys, and `measures` has only gaps."""

    k: int | None = None
    max_work: float | None = None
    measures: tuple[str, ...] = ()
    convert_to: str = "bce"
    is_compressed: bool = False  # A compressed run's conversion is measured up to a higher limit.

    @property
    def _limit(self) -> float:
        return MAX_WORK if self.max_work is None else self.max_work

    def convert(self, profile: Profile) -> Profile:
        """The conversion of `profile`. One to a counterfactual NFCE raises an error past the limit."""
        return convert(profile, self.convert_to, max_work=self._limit)

    def measure(self, profile: Profile | None, statistics: RunningStatistics | None = None) -> Measured:
        """The figures of a profile as it is.

        Args:
            profile: The profile, or None for a learning run that kept no iterates.
            statistics: A learning run's running sums, which hold most figures already.
        """
        if statistics is None:
            assert profile is not None
            evaluation, more = evaluate(profile, max_work=self._limit), {"nash_conv": nash_conv(profile)}
            return self._with_extras(Measured(evaluation, _source(profile), more=more), profile)
        measured = Measured(statistics.raw(), STATISTICS, more={"nash_conv": statistics.nash_conv()})
        if skipped := [gap for gap in HISTORY_GAPS if gap in measured.evaluation.skipped]:
            # No key lifts their limit, so the evaluator's is named.
            if profile is None:
                reason = f"the histories of recommendations are too many for running sums, and {NOT_KEPT}"
                measured.skipped = dict.fromkeys(skipped, reason)
            elif refusal := estimate(profile, self._limit).refusal:
                measured.skipped = dict.fromkeys(skipped, refusal)
            else:
                measured.evaluation, measured.source = evaluate(profile, max_work=self._limit), EVALUATOR
        return measured if profile is None else self._with_extras(measured, profile)

    def measure_converted(self, converted: Profile | None, statistics: RunningStatistics | None) -> Measured:
        """The general evaluator on the converted profile itself or, past its limit, what the theorem gives.

        Args:
            converted: The converted profile, or None for a learning run that kept no iterates.
            statistics: A learning run's running sums.
        """
        limit = COMPRESSED_MAX_WORK if self.is_compressed and self.max_work is None else self._limit
        if converted is not None and (self.convert_to != "bce" or within_limit(converted, limit)):
            return self._with_extras(
                Measured(evaluate(converted, max_work=limit), _source(converted)), converted
            )
        if converted is None:
            assert statistics is not None
            return Measured(statistics.converted(), STATISTICS, NOT_KEPT)
        reason = f"the general evaluator would pass its limit, max_work={limit:.3g}"
        evaluation = statistics.converted() if statistics else by_theorem(converted)
        return self._with_extras(Measured(evaluation, STATISTICS, reason), converted)

    def _with_extras(self, measured: Measured, profile: Profile) -> Measured:
        measured.evaluation = with_measures(measured.evaluation, profile, self.measures, max_work=self._limit)
        if self.k is not None:
            try:
                measured.more["k_efce_gap"] = k_efce_gap(profile, self.k, max_work=self._limit)
            except LimitError as error:
                measured.more["k_efce_gap"], measured.skipped["k_efce_gap"] = None, str(error)
        return measured


def check_theorem(result: Result, game: Game) -> None:
    """Raise `TheoremError` if a `result` on `game` has a conversion's figures that cannot be true."""
    if "converted" not in result:
        return
    before, after = THEOREMS[result["converted_to"]]
    bound, gap = result["profile"].get(before), result["converted"].get(after)
    if not result["outcome_distance"] <= SAME_OUTCOMES:
        finding = f"the conversion moved the outcomes by {result['outcome_distance']:.3g} in total variation"
    elif None not in (bound, gap) and not gap <= bound + SAME_GAP * abs(game.payoffs).max():
        finding = f"the converted {after} is {gap:.6g}, above the profile's {before} of {bound:.6g}"
    else:
        return
    raise TheoremError(
        f"This run's figures contradict the theorem: {finding}. Do not use them.\n"
        "If it was resumed, its checkpoint may be damaged: start anew with overwrite=true. "
        "Otherwise this is a fault in efce-lab: please report it."
    )


def _source(profile: Profile) -> str:
    return EVALUATOR if profile.is_listed else PLAN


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
