"""Correlated profiles, written as the paper's mixtures of products."""

import numbers
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from equilibria.profiles import validation
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.validation import ProfileError as ProfileError
from games import Game
from games.errors import excerpt
from games.game import require_game
from games.support.arrays import Floats, Ints
from games.support.rationals import to_fraction

CHUNK_ENTRIES = 2**20  # about how many numbers a chunk's strategies hold, unless one component holds more


@dataclass(frozen=True, eq=False)
class Products:
    """A chunk: consecutive components of a profile. Within a component the players are independent."""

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
    """A correlated profile, as the paper's mixture of products: `π = Σ_t α_t ⊗_i π_i^t`.

    The mediator draws a *component* `t` with probability `α_t`, and then each player's strategy independently
    from `π_i^t`. A *chunk* is some consecutive components. A profile is read in chunks, so it need not fit in
    memory. A subclass sets `game`, and defines `__len__` and `chunks`.
    """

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
    """A profile held in memory. Unlike `make_profile`, this checks nothing.

    Args:
        game: The game.
        products: All the components.
        exact_weights: Their weights as fractions, if each is one pure profile.
    """

    def __init__(
        self, game: Game, products: Products, *, exact_weights: Sequence[Fraction] | None = None
    ) -> None:
        self.game, self.products = game, products
        self.exact_weights = None if exact_weights is None else tuple(exact_weights)

    def __len__(self) -> int:
        return len(self.products)

    def chunks(self) -> Iterator[Products]:
        """The components in order, as views of the arrays."""
        return self.products.split(CHUNK_ENTRIES // max(t.num_sequences for t in self.game.treeplexes))


def require_profile(value: object) -> None:
    """Refuse anything but a `Profile`, and say how to get one from what was given."""
    if isinstance(value, Profile):
        return
    given, advice = excerpt(value), "Get one from make_profile, load_profile, solve or dynamics.learn"
    if hasattr(value, "profile"):
        given, advice = f"a {type(value).__name__}", "Pass its .profile"
    elif isinstance(value, str | os.PathLike):
        advice = f"That is only a path: pass equilibria.load_profile({os.fspath(value)!r}, game)"
    raise ProfileError(f"the profile must be an equilibria.Profile, not {given}. {advice}")


def each_component(profile: Profile) -> Iterator[Products]:
    """The components of a profile in order, each as a chunk of its own."""
    return (chunk.chunk(t, t + 1) for chunk in profile.chunks() for t in range(len(chunk)))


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

    Args:
        game: The game.
        weights: `[components]` numbers that sum to 1. Fractions are kept exact if all strategies are pure.
        strategies: For each player, pure strategies as integers `[components, infosets]`, or behavior
            strategies as floats `[components, sequences]`. The arrays are checked, and not copied.

    Returns:
        A profile held in memory.

    Raises:
        ProfileError: If a shape or a number does not fit. The message names its place.

    Example:
        A coin decides which of two players takes their first action, and the other takes their second.

        >>> import equilibria, games
        >>> coin = equilibria.make_profile(games.load_game("chicken"), [0.5, 0.5], [[[0], [1]], [[1], [0]]])
        >>> equilibria.evaluate(coin).efce_gap
        0.0
    """
    require_game(game)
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
    """The profile of `game` with one component, in which every player mixes uniformly at every infoset."""
    require_game(game)
    return make_profile(game, [1.0], [treeplex.uniform()[None] for treeplex in game.treeplexes])
