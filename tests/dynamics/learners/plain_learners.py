"""The learners written plainly from their papers, one infoset at a time, with RM+ throughout."""

import itertools

import numpy as np


def path(treeplex, infoset):
    """The player's earlier (infoset, action) pairs, from the root."""
    pairs, sequence = [], treeplex.parent[infoset]
    while sequence:
        pairs.append((treeplex.infoset_of[sequence], treeplex.action_of[sequence]))
        sequence = treeplex.parent[pairs[-1][0]]
    return pairs[::-1]


def own(treeplex, infoset):
    return range(treeplex.first[infoset], treeplex.first[infoset] + treeplex.num_actions[infoset])


def children(treeplex, sequence):
    return np.flatnonzero(treeplex.parent == sequence)


def action_value(treeplex, strategy, g, sequence):
    below = (s for child in children(treeplex, sequence) for s in own(treeplex, child))
    return g[sequence] + sum(strategy[s] * action_value(treeplex, strategy, g, s) for s in below)


def matched(regrets):
    return regrets / regrets.sum() if regrets.sum() > 0 else np.full(len(regrets), 1 / len(regrets))


class PlainTrigger:
    """Keeps the mixed trigger deviation of Farina et al. (2022) as a matrix on the sequence form."""

    def __init__(self, treeplex, start):
        self.treeplex, self.triggers = treeplex, range(1, treeplex.num_sequences)
        self.weights, self.weight_regrets = (
            matched(np.zeros(len(self.triggers))),
            np.zeros(len(self.triggers)),
        )
        self.q = {trigger: start.copy() for trigger in self.triggers}
        self.regrets = {trigger: np.zeros_like(start) for trigger in self.triggers}

    def _subtree(self, sequences):
        for s in sequences:
            yield s
            for child in children(self.treeplex, s):
                yield from self._subtree(own(self.treeplex, child))

    def _deviation(self, trigger):
        treeplex, matrix = self.treeplex, np.eye(self.treeplex.num_sequences)
        for s in self._subtree([trigger]):
            matrix[s, s] = 0
        start = own(treeplex, treeplex.infoset_of[trigger])
        reach = {}
        for s in self._subtree(start):
            reach[s] = self.q[trigger][s] * (
                1 if s in start else reach[treeplex.parent[treeplex.infoset_of[s]]]
            )
            matrix[s, trigger] += reach[s]
        return matrix

    def residual(self, strategy):
        """How far `strategy` is from a fixed point of the mixed deviation."""
        x = self.treeplex.reach(strategy)
        moves = (w * (self._deviation(t) @ x - x) for w, t in zip(self.weights, self.triggers, strict=True))
        return np.abs(sum(moves)).max()

    def observe(self, strategy, g):
        treeplex, x = self.treeplex, self.treeplex.reach(strategy)
        gains = np.array([g @ (self._deviation(trigger) @ x - x) for trigger in self.triggers])
        self.weight_regrets = np.maximum(self.weight_regrets + gains - self.weights @ gains, 0)
        self.weights = matched(self.weight_regrets)
        for trigger, q in self.q.items():
            values = np.array([action_value(treeplex, q, x[trigger] * g, s) for s in range(len(g))])
            for infoset in range(treeplex.num_infosets):
                s, regrets = own(treeplex, infoset), self.regrets[trigger]
                regrets[s] = np.maximum(regrets[s] + values[s] - q[s] @ values[s], 0)
                q[s] = matched(regrets[s])


def time_selections(treeplex, infoset, name):
    """The internal and the external memories at an infoset, each a list of recommended sequences."""
    earlier = path(treeplex, infoset)
    played = [treeplex.first[j] + a for j, a in earlier]
    prefixes = [played[:k] for k in range(len(played) + 1)]
    triggers = [[*played[:k], s] for k, (j, _) in enumerate(earlier) for s in own(treeplex, j)]
    histories = [list(h) for h in itertools.product(*(own(treeplex, j) for j, _ in earlier))]
    if isinstance(name, int):
        disobeyed = [np.cumsum(np.not_equal(h, played)) for h in histories]
        pairs = list(zip(histories, disobeyed, strict=True))
        cut = {tuple(h[: np.argmax(d == name) + 1]) for h, d in pairs if name in d}
        return [h for h, d in pairs if name not in d], [list(h) for h in cut]
    return {
        "blind_action": ([], [played]),
        "informed_action": ([played], []),
        "blind_cf": ([], [[]]),
        "informed_cf": ([[]], []),
        "bps": ([], prefixes),
        "cfps": (prefixes, []),
        "causal": ([played], triggers),
        "csps": ([played], [[], *triggers]),
        "tips": ([[], *triggers], []),
        "behavioral": (histories, []),
    }[name]


class PlainEfr:
    """Time-selection RM+ (Morrill et al. 2021). `name` is a deviation set, or the K of a K-EFCE."""

    def __init__(self, treeplex, name):
        self.treeplex, self.changes = treeplex, []  # (infoset, memory, matrix of the change less identity)
        for infoset, n in enumerate(treeplex.num_actions):
            internal, external = time_selections(treeplex, infoset, name)
            eye = np.eye(n)
            for memory, a in itertools.product(external, range(n)):
                self.changes.append((infoset, memory, np.outer(eye[a], np.ones(n)) - eye))
            for memory, (a, b) in itertools.product(internal, itertools.permutations(range(n), 2)):
                self.changes.append((infoset, memory, np.outer(eye[a] - eye[b], eye[b])))
        self.regrets = np.zeros(len(self.changes))

    def _moves(self, strategy):
        for infoset, memory, matrix in self.changes:
            move, s = np.zeros(len(strategy)), own(self.treeplex, infoset)
            move[s] = strategy[memory].prod() * matrix @ strategy[s]
            yield move

    def residual(self, strategy):
        """How far `strategy` is from a fixed point of the changes, weighted by their regrets."""
        return np.abs(self.regrets @ np.array(list(self._moves(strategy)))).max()

    def observe(self, strategy, g):
        values = np.array([action_value(self.treeplex, strategy, g, s) for s in range(len(g))])
        self.regrets = np.maximum(self.regrets + np.array(list(self._moves(strategy))) @ values, 0)
