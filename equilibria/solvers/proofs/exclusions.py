"""Check the steps by which a proof rules out leaves."""

from collections.abc import Callable

import numpy as np

from equilibria.solvers.proofs.players import Player, Trigger, require_index
from equilibria.solvers.proofs.proof import Dominance, Proof, require
from games import Game
from games.support.arrays import Bools, Ints


def excluded_leaves(game: Game, proof: Proof, players: list[Player], tick: Callable[[], None]) -> Bools:
    """`[leaves]` those to which the proof's exclusions show that no equilibrium's strategies lead."""
    is_out = np.zeros(game.num_leaves, bool)
    if not proof.exclusions:
        return is_out
    chance, outcome = _ranks(game.exact_chance), game.tree.index[game.leaves]
    is_live = np.array([p > 0 for p in game.exact_chance])
    pays = [_ranks(payoffs)[outcome] for payoffs in zip(*game.outcomes, strict=True)]
    for step in proof.exclusions:
        tick()
        require_index(step.player, len(players), "player")
        require(step.infoset is not None, "an exclusion names no infoset")
        own, payoff = players[step.player], pays[step.player]
        trigger = own.trigger(proof, step.infoset, step.action)
        leaves = own.obedient_leaves(trigger)
        if isinstance(step, Dominance):
            leaves, instead = _twins(own, trigger, own.trigger(proof, step.infoset, step.better), chance)
            surplus = payoff[leaves] - payoff[instead]
        else:
            after = map(own.leaves_after, own.actions[own.starts(trigger)[0]])
            surplus = payoff[leaves] - max(payoff[z[is_live[z]]].min(initial=payoff.max()) for z in after)
        is_open = is_live[leaves] & ~is_out[leaves]
        require((surplus[is_open] <= 0).all(), "an exclusion overlooks a better payoff")
        is_out[leaves[is_open & (surplus < 0)]] = True
    return is_out


def _twins(own: Player, told: Trigger, better: Trigger, chance: Ints) -> tuple[Ints, Ints]:
    """The leaves after two last moves, in pairs at which chance and the others do the same."""
    require(told[1] is not None and better[1] is not None, "a dominance names no action")
    matched, circumstances = [], []
    for sequence in own.heard(told), own.heard(better):
        require(not own.children[sequence], "a dominance is not about a last move")
        leaves = own.leaves_after(sequence)
        others = np.vstack([chance[leaves], np.delete(own.game.leaf_sequences[:, leaves], own.player, 0)])
        order = np.lexsort(others)
        matched.append(leaves[order])
        circumstances.append(others[:, order])
    require(
        np.array_equal(circumstances[0], circumstances[1]),
        "a dominance compares actions that the others can tell apart",
    )
    return matched[0], matched[1]


def _ranks(numbers: tuple) -> Ints:
    """Whole numbers in the same order as the exact ones."""
    rank = {number: k for k, number in enumerate(sorted(set(numbers)))}
    return np.array([rank[number] for number in numbers])
