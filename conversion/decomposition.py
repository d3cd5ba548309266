"""The lemma of Zhang and Sandholm (2024): a mixed strategy has the sequence form of a few pure ones.

The paper takes the decomposition from Carathéodory's theorem. We construct it. The empty sequence owns the
interval [0, 1), and every infoset splits its parent's interval among its actions in proportion to their
reach, in their order. The starts of all intervals cut [0, 1) into pieces. Each piece, from left to right, is
one pure strategy, and its length is the weight. At an infoset, a piece takes the action whose interval
contains it: the first action if it lies left of the infoset's interval, and the last if right of it.

The cuts are floats, so reaches are kept to about 1e-16. An action of probability 0 gets no piece.

An npz file holds a converted profile undecomposed, so this construction is part of that format.
"""

import numpy as np

from games import Treeplex
from games.support.arrays import Floats, Ints


def decompose_reach(treeplex: Treeplex, reach: Floats) -> tuple[Ints, Floats, Ints]:
    """The paper's lemma for one player: write each sequence form `x` as a mixture of few pure strategies.

    It finds weights `β_k > 0` that sum to 1, and pure strategies `x_k`, with::

        x(Ia) = Σ_{k ≤ K} β_k · x_k(Ia)  for every sequence Ia,   K ≤ 1 + Σ_I (|A_I| − 1)

    The starts of the intervals cut [0, 1) into `K` stretches. `β_k` is the length of the `k`-th, and `x_k` is
    the pure strategy at any of its points.

    Args:
        treeplex: The player's infosets and sequences.
        reach: `[sequences, n]` the sequence forms of `n` mixed strategies.

    Returns:
        Each strategy's `K` `[n]`, and then, one strategy after another, the weights `[rows]` and the actions
        `[infosets, rows]`.
    """
    later = np.flatnonzero(treeplex.action_of > 0)
    cuts = np.zeros((reach.shape[1], len(later) + 2))
    cuts[:, 1:-1] = interval_starts(treeplex, reach)[later].T
    cuts[:, -1] = 1
    order = np.argsort(cuts, axis=1, kind="stable")
    lengths = np.diff(np.take_along_axis(cuts, order, axis=1), append=1.0)
    used = lengths > 0
    counts = used.sum(axis=1)
    row = np.empty_like(order)  # the first row that lies past each cut
    np.put_along_axis(row, order, np.cumsum(used).reshape(used.shape) - used, axis=1)

    # Along the rows, an infoset's action rises by one at each of its cuts, and is 0 in a new component.
    dtype, size = treeplex.action_dtype, int(counts.sum()) + 1
    steps = np.zeros((treeplex.num_infosets, size), dtype)
    steps[:, np.cumsum(counts)] = 1 - treeplex.num_actions[:, None]
    np.add.at(steps.ravel(), (treeplex.infoset_of[later] * size + row[:, 1:-1]).ravel(), dtype.type(1))
    return counts, lengths[used], np.cumsum(steps[:, :-1], axis=1, dtype=dtype)


def max_support(treeplex: Treeplex) -> int:
    """The most pure strategies in a decomposition over `treeplex`: `1 + Σ_I (|A_I| − 1)`."""
    return treeplex.num_sequences - treeplex.num_infosets


def interval_starts(treeplex: Treeplex, reach: Floats) -> Floats:
    """Where the interval of each sequence of `treeplex` starts, given `reach`. Both are `[sequences, n]`."""
    before, through = np.zeros((2, *reach.shape))  # the infoset's share before an action, and up to its end
    for _, sequences in treeplex.by_width:
        sums = np.cumsum(reach[sequences], axis=1)
        shares = np.divide(sums, sums[:, -1:], out=np.ones_like(sums), where=sums[:, -1:] > 0)
        before[sequences[:, 1:]], through[sequences] = shares[:, :-1], shares
    start, end = np.zeros(reach.shape), np.ones(reach.shape)
    for sequences in treeplex.level_sequences:
        low, high = start[treeplex.parent_of[sequences]], end[treeplex.parent_of[sequences]]
        for edge, share in ((start, before[sequences]), (end, through[sequences])):
            # Rounding must leave no sliver to an action of probability 0.
            edge[sequences] = np.where(share < 1, np.minimum(low + (high - low) * share, high), high)
    return start


def pure_strategy_at(treeplex: Treeplex, reach: Floats, points: Floats) -> Ints:
    """One pure strategy from each of `n` decompositions, which are not written out.

    Args:
        treeplex: The player's infosets and sequences.
        reach: `[sequences, n]` the sequence forms of the mixed strategies.
        points: `[n]` a point of [0, 1) for each.

    Returns:
        `[infosets, n]` the actions at those points.
    """
    passed = (interval_starts(treeplex, reach) <= points) & (treeplex.action_of[:, None] > 0)
    return treeplex.over_actions(np.add, passed.astype(treeplex.action_dtype))
