"""The decomposition of a mixed strategy into few pure ones.

The empty sequence owns [0, 1), and every infoset splits its parent's interval among its actions in
proportion to their reach. A point then picks a pure strategy, which changes only where an interval starts.
"""

import numpy as np

from equilibria.ancestry import ancestry_of
from equilibria.profiles.mixtures import action_dtype
from games import Treeplex
from games.support.arrays import Floats, Ints


def max_support(treeplex: Treeplex) -> int:
    """The most pure strategies in a decomposition: `1 + Σ_I (|A_I| − 1)`."""
    return treeplex.num_sequences - treeplex.num_infosets


def interval_starts(treeplex: Treeplex, reach: Floats) -> Floats:
    """Where the interval of each sequence starts, given the reach. Both are `[sequences, n]`."""
    ancestry = ancestry_of(treeplex)
    before, through = np.zeros((2, *reach.shape))  # the infoset's share before an action, and up to its end
    for _, sequences in ancestry.by_width:
        sums = np.cumsum(reach[sequences], axis=1)
        shares = np.divide(sums, sums[:, -1:], out=np.ones_like(sums), where=sums[:, -1:] > 0)
        before[sequences[:, 1:]], through[sequences] = shares[:, :-1], shares
    start, end = np.zeros(reach.shape), np.ones(reach.shape)
    for sequences in ancestry.level_sequences:
        low, high = start[ancestry.previous[sequences]], end[ancestry.previous[sequences]]
        for edge, share in ((start, before[sequences]), (end, through[sequences])):
            # Rounding must leave no sliver to an action of probability 0.
            edge[sequences] = np.where(share < 1, np.minimum(low + (high - low) * share, high), high)
    return start


def pick(treeplex: Treeplex, reach: Floats, points: Floats) -> Ints:
    """`[infosets, n]` the pure strategy at one point of [0, 1) for each reach `[sequences, n]`."""
    passed = (interval_starts(treeplex, reach) <= points) & (treeplex.action_of[:, None] > 0)
    return ancestry_of(treeplex).over_actions(np.add, passed.astype(action_dtype(treeplex)))


def split(treeplex: Treeplex, reach: Floats) -> tuple[Ints, Floats, Ints]:
    """Decompose each reach `[sequences, n]`, in the order of the intervals.

    Returns the number of pure strategies `[n]`, their weights `[rows]` and their actions `[infosets, rows]`.
    """
    later = np.flatnonzero(treeplex.action_of > 0)
    cuts = np.zeros((reach.shape[1], len(later) + 2))
    cuts[:, 1:-1], cuts[:, -1] = interval_starts(treeplex, reach)[later].T, 1
    order = np.argsort(cuts, axis=1, kind="stable")
    lengths = np.diff(np.take_along_axis(cuts, order, axis=1), append=1.0)
    used = lengths > 0
    counts = used.sum(axis=1)
    row = np.empty_like(order)  # the first row that lies past each cut
    np.put_along_axis(row, order, np.cumsum(used).reshape(used.shape) - used, axis=1)

    # Along the rows, an infoset's action rises by one at each of its cuts, and is 0 in a new component.
    dtype, size = action_dtype(treeplex), int(counts.sum()) + 1
    steps = np.zeros((treeplex.num_infosets, size), dtype)
    steps[:, np.cumsum(counts)] = 1 - treeplex.num_actions[:, None]
    np.add.at(steps.ravel(), (treeplex.infoset_of[later] * size + row[:, 1:-1]).ravel(), dtype.type(1))
    return counts, lengths[used], np.cumsum(steps[:, :-1], axis=1, dtype=dtype)
