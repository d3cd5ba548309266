"""Swap deviations: a player hears their whole reduced strategy at the start, and then plays any other."""

from dataclasses import dataclass

import numpy as np

from equilibria.concepts.deviations import NONE, DeviationClass, Deviations
from equilibria.concepts.triggers import continuations
from games import Treeplex
from games.support.arrays import Bools, Floats, Ints, expand


def count_reduced_strategies(treeplex: Treeplex) -> float:
    """The number of a player's reduced strategies, which name an action only where they lead.

    Args:
        treeplex: The player's infosets and sequences.
    """
    counts = np.ones(treeplex.num_sequences)
    with np.errstate(over="ignore"):
        for level, sequences in zip(treeplex.levels[::-1], treeplex.level_sequences[::-1], strict=True):
            widths = treeplex.num_actions[level]
            ways = np.add.reduceat(counts[sequences], np.cumsum(widths) - widths)
            np.multiply.at(counts, treeplex.parent[level], ways)
    return float(counts[0])


def reduced_strategies(treeplex: Treeplex) -> Bools:
    """`[strategies, sequences]` the sequences that each of a player's reduced strategies plays.

    Args:
        treeplex: The player's infosets and sequences.
    """
    plays = np.eye(1, treeplex.num_sequences, dtype=bool)
    for infoset in treeplex.top_down:
        parent = treeplex.parent[infoset]
        strategy, action = expand(np.where(plays[:, parent], treeplex.num_actions[infoset], 1))
        plays = plays[strategy]
        plays[np.arange(len(plays)), treeplex.first[infoset] + action] = plays[:, parent]
    return plays


@dataclass(frozen=True, eq=False)
class SwapDeviations(Deviations):
    """There is a trigger for each reduced strategy `r`, and its deviator has heard `num_sequences + r`."""

    plays: Bools  # [triggers, sequences]

    @property
    def told(self) -> list[list[int]]:
        return [(1 + np.flatnonzero(own[1:])).tolist() for own in self.plays]

    def obeying(self, sequences: Ints) -> tuple[Ints, Ints, Ints]:
        trigger, place = np.nonzero(self.plays[:, sequences] & (sequences > 0))
        return place, trigger, self.treeplex.num_sequences + trigger


class Swaps(DeviationClass):
    """Every map from reduced strategies to strategies. There are exponentially many triggers."""

    is_on_path = False

    def of(self, treeplex: Treeplex) -> Deviations:
        starts = np.flatnonzero(treeplex.parent == 0)
        plays = reduced_strategies(treeplex)[: None if len(starts) else 0]
        none = np.full(len(plays), NONE)
        roots = np.repeat(np.arange(len(plays)), len(starts))
        flow, played, root = continuations(treeplex, none, roots, np.tile(starts, len(plays)))
        heard, passed = treeplex.num_sequences + root, np.full(treeplex.num_sequences, NONE)
        return SwapDeviations(treeplex, flow, played, heard, root, passed, none, none, plays)

    def count(self, treeplex: Treeplex) -> Floats:
        return np.full(treeplex.num_sequences, 2 * min(count_reduced_strategies(treeplex), 1e200))
