"""Trigger deviations: a player obeys up to some point, and from there plays on without advice."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from equilibria.concepts.deviations import NONE, DeviationClass, Deviations, members
from equilibria.plans.flow import Flow
from games import Treeplex
from games.support.arrays import Floats, Ints, expand


@dataclass(frozen=True)
class Triggers(DeviationClass):
    """The triggers that fire at the `start`, at an `infoset`, or on a `recommendation`.

    One that fires on a recommendation takes another action there: to obey it and leave later is a sum of
    triggers further down. For the same reason an infoset with one action has no trigger.
    """

    fires_at: Literal["start", "infoset", "recommendation"]
    is_on_path = True

    def of(self, treeplex: Treeplex) -> Deviations:
        passed = np.full(treeplex.num_sequences, NONE)
        heard: Ints
        starts: Ints
        action: Ints
        infoset: Ints
        if self.fires_at == "start":
            starts = np.flatnonzero(treeplex.parent == 0)
            passed[treeplex.sequences(starts)] = 0
            infoset = action = np.full(min(len(starts), 1), NONE)
            heard, roots = np.zeros_like(infoset), np.zeros_like(starts)
        else:
            starts = np.flatnonzero(treeplex.num_actions > 1)
            told = treeplex.sequences(starts)
            if self.fires_at == "infoset":
                passed[told] = expand(treeplex.num_actions[starts])[0]
                heard, action = treeplex.parent[starts], np.full(len(starts), NONE)
            else:
                passed[told] = np.arange(len(told))
                starts, heard, action = treeplex.infoset_of[told], told, treeplex.action_of[told]
            infoset, roots = starts, np.arange(len(starts))
        flow, played, root = continuations(treeplex, heard, roots, starts)
        return Deviations(treeplex, flow, played, heard[root], root, passed, infoset, action)

    def count(self, treeplex: Treeplex) -> Floats:
        if self.fires_at == "start":
            return np.full(treeplex.num_sequences, 2.0)
        widths = treeplex.num_actions
        pairs = (widths > 1) * (widths if self.fires_at == "recommendation" else 2)
        return treeplex.along_paths(np.add, pairs.astype(float), 0)[treeplex.infoset_of]


def continuations(treeplex: Treeplex, barred: Ints, roots: Ints, infosets: Ints) -> tuple[Flow, Ints, Ints]:
    """The flow of all ways to play on from some infosets, with a copy of the subtree for each trigger.

    The order of its variables is part of the learning solver's checkpoints.

    Args:
        treeplex: The player's infosets and sequences.
        barred: `[triggers]` a sequence that each may not play.
        roots: `[starts]` a trigger.
        infosets: `[starts]` an infoset at which that trigger's deviations begin.

    Returns:
        The flow, and `[variables]` the sequence that each plays and the trigger above it.
    """
    position = np.argsort(treeplex.top_down)
    children = np.argsort(treeplex.parent), np.bincount(treeplex.parent, minlength=treeplex.num_sequences)
    count, sources = len(barred), roots
    played, above, layers = [np.zeros(count, int)], [np.arange(count)], [np.zeros((3, 0), int)]
    while len(infosets):
        order = np.lexsort([roots, position[infosets]])
        roots, infosets, sources = roots[order], infosets[order], sources[order]
        node, sequences = expand(treeplex.num_actions[infosets])[0], treeplex.sequences(infosets)
        is_open = sequences != barred[roots[node]]
        layers.append(np.stack([np.bincount(node[is_open]), sources, infosets]))
        played.append(sequences[is_open])
        above.append(roots[node[is_open]])
        option, infosets = members(*children, played[-1])
        roots, sources = above[-1][option], count + option
        count += len(played[-1])
    width, sources, infosets = np.concatenate(layers, axis=1, dtype=np.int32)
    sizes, ones = np.array([layer.shape[1] for layer in layers[1:]], np.int32), np.ones_like(width)
    flow = Flow(len(barred), sizes, width, ones, sources, treeplex.player * ones, infosets)
    return flow, np.concatenate(played, dtype=np.int32), np.concatenate(above, dtype=np.int32)
