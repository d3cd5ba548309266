"""Read a profile from JSON."""

import json
import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from equilibria.profiles.json_writer import FORMAT, VERSION
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import ArrayProfile, Products, Profile, ProfileError, check_chunks
from equilibria.profiles.validation import check_game_hash, check_version
from games import Game, InputError
from games.errors import excerpt
from games.labels import infoset_name
from games.support.rationals import parse_number


def read_json(text: str, game: Game) -> Profile:
    """The profile of `game` that a JSON text describes, checked and held in memory."""
    document = _parse(text)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ProfileError(
            f'this is not a profile, which starts like {{"format": "{FORMAT}", "version": 1, ...'
        )
    check_version(_whole(_field(document, "version", "the top level")), VERSION)
    if document.get("game_hash") is not None:
        check_game_hash(game, document["game_hash"])
    components = _items(_field(document, "components", "the top level"), '"components"')

    written, weights = [], []
    players = [_Rows(game, player) for player in range(game.num_players)]
    for number, component in enumerate(components, start=1):
        place = f"component {number}"
        written.append(_field(component, "weight", place))
        weights.append(_float(written[-1], f"{place}, weight"))
        mixtures = _items(_field(component, "players", place), f'{place}, "players"')
        if len(mixtures) != game.num_players:
            raise ProfileError(
                f"{place}: it lists {len(mixtures)} players, but the game has {game.num_players}; "
                "is this a profile of another game?"
            )
        for rows, mixture in zip(players, mixtures, strict=True):
            rows.add(mixture, place)

    products = Products(np.array(weights), tuple(rows.mixtures() for rows in players))
    check_chunks(game, [products])
    is_pure = all(own.is_pure and len(own.weights) == len(products) for own in products.players)
    return ArrayProfile(game, products, exact_weights=_exact(written) if is_pure else None)


class _Rows:
    """One player's strategies, gathered over the components."""

    def __init__(self, game: Game, player: int) -> None:
        self._game, self._player, self._treeplex = game, player, game.treeplexes[player]
        self._widths: list[int] = self._treeplex.num_actions.tolist()
        self._dtype = self._treeplex.action_dtype
        self._offsets = [0]
        self._weights: list[float] = []
        self._rows: list[np.ndarray] = []

    def add(self, mixture: Any, component: str) -> None:
        own = f"{component}, player {self._player + 1}"
        for number, item in enumerate(_items(mixture, own), start=1):
            place = f"{own}, strategy {number}" if len(mixture) > 1 else own
            self._weights.append(_float(_field(item, "weight", place), f"{place}, weight"))
            self._rows.append(self._strategy(_field(item, "strategy", place), place))
        self._offsets.append(len(self._rows))

    def mixtures(self) -> Mixtures:
        rows = self._rows
        if any(row.dtype.kind == "f" for row in rows):
            rows = [row if row.dtype.kind == "f" else self._treeplex.behavior(row) for row in rows]
        return Mixtures(np.array(self._offsets), np.array(self._weights), np.stack(rows))

    def _strategy(self, entries: Any, place: str) -> np.ndarray:
        if not isinstance(entries, list | bytes):
            raise ProfileError(
                f"{place}: the strategy is {_show(entries)}; give a list, as in [0, [0.5, 0.5]]"
            )
        if len(entries) != len(self._widths):
            raise ProfileError(
                f"{place}: the strategy's length is {len(entries)}, but the player has {len(self._widths)} "
                "infosets; give one entry for each, or check that this is the right game"
            )
        if isinstance(entries, bytes):
            pure = np.frombuffer(entries, np.uint8)
            if (pure < self._treeplex.num_actions).all():
                return pure.astype(self._dtype)
        values = [1.0]
        for infoset, (entry, width) in enumerate(zip(entries, self._widths, strict=True)):
            try:
                values += _probabilities(entry, width)
            except InputError as error:
                name = infoset_name(self._game, self._player, infoset)
                raise ProfileError(f"{place}, {name}: {error}") from None
        behavior = np.array(values)
        played = np.flatnonzero(behavior)[1:]
        if (behavior[played] == 1).all() and self._treeplex.infoset_of[played].tolist() == [
            *range(len(entries))
        ]:
            return self._treeplex.action_of[played].astype(self._dtype)
        return behavior


def _probabilities(entry: Any, width: int) -> list[float]:
    if isinstance(entry, list):
        if len(entry) != width:
            raise ProfileError(f"there are {len(entry)} probabilities for {width} actions; give one for each")
        return [value if type(value) is float else _float(value, "a probability") for value in entry]
    action = _whole(entry)
    if type(action) is not int or not 0 <= action < width:
        raise ProfileError(
            f"there is no action {_show(entry)}; give an index from 0 to {width - 1}, or probabilities"
        )
    return [float(index == action) for index in range(width)]


def _parse(text: str) -> Any:
    if not text.strip():
        raise ProfileError("the file is empty; it should hold a profile in JSON")
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        rest = text[error.pos :].strip()
        found = f"at {excerpt(rest, 24)}" if rest else "at the end, so the file may be cut short"
        raise ProfileError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg.removesuffix(' at')}) "
            f"{found}. JSON takes straight double quotes, also around fractions, and no comments or "
            "trailing commas"
        ) from None
    except RecursionError:
        raise ProfileError("its brackets nest far deeper than a profile's do; check the file") from None
    except ProfileError:
        raise
    except ValueError:
        raise ProfileError("it holds an integer of thousands of digits; write it as a string") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ProfileError(f"the key {_show(key)} appears twice in one object; remove one")
    # A converted profile is mostly pure strategies, which take an eighth of the memory as bytes.
    entries = fields.get("strategy")
    if isinstance(entries, list) and set(map(type, entries)) <= {int}:
        with suppress(ValueError):
            fields["strategy"] = bytes(entries)
    return fields


def _field(fields: Any, key: str, place: str) -> Any:
    if not isinstance(fields, dict):
        raise ProfileError(f'{place}: expected an object with "{key}" in it, but found {_show(fields)}')
    if key not in fields:
        raise ProfileError(f'{place}: "{key}" is missing; the keys here are {_show(list(fields))}')
    return fields[key]


def _items(items: Any, place: str) -> list[Any]:
    if not isinstance(items, list) or not items:
        raise ProfileError(f"{place}: expected a list with at least one item, but found {_show(items)}")
    return items


def _float(value: Any, place: str) -> float:
    if type(value) not in (int, float, str):
        raise ProfileError(f'{place}: {_show(value)} is not a number; write it like 0.5 or "1/3"')
    try:
        return float(parse_number(value) if isinstance(value, str) else value)
    except InputError as error:
        raise ProfileError(f"{place}: {error}") from None
    except OverflowError:
        raise ProfileError(f"{place}: {_show(value)} is out of range; give a number from 0 to 1") from None


def _whole(value: Any) -> Any:
    """`1.0` and `"1"` as 1. Anything else is returned as it is."""
    if isinstance(value, str) and re.fullmatch(r"\s*\+?[0-9]{1,18}(\.0*)?\s*", value):
        return int(parse_number(value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _exact(written: list[Any]) -> list[Fraction] | None:
    """The weights as they are written, if those sum to exactly 1."""
    weights = [parse_number(str(weight)) for weight in written]
    return weights if min(weights) >= 0 and sum(weights) == 1 else None


def _show(value: Any) -> str:
    """The start of a value, in JSON's spelling."""
    text = ""
    for part in json.JSONEncoder(default=list).iterencode(value):
        text += part
        if len(text) > 60:
            return text[:57] + "..."
    return text
