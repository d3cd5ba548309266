"""Check a game string such as `kuhn_poker(players=3)` before OpenSpiel sees it."""

import importlib
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from games.errors import GameError, excerpt, suggest

_CALL = re.compile(r"\s*([\w.-]+)\s*(?:\((.*)\))?\s*", re.DOTALL)
_FILE_KEY = re.compile("file|path|root|dir")
_MAX_NESTING = 20


@dataclass(frozen=True)
class Spec:
    """A registered game's name, with parameters of the types that it takes."""

    name: str
    parameters: dict[str, Any]  # each a bool, an int, a float, a string or another Spec

    def __str__(self) -> str:
        """The same text however the parameters were ordered and spaced."""
        return self._call() if self.parameters else self.name

    def _call(self) -> str:
        """With brackets even if they are empty, as OpenSpiel needs for an inner game."""
        pairs = [f"{k}={v._call() if isinstance(v, Spec) else v}" for k, v in sorted(self.parameters.items())]
        return f"{self.name}({','.join(pairs)})"

    def as_dict(self) -> dict[str, Any]:
        """The nested dict that stands for a game in OpenSpiel."""
        values = {k: v.as_dict() if isinstance(v, Spec) else v for k, v in self.parameters.items()}
        return {"name": self.name, **values}

    def names_a_file(self) -> bool:
        """Whether the game may depend on a file, whose content can change under the same name."""
        return any(
            value.names_a_file()
            if isinstance(value, Spec)
            else isinstance(value, str) and bool(_FILE_KEY.search(key) or os.path.exists(value))
            for key, value in self.parameters.items()
        )


def parse_spec(text: str) -> Spec:
    match = _CALL.fullmatch(text)
    if match is None:
        raise GameError("this is not a game string; write a name or name(key=value,key=value)")
    parameters = {}
    for item in _items(match[2] or ""):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise GameError(f"the parameter {excerpt(item)} has no value; write key=value")
        if key in parameters:
            raise GameError(f"the parameter {key} is given twice; remove one")
        parameters[key] = value
    defaults = _defaults(match[1])
    for key in parameters.keys() - defaults.keys():
        raise GameError(f"{match[1]} has no parameter {excerpt(key)}; {suggest(key, defaults)}")
    return Spec(match[1], {key: _typed(key, value, defaults[key]) for key, value in parameters.items()})


def _items(text: str) -> Iterator[str]:
    """Split at the commas outside any brackets."""
    depth = start = 0
    for position, character in enumerate(text + ","):
        depth += (character in "([") - (character in ")]")
        if not 0 <= depth <= _MAX_NESTING:
            break
        if character == "," and depth == 0:
            if item := text[start:position].strip():
                yield item
            start = position + 1
    if depth:
        raise GameError("the brackets do not match; write name(key=value,key=value)")


def _defaults(name: str) -> dict[str, Any]:
    import pyspiel

    if name not in pyspiel.registered_names():
        with suppress(ImportError):  # The games written in Python register on import.
            importlib.import_module("open_spiel.python.games")
    types = {game_type.short_name: game_type for game_type in pyspiel.registered_games()}
    if name not in types:
        raise GameError(f"OpenSpiel has no game called {excerpt(name)}; {suggest(name, types)}")
    return types[name].parameter_specification


def _typed(key: str, text: str, default: object) -> Any:
    if isinstance(default, dict):
        return parse_spec(text)
    if isinstance(default, bool):
        if text.lower() not in ("true", "false"):
            raise GameError(f"{key} is {excerpt(text)}; give True or False")
        return text.lower() == "true"
    if isinstance(default, int):
        if not re.fullmatch(r"[+-]?[0-9]{1,10}", text) or abs(int(text)) >= 2**31:
            raise GameError(f"{key} is {excerpt(text)}; give a whole number such as {default}")
        return int(text)
    if isinstance(default, float):
        with suppress(ValueError):
            if math.isfinite(float(text)):
                return float(text)
        raise GameError(f"{key} is {excerpt(text)}; give a finite number such as {default}")
    if key == "filename" and text and not os.path.isfile(text):
        raise GameError(f"there is no file {excerpt(text, 200)}; check the path")
    # OpenSpiel separates the items of a list by semicolons.
    return re.sub(r"\s*[,;]\s*", ";", text) if text.startswith("[") else text
