"""The deviation sets of EFR, defined by what a deviating player may remember of past recommendations.

A *context* is one such memory at one infoset. Its weight, the time selection function of Morrill et
al. (2021), is the probability of the recommendations remembered. A deviation set is a small automaton
that says which contexts at an infoset lead to which contexts at the infosets below it. A context is
*informed* if the player sees the recommendation at its infoset before choosing, and *blind* if not.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from games import Treeplex
from games.support.arrays import Bools, Floats, Ints, expand

# What is remembered of the recommendation at the infoset just left: that it was the action played,
# that it was one particular other action, that it was one particular action, or nothing.
Memo = Literal["obeyed", "disobeyed", "any", "nothing"]


class Mode(NamedTuple):
    """A state of the automaton."""

    is_informed: bool  # whether the player sees the recommendation here; if blind, only "nothing" can follow
    moves: tuple[tuple[Memo, int], ...]  # what is remembered next, and in which mode
    deviates: bool = True  # whether the context has regrets: internal if informed, external if blind


@dataclass(frozen=True)
class DeviationSet:
    """An automaton of modes, and the modes that a root infoset starts in."""

    modes: tuple[Mode, ...]
    start: tuple[int, ...] = (0,)


_BLIND = Mode(False, (("nothing", 1),))
_INFORMED = Mode(True, (("nothing", 1),))
_ON_PATH: tuple[tuple[Memo, int], ...] = (("obeyed", 0), ("obeyed", 1))
_CAUSAL = (Mode(True, (("obeyed", 0), ("any", 1))), _BLIND)

CAUSAL = DeviationSet(_CAUSAL)
DEVIATION_SETS = {
    "blind_action": DeviationSet((Mode(True, _ON_PATH, deviates=False), Mode(False, ())), (0, 1)),
    "informed_action": DeviationSet((Mode(True, (("obeyed", 0),)),)),
    "blind_cf": DeviationSet((Mode(False, (("nothing", 0),)),)),
    "informed_cf": DeviationSet((Mode(True, (("nothing", 0),)),)),
    "bps": DeviationSet((Mode(True, _ON_PATH, deviates=False), _BLIND), (0, 1)),
    "cfps": DeviationSet((Mode(True, _ON_PATH, deviates=False), _INFORMED), (0, 1)),
    "csps": DeviationSet(_CAUSAL, (0, 1)),
    "tips": DeviationSet((Mode(True, (("obeyed", 0), ("any", 1)), deviates=False), _INFORMED), (0, 1)),
    "behavioral": DeviationSet((Mode(True, (("any", 0),)),)),
}


def up_to(k: int) -> DeviationSet:
    """The deviations of a K-EFCE: mode `j` has disobeyed `j` times, and mode `k` is blind."""
    informed = [Mode(True, (("obeyed", j), ("disobeyed", j + 1))) for j in range(k)]
    return DeviationSet((*informed, Mode(False, (("nothing", k),))))


def count_contexts(treeplex: Treeplex, deviations: DeviationSet) -> tuple[Floats, Floats]:
    """`[infosets]` how many contexts are informed and how many blind, without listing them."""
    counts = np.zeros((len(deviations.modes), treeplex.num_infosets))
    counts[np.ix_(deviations.start, treeplex.depth == 0)] = 1
    for level in treeplex.levels[1:]:
        above = treeplex.infoset_of[treeplex.parent[level]]
        width = treeplex.num_actions[above]
        ways = {"obeyed": 1, "disobeyed": width - 1, "any": width, "nothing": 1}
        for source, mode in enumerate(deviations.modes):
            for memo, target in mode.moves:
                counts[target, level] += np.minimum(counts[source, above] * ways[memo], 1e200)
    is_informed = np.array([mode.is_informed for mode in deviations.modes])
    return counts[is_informed].sum(axis=0), counts[~is_informed].sum(axis=0)


class Contexts(NamedTuple):
    """Every context of a treeplex. Each field has the shape `[contexts]`, and -1 stands for none."""

    infoset: Ints
    is_informed: Bools
    deviates: Bools
    rank: Ints  # the place among the infoset's informed contexts, or among its blind ones
    parent: Ints  # the context at the infoset above
    origin: Ints  # the context in which the last remembered recommendation was seen
    heard: Ints  # that recommendation


def list_contexts(treeplex: Treeplex, deviations: DeviationSet) -> Contexts:
    """Run the automaton down the treeplex, a level at a time."""
    roots = np.flatnonzero(treeplex.depth == 0)
    level = np.full((5, len(roots) * len(deviations.start)), -1)  # infoset, mode, parent, origin, heard
    level[0], level[1] = np.repeat(roots, len(deviations.start)), np.tile(deviations.start, len(roots))
    levels, base = [level], 0
    for infosets in treeplex.levels[1:]:
        level = _next_level(treeplex, deviations, infosets, level, base)
        base += levels[-1].shape[1]
        levels.append(level)
    infoset, mode, parent, origin, heard = np.concatenate(levels, axis=1)
    is_informed = np.array([m.is_informed for m in deviations.modes])[mode]
    group = 2 * infoset + is_informed
    rank = np.empty_like(group)
    rank[np.argsort(group, kind="stable")] = expand(np.bincount(group))[1]
    deviates = np.array([m.deviates for m in deviations.modes])[mode]
    return Contexts(infoset, is_informed, deviates, rank, parent, origin, heard)


def _next_level(treeplex: Treeplex, deviations: DeviationSet, infosets: Ints, upper: Ints, base: int) -> Ints:
    """The contexts of `infosets`, from those of the level above, which are numbered from `base`."""
    above = treeplex.infoset_of[treeplex.parent[infosets]]
    order = np.argsort(upper[0], kind="stable")
    first, last = (np.searchsorted(upper[0, order], above, side) for side in ("left", "right"))
    place, within = expand(last - first)
    parents = order[first[place] + within]
    played, width = treeplex.action_of[treeplex.parent[infosets]][place], treeplex.num_actions[above][place]
    found = [np.zeros((5, 0), int)]
    for source, mode in enumerate(deviations.modes):
        matching = np.flatnonzero(upper[1, parents] == source)
        for memo, target in mode.moves:
            pairs, heard = matching, played[matching]
            if memo in ("any", "disobeyed"):
                copy, heard = expand(width[matching])
                keep = (heard != played[matching][copy]) | (memo == "any")
                pairs, heard = matching[copy][keep], heard[keep]
            parent = parents[pairs]
            origin, heard = upper[3:, parent] if memo == "nothing" else (base + parent, heard)
            modes = np.full_like(parent, target)
            found.append(np.stack([infosets[place[pairs]], modes, base + parent, origin, heard]))
    return np.concatenate(found, axis=1)
