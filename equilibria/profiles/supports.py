"""List the pure strategies that a mixed strategy can draw, with a behavior strategy as independent draws.

A *reduced* strategy has actions only at the infosets that it reaches, and `UNREACHED` at the others.
"""

from collections.abc import Iterator

import numpy as np

from equilibria.profiles.mixtures import Mixtures, as_actions, pure_rows
from games import Treeplex
from games.support.arrays import Floats, Ints

UNREACHED = -1
LISTED_ENTRIES = 2**21  # about how many numbers are held for the strategies that are listed at a time
COUNT_CAP = 1e100  # counts are floats that stop growing here, so that they cannot overflow


def flattened(treeplex: Treeplex) -> Treeplex:
    """The same infosets and sequences with none below another, so that its reduced strategies are whole."""
    return Treeplex(0 * treeplex.parent, treeplex.num_actions, 0 * treeplex.depth, treeplex.player)


def reduced(treeplex: Treeplex, pure: Ints) -> Ints:
    """The reduced forms of `pure` strategies over `treeplex`, both `[infosets, n]`."""
    return np.where(treeplex.reached(pure), pure, UNREACHED).astype(treeplex.action_dtype)


def count_support(treeplex: Treeplex, mixtures: Mixtures) -> Floats:
    """`[rows]` the number of reduced strategies over `treeplex` that each row of `mixtures` can draw."""
    if pure_rows(mixtures).all():
        return np.ones(len(mixtures.weights))
    return _continuations(treeplex, mixtures.strategies.T)[0]


def list_support(treeplex: Treeplex, mixtures: Mixtures) -> Iterator[tuple[Ints, Floats, Ints]]:
    """The reduced strategies of each row, in order and a few at a time. Check `count_support` first.

    Args:
        treeplex: The player's, or its `flattened` form for whole pure strategies.
        mixtures: The player's mixed strategies.

    Yields:
        `[n]` the row of each strategy, `[n]` its probability under that row, and `[infosets, n]` its actions.
    """
    step = max(LISTED_ENTRIES // treeplex.num_sequences, 1)
    if pure_rows(mixtures).all():
        for start in range(0, len(mixtures.weights), step):
            pure = as_actions(treeplex, mixtures.strategies[start : start + step])
            yield start + np.arange(pure.shape[1]), np.ones(pure.shape[1]), reduced(treeplex, pure)
        return
    counts = _continuations(treeplex, mixtures.strategies.T)
    # Only a sequence that is never reached can have more continuations than its row has strategies.
    counts = np.minimum(counts, counts[0]).astype(np.int64)
    ends = np.cumsum(counts[0])
    for start in range(0, ends[-1], step):
        numbers = np.arange(start, min(start + step, ends[-1]))
        rows = np.searchsorted(ends, numbers, side="right")
        yield rows, *_decode(treeplex, mixtures.strategies, counts, rows, numbers - (ends - counts[0])[rows])


def distinct_strategies(pure: Ints) -> tuple[list[bytes], Ints]:
    """The distinct strategies of `pure` `[infosets, n]` as bytes, and `[n]` each one's place among them."""
    if not len(pure):
        return [b""], np.zeros(pure.shape[1], np.intp)
    rows = np.ascontiguousarray(pure.T)
    keys, place = np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_inverse=True)
    return keys.tolist(), place


def _continuations(treeplex: Treeplex, behavior: Floats) -> Floats:
    """`[sequences, rows]` the number of ways to go on after each sequence, or 0 if it is never chosen."""
    counts = (behavior > 0).astype(np.float64)
    for level, sequences in zip(treeplex.levels[::-1], treeplex.level_sequences[::-1], strict=True):
        widths, parents = treeplex.num_actions[level], treeplex.parent[level]
        ways = np.add.reduceat(counts[sequences], np.cumsum(widths) - widths)
        with np.errstate(over="ignore"):
            np.multiply.at(counts, parents, ways)
        counts[parents] = np.minimum(counts[parents], COUNT_CAP)
    return counts


def _decode(
    treeplex: Treeplex, behavior: Floats, counts: Ints, rows: Ints, numbers: Ints
) -> tuple[Floats, Ints]:
    """The probabilities and the actions of the strategies that have these `numbers` within their `rows`.

    The infosets after a sequence are the digits of a number. A digit tells the action, and what is left of it
    is the number for the infosets after that action.
    """
    pure = np.full((treeplex.num_infosets, len(rows)), UNREACHED, treeplex.action_dtype)
    probability, children = np.ones(len(rows)), treeplex.children()
    waiting = [(0, np.arange(len(rows)), numbers)]  # a sequence, the strategies that play it, their numbers
    while waiting:
        sequence, playing, numbers = waiting.pop()
        own = rows[playing]
        for infoset in children[sequence]:
            first, width = int(treeplex.first[infoset]), int(treeplex.num_actions[infoset])
            ways = counts[first : first + width, own]
            ends = np.cumsum(ways, axis=0)
            numbers, digit = np.divmod(numbers, ends[-1])
            pure[infoset, playing] = action = (ends <= digit).sum(axis=0)
            probability[playing] *= behavior[own, first + action]
            for taken in range(width):
                if children[first + taken] and len(found := np.flatnonzero(action == taken)):
                    left = digit[found] - ends[taken, found] + ways[taken, found]
                    waiting.append((first + taken, playing[found], left))
    return probability, pure
