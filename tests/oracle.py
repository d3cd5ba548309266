"""Brute force from the definitions, for small games.

It walks `game.tree` and lists pure strategies. It uses no sequence form, and none of the evaluator's code.
"""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import ArrayProfile, Products, make_profile
from games import random_game
from games.game import CHANCE, LEAF

GAPS = ("nfcce_gap", "efcce_gap", "trigger_gap", "efce_gap", "full_efce_gap", "bce_gap")
MEASURES = ("afce_gap", "lce_gap", "nfce_gap", "counterfactual_nfce_gap")


def widths(game, player):
    return [len(infoset.actions) for infoset in game.infosets[player]]


def small_game(seed):
    """A random game of 1 to 3 players that is small enough for brute force."""
    return random_game(seed, players=1 + seed % 3, depth=4 + seed % 2, max_strategies=100)


def random_profile(game, seed, *, pure=False):
    """A few components, in which a player mixes a few strategies. Many probabilities are 0 or 1."""
    rng = np.random.default_rng(seed)
    components = int(rng.integers(1, 6))

    def distribution(size):
        mass = rng.random(size) * (rng.random(size) < 0.8)
        mass[rng.integers(size)] += 0.1
        return mass / mass.sum()

    players = []
    for player in range(game.num_players):
        counts = rng.integers(1, rng.choice([2, 4]), components)
        sizes, rows = widths(game, player), range(counts.sum())
        if pure or rng.random() < 0.2:
            strategies = np.array([[rng.integers(size) for size in sizes] for _ in rows], int)
        else:
            local = [
                distribution if rng.random() < 0.8 else lambda n: np.eye(n)[rng.integers(n)] for _ in rows
            ]
            strategies = np.array([np.concatenate([[1.0], *map(draw, sizes)]) for draw in local])
        weights = np.concatenate([distribution(count) for count in counts])
        players.append(Mixtures(np.concatenate([[0], np.cumsum(counts)]), weights, strategies))
    return ArrayProfile(game, Products(distribution(components), tuple(players)))


def random_exact_profile(game, seed):
    """A mixture of pure profiles whose weights are fractions."""
    rng = np.random.default_rng(seed)
    masses = rng.integers(1, 30, rng.integers(1, 9)).tolist()
    strategies = [
        np.array([[rng.integers(size) for size in widths(game, player)] for _ in masses], int)
        for player in range(game.num_players)
    ]
    return make_profile(game, [Fraction(mass, sum(masses)) for mass in masses], strategies)


def walk(game):
    """For each leaf: chance's reach, the payoffs, and each player's moves `(infoset, action)`."""
    tree, plays = game.tree, []
    for leaf in np.flatnonzero(tree.player == LEAF):
        chance, node, moves = Fraction(1), leaf, [[] for _ in game.players]
        while (parent := tree.parent[node]) >= 0:
            mover, infoset, action = int(tree.player[parent]), int(tree.index[parent]), int(tree.action[node])
            if mover == CHANCE:
                chance *= game.chance_infosets[infoset].probabilities[action]
            else:
                moves[mover].insert(0, (infoset, action))
            node = parent
        plays.append((chance, game.outcomes[tree.index[leaf]], moves))
    return plays


def components(profile):
    """Each component's weight, and for each player the probability of every pure strategy."""
    chunks = [(chunk, t) for chunk in profile.chunks() for t in range(len(chunk))]
    for number, (chunk, t) in enumerate(chunks):
        players = []
        for player, own in enumerate(chunk.players):
            mixed = defaultdict(int)
            for row in range(own.offsets[t], own.offsets[t + 1]):
                weight = 1 if profile.exact_weights else float(own.weights[row])
                if own.is_pure:
                    mixed[tuple(own.strategies[row].tolist())] += weight
                    continue
                entries = iter(own.strategies[row, 1:].tolist())
                local = [[next(entries) for _ in range(size)] for size in widths(profile.game, player)]
                for pure in itertools.product(*([a for a, p in enumerate(ps) if p] for ps in local)):
                    mixed[pure] += weight * math.prod(ps[a] for ps, a in zip(local, pure, strict=True))
            players.append(dict(mixed))
        yield profile.exact_weights[number] if profile.exact_weights else float(chunk.weights[t]), players


def plays_to(mixed, moves):
    """The probability that a mixed strategy makes all the given moves."""
    return sum(p for pure, p in mixed.items() if all(pure[infoset] == action for infoset, action in moves))


def outcomes(profile):
    parts = list(components(profile))
    return [
        chance * sum(weight * math.prod(map(plays_to, players, moves)) for weight, players in parts)
        for chance, _, moves in walk(profile.game)
    ]


class View:
    """A profile as one player meets it: each pure strategy that may be recommended, with the stakes then.

    `stakes[x][z]` is `E[1{x_i = x} · x_-i(z)] · p(z) · u_i(z)`.
    """

    def __init__(self, profile, player):
        plays = walk(profile.game)
        self.widths = widths(profile.game, player)
        self.paths = [tuple(moves[player]) for _, _, moves in plays]
        self.way = {path[j][0]: path[:j] for path in self.paths for j in range(len(path))}
        self.roots = self.below(())
        self.stakes = defaultdict(int)
        for weight, players in components(profile):
            others = [other for other in range(len(players)) if other != player]
            stakes = [
                weight * chance * payoffs[player] * math.prod(plays_to(players[j], moves[j]) for j in others)
                for chance, payoffs, moves in plays
            ]
            for pure, probability in players[player].items():
                self.stakes[pure] += probability * np.array(
                    stakes, object if profile.exact_weights else float
                )
        self.everything = list(self.stakes)

    def below(self, moves):
        return [infoset for infoset, way in self.way.items() if way == moves]

    def heard(self, pure, infoset):
        return (*(pure[earlier] for earlier, _ in self.way[infoset]), pure[infoset])

    def reaching(self, moves):
        return [pure for pure in self.everything if plays_to({pure: 1}, moves)]

    def value(self, infoset, drawn, deviation=lambda pure, infoset: pure[infoset]):
        """The counterfactual utility at an infoset, summed over the recommended strategies `drawn`."""
        depth = len(self.way[infoset])
        return sum(
            self.stakes[pure][leaf]
            for leaf, path in enumerate(self.paths)
            if len(path) > depth and path[depth][0] == infoset
            for pure in drawn
            if all(deviation(pure, later) == action for later, action in path[depth:])
        )

    def action_value(self, infoset, action, drawn, k):
        """The most that follows an action, for a player who may hear and disobey `k` more recommendations."""
        moves = (*self.way[infoset], (infoset, action))
        now = sum(
            self.stakes[x][leaf] for leaf, path in enumerate(self.paths) if path == moves for x in drawn
        )
        return now + sum(self.best(later, drawn, k) for later in self.below(moves))

    def best(self, infoset, drawn, k):
        """The best counterfactual utility of a player who knows only that one of `drawn` is recommended."""
        actions = range(self.widths[infoset])
        if k == 0:
            return max(self.action_value(infoset, action, drawn, 0) for action in actions)
        return sum(
            max(self.action_value(infoset, action, group, k - (action != told)) for action in actions)
            for told, group in _grouped(drawn, lambda pure: pure[infoset]).items()
        )

    def gain(self, infoset, drawn, k):
        return self.best(infoset, drawn, k) - self.value(infoset, drawn)

    def k_gap(self, k):
        return max(0, sum(self.gain(root, self.everything, k) for root in self.roots))

    def counterfactual_regret(self, infoset):
        groups = _grouped(self.everything, lambda pure: self.heard(pure, infoset)[:-1])
        return sum(self.gain(infoset, group, math.inf) for group in groups.values())

    def gaps(self):
        triggers = [(i, (*way, (i, a))) for i, way in self.way.items() for a in range(self.widths[i])]
        return {
            "nfcce_gap": self.k_gap(0),
            "efcce_gap": max([0, *(self.gain(i, self.reaching(way), 0) for i, way in self.way.items())]),
            "trigger_gap": max([0, *(self.gain(i, self.reaching(moves), 0) for i, moves in triggers)]),
            "efce_gap": self.k_gap(1),
            "full_efce_gap": self.k_gap(math.inf),
            "bce_gap": max([0, *map(self.counterfactual_regret, self.way)]),
        }

    def reduced(self, pure):
        return tuple(a if plays_to({pure: 1}, self.way[i]) else None for i, a in enumerate(pure))

    def agent_gain(self, infoset):
        def value(told, action):
            drawn = self.reaching((*self.way[infoset], (infoset, told)))
            return self.value(infoset, drawn, lambda pure, i: action if i == infoset else pure[i])

        actions = range(self.widths[infoset])
        return sum(max(value(told, action) for action in actions) - value(told, told) for told in actions)

    def linear_gain(self):
        """An LP over all matrices that map every pure strategy's sequences to a mixed strategy's."""
        sequences = [(), *((*way, (i, a)) for i, way in self.way.items() for a in range(self.widths[i]))]
        every = itertools.product(*map(range, self.widths))
        corners = np.unique([[plays_to({pure: 1}, own) for own in sequences] for pure in every], axis=0)
        flows = [[own == () for own in sequences]]
        flows += [
            [(own[:-1] == way and own[-1:] != () and own[-1][0] == i) - (own == way) for own in sequences]
            for i, way in self.way.items()
        ]
        ends = np.array([[path == own for path in self.paths] for own in sequences], float)
        worth = sum(
            np.outer(ends @ np.array(stakes, float), [plays_to({pure: 1}, own) for own in sequences])
            for pure, stakes in self.stakes.items()
        )
        signs, totals = (
            -np.kron(np.eye(len(sequences)), corners),
            np.kron(np.eye(len(flows))[0], corners[:, 0]),
        )
        found = linprog(-worth.ravel(), signs, 0 * signs[:, 0], np.kron(flows, corners), totals, (None, None))
        assert found.status == 0, found.message
        return -found.fun - np.trace(worth)

    def measures(self):
        agent = max([0, *map(self.agent_gain, self.way)])
        return {"afce_gap": agent, "lce_gap": self.linear_gain(), **self.normal_form_gaps()}

    def normal_form_gaps(self):
        hearing = _grouped(self.everything, self.reduced).values()
        return {
            "nfce_gap": sum(self.gain(root, group, 0) for root in self.roots for group in hearing),
            "counterfactual_nfce_gap": max(
                [0, *(sum(self.gain(i, [pure], 0) for pure in self.everything) for i in self.way)]
            ),
        }

    def regret(self, deviation, infosets):
        """The regret against a function `(recommended strategy, infoset) -> action`, summed over infosets."""
        return sum(
            self.value(i, self.everything, deviation) - self.value(i, self.everything) for i in infosets
        )


def _grouped(items, key):
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def views(profile):
    return [View(profile, player) for player in range(profile.game.num_players)]


def gaps(profile):
    """The six gaps: fractions if the profile has exact weights."""
    players = [view.gaps() for view in views(profile)]
    return {name: max(own[name] for own in players) for name in GAPS}


def k_efce_gap(profile, k):
    return max(view.k_gap(k) for view in views(profile))


def replay(profile, gap, deviation):
    """What a reported deviation really gains."""
    view, moves = View(profile, deviation.player), _grouped(deviation.moves, lambda move: move.infoset)

    def applies(move, pure):
        if hasattr(move, "told"):
            return plays_to({pure: 1}, move.told)
        return view.heard(pure, move.infoset)[: len(move.heard)] == move.heard

    def play(pure, infoset):
        actions = [move.action for move in moves[infoset] if applies(move, pure)]
        assert len(actions) <= 1
        return actions[0] if actions else pure[infoset]

    is_counterfactual = gap in ("bce_gap", "counterfactual_nfce_gap")
    return view.regret(play, [deviation.infoset] if is_counterfactual and deviation.moves else view.roots)
