"""The polytope of von Stengel and Forges (2008), for any number of players.

It has a variable for each tuple of sequences whose infosets lie on one path of the tree, and asks each
player's flow to be conserved with the others' sequences held fixed. Its integer points are the pure
profiles. It holds nothing but their mixtures if at most two players move and the game is triangle-free
(Farina and Sandholm 2020). Otherwise it may be larger, and gives only a bound.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from equilibria.indexing import distinct, locate, matrix
from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.program import Vector, as_fraction
from equilibria.solvers.lp.polytope import Polytope
from equilibria.solvers.lp.pure_profiles import Pure, first_actions
from equilibria.solvers.objectives import live_leaves
from equilibria.solvers.proofs.proof import Identity
from games import Game, Treeplex
from games.support.arrays import Floats, Ints, expand

Node = tuple[int, int]  # a player and one of their infosets


def movers(game: Game) -> list[int]:
    return [player for player, treeplex in enumerate(game.treeplexes) if treeplex.num_infosets]


def _leader(treeplex: Treeplex) -> Ints:
    """`[sequences]` the first sequence of the same infoset. It names the infoset, and 0 names none."""
    return np.concatenate([[0], treeplex.first[treeplex.infoset_of[1:]]])


def _widths(treeplex: Treeplex) -> Ints:
    return np.concatenate([[1], treeplex.num_actions[treeplex.infoset_of[1:]]])


def _num_variables(game: Game, blocks: Ints) -> float:
    widths = [_widths(treeplex)[own] for treeplex, own in zip(game.treeplexes, blocks.T, strict=True)]
    return float(np.prod(widths, axis=0, dtype=np.float64).sum())


def connected_infosets(game: Game, budget: Budget) -> Ints:
    """`[blocks, players]` the tuples of infosets, or none, that lie on one path, each named by `_leader`."""
    live = game.leaf_sequences[:, live_leaves(game)]
    blocks = distinct(
        np.column_stack([_leader(t)[own] for t, own in zip(game.treeplexes, live, strict=True)])
    )[0]
    per_variable = 1 + len(movers(game))
    for player in movers(game):
        treeplex = game.treeplexes[player]
        above = _leader(treeplex)[treeplex.parent_of]
        depth = np.concatenate([[-1], treeplex.depth[treeplex.infoset_of[1:]]])[blocks[:, player]]
        levels, level, variables = [], blocks[:0], 0.0
        for own_depth in range(depth.max(), -2, -1):
            level = distinct(np.concatenate([level, blocks[depth == own_depth]]))[0]
            levels.append(level.copy())
            variables += _num_variables(game, level)
            budget.check_size(per_variable * variables, "the von Stengel-Forges LP")
            level[:, player] = above[level[:, player]]
        blocks = np.concatenate(levels)
    return blocks


def is_triangle_free(game: Game, blocks: Ints) -> bool:
    """Whether at most two players move, and the connections between their sibling infosets form stars."""
    players = movers(game)
    if len(players) != 2:
        return len(players) < 2
    pairs = blocks[:, players][(blocks[:, players] > 0).all(axis=1)]
    crowded = np.ones(len(pairs), bool)
    for side, player in enumerate(players):
        siblings = pairs.copy()
        siblings[:, side] = game.treeplexes[player].parent_of[pairs[:, side]]
        group = distinct(siblings)[1]
        crowded &= np.bincount(group)[group] > 1
    return not crowded.any()


class ForgesPolytope(Polytope):
    def __init__(self, game: Game, blocks: Ints, entries: Ints, budget: Budget) -> None:
        self.game, self._blocks, self.exact = game, blocks, is_triangle_free(game, blocks)
        variables = blocks
        for player, treeplex in enumerate(game.treeplexes):
            block, action = expand(_widths(treeplex)[variables[:, player]])
            variables = variables[block]
            variables[:, player] += action
        self.variables = variables = distinct(variables)[0]  # [variables, players]; the first is all empty
        count = len(variables)
        equations = [matrix(1, np.zeros(1, int), np.zeros(1, int), (1, count))]
        labels = [np.zeros((1, 2 + game.num_players), int)]
        for player in movers(game):
            budget.check_time()
            treeplex, moved = game.treeplexes[player], np.flatnonzero(variables[:, player])
            sums = variables[moved]
            sums[:, player] = _leader(treeplex)[sums[:, player]]
            sums, row = distinct(sums)
            labels.append(
                np.column_stack([np.full(len(sums), player), treeplex.infoset_of[sums[:, player]], sums])
            )
            sums[:, player] = treeplex.parent_of[sums[:, player]]
            shape = (len(sums), count)
            inflow = matrix(1, np.arange(len(sums)), locate(variables, sums), shape)
            equations.append(matrix(1, row, moved, shape) - inflow)
        self.equations = sparse.vstack(equations, format="csr")
        self._labels = np.concatenate(labels)  # [equations] the player, the infoset, and all the sequences
        self.entries = matrix(1, np.arange(len(entries)), locate(variables, entries), (len(entries), count))

    def identities(self, duals: Vector) -> list[Identity]:
        labelled = ((dual, self._labels[row].tolist()) for row, dual in duals.items() if row)
        return [Identity(as_fraction(dual), own[0], own[1], tuple(own[2:])) for dual, own in labelled]

    @cached_property
    def marginals(self) -> Ints:
        """The variables that concern one player alone: the sequence forms."""
        return np.flatnonzero(np.count_nonzero(self.variables, axis=1) == 1)

    def round(self, x: Floats) -> Pure:
        """The pure profile of an integer point."""
        profile, chosen = first_actions(self.game), self.variables[self.marginals[x[self.marginals] > 0.5]]
        for treeplex, strategy, own in zip(self.game.treeplexes, profile, chosen.T, strict=True):
            strategy[treeplex.infoset_of[own[own > 0]]] = treeplex.action_of[own[own > 0]]
        return profile

    def pick(self, x: np.ndarray) -> tuple[Pure, Ints]:
        """Decide the reached infosets one by one, each given the opponent's last connected sequence.

        An infoset's turn comes when no open infoset connected to it is connected to another open one. So
        the sequences decided before any infoset form a chain, on which the plan can be conditioned.
        Triangle-freeness is what makes some infoset's turn come.
        """
        below, connected, index = self._walk
        profile, used = first_actions(self.game), [0]
        chains: dict[Node, list[int]] = {}  # the opponent's played sequences connected to each
        waiting = {node for player in movers(self.game) for node in below[player][0]}
        while waiting:
            for node in sorted(waiting):
                rivals = connected[node] & waiting
                if any(len(connected[rival] & waiting) > 1 for rival in rivals):
                    continue
                player, infoset = node
                treeplex, chain = self.game.treeplexes[player], [0, *chains.get(node, ())]
                first, count = int(treeplex.first[infoset]), int(treeplex.num_actions[infoset])
                action = int(x[[index[player, first + a, chain[-1]] for a in range(count)]].argmax())
                profile[player][infoset] = action
                used += [index[player, first + action, other] for other in chain]
                for rival in connected[node]:
                    chains.setdefault(rival, []).append(first + action)
                waiting.remove(node)
                waiting.update(below[player][first + action])
        return profile, np.array(used)

    @cached_property
    def _walk(
        self,
    ) -> tuple[dict[int, list[list[Node]]], dict[Node, set[Node]], dict[tuple[int, int, int], int]]:
        """For `pick`: each sequence's infosets, each infoset's connections, and each pair's variable."""
        game, players = self.game, movers(self.game)
        connected: dict[Node, set[Node]] = {}
        for block in self._blocks[:, players].tolist():
            pairs = zip(players, block, strict=True)
            nodes = {(player, int(game.treeplexes[player].infoset_of[s])) for player, s in pairs if s}
            for node in nodes:
                connected.setdefault(node, set()).update(nodes - {node})
        below: dict[int, list[list[Node]]] = {}
        index: dict[tuple[int, int, int], int] = {}
        for player in players:
            lists = game.treeplexes[player].children()
            below[player] = [[(player, j) for j in own if (player, j) in connected] for own in lists]
            own, other = self.variables[:, player], self.variables.sum(axis=1) - self.variables[:, player]
            index |= {
                (player, s, t): k for k, (s, t) in enumerate(zip(own.tolist(), other.tolist(), strict=True))
            }
        return below, connected, index
