"""Sums over the leaves, for many components at once: each player's `g`, and the outcomes."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from equilibria.gaps.blocks import Blocks, Side, gather
from games import Game
from games.support.arrays import Floats, Ints, expand

MAX_PADDING = 8  # a block may have this many cells for each of its leaves


class _LeafBlocks:
    """The leaves as cells of a sparse matrix: one player's sequences against tuples of the others'.

    Sequences that meet the same tuples, such as those of one public history, share a dense block.
    """

    def __init__(self, game: Game, player: int) -> None:
        own, size = game.leaf_sequences[player].astype(np.int64), game.treeplexes[player].num_sequences
        others = np.delete(game.leaf_sequences, player, axis=0).astype(np.intp)
        if not len(others):
            others = np.zeros((1, game.num_leaves), np.intp)
        met = others[0]  # [leaves] a number for the tuple of the others' sequences
        for sequences in others[1:]:
            met = np.unique(met * (sequences.max() + 1) + sequences, return_inverse=True)[1]

        # Any grouping is correct. Passing the least label back and forth finds a good one.
        block = np.arange(size)
        for _ in range(2):
            least = np.full(met.max() + 1, size)
            np.minimum.at(least, met, block[own])
            np.minimum.at(block, own, least[met])
        block += size
        columns, first, column = _columns(block[own], met, 2 * size)
        cells = np.bincount(block, minlength=2 * size) * columns
        sparse = (cells > MAX_PADDING * np.bincount(block[own], minlength=2 * size))[block]
        if sparse[own].any():
            block = np.where(sparse, np.arange(size), block)
            columns, first, column = _columns(block[own], met, 2 * size)

        rows, sequences = np.bincount(block, minlength=2 * size), np.argsort(block, kind="stable")
        rank, (of_column, place), cells = expand(rows)[1], expand(columns), rows * columns
        origin, stride = (np.cumsum(cells) - cells)[of_column] + place, columns[of_column]
        left, right = Side(rows, sequences[None]), Side(columns, others[:, first])
        self.blocks = Blocks(left, right, origin=origin, stride=stride)
        self.cell = origin[column] + rank[np.argsort(sequences)][own] * stride[column]  # [leaves]
        self.num_cells = int(cells.sum())


def _columns(block: Ints, met: Ints, blocks: int) -> tuple[Ints, Ints, Ints]:
    """The number of columns of each block, a leaf of each column, and the column of each leaf."""
    _, first, column = np.unique(block * (met.max() + 1) + met, return_index=True, return_inverse=True)
    return np.bincount(block[first], minlength=blocks), first, column


class Leaves:
    """A game's leaves, arranged for matrix products. Reaches are `[sequences, components]` in C order."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.values = np.ascontiguousarray(game.payoffs.T * game.chance)  # [players, leaves] p(z) · u_i(z)
        self._players = [_LeafBlocks(game, player) for player in range(game.num_players)]
        self.widest = max(own.blocks.widest for own in self._players)
        self._lead = int(np.argmin([own.blocks.gathered for own in self._players]))

    @cached_property
    def _payoffs(self) -> list[Floats]:
        return self._by_cell(self.values)

    @cached_property
    def _absolute_payoffs(self) -> list[Floats]:
        return self._by_cell(np.abs(self.values))

    def utilities(self, reach: Sequence[Floats]) -> list[Floats]:
        """Each player's `g(Ia)`: the payoffs right after `Ia`, weighted by chance's and the others' reach."""
        return self._weigh(self._payoffs, reach)

    def stakes(self, reach: Sequence[Floats]) -> list[Floats]:
        """As `utilities`, with the absolute value of every payoff."""
        return self._weigh(self._absolute_payoffs, reach)

    def add_outcomes(self, sums: Floats, weights: Floats, reach: Sequence[Floats]) -> None:
        """Add `Σ_t α_t · x_t(z)` to `sums` `[leaves]`. Chance's reach is left out."""
        lead = self._players[self._lead]
        cells = np.zeros(lead.num_cells)
        lead.blocks.add(cells, [reach[self._lead] * weights], _others(self._lead, reach))
        sums += cells.take(lead.cell)

    def _by_cell(self, values: Floats) -> list[Floats]:
        pairs = zip(self._players, values, strict=True)
        return [np.bincount(own.cell, row, own.num_cells).astype(np.float64) for own, row in pairs]

    def _weigh(self, payoffs: Sequence[Floats], reach: Sequence[Floats]) -> list[Floats]:
        result: list[Floats] = [np.zeros(own.shape) for own in reach]
        for player, utilities in enumerate(result):
            others = _others(player, reach)
            for batch in self._players[player].blocks.batches(utilities.shape[1]):
                utilities[batch.left[0]] = payoffs[player].take(batch.cells()) @ gather(others, batch.right)
        return result


def _others(player: int, reach: Sequence[Floats]) -> list[Floats]:
    return [*reach[:player], *reach[player + 1 :]] or [np.ones((1, reach[0].shape[1]))]


@lru_cache(maxsize=2)
def leaves_of(game: Game) -> Leaves:
    """The arranged leaves of a game, built once."""
    return Leaves(game)
