"""The places of the numbers in a proof for two players: pairs of sequences, and each deviator's moves."""

from collections.abc import Iterator

import numpy as np

from games import Treeplex
from games.support.arrays import Ints, expand

CHUNK = 2**21  # about how many pairs or terms are handled at once


def chunks(sizes: Ints) -> Iterator[Ints]:
    """The indices of `sizes` in runs, each with a total of about `CHUNK`."""
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // CHUNK)) + 1
    return iter(np.split(np.arange(len(sizes)), cuts))


def _runs(starts: Ints, counts: Ints) -> Ints:
    run, step = expand(counts)
    return starts[run] + step


def _starts(counts: Ints) -> Ints:
    return np.cumsum(counts) - counts


class Pairs:
    """The pairs of sequences whose infosets are connected, in lexical order.

    Infosets are numbered from 1 here, and 0 stands for that of the empty sequence.

    Args:
        seats: The two players.
        last: `[2, leaves]` their last sequences at the leaves that chance can reach.
    """

    def __init__(self, seats: list[Treeplex], last: Ints) -> None:
        self._seats, self._radix = seats, seats[1].num_infosets + 1
        self._keys = self._connected(last)
        row, column = np.divmod(self._keys, self._radix)
        width = np.append(1, seats[1].num_actions)[column]
        self._columns = _runs(np.append(0, seats[1].first)[column], width)  # those of each row's infoset
        self._length = np.bincount(row, width, seats[0].num_infosets + 1).astype(int)
        self._offset = _starts(width) - _starts(self._length)[row]
        self._row_start = _starts(self._length[seats[0].infoset_of + 1])
        self.count = int(self._length[seats[0].infoset_of + 1].sum())

    def find(self, side: int, own: Ints, other: Ints) -> Ints:
        """The number of each pair of a sequence of the player `side` and a sequence of the other."""
        row, column = (other, own) if side else (own, other)
        key = (self._seats[0].infoset_of[row] + 1) * self._radix + self._seats[1].infoset_of[column] + 1
        action = np.maximum(self._seats[1].action_of[column], 0)
        return self._row_start[row] + self._offset[np.searchsorted(self._keys, key)] + action

    def equations(self, side: int) -> Iterator[tuple[Ints, Ints, Ints]]:
        """In chunks, for each infoset of the player `side` and each sequence that goes with it.

        Yields:
            The pair with the infoset's parent, the number of its actions, and the pairs with those actions.
        """
        seat, infosets = self._seats[side], self._seats[0].infoset_of + 1
        for rows in chunks(self._length[infosets]):
            lengths = self._length[infosets[rows]]
            both = (
                np.repeat(rows, lengths),
                self._columns[_runs(_starts(self._length)[infosets[rows]], lengths)],
            )
            is_first = seat.action_of[both[side]] == 0
            own, other = both[side][is_first], both[1 - side][is_first]
            widths = seat.num_actions[seat.infoset_of[own]]
            if len(own):
                actions = self.find(side, _runs(own, widths), np.repeat(other, widths))
                yield self.find(side, seat.parent_of[own], other), widths, actions

    def is_triangle_free(self) -> bool:
        """Whether no two connected infosets both have a sibling that is connected to the other."""
        row, column = (own - 1 for own in np.divmod(self._keys, self._radix))
        row, column = row[(row >= 0) & (column >= 0)], column[(row >= 0) & (column >= 0)]
        first, second = self._seats
        has_sibling = []
        for family in (
            first.parent[row] * self._radix + column,
            row * second.num_sequences + second.parent[column],
        ):
            _, place, sizes = np.unique(family, return_inverse=True, return_counts=True)
            has_sibling.append(sizes[place] > 1)
        return not (has_sibling[0] & has_sibling[1]).any()

    def _connected(self, last: Ints) -> Ints:
        """The sorted keys of the connected infosets. Each step goes up by one move of either player."""
        above = [np.append(0, seat.infoset_above + 1) for seat in self._seats]
        row, column = (seat.infoset_of[own] + 1 for seat, own in zip(self._seats, last, strict=True))
        height = np.append(0, self._seats[0].depth + 1)[row] + np.append(0, self._seats[1].depth + 1)[column]
        by_height = np.split((row * self._radix + column)[np.argsort(height)], np.cumsum(np.bincount(height)))
        levels = [by_height[-1]]
        for keys in by_height[-2::-1]:
            row, column = np.divmod(levels[-1], self._radix)
            up_row, up_column = above[0][row] * self._radix + column, row * self._radix + above[1][column]
            levels.append(np.unique(np.concatenate([keys, up_row[row > 0], up_column[column > 0]])))
        return np.sort(np.concatenate(levels))


class Moves:
    """A deviating player's *states*, each an infoset and the last sequence heard, and the *moves* in them.

    Both are in the order of `Proof.flows`.
    """

    def __init__(self, seat: Treeplex) -> None:
        self.seat = seat
        self._count = count = seat.along_paths(
            np.add, seat.num_actions.astype(int), 1
        )  # the last is the start's
        self._first_state = first = _starts(count[:-1])
        self.infoset, rank = expand(count[:-1])
        self.width = seat.num_actions[self.infoset]
        self.first_move, self.num_moves = _starts(self.width), int(self.width.sum())
        higher = seat.infoset_above[self.infoset]
        is_new = rank >= count[higher]  # whether the sequence was heard at this very infoset
        before = np.where(is_new | (higher < 0), -1, first[higher] + rank)
        self.heard = np.where(is_new, seat.first[self.infoset] + rank - count[higher], 0)
        self.levels = [_runs(first[level], count[level]) for level in seat.levels]
        for states in self.levels[1:]:
            self.heard[states] += np.where(before[states] < 0, 0, self.heard[before[states]])
        # The move that leads to each state, or -1.
        self.above = np.where(before < 0, -1, self.first_move[before] + seat.action_above[self.infoset])
        self.told = np.flatnonzero(is_new)  # [sequences - 1] the state right after each is heard
        self.arrived = np.flatnonzero(self.heard == seat.parent[self.infoset])  # [infosets] and before that

    def at(self, states: Ints) -> Ints:
        """The moves of these states."""
        return _runs(self.first_move[states], self.width[states])

    def playing(self, sequences: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """In chunks: a place `k`, a move that plays the nonempty `sequences[k]`, and what is heard."""
        infosets = self.seat.infoset_of[sequences]
        for places in chunks(self._count[infosets]):
            counts = self._count[infosets[places]]
            place, state = np.repeat(places, counts), _runs(self._first_state[infosets[places]], counts)
            yield place, self.first_move[state] + self.seat.action_of[sequences[place]], self.heard[state]
