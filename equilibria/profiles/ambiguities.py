"""Strategies that can be read in two ways: by another order of the infosets, or by the actions' labels."""

import logging
from typing import Any

import numpy as np

from equilibria.profiles.validation import ProfileError
from games import Game
from games.errors import excerpt
from games.labels import action_names
from games.support.arrays import Ints

logger = logging.getLogger(__name__)

INFOSET_ORDERS = ("number", "tree")
ACTIONS_BY = ("index", "label")


def check_choice(name: str, value: Any, options: tuple[str, ...]) -> None:
    """Refuse a `value` of the argument `name` that is neither None nor one of `options`."""
    if value is not None and not (isinstance(value, str) and value in options):
        raise ProfileError(f"{name} is {excerpt(value)}; give {' or '.join(map(repr, options))}")


def point_out_orders(game: Game, source: str) -> None:
    """Log a notice if Gambit lists the infosets in another order. `source` names what is being read.

    Args:
        game: The game.
        source: A file or a function.
    """
    player = next((i for i, order in enumerate(game.tree_order) if (np.diff(order) < 0).any()), None)
    if player is None:
        return
    order = game.tree_order[player]
    start = int((order != np.arange(len(order))).argmax())

    def numbers(infosets: Ints) -> str:
        shown = [str(game.infosets[player][infoset].number) for infoset in infosets[start : start + 6]]
        return ", ".join(["..."] * (start > 0) + shown + ["..."] * (start + 6 < len(order)))

    logger.warning(
        "%s: player %d's infosets are read in the order of their numbers (%s), but Gambit lists them in the "
        "order of the tree (%s). Say which is meant with infoset_order=number or infoset_order=tree",
        source,
        player + 1,
        numbers(np.sort(order)),
        numbers(order),
    )


def from_tree_order(game: Game, player: int, strategies: np.ndarray) -> np.ndarray:
    """Reorder strategies `[rows, infosets]` or `[rows, sequences]` that follow the order of the tree.

    Args:
        game: The game.
        player: The player's index, from 0.
        strategies: Pure or behavior strategies, with the infosets as `game.tree_order` lists them.

    Returns:
        An array of the same shape, with the infosets by their numbers.
    """
    treeplex, listed = game.treeplexes[player], game.tree_order[player]
    if strategies.shape[1] == treeplex.num_sequences:
        listed = np.append(0, treeplex.sequences(listed))
    return strategies[:, np.argsort(listed)]


def labelled_action(game: Game, player: int, infoset: int, label: str) -> int | None:
    """The one action of an infoset that has this label, or this name in `recommendations`, if any.

    Args:
        game: The game.
        player: The player's index, from 0.
        infoset: The index among that player's infosets.
        label: What the user wrote.

    Returns:
        The action's index, or None.
    """
    described = game.infosets[player][infoset]
    if described.actions.count(label) == 1:
        return described.actions.index(label)
    names = action_names(described)
    return names.index(label) if label in names else None
