"""The largest games that are accepted. The readers look these up as they run, so a script may raise them."""

from collections.abc import Iterator
from contextlib import contextmanager

MAX_NODES = 10_000_000
MAX_DEPTH = 10_000  # moves from the root to a leaf
MAX_PLAYERS = 100
MAX_PAYOFF = 1e250  # leaves float64 the room to add up a long run
MAX_DIGITS = 100_000  # characters in one number
MAX_EXPONENT = 5_000
MAX_FILE_BYTES = 2**31

# For OpenSpiel to set a game up and play it a few times. Walking the tree is not bounded by these.
MAX_SETUP_BYTES = 2**30
MAX_SETUP_SECONDS = 20


@contextmanager
def allowing_nodes(nodes: int | None) -> Iterator[None]:
    """Let `MAX_NODES` be `nodes` within the block. None leaves it as it is."""
    global MAX_NODES
    earlier, MAX_NODES = MAX_NODES, nodes or MAX_NODES
    try:
        yield
    finally:
        MAX_NODES = earlier
