"""How one player's infosets descend from each other, and the passes along that order."""

from functools import cached_property, lru_cache

import numpy as np

from games import Treeplex
from games.support.arrays import Floats, Ints, expand


class Ancestry:
    """The forest of a player's infosets.

    An array of the shape `[infosets + 1]` ends with an entry for the start of the game, so that the
    index -1, which stands above every root infoset, finds it. Strategies are sequence-major here,
    `[sequences, n]`, which makes each step of a pass a copy of whole rows.
    """

    def __init__(self, treeplex: Treeplex) -> None:
        self.treeplex = treeplex
        self.above = treeplex.infoset_of[treeplex.parent]  # [infosets] the player's previous infoset
        self.via = treeplex.action_of[treeplex.parent]  # [infosets] the action taken there
        self.order = np.argsort(treeplex.depth, kind="stable")  # the infosets from the roots down
        self.level_sequences = [treeplex.sequences(level) for level in treeplex.levels]
        self.previous = np.append(treeplex.parent, 0)[treeplex.infoset_of]  # [sequences] the parent sequence

        # The *fan* of an infoset is the sequences of all the infosets right below it.
        family = self.above % (treeplex.num_infosets + 1)
        self.fans = treeplex.sequences(np.argsort(family, kind="stable"))
        self.fan_size = np.bincount(family[treeplex.infoset_of[1:]], minlength=treeplex.num_infosets + 1)
        self.fan_start = np.cumsum(self.fan_size) - self.fan_size
        self.fan_place = np.zeros(treeplex.num_sequences, int)
        self.fan_place[self.fans] = expand(self.fan_size)[1]

    @cached_property
    def by_width(self) -> list[tuple[Ints, Ints]]:
        """The infosets of each number of actions, with their sequences `[infosets, actions]`."""
        widths = self.treeplex.num_actions
        groups = [(np.flatnonzero(widths == width), width) for width in np.unique(widths)]
        return [(group, self.treeplex.first[group, None] + np.arange(width)) for group, width in groups]

    @cached_property
    def turns(self) -> Ints:
        """`[infosets]` the number of sequences at which a strategy can turn away before each infoset."""
        others = self.treeplex.num_actions - 1
        return self.down(np.add, others, 0)[:-1] - others

    def down(self, combine: np.ufunc, values: np.ndarray, start: float) -> np.ndarray:
        """`[infosets + 1, ...]` combine `values[J]` over the infosets `J ⪯ I`, for each `I`."""
        result = np.full((len(values) + 1, *values.shape[1:]), start, values.dtype)
        for level in self.treeplex.levels:
            result[level] = combine(result[self.above[level]], values[level])
        return result

    def over_actions(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """`[infosets, ...]` combine `values[Ia]` over the actions of each infoset."""
        result = np.empty((self.treeplex.num_infosets, *values.shape[1:]), values.dtype)
        for infosets, sequences in self.by_width:
            result[infosets] = combine.reduce(values[sequences], axis=1)
        return result

    def best_values(self, utilities: Floats) -> Floats:
        """`[sequences]` the most that can be had from each sequence on, given `g` `[sequences]`."""
        treeplex, values = self.treeplex, utilities.astype(np.float64)
        for level, sequences in zip(treeplex.levels[::-1], self.level_sequences[::-1], strict=True):
            widths = treeplex.num_actions[level]
            best = np.maximum.reduceat(values[sequences], np.cumsum(widths) - widths)
            np.add.at(values, treeplex.parent[level], best)
        return values

    def reach(self, behavior: Floats) -> Floats:
        """The sequence form of behavior strategies, both `[sequences, n]`."""
        reach = np.array(behavior, dtype=np.float64, order="C")
        for sequences in self.level_sequences[1:]:
            rows = reach.take(sequences, axis=0)
            rows *= reach.take(self.previous[sequences], axis=0)
            reach[sequences] = rows
        return reach

    def reached(self, pure: Ints) -> np.ndarray:
        """Which infosets the pure strategies play to reach, both `[infosets, n]`."""
        reached = np.ones(pure.shape, bool)
        for level in self.treeplex.levels[1:]:
            above = self.above[level]
            reached[level] = reached[above] & (pure[above] == self.via[level, None].astype(pure.dtype))
        return reached

    def path(self, sequence: int) -> list[int]:
        """The nonempty sequences from a root infoset down to `sequence`."""
        path = []
        while sequence:
            path.append(sequence)
            sequence = int(self.previous[sequence])
        return path[::-1]


@lru_cache(maxsize=16)
def ancestry_of(treeplex: Treeplex) -> Ancestry:
    """The ancestry of a treeplex, built once."""
    return Ancestry(treeplex)
