"""The decision problem of a deviating player, and its solution by backward induction."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from equilibria.indexing import index_type
from games import Treeplex
from games.support.arrays import Bools, Ints


class Level(NamedTuple):
    """The nodes of a forest that have one depth."""

    nodes: slice
    cells: slice
    start: Ints  # [nodes] the first cell of each
    width: Ints  # [nodes] its number of cells
    above: Ints  # [nodes] the cell that leads to it


class Forest(ABC):
    """A forest of *nodes*, each an infoset `I` together with something that the player was told.

    A node has one *cell* for each action `a`, whose value is `g(Ia)` summed over the play in which the
    player would be told that. Cell 0 belongs to no node and stands above the roots. Values are floats, or
    Python integers where the arithmetic is exact. Nodes and cells are numbered by rising depth, and every
    pass needs the indices of one level at a time.
    """

    treeplex: Treeplex

    @property
    @abstractmethod
    def num_nodes(self) -> int:
        """The number of nodes."""

    @property
    @abstractmethod
    def num_cells(self) -> int:
        """The length of an array of values, cell 0 included."""

    @abstractmethod
    def walk(self, *, upward: bool = False) -> Iterator[Level]:
        """The levels from the roots down, or from the deepest `upward`."""

    def solve(self, cells: np.ndarray) -> np.ndarray:
        """`[nodes]` their worth to one who plays on as well as possible. `cells` become their worth too."""
        nodes = np.empty(self.num_nodes, cells.dtype)
        for level in self.walk(upward=True):
            nodes[level.nodes] = np.maximum.reduceat(cells[: level.cells.stop], level.start)
            np.add.at(cells, level.above, nodes[level.nodes])
        return nodes

    def follow(self, cells: np.ndarray, actions: Ints) -> np.ndarray:
        """As `solve`, for a player who plays on by `actions` `[nodes]`."""
        nodes = np.empty(self.num_nodes, cells.dtype)
        for level in self.walk(upward=True):
            nodes[level.nodes] = cells[level.start + actions[level.nodes]]
            np.add.at(cells, level.above, nodes[level.nodes])
        return nodes

    def falls_short(self, cells: np.ndarray, floor: np.ndarray) -> Bools:
        """`[cells]` which `cells` are worth less than their node's `floor` `[nodes]`."""
        is_short = np.zeros(len(cells), bool)
        for level in self.walk():
            is_short[level.cells] = cells[level.cells] < np.repeat(floor[level.nodes], level.width)
        return is_short

    def first_actions(self, excluded: Bools) -> Ints:
        """`[nodes]` the first action whose cell is not `excluded` `[cells]`. Each node must have one."""
        widest = int(self.treeplex.num_actions.max(initial=1))
        actions = np.empty(self.num_nodes, index_type(widest, self.num_cells))
        for level in self.walk():
            allowed, start = np.flatnonzero(~excluded[level.cells]), level.start - level.cells.start
            actions[level.nodes] = allowed[np.searchsorted(allowed, start)] - start
        return actions

    def visited(self, starts: Ints, actions: Ints) -> Bools:
        """`[nodes]` where a player can get from the nodes `starts` by taking `actions` `[nodes]`."""
        visited, taken = np.zeros(self.num_nodes, bool), np.zeros(self.num_cells, bool)
        visited[starts] = True
        for level in self.walk():
            visited[level.nodes] |= taken[level.above]
            taken[level.start + actions[level.nodes]] = visited[level.nodes]
        return visited


@dataclass(frozen=True, eq=False)
class Table(Forest):
    """A forest whose nodes are listed."""

    treeplex: Treeplex
    infoset: Ints  # [nodes] by rising depth
    signal: Ints  # [nodes] the recommended sequence that the player was told last, or 0 for none
    parent: Ints  # [nodes] the node at the player's previous infoset, or -1

    @cached_property
    def width(self) -> Ints:
        """`[nodes]` the number of cells of each node."""
        return self.treeplex.num_actions[self.infoset]

    @cached_property
    def start(self) -> Ints:
        """`[nodes + 1]` the first cell of each node, and then the number of cells."""
        return np.cumsum(np.append(1, self.width))

    @property
    def num_nodes(self) -> int:
        """As in `Forest`."""
        return len(self.infoset)

    @property
    def num_cells(self) -> int:
        """As in `Forest`."""
        return int(self.start[-1])

    @cached_property
    def levels(self) -> list[slice]:
        """The nodes of each depth, from the roots down."""
        ends = np.cumsum(np.bincount(self.treeplex.depth[self.infoset])).tolist()
        return [slice(start, stop) for start, stop in pairwise([0, *ends])]

    def walk(self, *, upward: bool = False) -> Iterator[Level]:
        """As in `Forest`."""
        for nodes in reversed(self.levels) if upward else self.levels:
            cells = slice(self.start[nodes.start], self.start[nodes.stop])
            yield Level(nodes, cells, self.start[nodes], self.width[nodes], self._above[nodes])

    @cached_property
    def _above(self) -> Ints:
        via = self.treeplex.action_above[self.infoset]
        return np.where(self.parent < 0, 0, self.start[self.parent] + via)
