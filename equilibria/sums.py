"""The sums over a profile's components that need only the sequence form."""

from collections.abc import Iterator, Sequence

import numpy as np

from equilibria.ancestry import ancestry_of
from equilibria.leaves import leaves_of
from equilibria.profile import Mixtures, Products, Profile
from equilibria.triggers import TriggerGains, triggers_of
from games import Game, Treeplex
from games.support.arrays import Floats, Ints

PIECE_ENTRIES = 2**16  # the size of a piece's strategies at which they still fit the cache
MAX_PIECE_ENTRIES = 2**23  # the size of the largest array that is formed for a piece


def piece_size(game: Game, widest: int) -> int:
    """How many components to take at a time, if no array has more than `widest` numbers for each."""
    sequences = max(treeplex.num_sequences for treeplex in game.treeplexes)
    return max(1, min(max(PIECE_ENTRIES // sequences, 64), 1024, MAX_PIECE_ENTRIES // max(widest, sequences)))


def component_of(mixtures: Mixtures) -> Ints:
    """`[rows]` the component of each row."""
    return np.repeat(np.arange(len(mixtures.offsets) - 1), np.diff(mixtures.offsets))


def sequence_form(treeplex: Treeplex, mixtures: Mixtures) -> Floats:
    """`[sequences, components]` the own reach under each component's mixed strategy."""
    ancestry, components = ancestry_of(treeplex), len(mixtures.offsets) - 1
    if not mixtures.is_pure:
        reach = ancestry.reach(mixtures.strategies.T)
        if len(mixtures.weights) == components:
            return reach
        return np.add.reduceat(reach * mixtures.weights, mixtures.offsets[:-1], axis=1)
    pure = np.ascontiguousarray(mixtures.strategies.T)
    reached = np.flatnonzero(ancestry.reached(pure))
    infoset, row = np.divmod(reached, pure.shape[1])
    sequence = treeplex.first[infoset] + pure.ravel()[reached].astype(np.intp)
    reach = np.zeros((treeplex.num_sequences, components))
    np.add.at(reach.ravel(), sequence * components + component_of(mixtures)[row], mixtures.weights[row])
    reach[0] = 1
    return reach


def pieces(profile: Profile) -> Iterator[tuple[Products, list[Floats]]]:
    """A profile's components a few at a time, with each player's reach `[sequences, components]`."""
    game = profile.game
    step = piece_size(game, leaves_of(game).widest)
    for chunk in profile.chunks():
        for start in range(0, len(chunk), step):
            piece = chunk.part(start, min(start + step, len(chunk)))
            yield piece, [sequence_form(*pair) for pair in zip(game.treeplexes, piece.players, strict=True)]


class SequenceSums:
    """Weighted sums over components of each player's reach, of each player's `G`, and of the outcomes."""

    def __init__(self, game: Game) -> None:
        self.game, self.leaves = game, leaves_of(game)
        self._layouts = [triggers_of(treeplex) for treeplex in game.treeplexes]
        self.weight = np.zeros(())
        self.reach = [np.zeros(treeplex.num_sequences) for treeplex in game.treeplexes]
        self.triggers = [np.zeros(layout.table.num_cells) for layout in self._layouts]
        self.leaf_reach = np.zeros(game.num_leaves)

    def add_play(self, weights: Floats, reach: Sequence[Floats]) -> None:
        """Add components to all sums but `G`, given each player's reach `[sequences, components]`."""
        self.weight += weights.sum()
        for total, own in zip(self.reach, reach, strict=True):
            total += own @ weights
        self.leaves.add_outcomes(self.leaf_reach, weights, reach)

    def add_triggers(self, weights: Floats, reach: Sequence[Floats], utilities: Sequence[Floats]) -> None:
        """Add the same components to `G`, given each player's `g` too."""
        for layout, values, own, g in zip(self._layouts, self.triggers, reach, utilities, strict=True):
            layout.blocks.add(values, [own * weights], [g])

    def outcomes(self) -> Floats:
        """`[leaves]` the probability of each leaf."""
        return self.leaf_reach / self.weight * self.game.chance

    def gains(self) -> list[TriggerGains]:
        """What each player gains by the deviations that hear nothing after disobeying."""
        pairs = zip(self._layouts, self.triggers, strict=True)
        return [TriggerGains(layout, values / self.weight) for layout, values in pairs]


def nash_conv_of(game: Game, reach: Sequence[Floats]) -> float:
    """The sum of the players' gains from a best response to independent strategies `[sequences]`."""
    at_leaves = [own[sequences] for own, sequences in zip(reach, game.leaf_sequences, strict=True)]
    total = 0.0
    for player, treeplex in enumerate(game.treeplexes):
        values = leaves_of(game).values[player].copy()
        for other in at_leaves[:player] + at_leaves[player + 1 :]:
            values *= other
        utilities = np.bincount(game.leaf_sequences[player], values, treeplex.num_sequences).astype(float)
        total += np.maximum(ancestry_of(treeplex).best_values(utilities)[0] - utilities @ reach[player], 0)
    return float(total)
