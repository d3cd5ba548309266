"""Leaves that no equilibrium reaches, found by comparing payoffs alone.

In a game like the centipede, each step of the backward argument multiplies an LP's rounding errors, and
exact pivots would need thousands of steps to undo that. Ruling these leaves out beforehand keeps the LP well
conditioned. The argument is exact, and its steps become part of the proof.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from equilibria.concepts import SOLVED, deviation_class
from equilibria.indexing import matrix, ranges
from equilibria.solvers.budget import Budget
from equilibria.solvers.objectives import LeafValues, live_leaves, utility
from equilibria.solvers.proofs.proof import Dominance, Exclusion
from games import Game
from games.support.arrays import Bools, Ints


class Unravelled(NamedTuple):
    """The result of `unravel`."""

    leaves: Bools  # [leaves] some of those whose probability is 0 in every equilibrium
    steps: tuple[Exclusion | Dominance, ...]  # the argument


class _Rules(NamedTuple):
    """Each rule compares obeying with a deviation. If obeying is nowhere better, it must never be worse."""

    rule: Ints  # [comparisons]
    leaf: Ints  # [comparisons] where obeying leads
    surplus: np.ndarray  # [comparisons] positive if obeying pays more there, and negative if less
    name: Callable[[int], Exclusion | Dominance]


def unravel(game: Game, concept: str, budget: Budget, *, by_dominance: bool = False) -> Unravelled:
    """Rule out leaves until no rule applies.

    Args:
        game: The game.
        concept: The equilibrium concept.
        budget: For its clock, and for the size of the rules of dominance.
        by_dominance: Whether to compare the actions of a game in normal form, too.
    """
    out, steps = np.zeros(game.num_leaves, bool), []
    if concept == "nfcce":
        return Unravelled(out, ())
    concept = min(concept, "efce", key=SOLVED.index)  # The equilibria of a later concept are EFCEs.
    parts = [_guarantees(game, player, concept) for player in range(game.num_players)]
    if by_dominance and concept == "efce" and _is_small_normal_form(game, budget):
        parts += [_dominances(game, own.player) for own in game.treeplexes if own.num_infosets]
    starts = np.cumsum([0, *(own.rule.max(initial=-1) + 1 for own in parts)])
    rule = np.concatenate([start + own.rule for start, own in zip(starts, parts, strict=False)])
    leaf, surplus = (
        np.concatenate([own.leaf for own in parts]),
        np.concatenate([own.surplus for own in parts]),
    )
    blocked = matrix(
        1, leaf[surplus > 0], rule[surplus > 0], (len(out), starts[-1])
    )  # the rules of each leaf
    doomed = matrix(1, rule[surplus < 0], leaf[surplus < 0], (starts[-1], len(out)))
    obstacles = np.bincount(blocked.indices, minlength=starts[-1])
    ready, num_doomed, num_blocked = (
        np.flatnonzero(obstacles == 0),
        np.diff(doomed.indptr),
        np.diff(blocked.indptr),
    )
    while len(ready):
        budget.check_time()
        lost, first = np.unique(
            doomed.indices[ranges(doomed.indptr[ready], num_doomed[ready])], return_index=True
        )
        for used in np.unique(np.repeat(ready, num_doomed[ready])[first[~out[lost]]]).tolist():
            part = np.searchsorted(starts, used, side="right") - 1
            steps.append(parts[part].name(used - int(starts[part])))
        lost = lost[~out[lost]]
        out[lost] = True
        freed = blocked.indices[ranges(blocked.indptr[lost], num_blocked[lost])]
        np.subtract.at(obstacles, freed, 1)
        ready = np.unique(freed[obstacles[freed] == 0])
    return Unravelled(out, tuple(steps))


def _guarantees(game: Game, player: int, concept: str) -> _Rules:
    """Compare each trigger with what one action guarantees, even against threats that are not credible."""
    treeplex, live = game.treeplexes[player], np.flatnonzero(live_leaves(game))
    deviations, last = deviation_class(concept).of(treeplex), game.leaf_sequences[player, live]
    payoff = _ranks(utility(game, player))[live].astype(float)
    worst, guarantee = np.full(treeplex.num_sequences, np.inf), np.full(treeplex.num_infosets, -np.inf)
    below, sequence = treeplex.prefixes(last)
    np.minimum.at(worst, sequence, payoff[below])
    np.maximum.at(guarantee, treeplex.infoset_of[1:], worst[1:])
    below, trigger, _ = deviations.obeying(last)
    surplus = payoff[below] - guarantee[deviations.infoset[trigger]]
    return _Rules(trigger, live[below], surplus, lambda used: Exclusion(player, *deviations.name(used)))


def _is_small_normal_form(game: Game, budget: Budget) -> bool:
    widths = [own.num_sequences - 1 for own in game.treeplexes if own.num_infosets]
    has_one_move = not game.chance_infosets and all(own.num_infosets <= 1 for own in game.treeplexes)
    all_move = np.count_nonzero(game.leaf_sequences) == len(widths) * game.num_leaves
    return has_one_move and all_move and sum(widths) * game.num_leaves <= budget.size_limit


def _dominances(game: Game, player: int) -> _Rules:
    """For each pair of a player's actions in a game in normal form, what they pay against the same others."""
    width = game.treeplexes[player].num_sequences - 1
    leaves = np.lexsort([*game.leaf_sequences, game.leaf_sequences[player]]).reshape(width, -1)
    payoff = _ranks(utility(game, player))[leaves]  # [actions, the others' actions]
    surplus = payoff[:, None] - payoff[None]
    action, better, others = np.nonzero(surplus)
    return _Rules(
        action * width + better,
        leaves[action, others],
        surplus[action, better, others],
        lambda used: Dominance(player, 0, *divmod(used, width)),
    )


def _ranks(values: LeafValues) -> Ints:
    """`[leaves]` whole numbers in the same order as the exact values, which floats might not tell apart."""
    rank = {value: k for k, value in enumerate(sorted(set(values.table)))}
    return np.array([rank[value] for value in values.table])[values.index]
