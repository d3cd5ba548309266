"""One player's infosets and sequences."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from games.support.arrays import Bools, Floats, Ints, expand


class Fans(NamedTuple):
    """The *fan* of an infoset is the sequences of all the infosets right below it."""

    sequences: Ints  # [sequences - 1] one fan after another
    size: Ints  # [infosets + 1]
    start: Ints  # [infosets + 1] where each fan begins in `sequences`
    place: Ints  # [sequences] each sequence's place within its fan


@dataclass(frozen=True, eq=False)
class Treeplex:
    """One player's decision problem in sequence form.

    Infosets are indexed from 0 by ascending number in the game's file, so a parent may come after
    its child: `levels` gives a top-down order. Sequence 0 is the empty one, and action `a` of infoset
    `I` is sequence `first[I] + a`.

    A *behavior strategy* is an array `[..., sequences]` that holds `x(a|I)` at sequence `Ia` and 1 at
    the empty sequence. A *pure strategy* is an integer array `[..., infosets]` of action indices.

    The passes over many strategies hold them as *columns*, `[sequences, n]` or `[infosets, n]`, which makes
    each step a copy of whole rows. An array of the shape `[infosets + 1]` ends with an entry for the start
    of the game, so that the index -1, which stands above every root infoset, finds it.

    Attributes:
        parent: `[infosets]` the player's last sequence before the infoset.
        num_actions: `[infosets]` its number of actions.
        depth: `[infosets]` the number of the player's own moves before it.
        player: Whose infosets these are, counted from 0.
    """

    parent: Ints
    num_actions: Ints
    depth: Ints
    player: int = 0

    @property
    def num_infosets(self) -> int:
        """The number of the player's infosets."""
        return len(self.parent)

    @cached_property
    def num_sequences(self) -> int:
        """The number of sequences, the empty one included."""
        return 1 + int(self.num_actions.sum())

    @cached_property
    def first(self) -> Ints:
        """`[infosets]` the sequence of each infoset's first action."""
        return 1 + np.cumsum(self.num_actions) - self.num_actions

    @cached_property
    def infoset_of(self) -> Ints:
        """`[sequences]` the infoset `I` of sequence `Ia`, and -1 for the empty sequence."""
        return np.concatenate([[-1], expand(self.num_actions)[0]])

    @cached_property
    def action_of(self) -> Ints:
        """`[sequences]` the action `a` of sequence `Ia`, and -1 for the empty sequence."""
        return np.concatenate([[-1], expand(self.num_actions)[1]])

    @cached_property
    def parent_of(self) -> Ints:
        """`[sequences]` the sequence before `Ia`, which is the parent of `I`. The empty one is its own."""
        return np.concatenate([[0], self.parent[self.infoset_of[1:]]])

    @cached_property
    def infoset_above(self) -> Ints:
        """`[infosets]` the player's previous infoset, and -1 for a root."""
        return self.infoset_of[self.parent]

    @cached_property
    def action_above(self) -> Ints:
        """`[infosets]` the action of `infoset_above` that leads to the infoset, and -1 for a root."""
        return self.action_of[self.parent]

    @cached_property
    def top_down(self) -> Ints:
        """`[infosets]` the infosets by rising depth."""
        return np.argsort(self.depth, kind="stable")

    @cached_property
    def levels(self) -> tuple[Ints, ...]:
        """The infosets at each own depth, from the roots down."""
        return tuple(np.split(self.top_down, np.cumsum(np.bincount(self.depth)))[:-1])

    @cached_property
    def level_sequences(self) -> tuple[Ints, ...]:
        """The sequences of each of `levels`."""
        return tuple(self.sequences(level) for level in self.levels)

    @cached_property
    def by_width(self) -> list[tuple[Ints, Ints]]:
        """The infosets of each number of actions, with their sequences `[infosets, actions]`."""
        groups = [(np.flatnonzero(self.num_actions == width), width) for width in np.unique(self.num_actions)]
        return [(group, self.first[group, None] + np.arange(width)) for group, width in groups]

    @cached_property
    def fans(self) -> Fans:
        """The sequences that come right after each infoset, and after the start of the game."""
        family = self.infoset_above % (self.num_infosets + 1)
        sequences = self.sequences(np.argsort(family, kind="stable"))
        size = np.bincount(family[self.infoset_of[1:]], minlength=self.num_infosets + 1)
        place = np.zeros(self.num_sequences, int)
        place[sequences] = expand(size)[1]
        return Fans(sequences, size, np.cumsum(size) - size, place)

    @cached_property
    def num_turns(self) -> Ints:
        """`[infosets]` the number of earlier sequences by which a strategy can turn away from the infoset."""
        others = self.num_actions - 1
        return self.along_paths(np.add, others, 0)[:-1] - others

    @cached_property
    def action_dtype(self) -> np.dtype:
        """The smallest signed integer type that holds the player's actions."""
        return np.min_scalar_type(-int(self.num_actions.max(initial=1)))

    def children(self) -> list[list[int]]:
        """For each sequence, the infosets right below it."""
        below: list[list[int]] = [[] for _ in range(self.num_sequences)]
        for infoset, parent in enumerate(self.parent.tolist()):
            below[parent].append(infoset)
        return below

    def path(self, sequence: int) -> list[int]:
        """The nonempty sequences from a root infoset down to `sequence`.

        Args:
            sequence: The index of a sequence.

        Returns:
            The indices of the sequences on the way, which end with `sequence`.
        """
        path = []
        while sequence:
            path.append(sequence)
            sequence = int(self.parent_of[sequence])
        return path[::-1]

    def prefixes(self, sequences: Ints) -> tuple[Ints, Ints]:
        """Every pair of an index `k` and a nonempty sequence `s ⪯ sequences[k]`, as two arrays `[pairs]`.

        Args:
            sequences: `[n]` indices of sequences.

        Returns:
            The `k` and the `s` of each pair.
        """
        items = np.arange(len(sequences))
        found = [(items[:0], sequences[:0])]
        while sequences.any():
            items, sequences = items[sequences > 0], sequences[sequences > 0]
            found.append((items, sequences))
            sequences = self.parent_of[sequences]
        return np.concatenate([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])

    def sequences(self, infosets: Ints) -> Ints:
        """The sequences of the given infosets, one infoset after another.

        Args:
            infosets: `[n]` indices of infosets.

        Returns:
            One index of a sequence for each of their actions.
        """
        place, action = expand(self.num_actions[infosets])
        return self.first[infosets][place] + action

    def uniform(self) -> Floats:
        """The behavior strategy that is uniform at every infoset."""
        return np.concatenate([[1.0], 1.0 / np.repeat(self.num_actions, self.num_actions)])

    def behavior(self, pure: Ints) -> Floats:
        """Write pure strategies `[..., infosets]` as behavior strategies `[..., sequences]`.

        Args:
            pure: `[..., infosets]` the index of the action at each infoset.

        Returns:
            `[..., sequences]` 1 at the empty sequence and at each chosen action, and 0 elsewhere.
        """
        behavior = np.ones((*pure.shape[:-1], self.num_sequences))
        behavior[..., 1:] = pure[..., self.infoset_of[1:]] == self.action_of[1:]
        return behavior

    def reach(self, behavior: Floats) -> Floats:
        """The sequence form `x(Ia)` of behavior strategies `[..., sequences]`.

        Args:
            behavior: `[..., sequences]` the probability of each action at its infoset.

        Returns:
            `[..., sequences]` the product of the player's own probabilities along each sequence.
        """
        return np.moveaxis(self.reach_of_columns(np.moveaxis(behavior, -1, 0)), 0, -1)

    def reach_of_columns(self, behavior: Floats) -> Floats:
        """The sequence form of behavior strategies, both `[sequences, ...]`.

        Args:
            behavior: `[sequences, ...]` as in `reach`, with the sequences first.

        Returns:
            A new array of the same shape.
        """
        reach = np.array(behavior, dtype=np.float64, order="C")
        for sequences in self.level_sequences[1:]:
            rows = reach.take(sequences, axis=0)
            rows *= reach.take(self.parent_of[sequences], axis=0)
            reach[sequences] = rows
        return reach

    def played(self, pure: Ints) -> Floats:
        """`[..., sequences]` the sequence form of pure strategies `[..., infosets]`, which is 0 or 1.

        Args:
            pure: `[..., infosets]` the index of the action at each infoset.
        """
        return self.reach(self.behavior(pure))

    def reached(self, pure: Ints) -> Bools:
        """Which infosets the pure strategies play to reach, both `[infosets, n]`.

        Args:
            pure: `[infosets, n]` the actions of `n` strategies.

        Returns:
            `[infosets, n]` true where the strategy's own earlier actions lead to the infoset.
        """
        reached = np.ones(pure.shape, bool)
        for level in self.levels[1:]:
            above = self.infoset_above[level]
            leads_here = pure[above] == self.action_above[level, None].astype(pure.dtype)
            reached[level] = reached[above] & leads_here
        return reached

    def along_paths(self, combine: np.ufunc, values: np.ndarray, start: float) -> np.ndarray:
        """`[infosets + 1, ...]` for each `I`, combine `start` and `values[J]` of all infosets `J ⪯ I`.

        Args:
            combine: Such as `np.add`.
            values: `[infosets, ...]` a value for each infoset.
            start: The value at the start of the game, which is the result's last entry.
        """
        result = np.full((len(values) + 1, *values.shape[1:]), start, values.dtype)
        for level in self.levels:
            result[level] = combine(result[self.infoset_above[level]], values[level])
        return result

    def over_actions(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """`[infosets, ...]` combine `values[Ia]` over the actions of each infoset.

        Args:
            combine: Such as `np.maximum`.
            values: `[sequences, ...]` a value for each sequence.
        """
        result = np.empty((self.num_infosets, *values.shape[1:]), values.dtype)
        for infosets, sequences in self.by_width:
            result[infosets] = combine.reduce(values[sequences], axis=1)
        return result

    def best_values(self, utilities: Floats) -> Floats:
        """`[sequences]` the most that can be had from each sequence on, given `g` `[sequences]`.

        Args:
            utilities: `[sequences]` the paper's `g`: the payoff of the leaves at which each sequence is the
                player's last, weighted by the reach of chance and of the other players.

        Returns:
            `[sequences]` the values. The first is that of a best response.
        """
        values = utilities.astype(np.float64)
        for level, sequences in zip(self.levels[::-1], self.level_sequences[::-1], strict=True):
            widths = self.num_actions[level]
            best = np.maximum.reduceat(values[sequences], np.cumsum(widths) - widths)
            np.add.at(values, self.parent[level], best)
        return values

    def best_response(self, utilities: Floats) -> Ints:
        """`[infosets]` a pure strategy that attains `best_values` everywhere. Ties go to the last action.

        Args:
            utilities: `[sequences]` as in `best_values`.

        Returns:
            `[infosets]` the index of a best action at each infoset.
        """
        values = self.best_values(utilities)
        is_best = values[1:] == np.repeat(self.over_actions(np.maximum, values), self.num_actions)
        return self.over_actions(np.maximum, np.append(False, is_best) * self.action_of)
