"""A player's deviations as a flow, from which come the best deviation, the LP's rows and a deviator's play.

Let `G[h, s]` be what the sequence `s` pays a player, summed over the play in which their recommended strategy
holds `h`. Each root of the flow is a *trigger*, and a unit of flow below it is a deviation. That deviation
earns `G[heard[k], played[k]]` for each unit on the variable `k`, and gives up what obeying would have paid.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibria.plans.flow import Flow
from games import Treeplex
from games.support.arrays import Floats, Ints, expand

NONE = -1


@dataclass(frozen=True, eq=False)
class Deviations:
    """One player's deviations of one class. The flow's `infoset` tells where the deviator stands."""

    treeplex: Treeplex
    flow: Flow
    played: Ints  # [variables] the sequence that is played, or 0 where none is
    heard: Ints  # [variables] the last recommended sequence that the deviator has heard of
    root: Ints  # [variables] the trigger above each
    passed: Ints  # [sequences] the trigger that a player passes up by playing the sequence as told, or NONE
    infoset: Ints  # [triggers] where each fires, or NONE for the start of the game
    action: Ints  # [triggers] the recommendation that fires it, or NONE if it fires before one

    @property
    def told(self) -> list[list[int]]:
        """What `heard` stands for from `num_sequences` on: lists of sequences that were all recommended."""
        return []

    def name(self, trigger: int) -> tuple[int | None, int | None]:
        """A trigger's infoset and the action heard there, as far as it has them."""
        infoset, action = int(self.infoset[trigger]), int(self.action[trigger])
        return None if infoset == NONE else infoset, None if action == NONE else action

    def obeying(self, sequences: Ints) -> tuple[Ints, Ints, Ints]:
        """The triples of a place `k`, a trigger passed up on the way to `sequences[k]`, and what is heard."""
        place, earlier = self.treeplex.prefixes(sequences)
        triggers = self.passed[earlier]
        place = place[triggers != NONE]
        return place, triggers[triggers != NONE], sequences[place]

    def terms(self, sequences: Ints) -> tuple[Ints, Ints, Ints]:
        """Where the payoffs of `sequences` enter the gains: a place there, a variable, and what is heard.

        They count for an option that plays them, and against a trigger that is passed up on the way.
        """
        place, variable = members(*self._by_sequence, sequences)
        parts = zip((place, variable, self.heard[variable]), self.obeying(sequences), strict=True)
        place, variable, heard = (np.concatenate(part, dtype=np.int32) for part in parts)
        return place, variable, heard

    def best_gains(self, earned: Floats, obeyed: Floats) -> Floats:
        """`[triggers]` what the best deviation at each trigger gains.

        Args:
            earned: `[variables]` the sums `G[heard, played]`. Those that play nothing are not read.
            obeyed: `[sequences]` the sums `G[s, s]`.
        """
        sequences, triggers, _ = self.obeying(np.arange(len(obeyed)))
        forgone = np.bincount(triggers, obeyed[sequences], self.flow.num_roots)
        return self.flow.best_values(np.where(self.played > 0, earned, 0)) - forgone

    @cached_property
    def _by_sequence(self) -> tuple[Ints, Ints]:
        acts = np.flatnonzero(self.played)
        counts = np.bincount(self.played[acts], minlength=self.treeplex.num_sequences)
        return acts[np.argsort(self.played[acts], kind="stable")].astype(np.int32), counts


class DeviationClass(ABC):
    """A rule for what a deviating player may hear and do."""

    # Whether all that a deviator hears lies on their own way. A plan then needs only the entries of
    # sequences whose infosets share a path of the tree.
    is_on_path: bool

    @abstractmethod
    def of(self, treeplex: Treeplex) -> Deviations:
        """A player's deviations."""

    @abstractmethod
    def count(self, treeplex: Treeplex) -> Floats:
        """`[sequences]` at most how many results `terms` has for each."""


def members(items: Ints, counts: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """The pairs of a place `k` and an item of the group `groups[k]`.

    Args:
        items: The items of all groups, one group after another.
        counts: The number of items in each group.
        groups: The groups to list.
    """
    starts = np.cumsum(counts) - counts
    place, rank = expand(counts[groups])
    return place, items[starts[groups][place] + rank]
