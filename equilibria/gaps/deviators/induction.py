"""The decision problem of a deviating player, and its solution by backward induction."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from equilibria.indexing import narrowed
from games import Treeplex
from games.support.arrays import Bools, Ints, expand

NODES_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class Table:
    """A forest of *nodes*, each an infoset `I` together with something that the player was told.

    A node has one *cell* for each action `a`, whose value is `g(Ia)` summed over the play in which the
    player would be told that. Cell 0 belongs to no node and stands above the roots. Values are floats, or
    Python integers where the arithmetic is exact.
    """

    treeplex: Treeplex
    infoset: Ints  # [nodes] by rising depth
    signal: Ints  # [nodes] the recommended sequence that the player was told last, or 0 for none
    parent: Ints  # [nodes] the node at the player's previous infoset, or -1

    @cached_property
    def width(self) -> Ints:
        """`[nodes]` the number of cells of each node."""
        return self.treeplex.num_actions.astype(self.infoset.dtype)[self.infoset]

    @cached_property
    def start(self) -> Ints:
        """`[nodes + 1]` the first cell of each node, and then the number of cells."""
        start = np.cumsum(np.append(1, self.width))
        return narrowed(start, int(start[-1]))

    @property
    def num_cells(self) -> int:
        """The length of an array of values, cell 0 included."""
        return int(self.start[-1])

    @cached_property
    def above(self) -> Ints:
        """`[nodes]` the cell that leads to each node."""
        via = self.treeplex.action_above[self.infoset]
        return np.where(self.parent < 0, 0, self.start[self.parent] + via).astype(
            self.start.dtype, copy=False
        )

    @cached_property
    def levels(self) -> list[slice]:
        """The nodes of each depth, from the roots down."""
        ends = np.cumsum(np.bincount(self.treeplex.depth[self.infoset])).tolist()
        return [slice(start, stop) for start, stop in pairwise([0, *ends])]

    def solve(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What each cell and each node is worth to a player who plays on as well as possible."""
        cells, nodes = values.copy(), np.empty(len(self.infoset), values.dtype)
        for level in reversed(self.levels):
            nodes[level] = np.maximum.reduceat(cells[: self.start[level.stop]], self.start[level])
            np.add.at(cells, self.above[level], nodes[level])
        return cells, nodes

    def follow(self, values: np.ndarray, actions: Ints) -> tuple[np.ndarray, np.ndarray]:
        """What each cell and each node is worth to a player who plays on by `actions` `[nodes]`."""
        cells, nodes = values.copy(), np.empty(len(self.infoset), values.dtype)
        for level in reversed(self.levels):
            nodes[level] = cells[self.start[level] + actions[level]]
            np.add.at(cells, self.above[level], nodes[level])
        return cells, nodes

    def first_at_least(self, cells: np.ndarray, floor: np.ndarray) -> Ints:
        """`[nodes]` the first action whose cell is worth `floor` `[nodes]` or more."""
        actions = np.empty(len(self.infoset), self.start.dtype)
        for first in range(0, len(actions), NODES_AT_ONCE):
            nodes, start = slice(first, first + NODES_AT_ONCE), self.start[first : first + NODES_AT_ONCE + 1]
            node, action = expand(self.width[nodes])
            action[cells[start[0] : start[-1]] < floor[nodes][node]] = np.iinfo(np.int32).max
            actions[nodes] = np.minimum.reduceat(action, start[:-1] - start[0])
        return actions

    def visited(self, starts: Ints, actions: Ints) -> Bools:
        """`[nodes]` where a player can get from the nodes `starts` by taking `actions` `[nodes]`."""
        visited, taken = np.zeros(len(self.infoset), bool), np.zeros(self.num_cells, bool)
        visited[starts] = True
        for level in self.levels:
            visited[level] |= taken[self.above[level]]
            taken[self.start[level] + actions[level]] = visited[level]
        return visited
