"""The incentives that bind at an optimal mediator, with their prices from its proof."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from conversion.reading.frequencies import percent
from conversion.reading.plans import JointPlans, Words
from games import Game, Treeplex
from games.support.arrays import Bools, Floats

if TYPE_CHECKING:
    from equilibria.solvers import Proof

TIE = 1e-9  # as a share of the payoff range: a deviation that loses less pays as much as obeying
TRIGGERED = ("efce", "efcce", "nfcce")  # the concepts all of whose deviations start at one trigger
Trigger = tuple[int | None, int | None]  # the infoset and the action that is heard there, as in a proof


class Incentive(NamedTuple):
    """A deviation that pays as much as obeying.

    Attributes:
        player: The player's name.
        occasion: Where they deviate, and what they have just been told.
        deviation: What they play from there on.
        price: If this deviation could gain `ε` in the whole game, the optimum would improve by at most `ε`
            times the price. None where the proof gives no price.
    """

    player: str
    occasion: str
    deviation: str
    price: float | None


def binding_incentives(
    game: Game, plans: JointPlans, proof: "Proof", words: Words
) -> tuple[list[Incentive], list[str]]:
    """The deviations that the proof has priced, then one for each other trigger at which there is a tie.

    Args:
        game: The game.
        plans: The mediator's draws.
        proof: Of their optimality.
        words: Names the parts of `game`.

    Returns:
        The incentives, and remarks on their prices.
    """
    prices: dict[tuple[int, Trigger, str], float] = defaultdict(float)
    for weight, player, infoset, action, continuation in proof.deviations:
        if weight:
            reach = np.zeros(game.treeplexes[player].num_sequences)
            reach[list(continuation)] = list(continuation.values())
            prices[player, (infoset, action), _mixed_plan(game, words, player, reach)] += float(weight)
    priced, never = {key[:2] for key in prices}, set()
    for player, treeplex in enumerate(game.treeplexes):
        utilities, played = _utilities(game, plans, player), plans.played[player]
        for trigger in _triggers(treeplex, proof.concept):
            fires = played[:, _heard(treeplex, trigger)] & _is_met(game, plans, player, trigger)
            if not fires.any():
                never.add((player, trigger))
            elif (player, trigger) not in priced:
                gain, plan = _best_deviation(treeplex, trigger, utilities[fires], played[fires])
                if gain >= -TIE * game.payoff_range * plans.weights[fires].sum():
                    prices[player, trigger, words.plan(player, plan)] = 0.0
    dominance = {(step.player, step.infoset) for step in proof.exclusions}
    has_prices = proof.concept in TRIGGERED and not proof.flows
    incentives = [
        Incentive(
            words.players[player],
            _occasion(game, words, player, trigger) + " (which never happens)" * ((player, trigger) in never),
            deviation,
            price if has_prices and (price or (player, trigger[0]) not in dominance) else None,
        )
        for (player, trigger, deviation), price in sorted(prices.items(), key=lambda item: -item[1])
    ]
    if proof.concept not in TRIGGERED:
        return incentives, [
            f"An {proof.concept.upper()} withstands more deviations. Those and the prices are not listed."
        ]
    if not has_prices:
        return incentives, [
            "The prices of a folded proof are not listed. Solve with the method dag to get them."
        ]
    remark = "If a deviation could gain ε, the optimum would improve by at most ε times its price."
    if not priced:
        remark = "No incentive has a price: the optimum would be no better if the players had to obey."
    if not dominance:
        return incentives, [remark]
    places = "; ".join(
        f"{words.players[i]} at {words.infoset(i, at)}" for i, at in sorted(dominance) if at is not None
    )
    condition = f"That is if no deviation may gain where the proof rules outcomes out by dominance: {places}."
    return incentives, [remark, condition]


def _utilities(game: Game, plans: JointPlans, player: int) -> Floats:
    """`[plans, sequences]` the player's `g` against the others' part of each plan, times its weight."""
    worth = _others_reach(game, plans, player) * game.payoffs[:, player] * plans.weights[:, None]
    size = game.treeplexes[player].num_sequences
    return np.array([np.bincount(game.leaf_sequences[player], own, size) for own in worth])


def _others_reach(game: Game, plans: JointPlans, player: int) -> Floats:
    """`[plans, leaves]` the probability that chance and the other players allow each leaf."""
    reach = np.tile(game.chance, (len(plans.weights), 1))
    for other, played in enumerate(plans.played):
        reach *= 1 if other == player else played[:, game.leaf_sequences[other]]
    return reach


def _is_met(game: Game, plans: JointPlans, player: int, trigger: Trigger) -> Bools:
    """`[plans]` whether chance and the other players can bring play to the trigger's infoset."""
    leaves = _below(game.treeplexes[player], trigger[0])[game.leaf_sequences[player]]
    return _others_reach(game, plans, player) @ leaves > 0


def _triggers(treeplex: Treeplex, concept: str) -> Iterator[Trigger]:
    if concept == "nfcce":
        yield None, None
        return
    for infoset, width in enumerate(treeplex.num_actions.tolist()):
        yield from ((infoset, action) for action in ([None] if concept == "efcce" else range(width)))


def _heard(treeplex: Treeplex, trigger: Trigger) -> int:
    """The trigger fires if the recommended plan plays this sequence."""
    infoset, action = trigger
    if infoset is None:
        return 0
    return int(treeplex.parent[infoset] if action is None else treeplex.first[infoset] + action)


def _below(treeplex: Treeplex, infoset: int | None) -> Bools:
    """`[sequences]` those at `infoset` or after it. Without an infoset, all but the empty one."""
    starts = np.arange(treeplex.num_infosets) == infoset
    is_below = treeplex.along_paths(np.logical_or, starts, infoset is None)
    return np.append(False, is_below[treeplex.infoset_of[1:]])


def _best_deviation(
    treeplex: Treeplex, trigger: Trigger, utilities: Floats, played: Bools
) -> tuple[float, Bools]:
    """What the best deviation gains in the plans that fire the trigger, and the sequences that it plays.

    It must start with an action that is not the only one recommended there, or it would merely obey.
    """
    infoset, below = trigger[0], _below(treeplex, trigger[0])
    obeying, total = (utilities * played)[:, below].sum(), utilities.sum(axis=0) * below
    starts = np.flatnonzero(treeplex.parent == 0) if infoset is None else np.array([infoset])
    values, best = treeplex.best_values(total), treeplex.best_response(total)
    chosen = treeplex.first[starts] + best[starts]
    others = [own for own in treeplex.sequences(starts) if not played[:, own].all()]
    if not others:
        return -np.inf, below
    losses = {
        own: values[treeplex.first[at := treeplex.infoset_of[own]] + best[at]] - values[own] for own in others
    }
    first = min(losses, key=losses.__getitem__)
    for sequence in [first, *treeplex.path(_heard(treeplex, (infoset, None)))]:
        best[treeplex.infoset_of[sequence]] = treeplex.action_of[sequence]
    return float(values[chosen].sum() - losses[first] - obeying), (treeplex.played(best) > 0) & below


def _mixed_plan(game: Game, words: Words, player: int, reach: Floats) -> str:
    """A proof's continuation, whose sequence form is `reach`. It may mix."""
    if np.isin(reach, (0, 1)).all():
        return words.plan(player, reach > 0)
    treeplex = game.treeplexes[player]
    totals, moves = treeplex.over_actions(np.add, reach), []
    for sequence in (own for own in treeplex.sequences(treeplex.top_down) if reach[own]):
        share = reach[sequence] / totals[treeplex.infoset_of[sequence]]
        moves.append(f"{words.plan(player, np.arange(len(reach)) == sequence)} {percent(share)}")
    return ", ".join(moves)


def _occasion(game: Game, words: Words, player: int, trigger: Trigger) -> str:
    infoset, action = trigger
    if infoset is None:
        return "before the game"
    if action is None:
        return f"{words.infoset(player, infoset)}, before hearing"
    return "{}, told {}".format(*words.sequence(player, _heard(game.treeplexes[player], trigger)))
