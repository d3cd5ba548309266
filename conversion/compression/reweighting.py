"""The weights that give a mixture of some candidate products its least `efce_gap`.

What a fixed deviation `d` gains is linear in the weights `w`, and the gap is the largest gain. So the best
weights solve the linear program::

    minimize ε  subject to  Σ_k w_k · gain(d, k) ≤ ε  for every causal deviation d,   w ≥ 0,   Σ_k w_k = 1

There are exponentially many deviations, so their rows are added as they are found to gain. A vertex of the
program uses few candidates. The solver's answers are only proposals: each one's gap is measured.
"""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from equilibria.gaps.deviators.triggers import TriggerGains, trigger_layout_of
from equilibria.gaps.leaves import leaves_of
from equilibria.indexing import matrix
from games import Game, Treeplex
from games.support.arrays import Bools, Floats

logger = logging.getLogger(__name__)

CLOSE_ENOUGH = 0.95  # the search ends when the program's value is this share of the best gap
ROUNDING = 2.0**-48  # gaps below this share of the largest payoff cannot be told apart
RESCALE_BELOW = 1e-3  # the rows are scaled anew once the gap has fallen to this share of their scale
LARGEST_ENTRY = 1e9  # of the scaled rows

# The limit counts steps and not seconds, so that a busy machine finds the same weights.
_OPTIONS = {"output_flag": False, "threads": 1, "small_matrix_value": 1e-12, "simplex_iteration_limit": 2000}


def rounding_of(game: Game) -> float:
    """The size up to which a gap of this game may be rounding alone."""
    return ROUNDING * float(np.abs(game.payoffs).max())


class Candidates:
    """Some products, and the gap of any mixture of them.

    Args:
        game: The game.
        reach: For each player, `[sequences, candidates]` the sequence forms.
    """

    def __init__(self, game: Game, reach: Sequence[Floats]) -> None:
        self.game, self._reach = game, [np.ascontiguousarray(own) for own in reach]
        self._utilities = leaves_of(game).utilities(self._reach)
        self._obeying = list(map(_obeying, game.treeplexes, self._reach, self._utilities))

    def __len__(self) -> int:
        return self._reach[0].shape[1]

    def gap(self, weights: Floats) -> float:
        """The `efce_gap` of the mixture with the weights `[candidates]`."""
        return max(float(gains.gaps()["efce_gap"]) for gains in self.players(weights))

    def players(self, weights: Floats) -> list[TriggerGains]:
        """What each player gains against the mixture with the weights `[candidates]`."""
        used, players = np.flatnonzero(weights), []
        for treeplex, reach, utilities in zip(
            self.game.treeplexes, self._reach, self._utilities, strict=True
        ):
            layout = trigger_layout_of(treeplex)
            sums = np.zeros(layout.num_cells)
            layout.blocks.add(
                sums, [reach.take(used, axis=1) * weights[used]], [utilities.take(used, axis=1)]
            )
            players.append(TriggerGains(layout, sums))
        return players

    def row(self, player: int, gains: TriggerGains) -> Floats:
        """`[candidates]` what the player's best deviation in `gains` would gain against each candidate."""
        triggers, trigger_of_move, moves = gains.causal_deviation()
        reach, utilities = self._reach[player], self._utilities[player]
        continuations = matrix(1.0, trigger_of_move, moves, (len(triggers), len(reach)))
        return (reach[triggers] * (continuations @ utilities) - self._obeying[player][triggers]).sum(axis=0)


def _obeying(treeplex: Treeplex, reach: Floats, utilities: Floats) -> Floats:
    """`[sequences, candidates]` what obeying pays from each sequence `σ` on: `Σ_{τ ⪰ σ} x(τ) · g(τ)`."""
    values = reach * utilities
    for sequences in reversed(treeplex.level_sequences):
        np.add.at(values, treeplex.parent_of[sequences], values[sequences])
    return values


class Reweighting:
    """The linear program over some candidates. The rows that one search finds serve the later ones."""

    def __init__(self, candidates: Candidates) -> None:
        self._candidates, self._rounding = candidates, rounding_of(candidates.game)
        self._rows: list[Floats] = []
        self._has_warned = False

    def search(self, start: Floats, allowed: Bools, rounds: int) -> Iterator[tuple[Floats, float]]:
        """Look for weights of a lower gap.

        The program's solution jumps about while it has few rows. So each round also measures the point
        halfway between that solution and the best weights so far, whose deviations make better rows.

        Args:
            start: `[candidates]` the first weights.
            allowed: `[candidates]` which may have a weight.
            rounds: The most times to solve the program.

        Yields:
            All the weights that were measured, `start` first, each with its gap.
        """
        best, least = start, self._measure(start, above=0)
        yield best, least
        program = None
        for step in range(rounds):
            if least <= self._rounding:
                return
            if program is None or least < RESCALE_BELOW * program.scale:
                program = _Program(allowed, scale=least)
            if (solution := program.solve(self._rows)) is None:
                if program.has_failed and not step and not self._has_warned:
                    logger.warning("HiGHS failed on a program of the compression, so its gap may be higher")
                    self._has_warned = True
                return
            vertex, value = solution
            for weights in (vertex, (vertex + best) / 2):
                gap = self._measure(weights, above=value)
                yield weights, gap
                if gap < least:
                    best, least = weights, gap
            if value >= CLOSE_ENOUGH * least:
                return

    def lower_bounds(self) -> Floats:
        """`[candidates]` a lower bound on the gap of each candidate alone, from the rows so far."""
        return np.max([np.zeros(len(self._candidates)), *self._rows], axis=0)

    def _measure(self, weights: Floats, above: float) -> float:
        """The gap of these weights. Each player who gains more than `above` gives the program a row."""
        players = self._candidates.players(weights)
        gaps = [float(gains.gaps()["efce_gap"]) for gains in players]
        self._rows += [self._candidates.row(i, players[i]) for i, gap in enumerate(gaps) if gap > above]
        return max(gaps)


class _Program:
    """The program in HiGHS, with gains in units of `scale`. A new solve starts from the last basis."""

    def __init__(self, allowed: Bools, scale: float) -> None:
        import highspy  # It is slow to import.

        self.scale, self._allowed, self._num_rows = scale, allowed, 0
        self.has_failed = False  # whether the last run ended in an error, and not at its limit
        self._columns = np.arange(allowed.sum() + 1, dtype=np.int32)  # the weights, and then ε
        size = len(self._columns)
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(size, np.zeros(size), np.full(size, np.inf))
        self._highs.changeColCost(size - 1, 1.0)
        self._highs.addRow(1.0, 1.0, size - 1, self._columns[:-1], np.ones(size - 1))

    def solve(self, rows: Sequence[Floats]) -> tuple[Floats, float] | None:
        """The best weights `[candidates]` under these rows and their value, or None if HiGHS finds none."""
        for row in rows[self._num_rows :]:
            entries = np.clip(row[self._allowed] / self.scale, -LARGEST_ENTRY, LARGEST_ENTRY)
            self._highs.addRow(-np.inf, 0.0, len(self._columns), self._columns, np.append(entries, -1.0))
        self._num_rows = len(rows)
        if not (self._run() or self._run()):
            return None
        *shares, value = self._highs.getSolution().col_value
        weights = np.zeros(len(self._allowed))
        weights[self._allowed] = np.maximum(shares, 0)
        return weights / weights.sum(), value * self.scale

    def _run(self) -> bool:
        """Whether HiGHS finds the optimum. If not, the next try starts from scratch."""
        import highspy

        # HiGHS fixes its number of threads for each thread that calls it, so the caller's is left alone.
        with ThreadPoolExecutor(1) as worker:
            self.has_failed = worker.submit(self._highs.run).result() == highspy.HighsStatus.kError
        is_solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if not is_solved:
            self._highs.clearSolver()
        return is_solved
