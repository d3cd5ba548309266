"""The entries of a correlation plan that decide its outcomes and its gaps.

A plan has an *entry* `ξ[s₁, …, sₙ]` for a tuple of sequences: the probability that every player's recommended
strategy plays their sequence. A player's *term* is a pair of a leaf `z` and a trigger `τ`, and it stands for
the entry `ξ[τ, σ₋ᵢ(z)]`: the player is told `τ`, and the others play to reach `z`.

The terms run over the leaves that chance can reach. A leaf's triggers are the empty sequence, and then all
sequences of the player's infosets on the way to it, from the first one down. That order is part of the npz
format.
"""

from typing import NamedTuple

import numpy as np

from equilibria.indexing import ranges
from games import Game, Treeplex
from games.support.arrays import Ints, expand


class Terms(NamedTuple):
    """One player's terms. Each field has the shape `[terms]`."""

    leaf: Ints
    rank: Ints  # the trigger's place among those of the leaf
    trigger: Ints


def live_leaves(game: Game) -> Ints:
    """The leaves that chance can reach."""
    return np.flatnonzero(game.chance > 0)


def count_terms(game: Game, player: int) -> int:
    """The number of a player's terms, found without listing them."""
    return int(num_triggers(game.treeplexes[player])[_last_infosets(game, player)].sum())


def terms_of(game: Game, player: int) -> Terms:
    """A player's terms, in order."""
    treeplex, last = game.treeplexes[player], _last_infosets(game, player)
    counts = num_triggers(treeplex)
    starts = np.cumsum(counts) - counts
    triggers = np.zeros(counts.sum(), np.int32)  # those of each infoset, and of the start of the game
    for level, sequences in zip(treeplex.levels, treeplex.level_sequences, strict=True):
        above = treeplex.infoset_above[level]
        triggers[ranges(starts[level], counts[above])] = triggers[ranges(starts[above], counts[above])]
        triggers[ranges(starts[level] + counts[above], treeplex.num_actions[level])] = sequences
    place, rank = expand(counts[last])
    leaf = live_leaves(game).astype(np.int32)[place]
    return Terms(leaf, rank.astype(np.int32), triggers[starts[last][place] + rank])


def entries_of(game: Game, player: int) -> Ints:
    """`[terms, players]` the sequences of the entry that each of a player's terms stands for."""
    terms = terms_of(game, player)
    entries = game.leaf_sequences.T.astype(np.int32)[terms.leaf]
    entries[:, player] = terms.trigger
    return entries


def find_terms(game: Game, player: int, leaves: Ints, triggers: Ints) -> Ints:
    """The number of a player's term for each pair of a live leaf and one of its triggers."""
    treeplex, counts = game.treeplexes[player], np.zeros(game.num_leaves, int)
    counts[live_leaves(game)] = num_triggers(treeplex)[_last_infosets(game, player)]
    return (np.cumsum(counts) - counts)[leaves] + trigger_ranks(treeplex)[triggers]


def trigger_ranks(treeplex: Treeplex) -> Ints:
    """`[sequences]` the place of each among the triggers of any leaf that has it."""
    higher = num_triggers(treeplex)[treeplex.infoset_above[treeplex.infoset_of[1:]]]
    return np.append(0, higher + treeplex.action_of[1:])


def summed_terms(game: Game, player: int) -> tuple[Ints, Ints, Ints]:
    """The terms whose trigger leads on to another infoset on the way to the leaf.

    The entry of such a term is the sum of the entries of that infoset's triggers.

    Returns:
        Those terms, the first of the terms that sum up to each, and their number.
    """
    treeplex, triggers = game.treeplexes[player], terms_of(game, player).trigger
    firsts = np.flatnonzero(treeplex.action_of[triggers] == 0)
    first_triggers = triggers[firsts]
    totals = firsts - 1 - _later_actions(treeplex, treeplex.parent_of[first_triggers])
    return totals, firsts, treeplex.num_actions[treeplex.infoset_of[first_triggers]]


def obedient_terms(game: Game) -> Ints:
    """`[live leaves]` the first player's term whose entry is `ξ[σ(z)]`, the players' reach of the leaf."""
    treeplex, last = game.treeplexes[0], game.leaf_sequences[0, live_leaves(game)]
    return np.cumsum(num_triggers(treeplex)[treeplex.infoset_of[last]]) - 1 - _later_actions(treeplex, last)


def _later_actions(treeplex: Treeplex, sequences: Ints) -> Ints:
    """The number of actions that come after each sequence's own in its infoset; 0 for the empty one."""
    widths = np.append(treeplex.num_actions, 0)[treeplex.infoset_of[sequences]]
    return widths - 1 - treeplex.action_of[sequences]


def _last_infosets(game: Game, player: int) -> Ints:
    return game.treeplexes[player].infoset_of[game.leaf_sequences[player, live_leaves(game)]]


def num_triggers(treeplex: Treeplex) -> Ints:
    """`[infosets + 1]` the number of triggers of a leaf that comes right after each infoset."""
    return treeplex.along_paths(np.add, treeplex.num_actions.astype(np.int64), 1)
