"""The correlation DAG: an exact polytope of plans for any game, small if the players know little apart.

A mediator fixes a pure profile one infoset at a time. Its *state* is the set of plan entries that agree
with its choices so far and are not yet settled, with the next infosets that they depend on. Entries that
share no such infoset go on in separate states, and equal states merge. A flow through the states is then a
mixture of pure profiles, and an entry's value is the flow along the edges that settle it.

This is the idea of Zhang, Farina, Celli and Sandholm (2022). Their states are sets of nodes at one depth of
the tree. Ours are sets of entries, for which any order of the infosets is sound, so the game need not be
timeable.
"""

from array import array
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq
from scipy import sparse

from equilibria.indexing import matrix
from equilibria.plans.flow import Flow, Nodes, arrange
from equilibria.solvers.budget import Budget
from equilibria.solvers.lp.polytope import Polytope
from equilibria.solvers.lp.pure_profiles import Pure, first_actions
from games import Game
from games.support.arrays import Ints

State = tuple[int, tuple[int, ...]]  # the open entries as bits, and the open infosets in ascending order
Told = Sequence[
    list[list[int]]
]  # each player's `Deviations.told`, for entries that ask for several sequences
NAME = "the correlation DAG"
BITS = 512  # a set of entries counts as one coefficient for this many


class _Infosets:
    """All players' infosets, numbered by how early they come in the tree, with their entries as bits."""

    def __init__(self, game: Game, entries: Ints, told: Told) -> None:
        tree = game.tree
        depth = [0] * game.num_nodes
        for node, parent in enumerate(tree.parent[1:].tolist(), 1):
            depth[node] = depth[parent] + 1
        nodes = np.argsort(depth, kind="stable")
        nodes = nodes[tree.player[nodes] >= 0]
        self.names = list(
            dict.fromkeys(zip(tree.player[nodes].tolist(), tree.index[nodes].tolist(), strict=True))
        )
        number = {name: k for k, name in enumerate(self.names)}
        lists = [treeplex.children() for treeplex in game.treeplexes]
        under = [[0] * treeplex.num_sequences for treeplex in game.treeplexes]
        for player, (own, conditions) in enumerate(zip(under, entries.T.tolist(), strict=True)):
            for entry, condition in enumerate(conditions):
                for sequence in [condition] if condition < len(own) else told[player][condition - len(own)]:
                    own[sequence] |= 1 << entry

        self.through = [0] * len(number)  # the entries that depend on the infoset
        self.actions: list[list[tuple[int, list[int]]]] = [[] for _ in number]  # entries kept, next infosets
        for k, (player, infoset) in reversed(list(enumerate(self.names))):
            first = int(game.treeplexes[player].first[infoset])
            sequences = range(first, first + int(game.treeplexes[player].num_actions[infoset]))
            following = [[number[player, j] for j in lists[player][s]] for s in sequences]
            for sequence, infosets in zip(sequences, following, strict=True):
                for j in infosets:
                    under[player][sequence] |= self.through[j]
                self.through[k] |= under[player][sequence]
            kept = [~self.through[k] | under[player][s] for s in sequences]
            self.actions[k] = list(zip(kept, following, strict=True))
        self.roots = [number[player, j] for player, own in enumerate(lists) for j in own[0]]

    def split(self, alive: int, infosets: list[int]) -> tuple[list[State], int]:
        """Group the entries `alive` into independent states. Also return those that are settled."""
        groups: list[tuple[int, list[int]]] = []
        pending = 0
        for infoset in infosets:
            bits = self.through[infoset] & alive
            if not bits:
                continue
            members = [infoset]
            if bits & pending:
                apart = []
                for group in groups:
                    if group[0] & bits:
                        bits |= group[0]
                        members += group[1]
                    else:
                        apart.append(group)
                groups = apart
            groups.append((bits, members))
            pending |= bits
        return [(bits, tuple(sorted(members))) for bits, members in groups], alive ^ pending


def _bits(bits: int) -> Iterator[int]:
    while bits:
        top = bits.bit_length() - 1
        yield top
        bits ^= 1 << top


class CorrelationDag(Polytope):
    """The variables are the edges' flows. State 0 is the source, and its one edge is edge 0."""

    exact = True

    def __init__(self, game: Game, entries: Ints, budget: Budget, told: Told = ()) -> None:
        """Grow the DAG. Its size cannot be told beforehand, so it is counted on the way."""
        words = len(entries) / BITS
        size = words * sum(treeplex.num_sequences for treeplex in game.treeplexes)
        budget.check_size(size, NAME)
        infosets = _Infosets(game, entries, told)
        numbers: dict[State, int] = {}
        states: list[State] = [(0, ())]
        targets, target_starts = array("i"), array("i", [0])
        settled, settled_starts = array("i"), array("i", [0])

        def add_edge(alive: int, following: list[int]) -> None:
            parts, done = infosets.split(alive, following)
            for part in parts:
                targets.append(numbers.setdefault(part, len(states)))
                if targets[-1] == len(states):
                    states.append(part)
            settled.extend(_bits(done))
            target_starts.append(len(targets))
            settled_starts.append(len(settled))

        add_edge((1 << len(entries)) - 1, infosets.roots)
        self.game, self.names, first_edge = game, [(-1, -1)], [0, 1]
        while len(self.names) < len(states):
            alive, (infoset, *others) = states[len(self.names)]
            for kept, following in infosets.actions[infoset]:
                add_edge(alive & kept, others + following)
            self.names.append(infosets.names[infoset])
            first_edge.append(len(target_starts) - 1)
            size += len(infosets.actions[infoset]) * (1 + len(others) / 8) * (1 + words / 4)
            budget.check_size(size + len(targets) + len(settled), NAME)

        self.first_edge = first_edge  # [states + 1]; `names` has the player and infoset that each one decides
        num_states, num_edges = len(states), first_edge[-1]
        self.targets = _rows(targets, target_starts, num_states)  # [edges, states]
        source = np.repeat(np.arange(num_states), np.diff(first_edge))
        outflow = matrix(1, source, np.arange(num_edges), (num_states, num_edges))
        self.equations = sparse.csr_array(outflow - self.targets.T)
        self.entries = sparse.csr_array(_rows(settled, settled_starts, len(entries)).T)

    def nodes(self) -> Nodes:
        """The states as the nodes of a flow, whose variables are the edges."""
        into, (player, infoset) = self.targets.tocsc(), np.array(self.names)[1:].T
        options = np.arange(1, self.first_edge[-1])
        return Nodes(
            np.diff(self.first_edge)[1:], options, np.diff(into.indptr)[1:], into.indices, player, infoset
        )

    @cached_property
    def flow(self) -> tuple[Flow, Ints]:
        """That flow, and `[edges]` its number for each."""
        return arrange(1, [self.nodes()])

    def heights(self) -> Ints:
        """`[states]` the most edges that can follow the one out of each state."""
        flow, number = self.flow
        below = np.zeros(len(number), int)
        for layer in reversed(flow.layers):
            heights = 1 + np.maximum.reduceat(below[layer.options], layer.starts)
            np.maximum.at(below, layer.sources, np.repeat(heights, flow.num_sources[layer.nodes]))
        return np.maximum.reduceat(below[number], self.first_edge[:-1])

    def edge_values(self, worth: np.ndarray | Sequence[fmpq]) -> np.ndarray:
        """`[edges]` the highest total `worth` `[entries]` that a pure profile settles from each edge on."""
        (flow, number), settled, worth = self.flow, self.entries.tocoo(), np.asarray(worth)
        own = np.zeros(len(number), worth.dtype)
        np.add.at(own, number[settled.col], worth[settled.row])
        return flow.values(own)[number]

    def pick(self, x: np.ndarray) -> tuple[Pure, Ints]:
        """Follow the edge with the largest `x` out of each state."""
        profile, used, waiting = first_actions(self.game), [], [0]
        while waiting:
            state = waiting.pop()
            first = self.first_edge[state]
            action = x[first : self.first_edge[state + 1]].argmax()
            if state:
                player, infoset = self.names[state]
                profile[player][infoset] = action
            edge = first + action
            used.append(edge)
            waiting += self.targets.indices[
                self.targets.indptr[edge] : self.targets.indptr[edge + 1]
            ].tolist()
        return profile, np.array(used)


def _rows(columns: array, starts: array, width: int) -> sparse.csr_array:
    return sparse.csr_array(
        (np.ones(len(columns)), np.array(columns), np.array(starts)), (len(starts) - 1, width)
    )
