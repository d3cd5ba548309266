"""Turn nodes, given in prefix order, into a `Game`. Every reader and the builder go through here."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from games import limits
from games.errors import GameError, ImperfectRecallError, LimitError, excerpt
from games.game import CHANCE, LEAF, Game, Infoset, Tree
from games.support.rationals import approximate
from games.treeplex import Treeplex

MORE_NODES = "try a smaller game, or raise the command's key max_nodes (games.limits.MAX_NODES in Python)"


@dataclass(slots=True)
class _Seen:
    """An infoset met so far. `order` and the sequences count in the order of first appearance."""

    infoset: Infoset
    order: int
    first: int
    parent: int
    depth: int


def check_size(nodes: int, depth: int = 0) -> None:
    """Refuse a tree that is known to have this many nodes, or to be this deep.

    Args:
        nodes: A lower bound on the number of nodes.
        depth: A lower bound on the moves of the longest play.
    """
    if nodes > limits.MAX_NODES:
        raise LimitError(f"the tree has more than {limits.MAX_NODES:,} nodes, the limit; {MORE_NODES}")
    if depth > limits.MAX_DEPTH:
        raise LimitError(
            f"the tree is more than {limits.MAX_DEPTH:,} moves deep, the limit; try a shorter game, "
            "or raise games.limits.MAX_DEPTH in Python"
        )


class Assembler:
    """Collects nodes in prefix order, at constant cost for each, and checks perfect recall on the way.

    Fractions are slow to compare, so a caller registers payoffs and chance infosets once, with
    `outcome` and `chance_infoset`, and then refers to them by index.
    """

    def __init__(self, title: str, players: Sequence[str]) -> None:
        if not players:
            raise GameError("the game has no players; it needs at least one")
        if len(players) > limits.MAX_PLAYERS:
            raise LimitError(f"the game has {len(players):,} players, and the limit is {limits.MAX_PLAYERS}")
        self._title, self._players = title, tuple(players)
        self._seen: list[dict[int, _Seen]] = [{} for _ in players]
        self._depths = [[0] for _ in players]  # the own depth below each sequence
        self._chance_infosets: list[Infoset] = []
        self._chance_floats: list[list[float]] = []
        self._outcomes: dict[tuple[Fraction, ...], int] = {}
        self._nodes, self._leaf_sequences, self._leaf_chance = array("i"), array("i"), array("d")
        # The nodes still to come, the next one last: parent, action, depth, sequences, chance's reach.
        self._pending = [(-1, -1, 0, (0,) * len(players), 1.0)]

    @property
    def complete(self) -> bool:
        """Whether every branch has ended in a leaf."""
        return not self._pending

    def outcome(self, payoffs: tuple[Fraction, ...]) -> int:
        """Register the payoffs of a leaf.

        Args:
            payoffs: `[players]` the exact payoffs.

        Returns:
            The index to pass to `leaf`.
        """
        if len(payoffs) != len(self._players):
            raise GameError(f"a leaf has {len(payoffs)} payoffs for {len(self._players)} players")
        for payoff in payoffs:
            if abs(payoff.numerator) // payoff.denominator > limits.MAX_PAYOFF:
                raise LimitError(
                    f"a payoff of {approximate(payoff)} is too large to compute with in float64 "
                    f"(the limit is {limits.MAX_PAYOFF:g}); rescale the payoffs"
                )
        return self._outcomes.setdefault(payoffs, len(self._outcomes))

    def chance_infoset(self, infoset: Infoset) -> int:
        """Register a chance infoset, whose probabilities sum to 1.

        Args:
            infoset: Its actions and their probabilities.

        Returns:
            The index to pass to `chance`.
        """
        self._chance_infosets.append(infoset)
        self._chance_floats.append([float(probability) for probability in infoset.probabilities])
        return len(self._chance_infosets) - 1

    def decision(self, player: int, infoset: Infoset) -> None:
        """Add a node of `player`. `infoset.number` identifies the infoset among that player's.

        Args:
            player: The player's index, from 0.
            infoset: The node's infoset. The subtrees of its actions come next.
        """
        sequences, seen, depths = self._pending[-1][3], self._seen[player], self._depths[player]
        own = sequences[player]
        known = seen.get(infoset.number)
        if known is None:
            known = seen[infoset.number] = _Seen(infoset, len(seen), len(depths), own, depths[own])
            depths.extend([known.depth + 1] * len(infoset.actions))
        elif known.parent != own:
            label = f" ({excerpt(infoset.label, 200)})" if infoset.label else ""
            raise ImperfectRecallError(
                f"imperfect recall at infoset {infoset.number}{label} of player {player + 1}: the player "
                "reaches its nodes after different moves of their own. Only games with perfect recall are "
                "supported; split the infoset by what the player knew and did before"
            )
        count = len(known.infoset.actions)
        node, depth, _, reach = self._add(player, known.order, count)
        before, after = sequences[:player], sequences[player + 1 :]
        for action in reversed(range(count)):
            self._pending.append((node, action, depth + 1, (*before, known.first + action, *after), reach))

    def chance(self, infoset: int) -> None:
        """Add a chance node of a registered infoset.

        Args:
            infoset: An index from `chance_infoset`. The subtrees of its actions come next.
        """
        probabilities = self._chance_floats[infoset]
        node, depth, sequences, reach = self._add(CHANCE, infoset, len(probabilities))
        for action in reversed(range(len(probabilities))):
            self._pending.append((node, action, depth + 1, sequences, reach * probabilities[action]))

    def leaf(self, outcome: int) -> None:
        """Add a leaf with registered payoffs.

        Args:
            outcome: An index from `outcome`.
        """
        parent, action, _, sequences, reach = self._pending.pop()
        self._nodes.extend((parent, action, LEAF, outcome))
        self._leaf_sequences.extend(sequences)
        self._leaf_chance.append(reach)

    def _add(self, player: int, index: int, children: int) -> tuple[int, int, tuple[int, ...], float]:
        parent, action, depth, sequences, reach = self._pending.pop()
        node = len(self._nodes) // 4
        check_size(node + 1 + len(self._pending) + children, depth + 1)
        self._nodes.extend((parent, action, player, index))
        return node, depth, sequences, reach

    def finish(self) -> Game:
        """Return the game, with each player's infosets sorted by number."""
        if self._pending:
            raise GameError(
                f"the tree is cut short: {len(self._pending):,} branches are missing; is the file whole?"
            )
        tree = Tree(*np.array(self._nodes).reshape(-1, 4).T.copy())
        leaf_sequences = np.array(self._leaf_sequences).reshape(-1, len(self._players)).T.copy()
        infosets, treeplexes = [], []
        for player, by_number in enumerate(self._seen):
            seen = [by_number[number] for number in sorted(by_number)]
            order, first, parent, depth, num_actions = (
                np.array([(s.order, s.first, s.parent, s.depth, len(s.infoset.actions)) for s in seen], int)
                .reshape(-1, 5)
                .T.copy()
            )
            unsorted = Treeplex(parent, num_actions, depth)
            renumbered = np.zeros(unsorted.num_sequences, int)
            renumbered[first[unsorted.infoset_of[1:]] + unsorted.action_of[1:]] = range(1, len(renumbered))
            leaf_sequences[player] = renumbered[leaf_sequences[player]]
            own = tree.player == player
            tree.index[own] = np.argsort(order)[tree.index[own]]
            infosets.append(tuple(s.infoset for s in seen))
            treeplexes.append(Treeplex(renumbered[parent], num_actions, depth, player))
        return Game(
            title=self._title,
            players=self._players,
            tree=tree,
            infosets=tuple(infosets),
            chance_infosets=tuple(self._chance_infosets),
            outcomes=tuple(self._outcomes),
            treeplexes=tuple(treeplexes),
            leaf_sequences=leaf_sequences,
            chance=np.array(self._leaf_chance),
        )
