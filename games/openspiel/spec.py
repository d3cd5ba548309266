"""Check a game string such as `kuhn_poker(players=3)` before OpenSpiel sees it."""

import importlib
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from games.errors import GameError, InputError, excerpt, suggest
from games.support.rationals import parse_number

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
    """Read a game string such as `kuhn_poker(players=3)`, and check it against OpenSpiel's registry.

    Args:
        text: The game string.

    Returns:
        The game's name and its parameters, each of the type that OpenSpiel wants.
    """
    match = _CALL.fullmatch(text)
    if match is None:
        raise GameError("this is not a game string; write a name or name(key=value,key=value)")
    name, items = match[1], list(_items(match[2] or ""))
    defaults = _defaults(name)
    written: dict[str, str] = {}
    key = ""
    for item in items:
        start, equals, value = item.partition("=")
        if equals:
            key = start.strip()
            _require_new_key(name, key, defaults, written)
            written[key] = value
        elif isinstance(defaults.get(key), str) and item.strip() not in defaults:
            written[key] += f",{item}"  # A text may hold commas, as in payoffs=2,0,0,1.
        else:
            raise GameError(f"the parameter {excerpt(item.strip())} has no value; write key=value")
    return Spec(name, {key: _typed(key, _bare(value), defaults[key]) for key, value in written.items()})


def with_parameters(spec: Spec, parameters: Mapping[str, Any]) -> Spec:
    """`spec` with more parameters, given as the dict that `pyspiel.load_game` takes.

    Args:
        spec: A parsed game string.
        parameters: Values by their names. An inner game is a game string, or a dict with its `name`.

    Returns:
        A new `Spec`.
    """
    if not isinstance(parameters, Mapping):
        raise GameError(f'the parameters are {excerpt(parameters)}; give a dict such as {{"players": 3}}')
    defaults, typed = _defaults(spec.name), dict(spec.parameters)
    for key, value in parameters.items():
        _require_new_key(spec.name, key, defaults, typed)
        if isinstance(value, Mapping) and isinstance(defaults[key], dict):
            inner = {name: given for name, given in value.items() if name != "name"}
            typed[key] = with_parameters(parse_spec(str(value.get("name", ""))), inner)
        else:
            typed[key] = _typed(key, str(value), defaults[key])
    return Spec(spec.name, typed)


def _require_new_key(game: str, key: str, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    if key not in defaults:
        raise GameError(f"{game} has no parameter {excerpt(key)}; {suggest(key, defaults)}")
    if key in given:
        raise GameError(f"the parameter {key} is given twice; remove one")


def _bare(value: str) -> str:
    """A value without the spaces and the quotes around it."""
    value = value.strip()
    is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
    return value[1:-1] if is_quoted else value


def _items(text: str) -> Iterator[str]:
    """Split at the commas outside any brackets."""
    depth = start = 0
    for position, character in enumerate(text + ","):
        depth += (character in "([") - (character in ")]")
        if not 0 <= depth <= _MAX_NESTING:
            break
        if character == "," and depth == 0:
            if text[start:position].strip():
                yield text[start:position]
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
        with suppress(InputError):
            number = parse_number(text)
            if number.denominator == 1 and abs(number) < 2**31:
                return int(number)
        raise GameError(f"{key} is {excerpt(text)}; give a whole number such as {default}")
    if isinstance(default, float):
        with suppress(InputError, OverflowError):
            return float(parse_number(text))
        raise GameError(f"{key} is {excerpt(text)}; give a finite number such as {default}")
    if key == "filename" and text and not os.path.isfile(text):
        raise GameError(f"there is no file {excerpt(text, 200)}; check the path")
    # OpenSpiel separates the items of a list by semicolons.
    return re.sub(r"\s*[,;]\s*", ";", text) if text.startswith("[") else text
