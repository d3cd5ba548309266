"""The attempts at a small mixture, of which the one with the least `efce_gap` is kept.

Mixtures are rows here, as in the pool: all players' sequence forms side by side, times the weight.
"""

from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from conversion.compression.pool import merge_neighbours
from conversion.compression.reweighting import Candidates, Reweighting, rounding_of
from equilibria.gaps.deviators.triggers import trigger_layout_of
from games import Game
from games.support.arrays import Floats

MAX_STRETCHES, MAX_SAMPLES = 256, 768  # the most candidates of each kind that enter the linear program
# The search gets as many rounds as visit this many of the triggers' sums, within these limits.
SEARCH_CELLS, FEWEST_ROUNDS, MOST_ROUNDS = 2e7, 25, 100
KEPT_SHARE = 0.7  # of the candidates in use, each time that they are too many
SINGLES = 8  # how many candidates are tried alone
NEARLY_EQUAL = 1.05  # the ratio up to which two gaps count as equal
SETTLED = 1e-6  # the mean distance from its average within which play counts as one product

MERGED, REWEIGHTED = "merged", "reweighted"
_GAP = itemgetter(1)  # of a pair of weights and their gap


class Attempt(NamedTuple):
    """A mixture of few enough products."""

    gap: float
    method: str  # MERGED if each player's average strategy is that of the play, else REWEIGHTED
    rows: Floats  # [components, width]


def select(game: Game, stretches: Floats, samples: Floats, components: int) -> Attempt:
    """The best attempt. Of nearly equal ones it is the first, since the attempts begin close to the play.

    Args:
        game: The game.
        stretches: `[n, width]` the weighted sequence forms of all the play, in order.
        samples: `[m, width]` the sequence forms of single components.
        components: The most products to keep.
    """
    rounding, attempts = rounding_of(game), []
    for attempt in _attempts(game, stretches, samples, components):
        if attempt.gap <= rounding:
            return attempt
        attempts.append(attempt)
    least = min(attempt.gap for attempt in attempts)
    return next(attempt for attempt in attempts if attempt.gap <= NEARLY_EQUAL * least)


def by_player(game: Game, rows: Floats) -> list[Floats]:
    """Cut rows `[n, width]` into each player's columns `[sequences, n]`."""
    return np.split(rows.T, np.cumsum([treeplex.num_sequences for treeplex in game.treeplexes])[:-1])


def _attempts(game: Game, stretches: Floats, samples: Floats, components: int) -> Iterator[Attempt]:
    yield from _merges(
        game, stretches, [1, components] if _has_settled(stretches) else [components, 1], MERGED
    )

    stretches = merge_neighbours(stretches, MAX_STRETCHES)
    pool = np.vstack([stretches / stretches[:, :1], samples])
    candidates = Candidates(game, by_player(game, pool))
    program = Reweighting(candidates)
    cells = sum(trigger_layout_of(treeplex).num_cells for treeplex in game.treeplexes)
    rounds = int(np.clip(SEARCH_CELLS / cells, FEWEST_ROUNDS, MOST_ROUNDS))

    def attempt(weights: Floats, gap: float) -> Attempt:
        used = weights > 0
        return Attempt(gap, REWEIGHTED, pool[used] * weights[used, None])

    start = np.append(stretches[:, 0], np.zeros(len(samples)))
    tried = list(program.search(start / start.sum(), np.ones(len(pool), bool), rounds))
    weights, gap = min(tried, key=_GAP)
    yield from _merges(game, attempt(weights, gap).rows, [1, components], REWEIGHTED)
    for single in np.argsort(program.lower_bounds(), kind="stable")[:SINGLES]:
        alone = (np.arange(len(pool)) == single).astype(np.float64)
        yield attempt(alone, candidates.gap(alone))

    # Search among ever fewer of the heaviest candidates, until they are few enough.
    while (count := np.count_nonzero(weights)) > components > 1:
        heaviest = np.argsort(-weights, kind="stable")[: max(components, int(KEPT_SHARE * count))]
        allowed = np.isin(np.arange(len(pool)), heaviest)
        latest = list(program.search(weights * allowed / weights[allowed].sum(), allowed, rounds // 5))
        weights = min(latest, key=_GAP)[0]
        tried += latest
    if small := [pair for pair in tried if np.count_nonzero(pair[0]) <= components]:
        yield attempt(*min(small, key=_GAP))


def _has_settled(stretches: Floats) -> bool:
    """Whether the play is so close to one product that merging all of it keeps the outcomes."""
    total = stretches.sum(axis=0)
    distances = np.abs(stretches - stretches[:, :1] * (total / total[0])).sum(axis=0)
    return bool(distances.max() <= SETTLED * total[0])


def _merges(game: Game, rows: Floats, sizes: list[int], method: str) -> Iterator[Attempt]:
    """A mixture merged into at most each of these numbers of products."""
    for most in dict.fromkeys(sizes):
        merged = merge_neighbours(rows, most)
        weights = merged[:, 0]
        gap = Candidates(game, by_player(game, merged / weights[:, None])).gap(weights / weights.sum())
        yield Attempt(gap, method, merged)
