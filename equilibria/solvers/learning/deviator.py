"""The deviator: for each trigger, a multiplier and a way to play on."""

from typing import NamedTuple

import numpy as np

from equilibria.gaps.deviators.triggers import trigger_layout_of
from equilibria.plans.flow import Flow, Nodes, arrange
from games import Game, Treeplex
from games.support.arrays import Bools, Ints

ABSENT = -1


class Deviator(NamedTuple):
    """A flow with one root for each trigger, whose value is the multiplier.

    Below a root lie the continuations of its trigger, as the part of the player's table `G` that they read.
    """

    flow: Flow
    cell_variables: list[Ints]  # for each player, `[cells]` the variable of each cell of `G`, or ABSENT
    passed_roots: list[Ints]  # for each player, `[sequences]` the trigger that playing it obeys, or ABSENT


def deviator_of(game: Game, concept: str) -> Deviator:
    """The deviations of all players under `"efce"`, `"efcce"` or `"nfcce"`."""
    passed_roots, num_roots = [], 0
    for treeplex in game.treeplexes:
        passed = _passed_triggers(treeplex, concept)
        passed_roots.append(np.where(passed == ABSENT, ABSENT, num_roots + passed))
        num_roots += int(passed.max()) + 1
    parts, cell_variables, count = [], [], num_roots
    for treeplex, roots in zip(game.treeplexes, passed_roots, strict=True):
        nodes, variables = _continuations(treeplex, concept, roots, count)
        parts.append(nodes)
        cell_variables.append(variables)
        count += len(nodes.options)
    flow, number = arrange(num_roots, parts)
    number = np.append(number, np.int32(ABSENT))
    return Deviator(flow, [number[own] for own in cell_variables], passed_roots)


def _passed_triggers(treeplex: Treeplex, concept: str) -> Ints:
    """`[sequences]` the number of the trigger that a player obeys by playing each sequence, or ABSENT.

    An infoset with one action needs no trigger, since leaving there is a sum of triggers further down.
    """
    infosets = treeplex.infoset_of[1:]
    if concept == "nfcce":
        passes, name = treeplex.depth[infosets] == 0, 0 * infosets
    else:
        passes = treeplex.num_actions[infosets] > 1
        name = infosets if concept == "efcce" else np.arange(len(infosets))
    passed = np.full(treeplex.num_sequences, ABSENT)
    passed[1:][passes] = np.unique(name[passes], return_inverse=True)[1]
    return passed


def _continuations(treeplex: Treeplex, concept: str, roots: Ints, offset: int) -> tuple[Nodes, Ints]:
    """One player's nodes, with options that are numbered from `offset`, and `[cells]` those numbers."""
    layout = trigger_layout_of(treeplex)
    table, passing = layout.table, np.flatnonzero(roots != ABSENT)
    starts = layout.told[passing - 1] if concept == "efce" else layout.arrived[treeplex.infoset_of[passing]]
    root_of = np.full(len(table.infoset), ABSENT)
    root_of[starts] = roots[passing]

    is_open: Bools = np.ones(table.num_cells, bool)
    is_open[0] = False
    if concept == "efce":  # To obey a trigger and leave later is a sum of triggers further down.
        is_open[table.start[starts] + treeplex.action_of[passing]] = False
    is_met = root_of != ABSENT
    for level in table.levels:
        is_met[level] |= is_open[table.above[level]]
        cells = slice(table.start[level.start], table.start[level.stop])
        is_open[cells] &= np.repeat(is_met[level], table.width[level])

    met, variables = np.flatnonzero(is_met), np.where(is_open, offset + np.cumsum(is_open) - 1, ABSENT)
    is_start, ones = root_of[met] != ABSENT, np.ones(len(met), np.int32)
    nodes = Nodes(
        width=table.width[met] - (is_start & (concept == "efce")),
        options=variables[is_open],
        num_sources=ones,
        sources=np.where(is_start, root_of[met], variables[table.above[met]]),
        player=treeplex.player * ones,
        infoset=table.infoset[met],
    )
    return nodes, variables
