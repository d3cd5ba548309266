"""Exact numbers: reading them, writing them, and telling a rounded sum from a wrong one."""

import math
import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from games import limits
from games.errors import GameError, InputError, excerpt
from games.support.checks import scalar

Number = int | float | str | Fraction | Decimal

SMALL_DENOMINATOR = 10**6
NEGATIVE_NOISE = 1e-9  # how far below 0 a computed probability may lie, as one from an LP solver may
SINGLE_PRECISION = 1e-6  # how far from 1 probabilities may sum that were computed as 32-bit floats
_NUMBER = re.compile(r"([+-]?[0-9]++)/([0-9]++)|[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE]([+-]?[0-9]++))?")


def parse_number(text: str) -> Fraction:
    """Read an integer, a decimal or a fraction, exactly.

    Args:
        text: Such as `2`, `-0.5`, `1e-3` or `1/3`.

    Raises:
        InputError: If it is anything else, or past one of `games.limits`.
    """
    if len(text) > limits.MAX_DIGITS:
        raise InputError(f"the number {excerpt(text)} is longer than {limits.MAX_DIGITS:,} characters")
    match = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise InputError(f"{excerpt(text)} is not a finite number; write it like 2, -0.5, 1/3 or 1e-3")
    # Decimal reads any number of digits, where int stops at a few thousand.
    numerator, denominator, exponent = match.groups()
    if denominator is not None:
        if not Decimal(denominator):
            raise InputError(f"{excerpt(text)} divides by zero")
        return Fraction(int(Decimal(numerator)), int(Decimal(denominator)))
    if exponent is not None and abs(float(exponent)) > limits.MAX_EXPONENT:
        raise InputError(f"the exponent of {excerpt(text)} is far outside the range of float64; rescale it")
    return Fraction(Decimal(match[0]))


def format_number(value: Fraction) -> str:
    """Write `value` as `parse_number` reads it, as an integer or a fraction."""
    numerator = f"{Decimal(value.numerator):f}"
    return numerator if value.denominator == 1 else f"{numerator}/{Decimal(value.denominator):f}"


def approximate(value: Fraction) -> str:
    """A few digits of `value`, which may have any size, for a message."""
    try:
        return f"{float(value):.12g}"
    except OverflowError:
        return "more than 1e308" if value > 0 else "less than -1e308"


def to_fraction(value: Number) -> Fraction:
    """A number as a fraction. A float becomes a small fraction that rounds to it, else its decimal.

    Args:
        value: A finite number of any type, or a string for `parse_number`.
    """
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return value
    value = scalar(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, str | Decimal):
        return parse_number(str(value))
    if not isinstance(value, numbers.Real):
        raise InputError(f"{excerpt(value)} is not a finite number, but of the type {type(value).__name__}")
    if not math.isfinite(value):
        raise InputError(f"{excerpt(value)} is not a finite number")
    rounded = float(value)
    decimal = Fraction(repr(rounded))
    small = decimal.limit_denominator(SMALL_DENOMINATOR)
    return small if float(small) == rounded else decimal


def to_float(value: object) -> float:
    """A number of any type, or a string such as `"1/3"`, as a float. NaN and infinity pass.

    Args:
        value: What the user gave. Anything else, a bool included, raises `InputError`.
    """
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str | Decimal):
        raise InputError(f'{excerpt(value)} is not a number; write it like 0.5 or "1/3"')
    try:
        return float(parse_number(value) if isinstance(value, str) else value)
    except OverflowError:
        raise InputError(f"{excerpt(value)} is out of range; give a number from 0 to 1") from None


def rounding_slack(written: Sequence[str]) -> float:
    """How far from 1 rounding can have moved the sum of probabilities that are written so.

    A decimal of three places or more may be off by less than one unit in its last place. So may one of
    two places if all are alike (three times 0.33). Fractions mean what they say, and so do shorter decimals,
    up to `SINGLE_PRECISION` in all.

    Args:
        written: The text of each probability.

    Returns:
        The largest distance from 1 to accept.
    """
    plain = [text.strip().lower().replace("−", "-") for text in written]
    decimals = [text for text in plain if "." in text or "e-" in text]
    places = [_places(text) for text in decimals]
    fewest = 2 if len(set(written)) == 1 else 3
    # The floor covers numbers that were computed in single precision and printed in full.
    slack = sum(max(10.0**-count, 1e-7) for count in places if count >= fewest)
    return min(max(slack, SINGLE_PRECISION if decimals else 0), 0.021) * (1 - 1e-9)


def _places(decimal: str) -> float:
    """The number of places after the point of a decimal, once its exponent is written out."""
    digits, _, exponent = decimal.partition("e")
    return len(digits.partition(".")[2]) - float(exponent or 0)


def normalize(probabilities: Sequence[Fraction], slack: float) -> tuple[Fraction, ...]:
    """Scale probabilities to sum to exactly 1, provided that they miss it by at most `slack`.

    Args:
        probabilities: `[actions]` exact numbers. A negative one raises `GameError`, as a wrong sum does,
            unless rounding explains it. It then counts as 0.
        slack: Usually from `rounding_slack`.

    Returns:
        `[actions]` the probabilities divided by their sum.
    """
    if (least := min(probabilities)) < -min(slack, NEGATIVE_NOISE):
        raise GameError(f"the probability {approximate(least)} is negative")
    if least < 0:
        probabilities = [max(probability, Fraction(0)) for probability in probabilities]
    total = sum(probabilities, Fraction(0))
    if abs(total - 1) > slack:
        raise GameError(
            f"the probabilities sum to {approximate(total)}, not 1; correct them, or use fractions like 1/3"
        )
    return tuple(probabilities) if total == 1 else tuple(p / total for p in probabilities)
