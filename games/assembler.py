"""Turn nodes, given in prefix order, into a `Game`. Every reader and the builder go through here."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from games.errors import GameError, ImperfectRecallError
from games.game import CHANCE, LEAF, Game, Infoset, Tree
from games.treeplex import Treeplex


@dataclass(slots=True)
class _Seen:
    """An infoset met so far. `order` and the sequences count in the order of first appearance."""

    infoset: Infoset
    order: int
    first: int
    parent: int
    depth: int


class Assembler:
    """Collects nodes in prefix order, at constant cost for each, and checks perfect recall on the way."""

    def __init__(self, title: str, players: Sequence[str]) -> None:
        self._title, self._players = title, tuple(players)
        self._seen: list[dict[int, _Seen]] = [{} for _ in players]
        self._depths = [[0] for _ in players]  # the own depth below each sequence
        self._chance: dict[Infoset, int] = {}
        self._outcomes: dict[tuple[Fraction, ...], int] = {}
        self._nodes, self._leaf_sequences, self._leaf_chance = array("i"), array("i"), array("d")
        # The nodes still to come, the next one last: parent, action, each player's sequence, chance's reach.
        self._pending: list[tuple[int, int, tuple[int, ...], float]] = [(-1, -1, (0,) * len(players), 1.0)]

    @property
    def complete(self) -> bool:
        return not self._pending

    def decision(self, player: int, infoset: Infoset) -> None:
        """Add a node of `player`. `infoset.number` identifies the infoset among that player's."""
        sequences, seen, depths = self._pending[-1][2], self._seen[player], self._depths[player]
        own = sequences[player]
        known = seen.get(infoset.number)
        if known is None:
            known = seen[infoset.number] = _Seen(infoset, len(seen), len(depths), own, depths[own])
            depths.extend([known.depth + 1] * len(infoset.actions))
        elif known.parent != own:
            raise ImperfectRecallError(
                f"imperfect recall at infoset {infoset.number} ({infoset.label!r}) of player {player + 1}: "
                "the player reaches its nodes after different moves of their own"
            )
        node, _, reach = self._add(player, known.order)
        before, after = sequences[:player], sequences[player + 1 :]
        for action in reversed(range(len(known.infoset.actions))):
            self._pending.append((node, action, (*before, known.first + action, *after), reach))

    def chance(self, infoset: Infoset) -> None:
        """Add a chance node."""
        node, sequences, reach = self._add(CHANCE, self._chance.setdefault(infoset, len(self._chance)))
        for action in reversed(range(len(infoset.actions))):
            self._pending.append((node, action, sequences, reach * float(infoset.probabilities[action])))

    def leaf(self, payoffs: tuple[Fraction, ...]) -> None:
        """Add a leaf."""
        _, sequences, reach = self._add(LEAF, self._outcomes.setdefault(payoffs, len(self._outcomes)))
        self._leaf_sequences.extend(sequences)
        self._leaf_chance.append(reach)

    def _add(self, player: int, index: int) -> tuple[int, tuple[int, ...], float]:
        parent, action, sequences, reach = self._pending.pop()
        self._nodes.extend((parent, action, player, index))
        return len(self._nodes) // 4 - 1, sequences, reach

    def finish(self) -> Game:
        """Return the game, with each player's infosets sorted by number."""
        if self._pending:
            raise GameError(f"the tree is cut short: at least {len(self._pending)} more nodes must follow")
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
            treeplexes.append(Treeplex(renumbered[parent], num_actions, depth))
        return Game(
            title=self._title,
            players=self._players,
            tree=tree,
            infosets=tuple(infosets),
            chance_infosets=tuple(self._chance),
            outcomes=tuple(self._outcomes),
            treeplexes=tuple(treeplexes),
            leaf_sequences=leaf_sequences,
            chance=np.array(self._leaf_chance),
        )
