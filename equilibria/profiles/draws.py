"""Draw pure profiles from a mixture of products that may lie on disk."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from equilibria.profiles.mixtures import Mixtures, Products, as_actions, rows_at, select
from games import Game, Treeplex
from games.support.arrays import Floats, Ints

FIRST_BATCH = 16
BATCH_ENTRIES = 2**23  # about how many actions are drawn ahead, at most
PICKED_AT_ONCE = 256

# From a player's `n` mixed strategies and a point of [0, 1) for each, to the actions `[infosets, n]` there.
Pick = Callable[[Mixtures, Floats], Ints]


def pick_pure(treeplex: Treeplex, mixtures: Mixtures, points: Floats) -> Ints:
    """The `Pick` for mixtures of pure strategies, once it is given the player's `treeplex`."""
    return as_actions(treeplex, mixtures.strategies[rows_at(mixtures, points)])


def draw_in_batches(
    game: Game, chunks: Callable[[], Iterator[Products]], picks: Sequence[Pick], rng: np.random.Generator
) -> Iterator[tuple[Ints, ...]]:
    """Endless pure profiles, drawn ahead in growing batches that each take one pass over the mixture.

    Args:
        game: The game.
        chunks: Reads the mixture from its start.
        picks: How each player's pure strategy is taken from a mixed one.
        rng: The source of randomness.
    """
    ends = np.cumsum(np.concatenate([chunk.weights.copy() for chunk in chunks()]))
    most = max(1, BATCH_ENTRIES // sum(treeplex.num_sequences + 8 for treeplex in game.treeplexes))
    size = min(FIRST_BATCH, most)
    while True:
        components = np.searchsorted(ends, rng.random(size) * ends[-1], side="right")
        points = rng.random((game.num_players, size))
        batch = [np.empty((size, treeplex.num_infosets), np.int32) for treeplex in game.treeplexes]
        for chunk in chunks():
            inside = np.flatnonzero((components >= 0) & (components < len(chunk)))
            for first in range(0, len(inside), PICKED_AT_ONCE):
                draws = inside[first : first + PICKED_AT_ONCE]
                for player, own in enumerate(chunk.players):
                    drawn = select(own, components[draws])
                    batch[player][draws] = picks[player](drawn, points[player, draws]).T
            components -= len(chunk)
        yield from zip(*batch, strict=True)
        size = min(4 * size, most)
