"""What a compression remembers of the play: a bounded pool of candidates, of two kinds.

A *stretch* is some consecutive components, merged into one product by averaging each player's sequence form.
A *sample* is a single component. Both are kept as rows that hold all players' sequences side by side.

Every sum runs over the components one by one, in their order. So the pool is the same to the last bit,
however the play was cut into blocks.
"""

import heapq

import numpy as np

from games.support.arrays import Floats, Ints

_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # its fractional part, in units of 2^-64


class Stretches:
    """All the play so far, cut into at most `capacity` stretches of about equal weight, and an open one.

    A stretch is stored as `Σ_t α_t · x_t`. Entry 0 belongs to an empty sequence, so it is the weight.
    """

    def __init__(self, capacity: int, width: int) -> None:
        self._capacity = capacity
        self._closed: list[Floats] = []
        self._weights: Floats = np.zeros(0)  # of the closed stretches
        self._open: Floats = np.zeros(width)

    def add(self, weighted_reach: Floats) -> None:
        """Add components, given `α_t · x_t` `[n, width]` in C order, which is overwritten."""
        while len(weighted_reach):
            weighted_reach[0] += self._open
            is_full = np.cumsum(weighted_reach[:, 0]) > self._weights.sum() / self._capacity
            last = int(is_full.argmax())
            count = last + 1 if is_full[last] else len(is_full)
            self._open = weighted_reach[:count].sum(axis=0)  # Along a slow axis, NumPy adds one by one.
            weighted_reach = weighted_reach[count:]
            if is_full[last]:
                self._close()

    def sums(self) -> Floats:
        """`[stretches, width]` the stretches in order. The last is the open one, and may be empty."""
        return np.array([*self._closed, self._open])

    def restore(self, sums: Floats) -> None:
        """Go on from the result of `sums`."""
        *self._closed, self._open = (row.copy() for row in sums)
        self._weights = sums[:-1, 0].copy()

    def _close(self) -> None:
        """Begin a new stretch. If that makes too many, the two lightest neighbours become one."""
        self._closed.append(self._open)
        weights = np.concatenate([self._weights, self._open[:1]])
        self._open = np.zeros(len(self._open))
        if len(self._closed) > self._capacity:
            first = int((weights[:-1] + weights[1:]).argmin())
            self._closed[first] += self._closed.pop(first + 1)
            weights = np.concatenate([weights[:first], self._closed[first][:1], weights[first + 2 :]])
        self._weights = weights


class Samples:
    """The `capacity` components of the highest `priority`, as they were played."""

    def __init__(self, capacity: int, width: int) -> None:
        self._capacity, self._width = capacity, width
        self._heap: list[tuple[float, int, float, Floats]] = []  # priority, index, weight and strategies

    def add(self, indices: Ints, weights: Floats, strategies: Floats) -> None:
        """Offer the components `indices` `[n]`, with their behavior strategies `[n, width]`."""
        priorities = priority(indices, weights)
        lowest = self._heap[0][0] if len(self._heap) == self._capacity else 0
        for row in np.flatnonzero((priorities >= lowest) & (weights > 0)).tolist():
            entry = (float(priorities[row]), int(indices[row]), float(weights[row]), strategies[row].copy())
            push = heapq.heappush if len(self._heap) < self._capacity else heapq.heappushpop
            push(self._heap, entry)

    def kept(self, most: int | None = None) -> tuple[Ints, Floats, Floats]:
        """The indices, weights and strategies of the `most` highest samples, in the order of play."""
        entries = sorted(heapq.nlargest(most or self._capacity, self._heap), key=lambda entry: entry[1])
        indices = np.array([entry[1] for entry in entries], np.int64)
        weights = np.array([entry[2] for entry in entries], np.float64)
        return indices, weights, np.array([entry[3] for entry in entries]).reshape(-1, self._width)


def priority(indices: Ints, weights: Floats) -> Floats:
    """`[n]` the components' `weights`, each over a number in (0, 1] that `indices` alone decide.

    Heavy components are thus kept more often. The numbers are the multiples of the golden ratio modulo 1.
    They spread the samples evenly, and unlike a fixed stride do not fall into step with play that cycles.
    """
    fraction = ((indices.astype(np.uint64) + np.uint64(1)) * _GOLDEN_RATIO) / 2.0**64
    with np.errstate(over="ignore"):
        return weights / fraction


def merge_neighbours(sums: Floats, most: int) -> Floats:
    """Merge weighted sequence forms `sums` `[n, width]` into at most `most` runs of about equal weight."""
    sums = sums[sums[:, 0] > 0]
    if len(sums) <= most:
        return sums
    middles = np.cumsum(sums[:, 0]) - sums[:, 0] / 2
    run = np.minimum((middles / sums[:, 0].sum() * most).astype(int), most - 1)
    return np.add.reduceat(sums, np.unique(run, return_index=True)[1])
