"""The general evaluator: the gaps of any profile, from the definitions."""

from typing import Any

import numpy as np

from equilibria.gaps.deviators.histories import HistoryGains, all_histories_of
from equilibria.gaps.deviators.induction import Table
from equilibria.gaps.deviators.sparse_histories import SparseHistories
from equilibria.gaps.deviators.triggers import ConvertedGains, ResponseGains, trigger_layout_of
from equilibria.gaps.evaluation import Evaluation, summarize
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.sums import PlaySums, SequenceSums, chunk_size, chunks_with_reach, play_of, sums_of
from equilibria.gaps.work import MAX_WORK, estimate
from equilibria.profiles.mixtures import Mixtures, as_actions, component_of, pure_rows
from equilibria.profiles.profile import Profile, ProfileError, require_profile
from games import Game, LimitError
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


def evaluate(profile: Profile, *, max_work: float = MAX_WORK) -> Evaluation:
    """The utilities, the outcomes and the six gaps of a profile, with the deviations that attain them.

    `full_efce_gap` and `bce_gap` recurse over histories of recommendations, and are None if that is more
    than `max_work`. Within the limit, every figure of a converted profile is read from its pure strategies.
    Past it, the other figures come from its source, which has the same sequence form. A correlation plan
    is never past the limit: its entries and its responses give all six gaps.

    Args:
        profile: Any profile.
        max_work: The most work to spend on histories. One unit is one pure strategy read at one sequence.

    Returns:
        An `Evaluation`, in the game's payoff units.

    Example:
        >>> import equilibria, games
        >>> profile = equilibria.uniform_profile(games.load_game("kuhn"))
        >>> round(equilibria.evaluate(profile).utilities[0], 6)
        0.125
    """
    require_profile(profile)
    game, cost = profile.game, estimate(profile, max_work)
    if not profile.is_listed and profile.fixed_responses is not None:
        sums = sums_of(profile)
        layouts = map(trigger_layout_of, game.treeplexes)
        players = list(map(ResponseGains, layouts, sums.triggers, profile.fixed_responses))
        return summarize(game, sums.outcomes(), players)
    if cost.refusal is not None:
        sums = sums_of(profile)
        return summarize(game, sums.outcomes(), sums.gains(), skipped=cost.refusal)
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
    return summarize(game, sums.outcomes(), sums.gains(), histories)


def by_theorem(profile: Profile) -> Evaluation:
    """The figures that the main theorem gives for `convert(profile)`. They cannot check a conversion.

    Args:
        profile: Any profile.
    """
    require_profile(profile)
    sums = sums_of(profile)
    return summarize(profile.game, sums.outcomes(), list(map(ConvertedGains, sums.gains())))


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
        component = component_of(mixtures)
        weights = weights[component] * mixtures.weights
        if self._all is None and self._k is None and pure_rows(mixtures).all():
            pure = as_actions(self._treeplex, mixtures.strategies)
            return self._sparse.add_pure(weights, pure, utilities, component)
        step = chunk_size(self._game, self._all.widest if self._all else 1)
        for start in range(0, len(weights), step):
            rows = slice(start, start + step)
            own = mixtures.strategies[rows]
            behavior = np.ascontiguousarray((self._treeplex.behavior(own) if mixtures.is_pure else own).T)
            if self._all is None:
                self._sparse.add_behavior(weights[rows], behavior, utilities, component[rows])
            else:
                self._all.add(self._values, weights[rows], behavior, utilities.take(component[rows], axis=1))

    def finish(self) -> tuple[Table, Floats]:
        return self._sparse.finish() if self._all is None else (self._all.table, self._values)
