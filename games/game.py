"""A finite extensive-form game with perfect recall, as arrays."""

import hashlib
import os
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from games.errors import GameError, excerpt
from games.support.arrays import Floats, Ints
from games.support.notebooks import html_table
from games.treeplex import Treeplex

CHANCE = -1
LEAF = -2
SHOWN_ACTIONS = 20  # of each player, in the table of payoffs that a notebook shows


@dataclass(frozen=True, slots=True)
class Infoset:
    """What a game's file says of an infoset. Labels are for reading and identify nothing."""

    number: int
    label: str
    actions: tuple[str, ...]
    probabilities: tuple[Fraction, ...] = ()  # for chance alone


@dataclass(frozen=True, eq=False)
class Tree:
    """The nodes in prefix order, as an `.efg` file lists them. Each field has the shape `[nodes]`."""

    parent: Ints  # -1 at the root
    action: Ints  # the action of the parent that leads here, -1 at the root
    player: Ints  # who moves: a player from 0, CHANCE or LEAF
    index: Ints  # into the mover's infosets, into the chance infosets, or into the outcomes


@dataclass(frozen=True, eq=False, repr=False)
class Game:
    """A finite game in extensive form, with perfect recall.

    Get one from `load_game`, `read_game`, `load_openspiel`, `from_arrays` or `build_game`. Players,
    infosets, actions and leaves are indexed from 0. The leaves are in prefix order, which is from left to
    right in the tree.

    Attributes:
        title: The game's name.
        players: `[players]` their names.
        tree: The nodes.
        infosets: `[players][infosets]` the number, the label and the actions' labels of each infoset.
        chance_infosets: The same for chance, with exact probabilities.
        outcomes: `[outcomes][players]` the distinct payoff vectors, as fractions.
        treeplexes: `[players]` each player's infosets and sequences, as arrays.
        leaf_sequences: `[players, leaves]` each player's last sequence before the leaf.
        chance: `[leaves]` the product of chance's probabilities on the way to the leaf, the paper's `p(z)`.
    """

    title: str
    players: tuple[str, ...]
    tree: Tree
    infosets: tuple[tuple[Infoset, ...], ...]
    chance_infosets: tuple[Infoset, ...]
    outcomes: tuple[tuple[Fraction, ...], ...]
    treeplexes: tuple[Treeplex, ...]
    leaf_sequences: Ints
    chance: Floats

    @property
    def num_players(self) -> int:
        """The number of players, without chance."""
        return len(self.players)

    @property
    def num_nodes(self) -> int:
        """The number of nodes, the leaves included."""
        return len(self.tree.parent)

    @property
    def num_leaves(self) -> int:
        """The number of leaves, which are the ends of play."""
        return len(self.chance)

    @cached_property
    def leaves(self) -> Ints:
        """`[leaves]` the node of each leaf."""
        return np.flatnonzero(self.tree.player == LEAF)

    @cached_property
    def tree_order(self) -> tuple[Ints, ...]:
        """`[players][infosets]` each player's infosets as they first appear in the tree: Gambit's order."""
        visits = (self.tree.index[self.tree.player == player] for player in range(self.num_players))
        return tuple(np.argsort(np.unique(own, return_index=True)[1]) for own in visits)

    @cached_property
    def payoffs(self) -> Floats:
        """`[leaves, players]` the payoffs, rounded to float64."""
        return np.array(self.outcomes, dtype=np.float64)[self.tree.index[self.leaves]]

    @cached_property
    def payoff_range(self) -> float:
        """The largest difference between two payoffs of one player."""
        return float(np.ptp(self.payoffs, axis=0).max())

    @cached_property
    def exact_payoffs(self) -> tuple[tuple[Fraction, ...], ...]:
        """`[leaves][players]` the payoffs as fractions."""
        return tuple(self.outcomes[k] for k in self.tree.index[self.leaves].tolist())

    @cached_property
    def exact_chance(self) -> tuple[Fraction, ...]:
        """`[leaves]` chance's reach as fractions."""
        player, index = self.tree.player.tolist(), self.tree.index.tolist()
        reach = [Fraction(1)]
        for parent, action in zip(self.tree.parent[1:].tolist(), self.tree.action[1:].tolist(), strict=True):
            above = reach[parent]
            if player[parent] == CHANCE:
                above *= self.chance_infosets[index[parent]].probabilities[action]
            reach.append(above)
        return tuple(reach[node] for node in self.leaves.tolist())

    @cached_property
    def hash(self) -> str:
        """A SHA-256 digest of the tree, the infosets and the exact numbers. Labels do not enter it.

        Saved profiles carry this digest, so the recipe must never change.
        """
        tree = self.tree
        # Outcomes and chance infosets enter by value, so that the way a file shares them is immaterial.
        values = [("t", outcome) for outcome in self.outcomes]
        values += [("c", infoset.probabilities) for infoset in self.chance_infosets]
        texts = [
            " ".join([kind, *(f"{v.numerator:x}/{v.denominator:x}" for v in row)]) for kind, row in values
        ]
        valued = tree.player < 0
        rows = tree.index[valued] + len(self.outcomes) * (tree.player[valued] == CHANCE)
        distinct = sorted({texts[row] for row in np.unique(rows).tolist()})
        rank = {text: k for k, text in enumerate(distinct)}
        index = tree.index.astype(np.int64)
        index[valued] = np.array([rank.get(text, -1) for text in texts])[rows]
        digest = hashlib.sha256("\n".join([str(self.num_players), *distinct, ""]).encode())
        for array in (tree.parent, tree.player, index):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()

    def __repr__(self) -> str:
        return f"Game({self.title!r}, players={self.num_players}, leaves={self.num_leaves})"

    def _repr_html_(self) -> str:
        """For a notebook: a table of the players, and for a small game of rows and columns its payoffs."""
        players = zip(self.players, self.treeplexes, self.payoffs.T, strict=True)
        return self._payoff_table() + html_table(
            f"{self.title or 'A game'} (nodes: {self.num_nodes:,}, leaves: {self.num_leaves:,})",
            ["Player", "Infosets", "Sequences", "Lowest payoff", "Highest payoff"],
            [
                [name, f"{own.num_infosets:,}", f"{own.num_sequences:,}", f"{u.min():g}", f"{u.max():g}"]
                for name, own, u in players
            ],
        )

    def _payoff_table(self) -> str:
        if list(map(len, self.infosets)) != [1, 1] or self.chance_infosets or not self.leaf_sequences.all():
            return ""
        rows, columns = (own[0].actions for own in self.infosets)
        if max(len(rows), len(columns)) > SHOWN_ACTIONS:
            return ""
        cells = [[label, *columns] for label in rows]
        for row, column, paid in zip(*self.leaf_sequences, self.payoffs, strict=True):
            cells[row - 1][column] = f"{paid[0]:g}, {paid[1]:g}"
        return html_table("{} picks a row, and {} a column".format(*self.players), ["", *columns], cells)


def require_game(value: object) -> None:
    """Refuse anything but a `Game`, and say how to get one from what was given.

    Args:
        value: What a caller passed as the game.
    """
    if not isinstance(value, Game):
        raise GameError(f"the game must be a games.Game, not {excerpt(value)}. {advice_on(value)}")


def advice_on(value: object) -> str:
    """A sentence that says how to get a `Game` from `value`."""
    library = type(value).__module__.partition(".")[0]
    if isinstance(value, Game):
        return "That is a game already"
    if isinstance(value, str | os.PathLike):
        text = os.fspath(value)
        is_file = not isinstance(value, str) or text.lower().endswith((".efg", ".nfg"))
        return f"That is only its name: pass games.{'read_game' if is_file else 'load_game'}({text!r})"
    if library in ("pyspiel", "open_spiel"):
        return "Pass a game of OpenSpiel through games.load_openspiel first"
    if library == "pygambit":
        return "Pass a game of Gambit through games.parse_game(game.to_efg()) first"
    if hasattr(value, "payoff_matrices"):
        return "Pass a game of Nashpy through games.from_arrays first"
    if isinstance(value, list | tuple) or hasattr(value, "shape"):
        return "Pass payoff arrays through games.from_arrays(A, B) first, one for each player"
    return "Get one from games.load_game, read_game, load_openspiel, from_arrays or build_game"
