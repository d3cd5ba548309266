"""Correlated profiles, written as the paper's mixtures of products."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from equilibria import validation
from equilibria.validation import ProfileError as ProfileError
from games import Game, Treeplex
from games.support.arrays import Floats, Ints
from games.support.rationals import to_fraction

CHUNK_ENTRIES = 2**20  # about how many numbers a chunk's strategies hold, unless one component holds more


@dataclass(frozen=True, eq=False)
class Mixtures:
    """One player's mixed strategy in each of several components."""

    offsets: Ints  # [components + 1] component t mixes the rows offsets[t]:offsets[t + 1]
    weights: Floats  # [rows] the paper's β, which sums to 1 in each component
    strategies: np.ndarray  # integers [rows, infosets] if pure, else behavior strategies [rows, sequences]

    @classmethod
    def single(cls, strategies: np.ndarray) -> "Mixtures":
        """One strategy in each component."""
        return cls(np.arange(len(strategies) + 1), np.ones(len(strategies)), strategies)

    @property
    def is_pure(self) -> bool:
        return self.strategies.dtype.kind in "iu"

    def behavior(self, treeplex: Treeplex) -> Floats:
        """`[rows, sequences]` every row as a behavior strategy."""
        return treeplex.behavior(self.strategies) if self.is_pure else self.strategies

    def reach(self, treeplex: Treeplex) -> Floats:
        """`[components, sequences]` the sequence form of each component's mixed strategy."""
        reach = treeplex.reach(self.behavior(treeplex))
        if len(self.weights) == len(self.offsets) - 1:
            return reach
        return np.add.reduceat(self.weights[:, None] * reach, self.offsets[:-1])

    def part(self, start: int, stop: int) -> "Mixtures":
        """The components `start:stop`."""
        offsets = self.offsets[start : stop + 1]
        rows = slice(offsets[0], offsets[-1])
        return Mixtures(offsets - offsets[0], self.weights[rows], self.strategies[rows])


@dataclass(frozen=True, eq=False)
class Products:
    """Consecutive components of a profile. Within a component the players are independent."""

    weights: Floats  # [components] the paper's α, which sums to 1 over the whole profile
    players: tuple[Mixtures, ...]

    def __len__(self) -> int:
        return len(self.weights)

    def part(self, start: int, stop: int) -> "Products":
        """The components `start:stop`."""
        return Products(self.weights[start:stop], tuple(p.part(start, stop) for p in self.players))

    def split(self, rows: int) -> Iterator["Products"]:
        """Cut into parts in which the players have about `rows` strategies in all."""
        before = np.sum([player.offsets[:-1] for player in self.players], axis=0)
        starts = np.unique(before // max(rows, 1), return_index=True)[1].tolist()
        for start, stop in zip(starts, [*starts[1:], len(self)], strict=True):
            yield self.part(start, stop)


class Profile(ABC):
    """A mixture of products. It is read in chunks, so it need not fit in memory."""

    game: Game
    # The components' weights as fractions. Only a mixture of pure profiles can have them.
    exact_weights: tuple[Fraction, ...] | None = None

    @abstractmethod
    def __len__(self) -> int:
        """The number of components, the paper's T."""

    @abstractmethod
    def chunks(self) -> Iterator[Products]:
        """The components in order, a bounded number at a time. Each call starts anew."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.game!r}, components={len(self)})"


class ArrayProfile(Profile):
    """A profile held in memory."""

    def __init__(
        self, game: Game, products: Products, *, exact_weights: Sequence[Fraction] | None = None
    ) -> None:
        self.game, self.products = game, products
        self.exact_weights = None if exact_weights is None else tuple(exact_weights)

    def __len__(self) -> int:
        return len(self.products)

    def chunks(self) -> Iterator[Products]:
        return self.products.split(CHUNK_ENTRIES // max(t.num_sequences for t in self.game.treeplexes))


def check_chunks(game: Game, chunks: Iterable[Products]) -> int:
    """Refuse components that do not form a profile of `game`. Return their number."""
    count, total = 0, 0.0
    for chunk in chunks:
        validation.check_weights(chunk.weights, validation.components_from(count))
        for player, own in enumerate(chunk.players):
            validation.check_mixtures(game, player, own.offsets, own.weights, own.strategies, count)
        count += len(chunk)
        total += validation.total(chunk.weights)
    validation.check_total(total, "the weights of the components")
    return count


def make_profile(
    game: Game, weights: Floats | Sequence[float] | Sequence[Fraction], strategies: Sequence[np.ndarray]
) -> Profile:
    """The profile in which player `i` plays `strategies[i][t]` with probability `weights[t]`.

    `strategies[i]` holds pure strategies `[components, infosets]` or behavior strategies
    `[components, sequences]`. Where all are pure, weights given as fractions are kept exact.
    The arrays are checked, and not copied.
    """
    floats = validation.as_weights(weights)
    players = tuple(map(Mixtures.single, validation.as_strategies(game, strategies, len(floats))))
    exact = None
    if all(isinstance(weight, numbers.Rational) for weight in weights) and all(p.is_pure for p in players):
        exact = [to_fraction(weight) for weight in weights]
    profile = ArrayProfile(game, Products(floats, players), exact_weights=exact)
    check_chunks(game, profile.chunks())
    if exact is not None and (sum(exact) != 1 or min(exact) < 0):
        raise ProfileError("fractions as weights must be at least 0 and sum to exactly 1; else give floats")
    return profile


def uniform_profile(game: Game) -> Profile:
    """Every player mixes uniformly and independently at every infoset."""
    return make_profile(game, [1.0], [treeplex.uniform()[None] for treeplex in game.treeplexes])
