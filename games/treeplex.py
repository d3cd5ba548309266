"""One player's infosets and sequences."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from games.support.arrays import Floats, Ints, expand


@dataclass(frozen=True, eq=False)
class Treeplex:
    """One player's decision problem in sequence form.

    Infosets are indexed from 0 by ascending number in the game's file, so a parent may come after
    its child: `levels` gives a top-down order. Sequence 0 is the empty one, and action `a` of infoset
    `I` is sequence `first[I] + a`.

    A *behavior strategy* is an array `[..., sequences]` that holds `x(a|I)` at sequence `Ia` and 1 at
    the empty sequence. A *pure strategy* is an integer array `[..., infosets]` of action indices.
    """

    parent: Ints  # [infosets] the player's last sequence before the infoset
    num_actions: Ints  # [infosets]
    depth: Ints  # [infosets] the number of the player's own moves before the infoset

    @property
    def num_infosets(self) -> int:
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
    def levels(self) -> tuple[Ints, ...]:
        """The infosets at each own depth, from the roots down."""
        order = np.argsort(self.depth, kind="stable")
        return tuple(np.split(order, np.cumsum(np.bincount(self.depth)))[:-1])

    def sequences(self, infosets: Ints) -> Ints:
        """The sequences of the given infosets, one infoset after another."""
        place, action = expand(self.num_actions[infosets])
        return self.first[infosets][place] + action

    def uniform(self) -> Floats:
        """The behavior strategy that is uniform at every infoset."""
        return np.concatenate([[1.0], 1.0 / np.repeat(self.num_actions, self.num_actions)])

    def behavior(self, pure: Ints) -> Floats:
        """Write pure strategies `[..., infosets]` as behavior strategies `[..., sequences]`."""
        behavior = np.ones((*pure.shape[:-1], self.num_sequences))
        behavior[..., 1:] = pure[..., self.infoset_of[1:]] == self.action_of[1:]
        return behavior

    def reach(self, behavior: Floats) -> Floats:
        """The sequence form `x(Ia)` of behavior strategies `[..., sequences]`."""
        reach = np.moveaxis(behavior, -1, 0).astype(np.float64, order="C")
        for level in self.levels:
            sequences = self.sequences(level)
            reach[sequences] *= reach[self.parent_of[sequences]]
        return np.moveaxis(reach, 0, -1)
