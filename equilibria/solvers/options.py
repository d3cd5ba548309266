"""Checks on the solvers' options."""

from collections.abc import Sequence

from games import InputError
from games.errors import excerpt


def check_choice(name: str, value: object, known: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{name} is {excerpt(value)}; choose from {', '.join(known)}")
