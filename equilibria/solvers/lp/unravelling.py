"""Leaves that no equilibrium reaches, found by comparing payoffs alone.

In a game like the centipede, each step of the backward argument multiplies an LP's rounding errors, and
exact pivots would need thousands of steps to undo that. Ruling these leaves out beforehand keeps the LP well
conditioned. The argument is exact, and its steps become part of the proof.
"""

from typing import NamedTuple

import numpy as np

from equilibria.concepts import deviation_class
from equilibria.solvers.budget import Budget
from equilibria.solvers.objectives import LeafValues, live_leaves, utility
from equilibria.solvers.proofs.proof import Exclusion
from games import Game
from games.support.arrays import Bools, Ints


class Unravelled(NamedTuple):
    leaves: Bools  # [leaves] some of those whose probability is 0 in every equilibrium
    steps: tuple[Exclusion, ...]  # the argument


def unravel(game: Game, concept: str, budget: Budget) -> Unravelled:
    """If obeying a trigger can pay no more than one action of its infoset guarantees, it must never pay less.

    The guarantee counts every leaf, since a threat need not be credible.
    """
    triggers, steps = [], []
    live, out = np.flatnonzero(live_leaves(game)), np.zeros(game.num_leaves, bool)
    if concept == "nfcce":
        return Unravelled(out, ())
    for treeplex, last in zip(game.treeplexes, game.leaf_sequences, strict=True):
        deviations, payoff = (
            deviation_class(concept).of(treeplex),
            _ranks(utility(game, treeplex.player))[live],
        )
        worst, guarantee = np.full(treeplex.num_sequences, np.inf), np.full(treeplex.num_infosets, -np.inf)
        below, sequence = treeplex.prefixes(last[live])
        np.minimum.at(worst, sequence, payoff[below])
        np.maximum.at(guarantee, treeplex.infoset_of[1:], worst[1:])
        below, trigger, _ = deviations.obeying(last[live])
        triggers.append(
            (deviations.name, live[below], trigger, payoff[below] - guarantee[deviations.infoset[trigger]])
        )
    before = -1
    while out.sum() > before:
        before = int(out.sum())
        budget.check_time()
        for player, (name, leaf, trigger, surplus) in enumerate(triggers):
            hopeful = np.bincount(trigger, (surplus > 0) & ~out[leaf]) > 0
            is_lost = (surplus < 0) & ~hopeful[trigger] & ~out[leaf]
            out[leaf[is_lost]] = True
            steps += [Exclusion(player, *name(used)) for used in np.unique(trigger[is_lost]).tolist()]
    return Unravelled(out, tuple(steps))


def _ranks(values: LeafValues) -> Ints:
    """`[leaves]` whole numbers in the same order as the exact values, which floats might not tell apart."""
    rank = {value: k for k, value in enumerate(sorted(set(values.table)))}
    return np.array([rank[value] for value in values.table])[values.index]
