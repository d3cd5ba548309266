"""The gaps that are measured on request. Each function gives every player's gains, or the reason why not."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from equilibria.gaps.deviators.agents import AgentSums
from equilibria.gaps.deviators.histories import MAX_CELLS
from equilibria.gaps.deviators.linear_maps import LinearSums, count_options
from equilibria.gaps.deviators.strategies import StrategyGains, StrategySums
from equilibria.gaps.deviators.triggers import ConvertedGains, TriggerGains
from equilibria.gaps.evaluation import Evaluation, Gains, summarize, with_measure
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.sums import SequenceSums, behavior_rows, chunk_size, chunks_with_reach, sums_of
from equilibria.gaps.work import PER_MIXED_CELL, PER_STORED_CELL, past_limit
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import Profile
from equilibria.profiles.supports import count_support, flattened

MOST_WORK = 1e15  # years of it, and near where floats stop counting exactly
PER_LINEAR_OPTION = 50  # building the flow of linear deviations, which also bounds its memory
_NOT_DECIDED = (
    "a correlation plan's entries do not decide it. Measure its as_mixture(), which is one mixture with "
    "those entries"
)


def agent_gains(profile: Profile, max_work: float) -> Sequence[Gains] | str:
    """For `afce_gap`. Only pure strategies that are formed as they are read count towards `max_work`."""
    if profile.fixed_responses is not None:
        return sums_of(profile).agent_gains(profile.fixed_responses)
    game = profile.game
    sizes = np.array([treeplex.num_sequences for treeplex in game.treeplexes], float)
    work = PER_MIXED_CELL * sum(counts @ sizes for counts in profile.count_pure_strategies() or ())
    if work > max_work:
        return past_limit("the pure strategies", work, max_work)
    players, weight, step = list(map(AgentSums, game.treeplexes)), 0.0, chunk_size(game, 1)
    for chunk, reach in chunks_with_reach(profile):
        weight += chunk.weights.sum()
        utilities = leaves_of(game).utilities(reach)
        for sums, treeplex, own, g in zip(players, game.treeplexes, chunk.players, utilities, strict=True):
            for weights, behavior, component in behavior_rows(treeplex, chunk.weights, own, step):
                sums.add(weights, behavior, g.take(component, axis=1))
    return [sums.gains(weight) for sums in players]


def linear_gains(profile: Profile, max_work: float) -> Sequence[Gains] | str:
    """For `lce_gap`. Only the size of the game counts towards `max_work`."""
    game = profile.game
    if not profile.is_listed:
        return _NOT_DECIDED
    if (work := PER_LINEAR_OPTION * count_options(game)) > max_work:
        return past_limit(f"the {count_options(game):,} options of the linear deviations", work, max_work)
    if count_options(game) > MAX_CELLS:
        return f"the {count_options(game):,} options of the linear deviations are too many to hold in memory"
    players, weight = list(map(LinearSums, game.treeplexes)), 0.0
    for chunk, reach in chunks_with_reach(profile.unexpanded()):
        weight += chunk.weights.sum()
        for sums, own, g in zip(players, reach, leaves_of(game).utilities(reach), strict=True):
            sums.add_reach(chunk.weights, own, g)
    return [sums.gains(weight) for sums in players]


def strategy_gains(profile: Profile, max_work: float, *, whole: bool = False) -> list[StrategyGains] | str:
    """For `nfce_gap`, or if the players hear `whole` pure strategies for `counterfactual_nfce_gap`."""
    game = profile.game
    if not profile.is_listed:
        return _NOT_DECIDED
    if refusal := _too_many_strategies(profile, max_work, whole):
        return refusal
    players, weight = [StrategySums(treeplex, whole=whole) for treeplex in game.treeplexes], 0.0
    for chunk, reach in chunks_with_reach(profile):
        weight += chunk.weights.sum()
        for sums, own, g in zip(players, chunk.players, leaves_of(game).utilities(reach), strict=True):
            sums.add(chunk.weights, own, g)
    return [sums.gains(weight) for sums in players]


GAINS: dict[str, Callable[[Profile, float], Sequence[Gains] | str]] = {
    "afce_gap": agent_gains,
    "lce_gap": linear_gains,
    "nfce_gap": strategy_gains,
    "counterfactual_nfce_gap": partial(strategy_gains, whole=True),
}


def converted_figures(
    sums: SequenceSums,
    before: Sequence[TriggerGains],
    measures: Sequence[str],
    linear: Callable[[], Sequence[Gains] | str],
) -> Evaluation:
    """The figures that the main theorem gives for the conversion of some play.

    Args:
        sums: The play's sums.
        before: What each player gains against it.
        measures: Some of `MEASURES`.
        linear: Gives the play's gains for `lce_gap`, which depend on the sequence forms alone.
    """
    evaluation = summarize(sums.game, sums.outcomes(), list(map(ConvertedGains, before)))
    known = {"afce_gap": sums.agent_gains, "lce_gap": linear}
    for name in measures:
        gains = known[name]() if name in known else "it needs the converted profile's pure strategies"
        evaluation = with_measure(evaluation, sums.game, name, gains)
    return evaluation


def _too_many_strategies(profile: Profile, max_work: float, whole: bool) -> str | None:
    """The reason, if it is too much work to list the strategies that the profile draws. None is listed."""
    heard = [flattened(treeplex) if whole else treeplex for treeplex in profile.game.treeplexes]
    sizes = np.array([treeplex.num_sequences for treeplex in heard])
    possible = [count_support(own, Mixtures.single(own.uniform()[None]))[0] for own in heard]
    counted = (
        [count_support(treeplex, own).sum() for treeplex, own in zip(heard, chunk.players, strict=True)]
        for chunk in profile.chunks()
    )
    drawn = np.zeros(len(heard))
    for counts in profile.count_pure_strategies() or counted:
        drawn += counts
        stored = np.minimum(drawn, possible) @ sizes
        work = PER_MIXED_CELL * (drawn @ sizes) + PER_STORED_CELL * stored
        what = f"the {drawn.sum():.3g} or more {'pure' if whole else 'reduced'} strategies that are drawn"
        if stored > MAX_CELLS or work > MOST_WORK:
            return f"{what} are too many to list under any limit"
        if work > max_work:
            return past_limit(what, work, max_work)
    return None
