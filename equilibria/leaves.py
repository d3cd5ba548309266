"""Sums over the leaves, for many components at once: each player's `g`, and the outcomes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from equilibria.blocks import Blocks, Side, gather
from games import Game
from games.arrays import Floats


class Leaves:
    """A game's leaves, grouped by each player's last sequence. Reaches are `[sequences, components]`."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.values = np.ascontiguousarray(game.payoffs.T * game.chance)  # [players, leaves] p(z) · u_i(z)
        self._blocks = [self._group(player) for player in range(game.num_players)]
        self.widest = max(blocks.widest for blocks in self._blocks)
        # Outcomes can be summed by any player's groups. Few long ones are the quickest.
        self._lead = int(np.argmin([np.count_nonzero(np.bincount(own)) for own in game.leaf_sequences]))

    def _group(self, player: int) -> Blocks:
        own, size = self.game.leaf_sequences[player], self.game.treeplexes[player].num_sequences
        leaves = np.argsort(own, kind="stable")
        others = np.delete(self.game.leaf_sequences, player, axis=0)[:, leaves].astype(np.intp)
        return Blocks(
            Side(np.ones(size, int), np.arange(size)[None]),
            Side(np.bincount(own, minlength=size), others if len(others) else np.zeros_like(leaves)[None]),
            rank=np.zeros(size, int),
            origin=leaves,
            stride=np.zeros_like(leaves),
        )

    @staticmethod
    def _others(player: int, reach: Sequence[Floats]) -> list[Floats]:
        return [*reach[:player], *reach[player + 1 :]] or [np.ones((1, reach[0].shape[1]))]

    def utilities(self, reach: Sequence[Floats]) -> list[Floats]:
        """Each player's `g(Ia)`: the payoffs right after `Ia`, weighted by chance's and the others' reach."""
        result = [np.zeros(own.shape) for own in reach]
        for player, utilities in enumerate(result):
            others = self._others(player, reach)
            for tile in self._blocks[player].tiles(utilities.shape[1]):
                utilities[tile.left[0]] = self.values[player].take(tile.cells) @ gather(others, tile.right)
        return result

    def add_outcomes(self, sums: Floats, weights: Floats, reach: Sequence[Floats]) -> None:
        """Add `Σ_t α_t · x_t(z)` to `sums` `[leaves]`. Chance's reach is left out."""
        self._blocks[self._lead].add(sums, [reach[self._lead] * weights], self._others(self._lead, reach))


@lru_cache(maxsize=2)
def leaves_of(game: Game) -> Leaves:
    """The grouped leaves of a game, built once."""
    return Leaves(game)
