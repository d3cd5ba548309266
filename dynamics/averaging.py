"""What every driver of a learner shares: the averaging weights, the opening strategy, and checks."""

from typing import TypeVar

import jax
import numpy as np

from games import InputError, Treeplex
from games.support.arrays import Floats

AVERAGING = {"uniform": 0, "linear": 1, "quadratic": 2}  # round t has the weight t^power
STARTS = ("random", "uniform")

Rounds = TypeVar("Rounds", Floats, jax.Array)


def averaging_power(averaging: str) -> int:
    if not isinstance(averaging, str) or averaging not in AVERAGING:
        raise InputError(f"unknown averaging {averaging!r}: choose from {', '.join(AVERAGING)}")
    return AVERAGING[averaging]


def discount(t: Rounds, power: int) -> Rounds:
    """The weight of round `t - 1` over that of round `t`."""
    return ((t - 1) / t) ** power


def whole_number(name: str, value: object, *, least: int) -> int:
    """Check an argument. A float such as 1e4 passes."""
    is_number = isinstance(value, int | float | np.integer) and not isinstance(value, bool)
    if not (is_number and least <= value < 2**63 and value == int(value)):  # type: ignore
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
    return int(value)  # type: ignore


def opening(treeplex: Treeplex, start: str, seed: int, player: int) -> Floats:
    """The first behavior strategy. A random one is drawn uniformly from each infoset's simplex."""
    if start not in STARTS:
        raise InputError(f"unknown start {start!r}: choose from {', '.join(STARTS)}")
    if start == "uniform":
        return treeplex.uniform()
    draws = np.random.default_rng([seed, player]).exponential(size=treeplex.num_sequences)
    group = treeplex.infoset_of + 1
    return draws / np.bincount(group, draws)[group]
