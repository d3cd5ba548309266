"""The arrays that hold some components of a mixture of products, and the ways to read them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from equilibria.indexing import ranges
from games import Treeplex
from games.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Mixtures:
    """One player's mixed strategy in each of several components."""

    offsets: Ints  # [components + 1] component t mixes the rows offsets[t]:offsets[t + 1]
    weights: Floats  # [rows] the paper's β, which sums to 1 in each component
    strategies: np.ndarray  # integers [rows, infosets] if pure, else behavior strategies [rows, sequences]

    @classmethod
    def single(cls, strategies: np.ndarray) -> "Mixtures":
        """One strategy in each component.

        Args:
            strategies: `[components, infosets]` integers, or `[components, sequences]` floats.
        """
        return cls(np.arange(len(strategies) + 1), np.ones(len(strategies)), strategies)

    @property
    def is_pure(self) -> bool:
        """Whether the rows are written as pure strategies. `pure_rows` looks at their values too."""
        return self.strategies.dtype.kind in "iu"

    def behavior(self, treeplex: Treeplex) -> Floats:
        """`[rows, sequences]` every row as a behavior strategy.

        Args:
            treeplex: The player's, from `game.treeplexes`.
        """
        return treeplex.behavior(self.strategies) if self.is_pure else self.strategies

    def reach(self, treeplex: Treeplex) -> Floats:
        """`[components, sequences]` the sequence form of each component's mixed strategy.

        Args:
            treeplex: The player's, from `game.treeplexes`.
        """
        return sequence_form(treeplex, self).T

    def chunk(self, start: int, stop: int) -> "Mixtures":
        """The components from `start` up to `stop`, which share these weights and strategies."""
        offsets = self.offsets[start : stop + 1]
        rows = slice(offsets[0], offsets[-1])
        return Mixtures(offsets - offsets[0], self.weights[rows], self.strategies[rows])

    part = chunk  # its name in earlier releases


@dataclass(frozen=True, eq=False)
class Products:
    """A chunk: consecutive components of a profile. Within a component the players are independent."""

    weights: Floats  # [components] the paper's α, which sums to 1 over the whole profile
    players: tuple[Mixtures, ...]

    def __len__(self) -> int:
        return len(self.weights)

    def chunk(self, start: int, stop: int) -> "Products":
        """The components from `start` up to `stop`, which share these weights and strategies."""
        return Products(self.weights[start:stop], tuple(p.chunk(start, stop) for p in self.players))

    part = chunk  # its name in earlier releases

    def split(self, rows: int) -> Iterator["Products"]:
        """Cut into chunks in which the players have about `rows` strategies in all."""
        return self.split_by(np.sum([np.diff(player.offsets) for player in self.players], axis=0), rows)

    def split_by(self, sizes: Ints, most: int) -> Iterator["Products"]:
        """Cut into chunks in which the components' `sizes` `[components]` add up to about `most`."""
        starts = np.unique((np.cumsum(sizes) - sizes) // max(most, 1), return_index=True)[1].tolist()
        for start, stop in zip(starts, [*starts[1:], len(self)], strict=True):
            yield self.chunk(start, stop)


def pure_rows(mixtures: Mixtures) -> Bools:
    """`[rows]` which strategies of `mixtures` are pure, however they are written."""
    if mixtures.is_pure:
        return np.ones(len(mixtures.weights), bool)
    return ((mixtures.strategies == 0) | (mixtures.strategies == 1)).all(axis=1)


def as_actions(treeplex: Treeplex, strategies: np.ndarray) -> Ints:
    """`[infosets, rows]` the actions of pure strategies, given as in `Mixtures.strategies`.

    Args:
        treeplex: The player's.
        strategies: `[rows, infosets]` integers, or `[rows, sequences]` floats that are 0 or 1.
    """
    if strategies.dtype.kind == "f":
        return np.ascontiguousarray(
            treeplex.over_actions(np.add, strategies.T * treeplex.action_of[:, None]),
            dtype=treeplex.action_dtype,
        )
    return np.array(strategies.T, dtype=treeplex.action_dtype, order="C")


def select(mixtures: Mixtures, components: Ints) -> Mixtures:
    """The mixed strategies of the given components, in that order.

    Args:
        mixtures: One player's mixed strategies.
        components: `[n]` indices, which may repeat.
    """
    counts = np.diff(mixtures.offsets)[components]
    rows, offsets = ranges(mixtures.offsets[components], counts), np.concatenate([[0], np.cumsum(counts)])
    return Mixtures(offsets, mixtures.weights[rows], mixtures.strategies[rows])


def rows_at(mixtures: Mixtures, points: Floats) -> Ints:
    """`[components]` the row at one point of [0, 1) in each component, with the rows laid out by weight.

    Args:
        mixtures: One player's mixed strategies.
        points: `[components]` numbers in [0, 1). Uniform ones draw each row by its weight.
    """
    ends = np.concatenate([[0], np.cumsum(mixtures.weights)])
    low, high = ends[mixtures.offsets[:-1]], ends[mixtures.offsets[1:]]
    return np.searchsorted(ends, np.minimum(low + points * (high - low), np.nextafter(high, 0)), "right") - 1


def component_of(mixtures: Mixtures) -> Ints:
    """`[rows]` the component of each row of `mixtures`."""
    return np.repeat(np.arange(len(mixtures.offsets) - 1), np.diff(mixtures.offsets))


def sequence_form(treeplex: Treeplex, mixtures: Mixtures) -> Floats:
    """`[sequences, components]` the own reach under each component's mixed strategy.

    Args:
        treeplex: The player's.
        mixtures: The player's mixed strategies.
    """
    components = len(mixtures.offsets) - 1
    if not mixtures.is_pure:
        reach = treeplex.reach_of_columns(mixtures.strategies.T)
        if len(mixtures.weights) == components:
            return reach
        return np.add.reduceat(reach * mixtures.weights, mixtures.offsets[:-1], axis=1)
    pure = np.ascontiguousarray(mixtures.strategies.T)
    reached = np.flatnonzero(treeplex.reached(pure))
    infoset, row = np.divmod(reached, pure.shape[1])
    sequence = treeplex.first[infoset] + pure.ravel()[reached].astype(np.intp)
    reach = np.zeros((treeplex.num_sequences, components))
    np.add.at(reach.ravel(), sequence * components + component_of(mixtures)[row], mixtures.weights[row])
    reach[0] = 1
    return reach
