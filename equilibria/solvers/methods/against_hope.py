"""The "against hope" step (Jiang and Leyton-Brown 2011): a pure profile that a mixed deviation cannot beat.

The master's duals mix each player's trigger deviations. A strategy that this mixture maps to itself gains
nothing from it, whatever the others do. So the product of these fixed points has an expected gain of 0, and
best responses, player by player, turn it into a pure profile whose gain is at most 0.
"""

import numpy as np

from equilibria.solvers.lp.incentives import Incentives, PlayerRows
from equilibria.solvers.lp.pure_profiles import Pure
from equilibria.solvers.methods.markov import stationary
from games.support.arrays import Floats

MAX_ROUNDS = 10


def fixed_point(rows: PlayerRows, duals: Floats) -> Floats:
    """The sequence form `x` in which the deviations move as much into each sequence as out of it.

    It is found top-down. At each infoset it is stationary for a chain on the actions, which the infoset's
    own triggers and those above it drive.
    """
    treeplex, sequence, count = (
        rows.deviations.treeplex,
        rows.deviations.played[rows.options],
        len(rows.options),
    )
    rates, key = (np.maximum(duals, 0) / rows.scale)[:count], rows.deviations.heard[rows.options]
    own = treeplex.infoset_of[key] == treeplex.infoset_of[sequence]
    within = np.zeros((treeplex.num_sequences, treeplex.num_actions.max(initial=0)))  # [Ia, b] from Ib to Ia
    within[sequence[own], treeplex.action_of[key[own]]] = rates[own]
    x = np.eye(1, treeplex.num_sequences)[0]
    for level in treeplex.levels:
        from_above = np.bincount(sequence, rates * x[key], len(x))
        for width in np.unique(treeplex.num_actions[level]):
            infosets = level[treeplex.num_actions[level] == width]
            sequences, reach = (
                treeplex.first[infosets, None] + np.arange(width),
                x[treeplex.parent[infosets], None],
            )
            chains = reach[:, None] * within[sequences, :width].mT + from_above[sequences][:, None]
            x[sequences] = reach * stationary(_irreducible(chains))
    return x


def _irreducible(rates: Floats) -> Floats:
    """Scale each chain of `[chains, from, to]`, and add a tiny rate between all of its states."""
    largest = rates.max(axis=(1, 2), keepdims=True)
    return rates / np.where(largest > 0, largest, 1.0) + 1e-14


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
            profile.append(treeplex.best_response(utility.astype(np.float64)))
            reach[player] = treeplex.played(profile[-1])[entries[player]]
        before, value = value, float(worth @ reach.prod(axis=0))
        if value <= before + 1e-12:
            break
    return tuple(profile), value


def against_hope(incentives: Incentives, duals: Floats, worth: Floats) -> Pure:
    spans = zip(incentives.players, incentives.starts[:-1], incentives.starts[1:], strict=True)
    points = [fixed_point(rows, duals[start:stop]) for rows, start, stop in spans]
    return purify(incentives, worth, points)[0]
