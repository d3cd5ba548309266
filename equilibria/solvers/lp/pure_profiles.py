"""Pure profiles as the solvers hold them."""

from collections.abc import Sequence

import numpy as np

from games import Game, Treeplex
from games.support.arrays import Floats, Ints

Pure = tuple[Ints, ...]  # a pure profile: for each player, an action at every infoset
Mixture = tuple[Floats, list[Pure]]  # weights and pure profiles


def previous(treeplex: Treeplex) -> Ints:
    """`[sequences]` each sequence without its last action."""
    return np.concatenate([[0], treeplex.parent[treeplex.infoset_of[1:]]])


def prefixes(treeplex: Treeplex, sequences: Ints) -> tuple[Ints, Ints]:
    """Every pair of an index `k` and a nonempty sequence `s ⪯ sequences[k]`."""
    before, items = previous(treeplex), np.arange(len(sequences))
    found = [(items[:0], sequences[:0])]
    while sequences.any():
        items, sequences = items[sequences > 0], sequences[sequences > 0]
        found.append((items, sequences))
        sequences = before[sequences]
    return np.concatenate([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])


def children(treeplex: Treeplex) -> list[list[int]]:
    """The infosets right below each sequence."""
    below: list[list[int]] = [[] for _ in range(treeplex.num_sequences)]
    for infoset, parent in enumerate(treeplex.parent.tolist()):
        below[parent].append(infoset)
    return below


def best_response(treeplex: Treeplex, utility: Floats) -> Ints:
    """The pure strategy with the highest total `utility` over the sequences it plays."""
    value, strategy = utility.copy(), np.zeros(treeplex.num_infosets, np.int64)
    for level in reversed(treeplex.levels):
        sequences, counts = treeplex.sequences(level), treeplex.num_actions[level]
        best = np.maximum.reduceat(value[sequences], np.cumsum(counts) - counts)
        chosen = sequences[value[sequences] == np.repeat(best, counts)]
        strategy[treeplex.infoset_of[chosen]] = treeplex.action_of[chosen]
        np.add.at(value, treeplex.parent[level], best)
    return strategy


def played(treeplex: Treeplex, strategy: Ints) -> Floats:
    """`[..., sequences]` 1 where a pure strategy plays the sequence, else 0."""
    return treeplex.reach(treeplex.behavior(strategy))


def stacked(profiles: Sequence[Pure]) -> list[Ints]:
    """For each player, `[profiles, infosets]`."""
    return [np.array(own) for own in zip(*profiles, strict=True)]


def first_actions(game: Game) -> Pure:
    """A new pure profile that takes the first action everywhere."""
    return tuple(np.zeros(treeplex.num_infosets, np.int32) for treeplex in game.treeplexes)
