"""Games in normal form, from and to one array of payoffs for each player."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np

from games.assembler import Assembler, check_size
from games.errors import GameError, excerpt, naming_game
from games.game import Game, Infoset, require_game
from games.support.arrays import Floats
from games.support.rationals import to_fraction


def from_arrays(
    *payoffs: Any,
    title: str = "",
    players: Sequence[str] | None = None,
    actions: Sequence[Sequence[str]] | None = None,
) -> Game:
    """A game in which the players choose one action each, all at once.

    Args:
        payoffs: For each player, an array or nested list `[actions of player 1, actions of player 2, ...]`
            of that player's payoffs. Every array has player 1's actions first, as in Nashpy. Fractions
            and strings such as `"1/3"` are read exactly.
        title: The game's name in results and figures.
        players: The players' names. By default they are "Player 1", "Player 2" and so on.
        actions: For each player, the labels of their actions. By default they are "a1", "a2" and so on.

    Returns:
        The game. In its tree the players move in order, unseen, so its leaves are in the order of `ravel`.

    Raises:
        GameError: If the shapes do not fit together, or an entry is not a finite number.

    Example:
        >>> import games
        >>> games.from_arrays([[6, 2], [7, 0]], [[6, 7], [2, 0]], title="Chicken")
        Game('Chicken', players=2, leaves=4)
    """
    arrays = _checked(payoffs)
    counts = arrays[0].shape
    check_size(sum(accumulate(counts, mul, initial=1)))
    names = _labels("players", players, len(arrays), "Player ")
    labels = [None] * len(arrays) if actions is None else _listed("actions", actions, len(arrays))
    infosets = [
        Infoset(1, "", _labels(f"actions[{player}]", labels[player], count, "a"))
        for player, count in enumerate(counts)
    ]
    assembler = Assembler(str(title), names)
    cells = zip(*(_fractions(array, player) for player, array in enumerate(arrays)), strict=True)
    pending = [0]
    while pending:
        if (player := pending.pop()) == len(arrays):
            assembler.leaf(assembler.outcome(next(cells)))
        else:
            assembler.decision(player, infosets[player])
            pending += [player + 1] * counts[player]
    return assembler.finish()


def to_arrays(game: Game) -> tuple[Floats, ...]:
    """The payoff arrays of a game in which each player has at most one infoset, as `from_arrays` takes them.

    Args:
        game: The game. Moves of chance are averaged over, and a player who never moves has one action.

    Returns:
        For each player, the payoffs `[actions of player 1, actions of player 2, ...]` in float64.

    Raises:
        GameError: If a player has several infosets. `sequence_form` gives the matrices of such a game.

    Example:
        >>> import games
        >>> row, column = games.to_arrays(games.load_game("chicken"))
        >>> row.tolist()
        [[6.0, 2.0], [7.0, 0.0]]
    """
    counts = shape(game)
    check_size(math.prod(counts))
    arrays = np.zeros((*counts, game.num_players))
    moves, paid = game.leaf_sequences > 0, game.chance[:, None] * game.payoffs
    # A leaf that comes before a player's move counts for each of that player's actions.
    for movers in np.unique(moves, axis=1).T:
        leaves = (movers == moves.T).all(axis=1)
        part = np.zeros((*np.where(movers, counts, 1), game.num_players))
        np.add.at(part, tuple(np.maximum(game.leaf_sequences[:, leaves] - 1, 0)), paid[leaves])
        arrays += part
    return tuple(np.moveaxis(arrays, -1, 0).copy())


def shape(game: Game) -> tuple[int, ...]:
    """Each player's number of actions in `game`. Raises `GameError` if a player has several infosets."""
    require_game(game)
    for player, own in enumerate(game.infosets, start=1):
        if len(own) > 1:
            raise GameError(
                f"the game is not in normal form: player {player} has {len(own):,} infosets, not one. "
                "games.sequence_form gives the matrices of any game"
            )
    return tuple(len(own[0].actions) if own else 1 for own in game.infosets)


def _checked(payoffs: Sequence[Any]) -> list[np.ndarray]:
    if not payoffs:
        raise GameError("from_arrays needs one array of payoffs for each player")
    if len(payoffs) == 1 and hasattr(payoffs[0], "payoff_matrices"):  # a game of Nashpy
        payoffs = payoffs[0].payoff_matrices
    arrays = []
    for number, given in enumerate(payoffs, start=1):
        try:
            arrays.append(np.asarray(given, dtype=None if hasattr(given, "dtype") else object))
        except ValueError:
            raise GameError(f"the payoffs of player {number} have rows of different lengths") from None
    first = arrays[0].shape
    for number, array in enumerate(arrays, start=1):
        if array.shape != first:
            hint = "; transpose it, so that player 1's actions come first" * (array.shape == first[::-1])
            raise GameError(
                f"the payoffs of player {number} have the shape {array.shape}, and those of player 1 "
                f"{first}. All need one shape{hint}"
            )
    if len(first) != len(arrays) or 0 in first:
        wanted = ", ".join(f"actions of player {number + 1}" for number in range(len(arrays)))
        raise GameError(
            f"the payoffs have the shape {first}, where {len(arrays)} given array(s) need the shape "
            f"({wanted}), with rows of equal length. Give one array for each player, as in "
            "from_arrays(A, B), or from_arrays(A, -A) for a zero-sum game"
        )
    return arrays


def _fractions(array: np.ndarray, player: int) -> list[Fraction]:
    read = to_fraction if array.dtype == object else cache(to_fraction)
    with naming_game(f"the payoffs of player {player + 1}"):
        return [read(value) for value in array.ravel().tolist()]


def _labels(name: str, given: Any, count: int, prefix: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{prefix}{number + 1}" for number in range(count))
    return tuple(map(str, _listed(name, given, count)))


def _listed(name: str, given: Any, count: int) -> list[Any]:
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != count:
        raise GameError(f"{name} is {excerpt(given)}; the payoffs need a list of {count}")
    return list(given)
