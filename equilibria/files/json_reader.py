"""Read a profile from JSON."""

import json
import logging
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from equilibria.files.json_writer import FORMAT, VERSION, checksum_of
from equilibria.profiles import ambiguities
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import ArrayProfile, Products, Profile, ProfileError
from equilibria.profiles.rounding import Rounding
from equilibria.profiles.validation import check_chunks, check_game_hash, check_version
from games import Game, InputError
from games.errors import excerpt
from games.labels import action_names, infoset_name
from games.support.rationals import parse_number

logger = logging.getLogger(__name__)

_PADDING = re.compile(r"\.[0-9]{2,}+(?<=0)")  # two or more places, of which the last is 0


def read_json(
    text: str,
    game: Game,
    *,
    infoset_order: str | None = None,
    actions_by: str | None = None,
    source: str = "the profile",
) -> Profile:
    """The profile of `game` that a JSON text describes, checked and held in memory.

    Args:
        text: The JSON.
        game: The game.
        infoset_order: As in `load_profile`.
        actions_by: As in `load_profile`.
        source: What notices call the text.
    """
    document = _parse(text)
    if isinstance(document, dict) and document.get("format") == "efce-lab proof":
        raise ProfileError(
            "this is a proof, not a profile; read it with equilibria.solvers.load_proof and check_proof"
        )
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ProfileError(
            f'this is not a profile, which starts like {{"format": "{FORMAT}", "version": 1, ...'
        )
    check_version(_whole(_field(document, "version", "the top level")), VERSION)
    is_saved = document.get("game_hash") is not None  # by `save_profile`, which leaves no doubt
    if is_saved:
        check_game_hash(game, document["game_hash"])
        if infoset_order == "tree" or actions_by == "label":
            logger.warning(
                "%s has a game_hash, as the files of save_profile do. Those go by number and by index, so "
                "check that infoset_order and actions_by are meant for this file",
                source,
            )
    elif infoset_order is None:
        ambiguities.point_out_orders(game, source)
    reading = _Reading(source, infoset_order, actions_by, actions_by is None and not is_saved, Rounding())
    components = _items(_field(document, "components", "the top level"), '"components"')

    written, weights = [], []
    players = [_Rows(game, player, reading) for player in range(game.num_players)]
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

    rescaled = reading.rounding.weights(np.array(weights), written)
    products = Products(rescaled, tuple(rows.mixtures() for rows in players))
    check_chunks(game, [products])
    reading.rounding.report(source)
    if "checksum" in document and document["checksum"] != checksum_of(text):
        logger.warning(
            "%s has changed since it was saved, as it does not match its checksum. If you edited it, remove "
            '"checksum" from its end. If not, it is damaged: restore it from a copy',
            source,
        )
    is_pure = all(own.is_pure and len(own.weights) == len(products) for own in products.players)
    return ArrayProfile(game, products, exact_weights=_exact(written) if is_pure else None)


@dataclass
class _Reading:
    """How one file is read."""

    source: str
    infoset_order: str | None
    actions_by: str | None
    doubts_indices: bool  # whether an index that is also a label is still to be pointed out
    rounding: Rounding


class _Rows:
    """One player's strategies, gathered over the components."""

    def __init__(self, game: Game, player: int, reading: _Reading) -> None:
        self._game, self._player, self._treeplex = game, player, game.treeplexes[player]
        self._reading = reading
        self._widths: list[int] = self._treeplex.num_actions.tolist()
        self._dtype = self._treeplex.action_dtype
        self._has_numeric_labels = any(
            label.isdigit() for infoset in game.infosets[player] for label in infoset.actions
        )
        # Where each infoset stands in a strategy's list.
        is_by_tree = reading.infoset_order == "tree"
        self._places = np.argsort(game.tree_order[player]) if is_by_tree else np.arange(len(self._widths))
        self._offsets = [0]
        self._weights: list[float] = []
        self._rows: list[np.ndarray] = []

    def add(self, mixture: Any, component: str) -> None:
        own = f"{component}, player {self._player + 1}"
        written, weights = [], []
        for number, item in enumerate(_items(mixture, own), start=1):
            place = f"{own}, strategy {number}" if len(mixture) > 1 else own
            written.append(_field(item, "weight", place))
            weights.append(_float(written[-1], f"{place}, weight"))
            self._rows.append(self._strategy(_field(item, "strategy", place), place))
        what = f"{own}: the weights of the strategies"
        self._weights += self._reading.rounding.distribution(weights, written, lambda: what)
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
        is_doubtful = self._reading.doubts_indices and self._has_numeric_labels
        if isinstance(entries, bytes) and self._reading.actions_by != "label" and not is_doubtful:
            pure = np.frombuffer(entries, np.uint8)[self._places]
            if (pure < self._treeplex.num_actions).all():
                return pure.astype(self._dtype)
        values = [1.0]
        for infoset, index in enumerate(self._places.tolist()):
            values += self._probabilities(entries[index], infoset, place)
        behavior = np.array(values)
        played = np.flatnonzero(behavior)[1:]
        if (behavior[played] == 1).all() and self._treeplex.infoset_of[played].tolist() == [
            *range(len(entries))
        ]:
            return self._treeplex.action_of[played].astype(self._dtype)
        return behavior

    def _probabilities(self, entry: Any, infoset: int, place: str) -> list[float]:
        """The probabilities of an infoset's actions, which its entry lists or else gives all to one."""
        width = self._widths[infoset]

        def at() -> str:
            return f"{place}, {infoset_name(self._game, self._player, infoset)}"

        if not isinstance(entry, list):
            action = self._action(entry, infoset, at)
            return [float(index == action) for index in range(width)]
        if len(entry) != width:
            raise ProfileError(
                f"{at()}: there are {len(entry)} probabilities for {width} actions; give one for each"
            )
        try:
            values = [value if type(value) is float else _float(value, "a probability") for value in entry]
        except ProfileError as error:
            raise ProfileError(f"{at()}: {error}") from None
        return self._reading.rounding.distribution(values, entry, lambda: f"{at()}: the probabilities")

    def _action(self, entry: Any, infoset: int, at: Callable[[], str]) -> int:
        """The action that an entry names, by its index or by its label."""
        reading, width = self._reading, self._widths[infoset]
        index = _whole(entry)
        is_index = type(index) is int and 0 <= index < width and reading.actions_by != "label"
        if is_index and not (reading.doubts_indices and self._has_numeric_labels):
            return index
        labels = self._game.infosets[self._player][infoset].actions
        label = entry if isinstance(entry, str) else _show(index)
        labelled = ambiguities.labelled_action(self._game, self._player, infoset, label)
        if is_index:
            if labelled not in (None, index):
                reading.doubts_indices = False
                logger.warning(
                    "%s: %s: %s is read as an index from 0, which selects the action labelled %s, though it "
                    "is also a label there. Say which is meant with actions_by=index or actions_by=label",
                    *(reading.source, at(), _show(entry), _show(labels[index])),
                )
            return index
        # A number is a label only on request, or one file would count from 0 here and from 1 there.
        is_word = isinstance(index, str) and reading.actions_by is None
        if labelled is not None and (is_word or reading.actions_by == "label"):
            return labelled
        names = _show(action_names(self._game.infosets[self._player][infoset]))
        if reading.actions_by == "label":
            advice = f"give one of the labels {names}, or probabilities"
        elif labelled is not None:
            advice = f"indices run from 0 to {width - 1}. If the file gives labels, say actions_by=label"
        else:
            words = f", one of the labels {names}" if is_word else ""
            advice = f"give an index from 0 to {width - 1}{words}, or probabilities"
        raise ProfileError(f"{at()}: there is no action {_show(entry)}; {advice}")


class _Padded(float):
    """A decimal such as 0.500, whose last zeros tell to how many places it was rounded."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text


def _decimal(text: str) -> float:
    return _Padded(text) if _PADDING.search(text) else float(text)


def _parse(text: str) -> Any:
    if not text.strip():
        raise ProfileError("the file is empty; it should hold a profile in JSON")
    parse_float = _decimal if _PADDING.search(text) else None  # A parser of our own is slower.
    try:
        return json.loads(text, object_pairs_hook=_object, parse_float=parse_float)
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
    if type(value) not in (int, float, _Padded, str):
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
