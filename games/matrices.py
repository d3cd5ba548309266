"""A game's sequence form as SciPy's sparse arrays, for other people's solvers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from games.game import Game, require_game
from games.labels import action_names, infoset_name
from games.support.arrays import Floats
from games.treeplex import Treeplex

if TYPE_CHECKING:
    from scipy.sparse import coo_array, csr_array


class SequenceForm(NamedTuple):
    """The matrices of a game. Each field has one item for each player.

    A player's strategy is a vector `x ≥ 0` over their sequences with `constraints @ x == right_sides`.
    Sequence 0 is the empty one, and the actions of each infoset follow in turn, as in `Treeplex`.

    Attributes:
        payoffs: `[sequences of player 1, sequences of player 2, ...]` the player's payoff, weighted by chance
            and summed over the leaves at which these are the players' last sequences. With two players,
            `x @ payoffs[i] @ y` is the expected payoff of player `i`.
        constraints: `[1 + infosets, sequences]` row 0 picks the empty sequence. Row `1 + I` is the sum of
            the sequences of infoset `I`, less the sequence that leads to it.
        right_sides: `[1 + infosets]` a 1 and then zeros.
        names: `[sequences]` each sequence's last infoset and action, for people to read.
    """

    payoffs: tuple["csr_array | coo_array", ...]
    constraints: tuple["csr_array", ...]
    right_sides: tuple[Floats, ...]
    names: tuple[list[str], ...]


def sequence_form(game: Game) -> SequenceForm:
    """The payoff and constraint matrices of a game's sequence form, in float64.

    Args:
        game: The game.

    Returns:
        The matrices. The payoffs have one axis for each player. They are a `csr_array` for two players, and
        otherwise a `coo_array`, whose `coords` and `data` list the entries.

    Example:
        >>> import games
        >>> kuhn = games.load_game("kuhn")
        >>> form = games.sequence_form(kuhn)
        >>> form.payoffs[0].shape, form.constraints[0].shape
        ((13, 13), (7, 13))
        >>> x, y = (treeplex.reach(treeplex.uniform()) for treeplex in kuhn.treeplexes)
        >>> round(float(x @ form.payoffs[0] @ y), 6)
        0.125
    """
    require_game(game)
    players = range(game.num_players)
    return SequenceForm(
        payoffs=tuple(_payoffs(game)),
        constraints=tuple(map(_constraints, game.treeplexes)),
        right_sides=tuple(np.append(1.0, np.zeros(own.num_infosets)) for own in game.treeplexes),
        names=tuple(_names(game, player) for player in players),
    )


def _payoffs(game: Game) -> Iterator["csr_array | coo_array"]:
    from scipy.sparse import coo_array  # Not at the top: SciPy would slow the start of every command.

    shape = tuple(treeplex.num_sequences for treeplex in game.treeplexes)
    cells, cell_of_leaf = np.unique(game.leaf_sequences, axis=1, return_inverse=True)
    for paid in game.payoffs.T:
        values = np.bincount(cell_of_leaf.ravel(), game.chance * paid)  # Several leaves may share a cell.
        payoffs = coo_array((values[values != 0], tuple(cells[:, values != 0])), shape=shape)
        yield payoffs.tocsr() if game.num_players == 2 else payoffs


def _constraints(treeplex: Treeplex) -> "csr_array":
    from scipy.sparse import coo_array

    sequences, infosets = np.arange(treeplex.num_sequences), np.arange(treeplex.num_infosets)
    rows = 1 + np.concatenate([treeplex.infoset_of, infosets])
    columns = np.concatenate([sequences, treeplex.parent])
    signs = np.concatenate([np.ones(len(sequences)), -np.ones(len(infosets))])
    return coo_array((signs, (rows, columns)), shape=(1 + len(infosets), len(sequences))).tocsr()


def _names(game: Game, player: int) -> list[str]:
    names = ["the empty sequence"]
    for index, infoset in enumerate(game.infosets[player]):
        place = infoset_name(game, player, index)
        names += [f"{place}: {action}" for action in action_names(infoset)]
    return names
