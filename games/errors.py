"""Errors that a user can mend. The command prints them without a traceback."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the place, the cause and what to try."""


class GameError(InputError):
    """A game that cannot be read or is not valid."""


class ImperfectRecallError(GameError):
    """A game in which a player forgets something."""


class LimitError(InputError):
    """A request past a stated limit on size or time."""


@contextmanager
def naming_source(source: object, kind: type[InputError]) -> Iterator[None]:
    """Raise the block's input errors as errors of this `kind`, with `source`, such as a path, before them."""
    try:
        yield
    except InputError as error:
        raise kind(f"{source}: {error}") from None


@contextmanager
def naming_game(name: str, advice: str = "") -> Iterator[None]:
    """Raise the block's input errors as errors about a game, with its `name` before and `advice` after."""
    try:
        yield
    except InputError as error:
        kind = type(error) if isinstance(error, GameError | LimitError) else GameError
        raise kind(f"{name}: {error}{advice}") from None


def excerpt(value: object, length: int = 60) -> str:
    """A value as a message shows it: on one line, and cut short if it is long.

    Args:
        value: Anything.
        length: The most characters to return.
    """
    text = repr(value[: length + 1] if isinstance(value, str) else value)
    text = " ".join(text.split()) if "\n" in text else text  # as an array's is
    return text if len(text) <= length else text[: length - 3] + "..."


def suggest(name: object, known: Iterable[str]) -> str:
    """What to try in place of an unknown name: the known ones, or the nearest if there are many.

    Args:
        name: What the user gave.
        known: The names that exist.

    Returns:
        A clause for the end of a message.
    """
    names = sorted(known)
    if not names:
        return "there are none"
    if len(names) <= 25:
        return "choose from " + ", ".join(names)
    return "the nearest are " + ", ".join(difflib.get_close_matches(str(name), names, n=4, cutoff=0))
