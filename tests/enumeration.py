"""Equilibria by enumeration: one LP variable for each pure profile, one row for each pure deviation.

It reads the tree alone, and shares no code with the solvers.
"""

import itertools
import math

import numpy as np
from oracle import walk, widths
from scipy.optimize import linprog


class Enumeration:
    def __init__(self, game, concept="efce"):
        self.game, plays = game, walk(game)
        players = range(game.num_players)
        strategies = [list(itertools.product(*map(range, widths(game, player)))) for player in players]
        # For each player, [strategies, leaves]: whether the strategy makes all of the player's moves.
        agrees = [
            np.array([[makes(pure, moves[i]) for _, _, moves in plays] for pure in strategies[i]], float)
            for i in players
        ]
        chance = np.array([float(play[0]) for play in plays])
        profiles = np.array(list(itertools.product(*(range(len(own)) for own in strategies))))
        factors = [agrees[i][profiles[:, i]] for i in players]
        self.outcomes = (chance * math.prod(factors)).T  # [leaves, profiles]
        rows = [np.zeros(len(profiles))]
        for i in players:
            others = chance * game.payoffs[:, i] * math.prod(factors[:i] + factors[i + 1 :])
            paths = [moves[i] for _, _, moves in plays]
            for fires, below, replacements in triggers(concept, paths, strategies[i]):
                fired = np.array([makes(pure, fires) for pure in strategies[i]])[profiles[:, i]]
                obeying = (others * factors[i]) @ below
                rows += [fired * (others @ (below * new) - obeying) for new in replacements]
        self.gains = np.unique(rows, axis=0)

    def best(self, values, sign=1):
        """The highest expected value of an equilibrium, or with `sign=-1` the lowest."""
        return -sign * self._minimize(-sign * (values @ self.outcomes), self.gains, np.zeros(len(self.gains)))

    def distance(self, target):
        """Half the least L1 distance from an equilibrium's outcomes to `target`."""
        leaves, profiles = self.outcomes.shape
        excess, nothing = -np.eye(leaves), np.zeros((len(self.gains), leaves))
        rows = np.block([[self.gains, nothing], [self.outcomes, excess], [-self.outcomes, excess]])
        bounds = np.concatenate([np.zeros(len(self.gains)), target, -target])
        return self._minimize(np.repeat([0, 0.5], [profiles, leaves]), rows, bounds)

    def _minimize(self, costs, rows, bounds):
        total = np.arange(len(costs)) < self.outcomes.shape[1]
        tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        result = linprog(costs, rows, bounds, total[None].astype(float), [1.0], options=tight)
        assert result.status == 0, result.message
        return result.fun


def makes(pure, moves):
    return all(pure[infoset] == action for infoset, action in moves)


def triggers(concept, paths, strategies):
    """The moves that fire each trigger, the leaves that it affects, and those that each deviation allows."""
    if concept == "nfcce":
        yield [], np.ones(len(paths)), {tuple(makes(pure, path) for path in paths) for pure in strategies}
        return
    before = {infoset: list(path[:k]) for path in paths for k, (infoset, _) in enumerate(path)}
    for infoset, lead in before.items():
        below = np.array([infoset in dict(path) for path in paths], float)
        replacements = {tuple(makes(pure, path[len(lead) :]) for path in paths) for pure in strategies}
        heard = [[(infoset, action)] for action in {pure[infoset] for pure in strategies}]
        for last in heard if concept == "efce" else [[]]:
            yield lead + last, below, replacements
