"""Array types and index helpers that every package shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Lay out groups of the given sizes end to end; return each item's group and its place in it.

    Args:
        counts: `[groups]` the sizes.

    Returns:
        Two arrays `[items]`, where `items` is the sum of the sizes.
    """
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
