"""Correlated profiles, written as the paper's mixtures of products."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from equilibria.profiles import validation
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.validation import ProfileError as ProfileError
from games import Game
from games.support.arrays import Floats, Ints
from games.support.rationals import to_fraction

CHUNK_ENTRIES = 2**20  # about how many numbers a chunk's strategies hold, unless one component holds more


@dataclass(frozen=True, eq=False)
class Products:
    """Consecutive components of a profile. Within a component the players are independent."""

    weights: Floats  # [components] the paper's α, which sums to 1 over the whole profile
    players: tuple[Mixtures, ...]

    def __len__(self) -> int:
        return len(self.weights)

    def chunk(self, start: int, stop: int) -> "Products":
        """The components `start:stop`."""
        return Products(self.weights[start:stop], tuple(p.chunk(start, stop) for p in self.players))

    part = chunk  # its name in earlier releases

    def split(self, rows: int) -> Iterator["Products"]:
        """Cut into chunks in which the players have about `rows` strategies in all."""
        before = np.sum([player.offsets[:-1] for player in self.players], axis=0)
        starts = np.unique(before // max(rows, 1), return_index=True)[1].tolist()
        for start, stop in zip(starts, [*starts[1:], len(self)], strict=True):
            yield self.chunk(start, stop)


class Profile(ABC):
    """A mixture of products. It is read in chunks, so it need not fit in memory."""

    game: Game
    # The components' weights as fractions. Only a mixture of pure profiles can have them.
    exact_weights: tuple[Fraction, ...] | None = None
    # Whether all that a pure strategy recommends off its own path follows from where it turned away.
    has_fixed_responses: bool = False

    @abstractmethod
    def __len__(self) -> int:
        """The number of components, the paper's T."""

    @abstractmethod
    def chunks(self) -> Iterator[Products]:
        """The components in order, a bounded number at a time. Each call starts anew."""

    def unexpanded(self) -> "Profile":
        """The smallest form at hand that has the same weights and sequence forms: by default, this one."""
        return self

    def count_pure_strategies(self) -> Iterator[Ints] | None:
        """For a profile that forms its pure strategies only as it is read, their number at most.

        Returns:
            Counts `[players]` that add up over the whole profile, or None if one must read `chunks` to know.
        """
        return None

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
