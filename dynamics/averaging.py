"""The weights with which rounds of play are averaged: round `t` has the weight `t^power`."""

import math
from typing import TypeVar

import jax

from games import InputError
from games.support.arrays import Floats
from games.support.checks import is_finite

AVERAGING = {"uniform": 0, "linear": 1, "quadratic": 2}
MAX_WEIGHT_DIGITS = 200  # the weights' sum stays below 10 to this, which leaves room to multiply by payoffs

Rounds = TypeVar("Rounds", Floats, jax.Array)


def averaging_power(averaging: str | float) -> float:
    """The power that a name or a number stands for. A whole one is an int, which JAX raises to exactly."""
    if isinstance(averaging, str) and averaging in AVERAGING:
        return AVERAGING[averaging]
    if isinstance(averaging, str) or not is_finite(averaging) or not 0 <= averaging <= MAX_WEIGHT_DIGITS:
        raise InputError(
            f"unknown averaging {averaging!r}: choose from {', '.join(AVERAGING)}, "
            f"or give a number p from 0 to {MAX_WEIGHT_DIGITS} for the weights t^p"
        )
    return int(averaging) if averaging == int(averaging) else float(averaging)


def check_weights(power: float, rounds: int) -> None:
    """Refuse a power whose weights would overflow within so many rounds."""
    digits = math.log10(max(rounds, 1))
    if (power + 1) * digits > MAX_WEIGHT_DIGITS:
        raise InputError(
            f"with averaging={power:g}, the weights of {rounds:,} rounds are too large for floating point. "
            f"Use averaging={int(MAX_WEIGHT_DIGITS / digits) - 1} or less."
        )


def discount(t: Rounds, power: float) -> Rounds:
    """The weight of round `t - 1` over that of round `t`."""
    return ((t - 1) / t) ** power
