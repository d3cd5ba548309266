"""Leaves that no equilibrium reaches, found by comparing payoffs alone.

In a game like the centipede, each step of the backward argument multiplies an LP's rounding errors. Ruling
these leaves out beforehand keeps the LP well conditioned.
"""

import numpy as np

from equilibria.solvers.budget import Budget
from equilibria.solvers.lp.incentives import Incentives
from games.support.arrays import Bools


def ruled_out(incentives: Incentives, budget: Budget) -> Bools:
    """`[leaves]` some of the leaves whose probability is 0 in every equilibrium.

    If obeying a trigger can pay no more than one action of its infoset guarantees, it must never pay less.
    The guarantee counts every leaf, since a threat need not be credible.
    """
    game, triggers = incentives.game, []
    live, out = np.flatnonzero(game.chance > 0), np.zeros(game.num_leaves, bool)
    if incentives.concept == "nfcce":
        return out
    for rows, treeplex, last in zip(incentives.players, game.treeplexes, game.leaf_sequences, strict=True):
        payoff = rows.payoffs.unit[live]
        worst, guarantee = np.full(treeplex.num_sequences, np.inf), np.full(treeplex.num_infosets, -np.inf)
        below, sequence = treeplex.prefixes(last[live])
        np.minimum.at(worst, sequence, payoff[below])
        np.maximum.at(guarantee, treeplex.infoset_of[1:], worst[1:])
        below, trigger = rows.triggers.obeying(last[live])
        triggers.append((live[below], trigger, payoff[below] - guarantee[treeplex.infoset_of[trigger]]))
    before = -1
    while out.sum() > before:
        before = int(out.sum())
        budget.check_time()
        for leaf, trigger, surplus in triggers:
            hopeful = np.bincount(trigger, (surplus > 0) & ~out[leaf]) > 0
            out[leaf[(surplus < 0) & ~hopeful[trigger]]] = True
    return out
