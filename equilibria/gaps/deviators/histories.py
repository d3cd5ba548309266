"""The gaps of a player who stays informed after disobeying, and the table of all their histories.

A *history* at `I` is the recommendation at every `J ⪯ I`. Its cells hold `Σ_t α_t · P_t(history) · g_t(Ia)`.
"""

from functools import lru_cache

import numpy as np

from equilibria.gaps.blocks import Blocks, Side
from equilibria.gaps.deviations import Move, Moves, Plan
from equilibria.gaps.deviators.induction import Table
from equilibria.indexing import ranges
from equilibria.profiles.supports import COUNT_CAP as COUNT_CAP
from games import Treeplex
from games.support.arrays import Floats, expand

MAX_CELLS = 10**9  # no limit can be raised past this many cells, which take about 100 GB


def count_histories(treeplex: Treeplex) -> Floats:
    """`[infosets]` the number of histories at each infoset."""
    logarithm = treeplex.along_paths(np.add, np.log(treeplex.num_actions, dtype=np.float64), 0)[:-1]
    return np.rint(np.exp(np.minimum(logarithm, np.log(COUNT_CAP))))


def count_cells(treeplex: Treeplex) -> float:
    """The number of cells in the table of all histories."""
    return float(count_histories(treeplex) @ treeplex.num_actions)


class AllHistories:
    """The table of all histories, filled by matrix products. Check `count_cells` before building one."""

    def __init__(self, treeplex: Treeplex) -> None:
        width = treeplex.num_actions
        above, order = treeplex.infoset_above, treeplex.top_down
        count = treeplex.along_paths(np.multiply, width.astype(np.int64), 1)
        base = np.full(len(count), -1)  # each infoset's first node
        base[order] = np.cumsum(count[order]) - count[order]
        place, rank = expand(count[order])
        infoset = order[place]
        earlier, action = np.divmod(rank, width[infoset])
        signal, parent = treeplex.first[infoset] + action, base[above[infoset]] + earlier
        self.table = table = Table(treeplex, infoset, signal, parent)

        # Most histories end at an infoset with none below it. Their probabilities are never formed:
        # the last recommendation's factor moves to g's side, where all earlier histories share it.
        formed = (treeplex.fans.size[:-1] > 0) | (count[above] <= width)
        is_formed = formed[infoset]
        row = np.append(np.cumsum(is_formed), 0)  # a node's row of probabilities; row 0 holds the weights
        self.num_rows = int(is_formed.sum()) + 1
        steps = [level.start + np.flatnonzero(is_formed[level]) for level in table.levels]
        self._steps = [(row[nodes[0]], row[parent[nodes]], signal[nodes]) for nodes in steps if len(nodes)]

        own = np.flatnonzero(formed)
        sequences = treeplex.sequences(own)
        infosets = treeplex.infoset_of[sequences]
        self._formed = Blocks(
            Side(count[own], row[ranges(base[own], count[own])][None]),
            Side(width[own], sequences[None]),
            origin=table.start[base[infosets]] + treeplex.action_of[sequences],
            stride=width[infosets],
        )

        last = np.flatnonzero(~formed)
        last = last[np.argsort(above[last], kind="stable")]
        place, pair = expand(width[last] ** 2)
        infosets = last[place]
        parents, columns = np.unique(above[infosets], return_counts=True)
        self._shared = Blocks(
            Side(count[parents], row[ranges(base[parents], count[parents])][None]),
            Side(columns, treeplex.first[infosets] + np.array(np.divmod(pair, width[infosets]))),
            origin=table.start[base[infosets]] + pair,
            stride=width[infosets] ** 2,
        )
        self.widest = max(self.num_rows, self._formed.widest, self._shared.widest)

    def add(self, values: Floats, weights: Floats, behavior: Floats, utilities: Floats) -> None:
        """Add weighted behavior strategies and their `g`, both `[sequences, n]`, to `values` `[cells]`."""
        probability = np.empty((self.num_rows, len(weights)))
        probability[0] = weights
        for start, earlier, signal in self._steps:
            rows = probability[start : start + len(signal)]
            np.multiply(probability.take(earlier, axis=0), behavior.take(signal, axis=0), out=rows)
        self._formed.add(values, [probability], [utilities])
        self._shared.add(values, [probability], [behavior, utilities])


@lru_cache(maxsize=4)
def all_histories_of(treeplex: Treeplex) -> AllHistories:
    """The layout of all histories of a treeplex, built once."""
    return AllHistories(treeplex)


class HistoryGains:
    """What one player gains by behavioral deviations, given a table's values, which are overwritten."""

    def __init__(self, table: Table, values: np.ndarray) -> None:
        self._table, self._roots = table, np.flatnonzero(table.treeplex.depth == 0)
        # A blind node lies past a disobeyed recommendation, so its entry reaches no root.
        self._told = np.maximum(table.treeplex.action_of, 0)[table.signal]
        obeying = table.follow(values.copy(), self._told)
        best = table.solve(values)
        self._is_worse = table.falls_short(values, best)
        self._regret = np.zeros(table.treeplex.num_infosets, values.dtype)  # counterfactual, at each infoset
        np.add.at(self._regret, table.infoset, best - obeying)

    def gaps(self) -> dict[str, float]:
        """The two gaps of this player."""
        return {"full_efce_gap": self._regret[self._roots].sum(), "bce_gap": self._regret.max(initial=0)}

    def plan(self, gap: str) -> Plan:
        """The deviation that attains one of the two gaps. It obeys wherever that is as good as not to."""
        table = self._table
        infoset = int(self._regret.argmax()) if gap == "bce_gap" else None
        starts = np.flatnonzero(table.parent < 0 if infoset is None else table.infoset == infoset)
        disobeys = self._is_worse[table.start[:-1] + self._told]
        actions = np.where(disobeys, table.first_actions(self._is_worse), self._told)

        def move(node: int) -> Move:
            heard, earlier = [], node
            while earlier >= 0:
                heard.append(int(self._told[earlier]))
                earlier = table.parent[earlier]
            return Move(int(table.infoset[node]), tuple(heard[::-1]), int(actions[node]))

        return Plan(infoset, moves=Moves(np.flatnonzero(table.visited(starts, actions) & disobeys), move))
