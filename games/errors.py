"""Errors that a user can mend. The command prints them without a traceback."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and what to try."""


class GameError(InputError):
    """A game that cannot be read or is not valid."""


class ImperfectRecallError(GameError):
    """A game in which a player forgets something."""


class LimitError(InputError):
    """A request past a stated limit on size or time."""
