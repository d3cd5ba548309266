"""The general evaluator: the gaps of any profile, from the definitions."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from equilibria.concepts import SYNONYMS
from equilibria.gaps.deviators.histories import HistoryGains, all_histories_of
from equilibria.gaps.deviators.induction import Table
from equilibria.gaps.deviators.sparse_histories import SparseHistories
from equilibria.gaps.evaluation import (
    GAPS,
    HISTORY_GAPS,
    MEASURES,
    Evaluation,
    checked_measures,
    gaps_by_player,
    summarize,
    with_measure,
)
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.measures import GAINS, converted_figures
from equilibria.gaps.sums import (
    PlaySums,
    SequenceSums,
    behavior_rows,
    chunk_size,
    chunks_with_reach,
    play_of,
    sums_of,
)
from equilibria.gaps.work import MAX_WORK, checked_limit, estimate
from equilibria.profiles.mixtures import Mixtures, as_actions, component_of, pure_rows
from equilibria.profiles.profile import Profile, ProfileError, require_profile
from games import Game, InputError, LimitError
from games.errors import excerpt
from games.support.arrays import Floats
from games.support.checks import whole_number


def within_limit(profile: Profile, max_work: float = MAX_WORK) -> bool:
    """Whether `evaluate` will compute `full_efce_gap` and `bce_gap`. This visits no history.

    Args:
        profile: Any profile.
        max_work: The limit that `evaluate` would be given.
    """
    require_profile(profile)
    return estimate(profile, max_work).refusal is None


def evaluate(profile: Profile, *, max_work: float = MAX_WORK, measures: Iterable[str] = ()) -> Evaluation:
    """The utilities, the outcomes and the six gaps of a profile, with the deviations that attain them.

    `full_efce_gap` and `bce_gap` recurse over histories of recommendations, and are None if that is more
    than `max_work`. Within the limit, every figure of a converted profile is read from its pure strategies.
    Past it, the other figures come from its source, which has the same sequence form. A correlation plan
    is never past the limit: its entries and its responses give all six gaps.

    Args:
        profile: Any profile.
        max_work: The most work to spend on histories. One unit is one pure strategy read at one sequence.
            Each of the `measures` has the same limit to itself.
        measures: More gaps to compute: `afce_gap`, `lce_gap`, `nfce_gap` or `counterfactual_nfce_gap`.

    Returns:
        An `Evaluation`, in the game's payoff units.

    Example:
        >>> import equilibria, games
        >>> profile = equilibria.uniform_profile(games.load_game("kuhn"))
        >>> round(equilibria.evaluate(profile).utilities[0], 6)
        0.125
    """
    require_profile(profile)
    measures = checked_measures(measures)
    return with_measures(_six_gaps(profile, max_work), profile, measures, max_work=max_work)


def with_measures(
    evaluation: Evaluation, profile: Profile, measures: Iterable[str], *, max_work: float = MAX_WORK
) -> Evaluation:
    """An `evaluation` of `profile`, with those `measures` that it lacks. `max_work` is as in `evaluate`."""
    for name in checked_measures(measures):
        if name not in evaluation.by_player:
            gains = GAINS[name](profile, checked_limit(max_work))
            evaluation = with_measure(evaluation, profile.game, name, gains)
    return evaluation


def gap(profile: Profile, concept: str, *, max_work: float = MAX_WORK) -> float:
    """One gap of a profile.

    Args:
        profile: Any profile.
        concept: A gap's name, with or without `_gap`, such as `"efce"` or `"lce"`.
        max_work: The most work to spend, as in `evaluate`.

    Returns:
        The largest gain over the players, in the game's payoff units.

    Raises:
        LimitError: If `evaluate` would skip this gap. The message has the reason.

    Example:
        >>> import equilibria, games
        >>> game = games.load_game("extended_bos")
        >>> coin = equilibria.make_profile(game, [0.5, 0.5], [[[0, 0, 0], [0, 1, 0]], [[0], [1]]])
        >>> equilibria.gap(coin, "bce"), equilibria.gap(coin, "lce")
        (0.0, 1.0)
    """
    require_profile(profile)
    name = f"{SYNONYMS.get(concept, concept.removesuffix('_gap'))}_gap" if isinstance(concept, str) else ""
    if name not in GAPS + MEASURES:
        known = ", ".join(own.removesuffix("_gap") for own in GAPS + MEASURES)
        raise InputError(f"concept is {excerpt(concept)}; choose from {known}")
    max_work = checked_limit(max_work)
    if name in MEASURES:
        gains = GAINS[name](profile, max_work)
        found = gains if isinstance(gains, str) else float(np.max(gaps_by_player(gains)[name]))
    else:
        evaluation = _six_gaps(profile, max_work if name in HISTORY_GAPS else 0)
        found = evaluation.skipped.get(name, getattr(evaluation, name))
    if isinstance(found, str):
        raise LimitError(f"{name} was not computed: {found}")
    return found


def _six_gaps(profile: Profile, max_work: float) -> Evaluation:
    game, cost = profile.game, estimate(profile, max_work)
    if not profile.is_listed and profile.fixed_responses is not None:
        sums = sums_of(profile)
        return summarize(game, sums.outcomes(), sums.response_gains(profile.fixed_responses))
    if cost.refusal is not None:
        sums = sums_of(profile)
        return summarize(game, sums.outcomes(), sums.gains(overwrite=True), skipped=cost.refusal)
    sums = SequenceSums(game)
    readers = [_Reader(game, player, dense) for player, dense in enumerate(cost.dense)]
    for chunk, reach in chunks_with_reach(profile):
        utilities = sums.leaves.utilities(reach)
        sums.add_play(chunk.weights, reach)
        sums.add_triggers(chunk.weights, reach, utilities)
        for player, reader in enumerate(readers):
            reader.add(chunk.weights, chunk.players[player], utilities[player])
    tables = (reader.finish() for reader in readers)
    histories = [HistoryGains(table, values / sums.weight) for table, values in tables]
    return summarize(game, sums.outcomes(), sums.gains(overwrite=True), histories)


def by_theorem(profile: Profile, *, measures: Iterable[str] = ()) -> Evaluation:
    """The figures that the main theorem gives for `convert(profile)`. They cannot check a conversion.

    Args:
        profile: Any profile.
        measures: As in `evaluate`. The theorem says nothing of the two normal-form gaps, so they are skipped.
    """
    require_profile(profile)
    sums, measures = sums_of(profile), checked_measures(measures)
    linear = partial(GAINS["lce_gap"], profile, MAX_WORK)
    return converted_figures(sums, sums.gains(overwrite="afce_gap" not in measures), measures, linear)


def k_efce_gap(profile: Profile, k: int, *, max_work: float = MAX_WORK) -> float:
    """The most that a player gains if recommendations stop after the `k`-th that the player disobeys.

    This is the gap of Song et al. (2022). It is `efce_gap` for `k=1`, and `full_efce_gap` once `k` is the
    most moves that a player makes in one play.

    Args:
        profile: Any profile.
        k: A whole number from 1 up.
        max_work: The most work to spend on histories, as in `evaluate`.

    Returns:
        The largest gain over the players, in the game's payoff units.

    Raises:
        LimitError: If it takes more than `max_work`.
    """
    require_profile(profile)
    k = whole_number("k", k, least=1)
    game = profile.game
    k = min(k, max(1, *(len(treeplex.levels) for treeplex in game.treeplexes)))
    if k == 1 or not profile.is_listed:  # A plan tells nothing new to one who has disobeyed.
        return evaluate(profile, max_work=0).efce_gap
    # Whole histories are read fastest and can be merged afterwards, but there may be too many of them.
    cost, blind_after = estimate(profile, max_work), None
    shortened = estimate(profile, min(cost.work, max_work), k=k)
    if shortened.refusal is None:
        cost, blind_after = shortened, k
    if cost.refusal is not None:
        raise LimitError(f"k_efce_gap with k={k}: {shortened.refusal}. Try a lower k.")
    readers = [_Reader(game, player, dense, blind_after) for player, dense in enumerate(cost.dense)]
    weight = 0.0
    for chunk, reach in chunks_with_reach(profile):
        weight += chunk.weights.sum()
        for reader, own, g in zip(readers, chunk.players, leaves_of(game).utilities(reach), strict=True):
            reader.add(chunk.weights, own, g)
    gaps = []
    for treeplex, reader in zip(game.treeplexes, readers, strict=True):
        merged = SparseHistories(treeplex, k=k)
        merged.add_table(*reader.finish())
        gaps.append(HistoryGains(*merged.finish()).gaps()["full_efce_gap"])
    return float(np.max(gaps) / weight)


def nash_conv(profile: Profile) -> float:
    """The NashConv of the average strategies: the sum of the players' gains from a best response.

    Args:
        profile: Any profile. Each player's sequence form is averaged over it, which drops the correlation.

    Returns:
        The sum in the game's payoff units. It is 0 at a Nash equilibrium.
    """
    require_profile(profile)
    return play_of(profile).nash_conv()


def outcome_distribution(profile: Profile, *, max_work: float = MAX_WORK) -> Floats:
    """The distribution over the game's leaves when all players obey.

    Args:
        profile: Any profile.
        max_work: A converted profile is read from its pure strategies within this limit, as in `evaluate`.

    Returns:
        `[leaves]` the probability of each leaf, chance's moves included.
    """
    require_profile(profile)
    if profile.unexpanded() is profile or not (profile.is_listed and within_limit(profile, max_work)):
        return play_of(profile).outcomes()
    sums = PlaySums(profile.game)
    for chunk, reach in chunks_with_reach(profile):
        sums.add(chunk.weights, reach)
    return sums.outcomes()


def outcome_distance(a: Profile | Floats, b: Profile | Floats) -> float:
    """The total variation between the outcomes of two profiles of one game.

    Args:
        a: A profile, or its `outcome_distribution` `[leaves]`.
        b: Another, in either form.

    Returns:
        `Σ_z |a(z) − b(z)| / 2`, from 0 to 1.
    """
    if (
        isinstance(a, Profile)
        and isinstance(b, Profile)
        and a.game is not b.game
        and a.game.hash != b.game.hash
    ):
        raise ProfileError(f"the profiles belong to different games, {a.game!r} and {b.game!r}")
    first, second = _outcomes(a), _outcomes(b)
    if first.shape != second.shape:
        raise ProfileError(f"outcomes of the shapes {first.shape} and {second.shape} are not of one game")
    return float(np.abs(first - second).sum() / 2)


def _outcomes(given: Any) -> Floats:
    is_array = not (isinstance(given, Profile) or hasattr(given, "profile")) and np.ndim(given) > 0
    return np.asarray(given) if is_array else outcome_distribution(given)


class _Reader:
    """Fills one player's table of histories, which holds all of them if `dense` and else those met."""

    def __init__(self, game: Game, player: int, dense: bool, k: int | None = None) -> None:
        self._game, self._treeplex, self._k = game, game.treeplexes[player], k
        self._all = all_histories_of(self._treeplex) if dense else None
        self._values = np.zeros(self._all.table.num_cells if self._all else 0)
        self._sparse = SparseHistories(self._treeplex, k=k)

    def add(self, weights: Floats, mixtures: Mixtures, utilities: Floats) -> None:
        if self._all is None and self._k is None and pure_rows(mixtures).all():
            component, pure = component_of(mixtures), as_actions(self._treeplex, mixtures.strategies)
            return self._sparse.add_pure(weights[component] * mixtures.weights, pure, utilities, component)
        step = chunk_size(self._game, self._all.widest if self._all else 1)
        for shares, behavior, component in behavior_rows(self._treeplex, weights, mixtures, step):
            if self._all is None:
                self._sparse.add_behavior(shares, behavior, utilities, component)
            else:
                self._all.add(self._values, shares, behavior, utilities.take(component, axis=1))

    def finish(self) -> tuple[Table, Floats]:
        return self._sparse.finish() if self._all is None else (self._all.table, self._values)
