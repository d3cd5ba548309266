"""A game as a few plain arrays, for the cache. This is not a format to keep games in: `.efg` is."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from games.game import Game, Infoset, Tree
from games.support.rationals import format_number, parse_number
from games.treeplex import Treeplex

_TREE = ("parent", "action", "player", "index")
_TREEPLEX = ("parent", "num_actions", "depth")


def pack(game: Game) -> dict[str, np.ndarray]:
    """The arrays of `game`, by their names. None of them needs pickling."""

    def describe(infoset: Infoset) -> list[object]:
        return [infoset.number, infoset.label, infoset.actions, [*map(format_number, infoset.probabilities)]]

    text = {
        "title": game.title,
        "players": game.players,
        "infosets": [[*map(describe, own)] for own in (*game.infosets, game.chance_infosets)],
        "outcomes": [[*map(format_number, payoffs)] for payoffs in game.outcomes],
    }
    arrays = {
        "text": np.frombuffer(json.dumps(text).encode(), np.uint8),
        "tree": np.stack([getattr(game.tree, field) for field in _TREE]),
        "leaf_sequences": game.leaf_sequences,
        "chance": game.chance,
    }
    for player, treeplex in enumerate(game.treeplexes):
        arrays[f"treeplex_{player}"] = np.stack([getattr(treeplex, field) for field in _TREEPLEX])
    return arrays


def unpack(arrays: Mapping[str, np.ndarray]) -> Game:
    """The game whose `arrays` came from `pack`."""

    def infoset(row: list[Any]) -> Infoset:
        number, label, actions, probabilities = row
        return Infoset(number, label, tuple(actions), tuple(map(parse_number, probabilities)))

    def treeplex(player: int) -> Treeplex:
        parent, num_actions, depth = arrays[f"treeplex_{player}"]
        return Treeplex(parent, num_actions, depth, player)

    text = json.loads(arrays["text"].tobytes())
    *infosets, chance_infosets = [tuple(map(infoset, own)) for own in text["infosets"]]
    return Game(
        title=text["title"],
        players=tuple(text["players"]),
        tree=Tree(*arrays["tree"]),
        infosets=tuple(infosets),
        chance_infosets=chance_infosets,
        outcomes=tuple(tuple(map(parse_number, payoffs)) for payoffs in text["outcomes"]),
        treeplexes=tuple(treeplex(player) for player in range(len(infosets))),
        leaf_sequences=arrays["leaf_sequences"],
        chance=arrays["chance"],
    )
