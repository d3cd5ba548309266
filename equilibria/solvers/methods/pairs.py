"""The polytope of von Stengel and Forges as a flow, for a triangle-free game of two players.

It has a variable for each pair of sequences whose infosets are *connected*, that is, lie on one path of the
tree. Farina and Sandholm (2020) build it by splits and sums in a recursion over these pairs. We get the same
from one relation between connected infosets, which can be found for all of them at once: which of the two the
mediator decides first. If `I` comes before `J`, then for each sequence `Ia`:

- if an infoset `I'` right below `Ia` also comes before `J`, then `ξ[Ia, Jb]` is the sum of `ξ[I'a', Jb]`;
- otherwise `ξ[Ia, parent(J)]` is split into the `ξ[Ia, Jb]`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from equilibria.indexing import ranges
from equilibria.plans.flow import Nodes, arrange, sums
from equilibria.plans.space import PlanSpace
from equilibria.plans.terms import entries_of
from equilibria.solvers.budget import Budget
from equilibria.solvers.methods.forges import movers
from games import Game, Treeplex
from games.support.arrays import Bools, Ints, expand

_NO_MOVES = Treeplex(*np.zeros((3, 0), int))


class _Side(NamedTuple):
    """One player's infoset in each block. All arrays are `[blocks]`, and the infoset -1 stands for none."""

    player: int
    treeplex: Treeplex
    infoset: Ints
    width: Ints
    first: Ints  # the infoset's first sequence
    parent: Ints
    depth: Ints

    @classmethod
    def of(cls, player: int, treeplex: Treeplex, first: Ints) -> "_Side":
        infoset = treeplex.infoset_of[first]
        width = np.append(treeplex.num_actions, 1)[infoset]
        depth = np.append(treeplex.depth, -1)[infoset]
        return cls(player, treeplex, infoset, width, first, treeplex.parent_of[first], depth)


class _Blocks:
    """The pairs of connected infosets. A *block* holds the variables of one pair, row by row."""

    def __init__(self, game: Game, connected: Ints) -> None:
        self.players = movers(game)
        firsts = self.of_movers(connected)
        firsts = firsts[:, np.lexsort(firsts[::-1])]
        seats = [(player, game.treeplexes[player]) for player in self.players] + 2 * [(-1, _NO_MOVES)]
        self.sides = rows, columns = [_Side.of(*seat, own) for seat, own in zip(seats, firsts, strict=False)]
        self._keys = self._key(rows.infoset, columns.infoset)
        sizes = rows.width * columns.width
        self._start = np.cumsum(sizes) - sizes

    def of_movers(self, sequences: Ints) -> Ints:
        """`[2, n]` the two movers' part of tuples of sequences `[n, players]`."""
        pairs = np.zeros((2, len(sequences)), sequences.dtype)
        pairs[: len(self.players)] = sequences.T[self.players]
        return pairs

    def find(self, row: Ints, column: Ints) -> Ints:
        """The block of each pair of sequences."""
        rows, columns = self.sides
        key = self._key(rows.treeplex.infoset_of[row], columns.treeplex.infoset_of[column])
        return np.searchsorted(self._keys, key)

    def variable(self, side: int, own: Ints, other: Ints) -> Ints:
        """The variable of each pair of a sequence of the mover `side` and a sequence of the other."""
        row, column = (other, own) if side else (own, other)
        (rows, columns), block = self.sides, self.find(row, column)
        place = (row - rows.first[block]) * columns.width[block] + column - columns.first[block]
        return (self._start[block] + place).astype(np.int32)

    def first_sequences(self) -> Ints:
        """`[variables]` the first mover's sequence in each."""
        rows, columns = self.sides
        block, action = expand(rows.width)
        return np.repeat(rows.first[block] + action, columns.width[block])

    def _key(self, row_infoset: Ints, column_infoset: Ints) -> Ints:
        return row_infoset * (self.sides[1].treeplex.num_infosets + 1) + column_infoset


@dataclass(frozen=True, eq=False)
class PairSpace(PlanSpace):
    """The plans of a triangle-free game in which two players move. Each variable is a pair of sequences."""

    blocks: _Blocks
    number: Ints  # [variables] the flow's number for each variable of the blocks

    @cached_property
    def places(self) -> Ints:
        """`[2, variables]` the place of each one's pair in lexical order, and the pair's first sequence."""
        first, places = self.blocks.first_sequences(), np.empty((2, len(self.number)), np.int32)
        places[0, self.number[np.argsort(first, kind="stable")]] = np.arange(len(first))
        places[1, self.number] = first
        return places


def pair_space(game: Game, connected: Ints, budget: Budget) -> PlanSpace:
    """The plans of a triangle-free game.

    Args:
        game: The game.
        connected: Its `connected_infosets`.
        budget: For its clock.
    """
    blocks = _Blocks(game, connected)
    row_first = _is_row_first(blocks)
    parts = []
    for side, is_first in enumerate([row_first, ~row_first]):
        budget.check_time()
        parts += _nodes(blocks, side, is_first)
    flow, number = arrange(1, parts)
    term_variables = []
    for player in range(game.num_players):
        budget.check_time()
        term_variables.append(number[blocks.variable(0, *blocks.of_movers(entries_of(game, player)))])
    if len(blocks.players) < 2:
        return PlanSpace(game, flow, tuple(term_variables))
    return PairSpace(game, flow, tuple(term_variables), blocks, number)


def _is_row_first(blocks: _Blocks) -> Bools:
    """`[blocks]` whether the first mover's infoset is decided before the second's. None comes before any.

    Among the infosets right below a pair of sequences, the connections form stars, and a star's centre goes
    first. So two chains of infosets merge into one order, in which the earlier choices are known.
    """
    rows, columns = blocks.sides
    real = np.flatnonzero((rows.infoset >= 0) & (columns.infoset >= 0))
    siblings = rows.parent[real] * columns.treeplex.num_sequences + columns.first[real]
    _, star, rays = np.unique(siblings, return_inverse=True, return_counts=True)
    row_is_centre = rays[star] == 1
    row_above = blocks.find(rows.parent[real], columns.first[real])
    column_above = blocks.find(rows.first[real], columns.parent[real])

    row_first, depth = rows.infoset < 0, (rows.depth + columns.depth)[real]
    for level in np.split(np.argsort(depth), np.cumsum(np.bincount(depth))):
        wins_now = row_first[row_above[level]] & row_is_centre[level]
        row_first[real[level]] = row_first[column_above[level]] | wins_now
    return row_first


def _nodes(blocks: _Blocks, side: int, is_first: Bools) -> list[Nodes]:
    """The splits and the sums that fill the blocks in which the mover `side` has the earlier infoset."""
    own, other = blocks.sides[side], blocks.sides[1 - side]
    filled = np.flatnonzero(is_first & (other.infoset >= 0))

    # Each block (I', J) sums up to the variables of parent(I') and J.
    below = filled[own.infoset[filled] >= 0]
    place, action = expand(other.width[below])
    block, later = below[place], other.first[below[place]] + action
    totals, widths = blocks.variable(side, own.parent[block], later), own.width[block]
    members = blocks.variable(side, ranges(own.first[block], widths), np.repeat(later, widths))

    place, action = expand(own.width[filled])
    block, earlier = filled[place], own.first[filled[place]] + action
    is_split = ~np.isin(blocks.variable(side, earlier, other.first[block]), totals, kind="table")
    block, earlier = block[is_split], earlier[is_split]
    width, ones = other.width[block], np.ones(len(block), np.int32)
    splits = Nodes(
        width=width,
        options=blocks.variable(side, np.repeat(earlier, width), ranges(other.first[block], width)),
        num_sources=ones,
        sources=blocks.variable(side, earlier, other.parent[block]),
        player=other.player * ones,
        infoset=other.infoset[block],
    )
    return [splits, sums(totals, widths, members)]
