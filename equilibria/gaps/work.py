"""What the histories of a profile will cost, counted before any is visited.

One unit of work is one pure strategy read at one sequence. Everything else is priced in that unit by
fixed ratios, so the count depends on the profile alone and not on the machine.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from equilibria.gaps.deviators.histories import COUNT_CAP, MAX_CELLS, count_cells, count_histories
from equilibria.profiles.mixtures import Mixtures, pure_rows
from equilibria.profiles.profile import Profile
from games import InputError, Treeplex
from games.errors import excerpt
from games.support.arrays import Floats

MAX_WORK = 5e8
PER_STORED_CELL = 25  # building and solving the table, which also bounds its memory
PER_MIXED_CELL = 4  # a behavior strategy's visit to one history and action
PER_DENSE_CELL = 1 / 40  # the same within a matrix product over all histories
PER_INNER_HISTORY = 1 / 2  # there, the probability of a history that has longer ones
PER_LEVEL = 1 / 500  # the surcharge on a pure strategy for each of the player's moves in a row


@dataclass(frozen=True)
class Estimate:
    """The work for a profile. Counting stops once the limit is passed, so it is then a lower bound."""

    work: float
    dense: tuple[bool, ...]  # for each player, whether the table of all histories is the cheaper one
    refusal: str | None = None  # why the work cannot be done


class _Tally:
    """One player's work so far."""

    def __init__(self, treeplex: Treeplex, k: int | None) -> None:
        self._treeplex, self._k = treeplex, k
        self._all_cells = count_cells(treeplex) if k is None else np.inf
        self._possible = count_histories(treeplex)  # [infosets] at most how many histories there are
        if k is not None:
            self._possible = _count_positive(treeplex, np.ones((treeplex.num_sequences, 1)), k)
        self._met = np.zeros(treeplex.num_infosets)  # and at most how many the strategies so far give
        self._rows, self._visits = 0, 0.0
        # Passes go level by level, and in a deep game a chunk has few strategies to share that cost.
        self._per_strategy = treeplex.num_sequences * (1 + PER_LEVEL * len(treeplex.levels))
        inner = count_histories(treeplex)[treeplex.fans.size[:-1] > 0].sum()
        self._per_dense_strategy = (
            2 * self._per_strategy + PER_INNER_HISTORY * float(inner) + PER_DENSE_CELL * count_cells(treeplex)
        )

    def know_responses(self) -> None:
        """The sequence where a strategy turned away settles what it recommends from there on."""
        turns = self._treeplex.num_turns
        self._possible = np.minimum(self._possible, turns + self._treeplex.num_actions)

    def add_pure(self, rows: int) -> None:
        self._rows += rows
        self._met += rows
        self._visits += rows * self._per_strategy * (1 if self._k is None else PER_MIXED_CELL)

    def add(self, mixtures: Mixtures) -> None:
        if pure_rows(mixtures).all():
            return self.add_pure(len(mixtures.weights))
        self._rows += len(mixtures.weights)
        histories = _count_positive(self._treeplex, mixtures.strategies.T, self._k)
        self._met += histories
        self._visits += PER_MIXED_CELL * float(histories @ self._treeplex.num_actions)

    def cheaper(self) -> tuple[float, float, bool]:
        """The work and the number of cells of the cheaper table, and whether it holds all histories."""
        cells = float(np.minimum(self._met, self._possible) @ self._treeplex.num_actions)
        sparse = self._visits + PER_STORED_CELL * cells
        dense = self._rows * self._per_dense_strategy + PER_STORED_CELL * self._all_cells
        return (dense, self._all_cells, True) if dense < sparse else (sparse, cells, False)


def estimate(profile: Profile, max_work: float, *, k: int | None = None) -> Estimate:
    """The work to fill the tables of histories, for players who go blind after disobeying `k` times.

    Args:
        profile: Any profile.
        max_work: The limit, past which counting stops.
        k: None for players who stay informed.

    Returns:
        The work, each player's cheaper kind of table, and the reason if the work cannot be done.
    """
    max_work = checked_limit(max_work)
    if not profile.is_listed:
        return Estimate(0.0, (False,) * profile.game.num_players)  # Its responses settle the histories.
    tallies = [_Tally(treeplex, k) for treeplex in profile.game.treeplexes]
    if profile.has_fixed_responses:
        for tally in tallies:
            tally.know_responses()
    written_out: Iterator[Any] = (chunk.players for chunk in profile.chunks())
    for strategies in profile.count_pure_strategies() or written_out:
        for tally, own in zip(tallies, strategies, strict=True):
            if isinstance(own, Mixtures):
                tally.add(own)
            else:
                tally.add_pure(int(own))
        if sum(tally.cheaper()[0] for tally in tallies) > max_work:
            break
    works, cells, dense = zip(*(tally.cheaper() for tally in tallies), strict=True)
    refusal = None
    if sum(cells) > MAX_CELLS:
        refusal = (
            f"the histories of recommendations are too many to hold in memory (over {MAX_CELLS:.0e} sums)"
        )
    elif sum(works) > max_work:
        refusal = past_limit("the histories of recommendations", sum(works), max_work)
    return Estimate(sum(works), dense, refusal)


def checked_limit(max_work: float) -> float:
    """A caller's `max_work` as a float, if it is a number of at least 0."""
    try:
        if max_work >= 0:
            return float(max_work)
    except OverflowError:
        return np.inf
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"max_work must be a number of at least 0, such as {MAX_WORK:g}, not {excerpt(max_work)}"
    )


def past_limit(what: str, work: float, max_work: float) -> str:
    """The reason to skip a gap because some things, `what`, take more `work` than `max_work`."""
    return (
        f"{what} take at least {work:.3g} units of work, "
        f"and the limit, which max_work can raise, is {max_work:.3g}"
    )


def _count_positive(treeplex: Treeplex, behavior: Floats, k: int | None) -> Floats:
    """`[infosets]` the histories of positive probability, summed over strategies `[sequences, rows]`."""
    played = behavior != 0
    support = treeplex.over_actions(np.add, played.astype(np.int32))
    if k is None:
        with np.errstate(over="ignore"):
            counts = treeplex.along_paths(np.multiply, support.astype(np.float64), 1)[:-1]
        return np.minimum(counts, COUNT_CAP).sum(axis=1)
    # `arriving[j]` counts the histories before an infoset with j disobeyed moves, and the last are blind.
    total, place = np.zeros(treeplex.num_infosets), np.zeros(treeplex.num_infosets, int)
    arriving = np.zeros((k + 1, *support[treeplex.depth == 0].shape))
    arriving[0] = 1
    for depth, level in enumerate(treeplex.levels):
        if depth:
            above, obeys = treeplex.infoset_above[level], played[treeplex.parent[level]]
            arriving = arriving[:, place[above]]
            disobeying = arriving[:-1] * (support[above] - obeys)
            arriving[:-1] *= obeys
            arriving[1:] = np.minimum(arriving[1:] + disobeying, COUNT_CAP)
        place[level] = np.arange(len(level))
        total[level] = (arriving[:-1].sum(axis=0) * support[level] + arriving[-1]).sum(axis=1)
    return total
