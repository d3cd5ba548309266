"""The weights with which rounds of play are averaged."""

from typing import TypeVar

import jax

from games import InputError
from games.support.arrays import Floats

AVERAGING = {"uniform": 0, "linear": 1, "quadratic": 2}  # round t has the weight t^power

Rounds = TypeVar("Rounds", Floats, jax.Array)


def averaging_power(averaging: str) -> int:
    if not isinstance(averaging, str) or averaging not in AVERAGING:
        raise InputError(f"unknown averaging {averaging!r}: choose from {', '.join(AVERAGING)}")
    return AVERAGING[averaging]


def discount(t: Rounds, power: int) -> Rounds:
    """The weight of round `t - 1` over that of round `t`."""
    return ((t - 1) / t) ** power
