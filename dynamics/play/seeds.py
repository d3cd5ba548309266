"""Turn a seed into the players' first strategies and the learners' random keys."""

import numpy as np

from games import InputError, Treeplex
from games.support.arrays import Floats
from games.support.checks import whole_number

STARTS = ("random", "uniform")


def opening(treeplex: Treeplex, start: str, seed: int, player: int) -> Floats:
    """The first behavior strategy. A random one is drawn uniformly from each infoset's simplex."""
    if start not in STARTS:
        raise InputError(f"unknown start {start!r}: choose from {', '.join(STARTS)}")
    if start == "uniform":
        return treeplex.uniform()
    draws = np.random.default_rng([seed, player]).exponential(size=treeplex.num_sequences)
    group = treeplex.infoset_of + 1
    return draws / np.bincount(group, draws)[group]


def random_key(seed: int) -> np.ndarray:
    """The key that `jax.random.PRNGKey(seed)` gives in 64 bits."""
    return np.array(divmod(seed, 2**32), np.uint32)


def check_seed(seed: object) -> int:
    """The seed as an int, or an error."""
    return whole_number("seed", seed, least=0, most=2**63 - 1)
