"""Checks of the numbers that a caller passes. A bool never counts as a number."""

import math
from contextlib import suppress
from numbers import Real
from typing import Any

from games.errors import InputError, excerpt


def scalar(value: Any) -> Any:
    """The Python value within `value`, if that is an array without axes, as of NumPy or JAX. Else `value`."""
    if not isinstance(value, Real) and getattr(value, "shape", None) == ():
        with suppress(AttributeError, TypeError):  # A value that JAX is tracing has none yet.
            return value.item()
    return value


def is_number(value: Any) -> bool:
    """Whether `value` is a real number of Python, NumPy or JAX. Infinity is one, and NaN is not."""
    value = scalar(value)
    return isinstance(value, Real) and not isinstance(value, bool) and value == value


def is_finite(value: Any) -> bool:
    """Whether `value` is a real number other than infinity."""
    return is_number(value) and abs(scalar(value)) < math.inf


def whole_number(
    name: str, value: Any, *, least: int, most: float = math.inf, error: type[InputError] = InputError
) -> int:
    """Return `value` as an int, or raise `error`. A float such as 1e4 passes.

    Args:
        name: What the message calls the value.
        value: What the caller gave.
        least: The smallest value allowed.
        most: The largest value allowed.
        error: The class of the error.
    """
    value = scalar(value)
    is_whole = is_finite(value) and value == int(value)
    if not is_whole or value < least:
        raise error(f"{name} must be a whole number from {least} up, not {excerpt(value)}")
    if value > most:
        raise error(f"{name} must be a whole number from {least} to {most}, not {excerpt(value)}")
    return int(value)


def positive_number(name: str, value: Any, *, finite: bool = False) -> float:
    """Return `value` if it is above 0, or raise an `InputError` that calls it `name`.

    Infinity passes, as it stands for no limit, unless `finite` is set.
    """
    value = scalar(value)
    if not is_number(value) or value <= 0 or (finite and value == math.inf):
        raise InputError(f"{name} must be a positive number, not {excerpt(value)}")
    return value
