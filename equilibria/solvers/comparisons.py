"""What learned play is set beside: the range of welfare, the nearest EFCE, and the payoff polygons.

None of these raises an error at a limit: each returns a status. With `quick`, only small LPs are solved.
Their size decides, so that a busy machine gives the same answer, and the clock is only a backstop.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from equilibria.gaps.evaluator import outcome_distribution
from equilibria.solvers.budget import SIZE_LIMIT, TIME_LIMIT, Budget, is_timeout
from equilibria.solvers.lp.incentives import CONCEPTS, Incentives, incentive_size
from equilibria.solvers.lp.master import Goal
from equilibria.solvers.lp.search import Optimum
from equilibria.solvers.methods import minimax
from equilibria.solvers.methods.choice import Chooser, Method
from equilibria.solvers.objectives import DROWNED, LeafValues, rounding_caveat, utility, welfare
from equilibria.solvers.options import check_choice
from equilibria.solvers.polygons import trace
from equilibria.solvers.results import Distances, Polygon, Status, WelfareRange
from games import Game, InputError, LimitError
from games.game import require_game
from games.support.arrays import Floats

QUICK_RANGE_SIZE = 60_000  # for two LPs
QUICK_SIZE = 30_000  # for more of them
QUICK_DIRECTIONS = 100, 400  # of a polygon, in a large game and in a small one
POINT = 1e-8  # a range this narrow, in the LP's units, is a point


def welfare_range(
    game: Game, *, time_limit: float = TIME_LIMIT, size_limit: float = SIZE_LIMIT, quick: bool = False
) -> WelfareRange:
    """The lowest and the highest welfare over all EFCEs, and so over all BCEs.

    Args:
        game: The game.
        time_limit: In seconds.
        size_limit: The most numbers that an LP may hold.
        quick: Whether to solve only small LPs.

    Returns:
        A `WelfareRange`. A limit does not raise an error: read its `status`.
    """
    require_game(game)
    budget, total = _budget(time_limit, size_limit, quick, QUICK_RANGE_SIZE), welfare(game)
    if not total.span:
        return WelfareRange("exact", total.restore(0), total.restore(0), None, "the game has a constant sum")
    try:
        method = _method(game, "efce", budget, quick)
    except LimitError as limit:
        return WelfareRange("skipped", None, None, None, str(limit), is_timeout(limit))
    optima = _maximize_each(method, [Goal(sign * total.unit / total.scale) for sign in (1, -1)], budget)
    status, reason, timed_out = _verdict(method, optima)
    if status == "skipped":
        return WelfareRange(status, None, None, method.name, reason, timed_out)
    # Where one end is unknown, the best or the worst leaf still bounds it.
    high = min(optima[0].upper * total.scale, total.unit.max())
    low = max(-optima[1].upper * total.scale, total.unit.min())
    ends = total.restore(low), total.restore(high)
    if any(map(total.drowns, ends)):
        status, reason, ends = "bound", f"{reason}; {DROWNED}", total.widen(*ends)
    elif status == "exact" and high - low <= POINT * total.scale:
        ends = ends[1], ends[1]
    return WelfareRange(status, *ends, method.name, reason + rounding_caveat(game), timed_out)


def distance_to_efce(
    game: Game,
    outcomes: Sequence[Floats],
    *,
    time_limit: float = TIME_LIMIT,
    size_limit: float = SIZE_LIMIT,
    quick: bool = False,
) -> Distances:
    """For each distribution over the leaves, its total variation to that of the nearest exact EFCE.

    Args:
        game: The game.
        outcomes: A list of arrays `[leaves]`, as `outcome_distribution` returns them.
        time_limit: In seconds.
        size_limit: The most numbers that an LP may hold.
        quick: Whether to solve only small LPs.

    Returns:
        The `Distances`, in the same order. A limit does not raise an error: read their `status`.
    """
    require_game(game)
    budget = _budget(time_limit, size_limit, quick, QUICK_SIZE)
    outcomes = outcomes if isinstance(outcomes, Iterable) else [outcomes]
    targets = [_distribution(game, outcome, number) for number, outcome in enumerate(outcomes)]
    try:
        method = _method(game, "efce", budget, quick, distances=True)
    except LimitError as limit:
        return Distances("skipped", (None,) * len(targets), None, str(limit), is_timeout(limit))
    optima = _maximize_each(method, [Goal(np.zeros(game.num_leaves), target) for target in targets], budget)
    distances = tuple(max(0.0, -best.upper) if math.isfinite(best.upper) else None for best in optima)
    status, reason, timed_out = _verdict(method, optima)
    return Distances(status, distances, method.name, reason, timed_out)


def payoff_polygon(
    game: Game,
    concept: str = "efce",
    *,
    time_limit: float = TIME_LIMIT,
    size_limit: float = SIZE_LIMIT,
    quick: bool = False,
) -> Polygon:
    """The pairs of utilities that the equilibria of a two-player game give.

    Args:
        game: The game. With another number of players, the result is `skipped`.
        concept: `"efce"`, `"efcce"` or `"nfcce"`.
        time_limit: In seconds.
        size_limit: The most numbers that an LP may hold.
        quick: Whether to solve only small LPs.

    Returns:
        A `Polygon`. A limit does not raise an error: read its `status`.
    """
    require_game(game)
    check_choice("concept", concept, CONCEPTS)
    budget = _budget(time_limit, size_limit, quick, QUICK_SIZE)
    if game.num_players != 2:
        return Polygon(
            "skipped", (), None, f"a polygon needs two players, and the game has {game.num_players}"
        )
    first, second = utility(game, 0), utility(game, 1)
    try:
        if minimax.is_strictly_competitive(game):
            outcomes = outcome_distribution(minimax.minimax(game, budget))
            x, y = (own.restore(float(outcomes @ own.unit)) for own in (first, second))
            return _unless_drowned(Polygon("exact", ((x, y),), "minimax", minimax.REASON), first, second)
        method = _method(game, concept, budget, quick)
        payoffs = np.column_stack([own.unit / own.scale for own in (first, second)])
        directions = QUICK_DIRECTIONS[incentive_size(game, concept) < QUICK_SIZE / 10] if quick else math.inf
        corners, stopped = trace(method.search, payoffs, budget, directions)
    except LimitError as limit:
        return Polygon("skipped", (), None, str(limit), is_timeout(limit))
    vertices = tuple((first.restore(x * first.scale), second.restore(y * second.scale)) for x, y in corners)
    traced = Optimum(0.0, stopped=None if stopped is None else str(stopped), timed_out=is_timeout(stopped))
    status, reason, timed_out = _verdict(method, [traced])
    return _unless_drowned(Polygon(status, vertices, method.name, reason, timed_out), first, second)


def _unless_drowned(polygon: Polygon, *utilities: LeafValues) -> Polygon:
    sizes = np.abs(polygon.vertices).max(axis=0)
    if any(own.drowns(size) for own, size in zip(utilities, sizes, strict=True)):
        return replace(polygon, status="skipped", vertices=(), reason=f"{polygon.reason}; {DROWNED}")
    return polygon


def _budget(time_limit: float, size_limit: float, quick: bool, quick_size: int) -> Budget:
    budget = Budget.start(time_limit, size_limit)
    return Budget.start(time_limit, min(size_limit, quick_size)) if quick else budget


def _method(game: Game, concept: str, budget: Budget, quick: bool, *, distances: bool = False) -> Method:
    """A quick LP's constraints may take half of its size, so that there is room for the plans."""
    incentives = Incentives(game, concept, replace(budget, size_limit=budget.size_limit / (1 + quick)))
    chooser = Chooser(incentives, budget, distances=distances)
    return chooser.confirmed(chooser.for_optimum(quick=quick))


def _maximize_each(method: Method, goals: Sequence[Goal], budget: Budget) -> list[Optimum]:
    """Column generation has bounds to show when it is cut short, so its goals share the time equally."""
    shared = method.name == "column_generation"
    return [
        method.search.maximize(goal, budget.share(1 / (len(goals) - k)) if shared else budget)
        for k, goal in enumerate(goals)
    ]


def _verdict(method: Method, optima: Sequence[Optimum]) -> tuple[Status, str, bool]:
    """The status, the reason, and whether the time limit shaped them."""
    timed_out = method.timed_out or any(best.timed_out for best in optima)
    stopped = next((best.stopped for best in optima if best.stopped), None)
    if stopped is None:
        return "exact" if method.search.exact else "bound", method.reason, timed_out
    known = any(math.isfinite(best.upper) for best in optima)
    return "bound" if known else "skipped", f"{method.reason}; {stopped}", timed_out


def _distribution(game: Game, outcome: Floats, number: int) -> Floats:
    try:
        target = np.asarray(outcome, dtype=np.float64)
    except (TypeError, ValueError):  # such as a profile in place of its outcomes
        target = np.zeros(0)
    if target.shape != (game.num_leaves,) or not (target.min() >= -1e-9 and abs(target.sum() - 1) <= 1e-6):
        raise InputError(
            f"outcomes[{number}] is not a distribution over the game's {game.num_leaves} leaves; "
            "give a list of such arrays, as outcome_distribution returns them"
        )
    return np.maximum(target, 0) / np.maximum(target, 0).sum()
