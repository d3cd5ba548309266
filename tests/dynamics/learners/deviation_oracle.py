"""Regret against each deviation set by brute force: deviations are maps on pure strategies."""

import itertools

import numpy as np
from plain_learners import children, own, path
from scipy.optimize import linprog

from games import Treeplex

# Two roots, three own moves in a row, uneven widths, and a child that is numbered before its parent.
SMALL = Treeplex(np.array([6, 0, 3, 0]), np.array([2, 3, 2, 2]), np.array([2, 0, 1, 0]))


class Play:
    """Weighted rounds of behavior strategies and utilities, both `[rounds, sequences]`."""

    def __init__(self, treeplex, weights, strategies, utilities):
        self.treeplex = treeplex
        self.pure = np.array(list(itertools.product(*map(range, treeplex.num_actions))))
        probability = strategies[:, treeplex.first + self.pure].prod(axis=2)
        # [pure strategies, sequences] the utilities seen while each was the recommendation
        self.seen = (probability * (weights / weights.sum())[:, None]).T @ utilities

    def _value(self, pure):
        return (self.seen * self.treeplex.reach(self.treeplex.behavior(pure))).sum()

    def regret(self, name):
        if name in ("linear", "swap"):
            return (self._linear() if name == "linear" else self._swap()) - self._value(self.pure)
        if name == "behavioral":
            return self.regret(self.treeplex.num_infosets + 1)
        if isinstance(name, int):
            everyone = np.arange(len(self.pure))
            best = self.seen[:, 0].sum() + sum(
                self._best(i, everyone, name) for i in children(self.treeplex, 0)
            )
            return best - self._value(self.pure)
        deviated = self._triggers() if name == "trigger" else self._sequences(name)
        return max(map(self._value, deviated)) - self._value(self.pure)

    def _swap(self):
        """The best value for a player who hears their reduced strategy, and then plays anything."""
        forms, reduced = np.unique(self.treeplex.played(self.pure), axis=0, return_inverse=True)
        return sum((forms @ self.seen[reduced.ravel() == r].sum(axis=0)).max() for r in range(len(forms)))

    def _linear(self):
        """The best value of a matrix that maps each pure strategy to a sequence form, by an LP."""
        treeplex, forms = self.treeplex, self.treeplex.played(self.pure)
        size, infosets = treeplex.num_sequences, np.arange(treeplex.num_infosets)[:, None]
        balance = 1.0 * (treeplex.infoset_of == infosets) - np.eye(size)[treeplex.parent]
        constraints = np.kron(np.vstack([np.eye(size)[0], balance]), forms)
        best = linprog(
            -(self.seen.T @ forms).ravel(),
            A_ub=-np.kron(np.eye(size), forms),
            b_ub=np.zeros(size * len(forms)),
            A_eq=constraints,
            b_eq=np.arange(len(constraints)) < len(forms),
            bounds=(None, None),
        )
        return -best.fun

    def _best(self, infoset, told, budget):
        """The best value below an infoset for a player who can disobey `budget` more times and still hear."""
        heard = self.pure[told, infoset] if budget else np.full(len(told), -1)
        value = 0
        for b in np.unique(heard):
            group = told[heard == b]
            value += max(
                self.seen[group, s].sum()
                + sum(self._best(i, group, max(budget - (a != b), 0)) for i in children(self.treeplex, s))
                for a, s in enumerate(own(self.treeplex, infoset))
            )
        return value

    def _triggers(self):
        treeplex = self.treeplex
        for j in range(treeplex.num_infosets):
            below = [i == j or j in dict(path(treeplex, i)) for i in range(treeplex.num_infosets)]
            for c, then in itertools.product(range(treeplex.num_actions[j]), self.pure):
                yield np.where((self.pure[:, [j]] == c) & below, then, self.pure)

    def _sequences(self, name):
        """Leave at some infoset, head for a later one, change the action there, and then obey again."""
        treeplex = self.treeplex
        for target in range(treeplex.num_infosets):
            for a in range(treeplex.num_actions[target]):
                route = [*path(treeplex, target), (target, a)]
                starts = {"action": [len(route) - 1], "cf": [0]}.get(name.split("_")[-1], range(len(route)))
                informed = name in ("informed_action", "informed_cf", "cfps", "tips")
                for start in starts:
                    first = route[start][0]
                    triggers = range(treeplex.num_actions[first]) if name in ("csps", "tips") else [None]
                    for c, b in itertools.product(
                        triggers, range(treeplex.num_actions[target]) if informed else [None]
                    ):
                        deviated = self.pure.copy()
                        fires = (self.pure[:, first] == c) | (c is None)
                        for infoset, action in route[start:-1]:
                            deviated[fires, infoset] = action
                        deviated[fires & ((self.pure[:, target] == b) | (b is None)), target] = a
                        yield deviated
