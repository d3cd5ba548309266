"""The "against hope" step (Jiang and Leyton-Brown 2011): a pure profile that a mixed deviation cannot beat.

The master's duals mix each player's trigger deviations. A strategy that this mixture maps to itself gains
nothing from it, whatever the others do. So the product of these fixed points has an expected gain of 0, and
best responses, player by player, turn it into a pure profile whose gain is at most 0.
"""

import numpy as np
from scipy import sparse

from equilibria.solvers.budget import Budget
from equilibria.solvers.highs import LinearProgram
from equilibria.solvers.incentives import Incentives, PlayerRows
from equilibria.solvers.tables import Pure, best_response, flow_constraints, matrix, played
from games.arrays import Floats

MAX_ROUNDS = 10


def fixed_point(rows: PlayerRows, duals: Floats, budget: Budget) -> Floats:
    """The sequence form `x` in which the deviations move as much into each sequence as out of it."""
    treeplex, count = rows.triggers.treeplex, len(rows.sequence)
    size, rates = treeplex.num_sequences, np.maximum(duals, 0) / rows.scale
    if not rates.any():
        return treeplex.reach(treeplex.uniform())
    rates /= rates.max()
    into = matrix(rates[:count], rows.sequence, rows.triggers.key[rows.trigger[:count]], (size, size))
    sequences, triggers = rows.triggers.obeying(np.arange(size))
    firing = np.bincount(rows.trigger[count:], rates[count:], size)
    balance = into - matrix(firing[triggers], sequences, sequences, (size, size))
    flow, total = flow_constraints(treeplex)
    bounds = np.concatenate([np.zeros(size), total])
    program = LinearProgram(bounds, bounds)
    strategy = program.add_columns(sparse.vstack([balance, flow]))
    # The duals are rounded, so make the imbalance least rather than 0.
    identity = sparse.eye_array(size)
    program.add_columns(sparse.hstack([identity, -identity]), costs=np.full(2 * size, -1.0))
    program.solve("dual", budget)
    return program.values()[strategy]


def purify(incentives: Incentives, worth: Floats, strategies: list[Floats]) -> tuple[Pure, float]:
    """From a product of sequence forms, climb by best responses to a pure profile of high total `worth`."""
    relevant = np.flatnonzero(worth)
    entries, worth = incentives.entries[relevant].T, worth[relevant]
    reach = np.array([strategy[own] for strategy, own in zip(strategies, entries, strict=True)])
    value = -np.inf
    for _ in range(MAX_ROUNDS):
        profile = []
        for player, treeplex in enumerate(incentives.game.treeplexes):
            reach[player] = 1.0
            utility = np.bincount(entries[player], worth * reach.prod(axis=0), treeplex.num_sequences)
            profile.append(best_response(treeplex, utility.astype(np.float64)))
            reach[player] = played(treeplex, profile[-1])[entries[player]]
        before, value = value, float(worth @ reach.prod(axis=0))
        if value <= before + 1e-12:
            break
    return tuple(profile), value


def against_hope(incentives: Incentives, duals: Floats, worth: Floats, budget: Budget) -> Pure:
    spans = zip(incentives.players, incentives.starts[:-1], incentives.starts[1:], strict=True)
    points = [fixed_point(rows, duals[start:stop], budget) for rows, start, stop in spans]
    return purify(incentives, worth, points)[0]
