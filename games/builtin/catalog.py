"""The built-in games, by name."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from games.builtin import examples
from games.builtin.random_games import random_game
from games.errors import GameError, LimitError, excerpt, suggest
from games.game import Game
from games.openspiel import load_openspiel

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


def load_game(builtin: str, **parameters: Any) -> Game:
    """A built-in game, such as `load_game("sheriff", max_items=3)`."""
    if not isinstance(builtin, str) or builtin not in BUILT | IMPORTED:
        raise GameError(f"there is no built-in game {excerpt(builtin)}; {suggest(builtin, BUILT | IMPORTED)}")
    if builtin in IMPORTED:
        name, defaults = IMPORTED[builtin]
        pairs = [f"{key}={_spell(value)}" for key, value in (defaults | parameters).items()]
        return load_openspiel(f"{name}({','.join(pairs)})")
    known = inspect.signature(BUILT[builtin]).parameters
    for key in parameters.keys() - known.keys():
        raise GameError(f"the game {builtin} has no parameter {excerpt(key)}; {suggest(key, known)}")
    try:
        return BUILT[builtin](**parameters)
    except (GameError, LimitError) as error:
        raise type(error)(f"the game {builtin}: {error}") from None


def _spell(value: object) -> str:
    if isinstance(value, Sequence) and not isinstance(value, str):
        return f"[{';'.join(map(str, value))}]"
    return str(value)
