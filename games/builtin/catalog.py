"""The built-in games, by name."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from games.builtin import bidding, examples, poker
from games.builtin.random_games import random_game
from games.errors import GameError, excerpt, naming_game, suggest
from games.game import Game
from games.openspiel import load_openspiel
from games.support.checks import is_number, whole_number

BUILT: dict[str, Callable[..., Game]] = {
    "extended_bos": examples.extended_bos,
    "two_step": examples.two_step,
    "pennies_or_exit": examples.pennies_or_exit,
    "chicken": examples.chicken,
    "shapley": examples.shapley,
    "signaling": examples.signaling,
    "centipede": examples.centipede,
    "ladder": examples.ladder,
    "wide": examples.wide,
    "random": random_game,
}

# Each game's name in OpenSpiel, and the parameters that it gets unless the caller gives others.
IMPORTED: dict[str, tuple[str, dict[str, Any]]] = {
    "kuhn": ("kuhn_poker", {"players": 2}),
    "kuhn3": ("kuhn_poker", {"players": 3}),
    "leduc": ("leduc_poker", {"players": 2}),
    "leduc3": ("leduc_poker", {"players": 3}),
    "goofspiel": ("goofspiel", {"players": 2, "num_cards": 4, "imp_info": True, "points_order": "random"}),
    "liars_dice": ("liars_dice", {"players": 2, "numdice": 1, "dice_sides": 6}),
    "sheriff": (
        "sheriff",
        {
            "item_value": 5.0,
            "item_penalty": 1.0,
            "sheriff_penalty": 1.0,
            "max_items": 10,
            "max_bribe": 2,
            "num_rounds": 2,
        },
    ),
    "battleship": (
        "battleship",
        {
            "board_width": 3,
            "board_height": 1,
            "ship_sizes": [1],
            "ship_values": [1.0],
            "num_shots": 2,
            "allow_repeated_shots": False,
            "loss_multiplier": 2.0,
        },
    ),
}

# The parameters of poker that OpenSpiel lacks, with the values that it plays. For `ranks`, None is one more
# than the players. With any other values, the game is built here.
DECKS: dict[str, tuple[Callable[..., poker.Rules], dict[str, Any]]] = {
    "kuhn_poker": (poker.kuhn_rules, {"ranks": None}),
    "leduc_poker": (poker.leduc_rules, {"ranks": None, "suits": 2, "bets": 2}),
}


def load_game(builtin: str, **parameters: Any) -> Game:
    """A built-in game.

    Args:
        builtin: Its name, as in docs/games.md.
        parameters: Those that differ from its defaults.

    Returns:
        The game.

    Example:
        >>> import games
        >>> games.load_game("kuhn", players=3, ranks=5).num_leaves
        780
    """
    if not isinstance(builtin, str) or builtin not in BUILT | IMPORTED:
        raise GameError(f"there is no built-in game {excerpt(builtin)}; {suggest(builtin, BUILT | IMPORTED)}")
    if builtin in IMPORTED:
        name, defaults = IMPORTED[builtin]
        with_own_rules = {**dict.fromkeys(DECKS, _poker), "goofspiel": _goofspiel, "liars_dice": _liars_dice}
        return with_own_rules.get(name, _imported)(name, defaults | parameters)
    return _built(builtin, BUILT[builtin], parameters)


def _built(name: str, build: Callable[..., Game], parameters: dict[str, Any]) -> Game:
    known = inspect.signature(build).parameters
    for key in parameters.keys() - known.keys():
        raise GameError(f"the game {name} has no parameter {excerpt(key)}; {suggest(key, known)}")
    with naming_game(f"the game {name}"):
        return build(**parameters)


def _goofspiel(name: str, parameters: dict[str, Any]) -> Game:
    """OpenSpiel's game if a tie discards the prize, and ours if it splits it."""
    ties = parameters.pop("ties", "discard")
    if not isinstance(ties, str) or ties not in ("discard", "split"):
        raise GameError(f"the game {name}: ties is {excerpt(ties)}; choose from discard, split")
    if ties == "split":
        return _built(f"{name} with ties=split", bidding.goofspiel, parameters)
    return _imported(name, parameters)


def _liars_dice(name: str, parameters: dict[str, Any]) -> Game:
    """OpenSpiel's game for two players, and ours for more."""
    if is_number(parameters["players"]) and parameters["players"] > 2:
        return _built(f"{name} for more than two players", bidding.liars_dice, parameters)
    return _imported(name, parameters)


def _imported(name: str, parameters: dict[str, Any]) -> Game:
    pairs = [f"{key}={_spell(value)}" for key, value in parameters.items()]
    return load_openspiel(f"{name}({','.join(pairs)})")


def _poker(name: str, parameters: dict[str, Any]) -> Game:
    """OpenSpiel's game if it has this deck and these bets, and otherwise ours."""
    make_rules, standard = DECKS[name]
    deck = {key: parameters.get(key, value) for key, value in standard.items()}
    others = {key: value for key, value in parameters.items() if key not in standard}
    if deck == standard:
        return _imported(name, others)
    with naming_game(f"the game {name}"):
        players = whole_number("players", others["players"], least=2, error=GameError)
        deck["ranks"] = players + 1 if deck["ranks"] is None else deck["ranks"]
        rules = make_rules(players, **deck)
        if deck != standard | {"ranks": players + 1}:
            # Our games deal ranks alone, which is what OpenSpiel calls suit isomorphism.
            for key in others.keys() - {"players"}:
                if (key, others[key]) != ("suit_isomorphism", True):
                    raise GameError(
                        f"{key} is a parameter of OpenSpiel's game, which has no such deck or bets"
                    )
            pairs = [f"{key}={getattr(rules, key)}" for key in ("players", *deck)]
            return poker.poker(f"{name}({','.join(pairs)})", rules)
    return _imported(name, others)


def _spell(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Sequence) and not isinstance(value, str):
        return f"[{';'.join(map(str, value))}]"
    return str(value)
