"""A table of only those histories of recommendations that have positive probability."""

from typing import NamedTuple

import numpy as np

from equilibria.gaps.deviators.induction import Table
from equilibria.indexing import ranges
from games import Treeplex
from games.support.arrays import Floats, Ints, expand

STEP_ENTRIES = 2**16  # how many histories are extended at a time


class _Front(NamedTuple):
    """Histories on their way down, each under one strategy. Every field has the shape `[histories]`."""

    row: Ints
    probability: Floats
    handle: Ints
    infoset: Ints
    signal: Ints
    disobeyed: Ints  # how many recommendations the player disobeyed to get to the infoset


class SparseHistories:
    """Histories are added as they are met. With `k`, the player goes blind after disobeying `k` times.

    A history's *handle* is the start of its stretch of two arrays: `_values` holds its cells, and `_next`
    the handle of its extension by each sequence of its infoset's fan, or 0 if that has not been met.
    """

    def __init__(self, treeplex: Treeplex, *, k: int | None = None, dtype: type = np.float64) -> None:
        self._treeplex = treeplex
        self._k = len(treeplex.levels) if k is None else min(k, len(treeplex.levels))
        self._stretch = np.maximum(treeplex.num_actions, treeplex.fans.size[:-1])
        self._size = int(treeplex.fans.size[-1])  # the empty history has the handle 0
        self._values: np.ndarray = np.zeros(self._size, dtype)
        self._next = np.zeros(self._size, int)
        self._met = [np.zeros((4, 0), int)]  # handle, parent's handle, infoset, signal

    def add_pure(self, weights: np.ndarray, pure: Ints, utilities: np.ndarray, component: Ints) -> None:
        """Add weighted pure strategies `[infosets, rows]`. Row `r` meets `utilities[:, component[r]]`."""
        treeplex = self._treeplex
        step = max(STEP_ENTRIES // max(map(len, treeplex.levels), default=1), 1)
        for start in range(0, len(weights), step):
            rows = slice(start, start + step)
            handles, place = np.zeros((1, len(weights[rows])), int), np.zeros(treeplex.num_infosets + 1, int)
            for level, sequences in zip(treeplex.levels, treeplex.level_sequences, strict=True):
                place[level] = np.arange(len(level))
                parents = handles.take(place[treeplex.infoset_above[level]], axis=0)
                handles = self._extend(parents, treeplex.first[level, None], pure[level, rows])
                # Neighbouring rows mostly share their cells, and additions to one cell wait for each other.
                cells = handles.T.take(place[treeplex.infoset_of[sequences]], axis=1)
                cells += treeplex.action_of[sequences]
                first, last = component[rows][[0, -1]]
                values = utilities[sequences, first : last + 1].T.take(component[rows] - first, axis=0)
                values *= weights[rows, None]
                np.add.at(self._values, cells.ravel(), values.ravel())

    def add_behavior(self, weights: Floats, behavior: Floats, utilities: Floats, component: Ints) -> None:
        """As `add_pure`, for behavior strategies `[sequences, rows]`."""
        treeplex = self._treeplex
        zero = np.zeros(len(weights), int)
        fronts = [_Front(np.arange(len(weights)), weights, zero, zero - 1, zero, zero)]
        while fronts:
            front = fronts.pop()
            fan_size = treeplex.fans.size[front.infoset]
            if fan_size.sum() > STEP_ENTRIES and (half := len(fan_size) // 2):
                fronts += [_Front._make(a[part] for a in front) for part in (slice(half), slice(half, None))]
                continue
            parent, place = expand(fan_size)
            sequence = treeplex.fans.sequences[treeplex.fans.start[front.infoset[parent]] + place]
            disobeyed = front.disobeyed[parent] + (front.signal[parent] != treeplex.parent_of[sequence])
            # A blind player has one history here, which takes the place of the first action's.
            blind = disobeyed >= self._k
            local = np.where(blind, treeplex.action_of[sequence] == 0, behavior[sequence, front.row[parent]])
            kept = np.flatnonzero(local)
            if not len(kept):
                continue
            parent, sequence, blind = parent[kept], sequence[kept], blind[kept]
            row, infoset = front.row[parent], treeplex.infoset_of[sequence]
            probability = front.probability[parent] * local[kept]
            handle = self._extend(front.handle[parent], sequence, 0, blind)
            history, action = expand(treeplex.num_actions[infoset])
            values = utilities[treeplex.first[infoset][history] + action, component[row][history]]
            np.add.at(self._values, handle[history] + action, probability[history] * values)
            fronts.append(_Front(row, probability, handle, infoset, sequence * ~blind, disobeyed[kept]))

    def add_table(self, table: Table, values: Floats) -> None:
        """Add a table of whole histories, merging those that differ only where this one is blind."""
        treeplex = self._treeplex
        handle, disobeyed = np.zeros((2, len(table.infoset) + 1), int)
        signal = np.append(table.signal, 0)
        for level in table.levels:
            parent, infoset, width = table.parent[level], table.infoset[level], table.width[level]
            disobeyed[level] = disobeyed[parent] + (signal[parent] != treeplex.parent[infoset])
            blind = disobeyed[level] >= self._k
            sequence = np.where(blind, treeplex.first[infoset], signal[level])
            handle[level] = self._extend(handle[parent], sequence, 0, blind)
            cells = slice(table.start[level.start], table.start[level.stop])
            np.add.at(self._values, ranges(handle[level], width), values[cells])

    def finish(self) -> tuple[Table, np.ndarray]:
        """The table of the histories met so far, and its values."""
        met = np.concatenate(self._met, axis=1)
        handle, parent, infoset, signal = met[:, np.argsort(self._treeplex.depth[met[2]], kind="stable")]
        node = np.full(self._size + 1, -1)
        node[handle] = np.arange(len(handle))
        table = Table(self._treeplex, infoset, signal, node[parent])
        return table, np.insert(self._values[ranges(handle, table.width)], 0, 0)

    def _extend(
        self, parents: Ints, first: Ints, action: Ints | int, blind: np.ndarray | None = None
    ) -> Ints:
        """The handles of the histories `parents`, each followed by the sequence `first + action`."""
        slots = parents + self._treeplex.fans.place[first]
        slots += action
        handles = self._next.take(slots)
        if handles.all():
            return handles
        unmet = np.flatnonzero(handles == 0)
        new, index = np.unique(slots.ravel()[unmet], return_index=True)
        index = unmet[index]
        signal = (first + action).ravel()[index]
        infoset = self._treeplex.infoset_of[signal]
        if blind is not None:
            signal[blind[index]] = 0
        stretch = self._stretch[infoset]
        fresh = self._size + np.cumsum(stretch) - stretch
        self._size += int(stretch.sum())
        if self._size > len(self._next):
            self._next, self._values = (
                np.concatenate([array, np.zeros(self._size, array.dtype)])
                for array in (self._next, self._values)
            )
        self._next[new] = fresh
        self._met.append(np.array([fresh, parents.ravel()[index], infoset, signal]))
        return self._next.take(slots)
