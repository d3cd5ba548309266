"""What every correlated profile answers, and the basic kind: the paper's mixture of products."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np

from equilibria.profiles import ambiguities, validation
from equilibria.profiles.draws import draw_in_batches, pick_pure
from equilibria.profiles.mixtures import Mixtures, pure_rows
from equilibria.profiles.mixtures import Products as Products
from equilibria.profiles.rounding import Rounding
from equilibria.profiles.validation import ProfileError as ProfileError
from equilibria.profiles.validation import check_chunks
from games import Game
from games.errors import excerpt
from games.game import require_game
from games.support.arrays import Floats, Ints
from games.support.rationals import Number, to_fraction

CHUNK_ENTRIES = 2**20  # about how many numbers a chunk's strategies hold, unless one component holds more


class Step(NamedTuple):
    """An operation that forms a profile from a source as it is read. A file need hold only the source."""

    name: str  # its key in `equilibria.files.npz.STEPS`
    tables: tuple[Ints, ...] | None  # what it needs to know of each player


class Profile(ABC):
    """A distribution over the players' pure strategies, from which a mediator draws.

    The basic kind is the paper's mixture of products, `π = Σ_t α_t ⊗_i π_i^t`. The mediator draws a
    *component* `t` with probability `α_t`, and then each player's strategy independently from `π_i^t`. A
    *chunk* is some consecutive components. A mixture is read in chunks, so it need not fit in memory. To make
    one, set `game` in a subclass, and define `__len__` and `chunks`.

    The other kinds are a solver's correlation plan, and the conversion of any profile. They answer the same
    methods, and override those for which they have a shorter way.
    """

    game: Game
    # The components' weights as fractions. Only a mixture of pure profiles can have them.
    exact_weights: tuple[Fraction, ...] | None = None
    # Whether all that a pure strategy recommends off its own path follows from where it turned away.
    has_fixed_responses: bool = False
    # Each player's table of those recommendations, if it is at hand. `conversion.responses` has its layout.
    fixed_responses: tuple[Ints, ...] | None = None
    # Whether the components are at hand. If not, `chunks` has to search for them, and `len` is 1.
    is_listed: bool = True

    @abstractmethod
    def __len__(self) -> int:
        """The number of components, the paper's T."""

    @abstractmethod
    def chunks(self) -> Iterator[Products]:
        """The components in order, a bounded number at a time. Each call starts anew."""

    def as_mixture(self) -> "Profile":
        """A profile with the same outcomes and the same six gaps, whose components are listed."""
        return self

    def draws(self, rng: np.random.Generator) -> Iterator[tuple[Ints, ...]]:
        """Endless independent pure profiles, each with an action at every infoset of every player.

        Args:
            rng: The source of randomness.
        """
        if not all(pure_rows(own).all() for chunk in self.chunks() for own in chunk.players):
            raise ProfileError("a mediator recommends pure strategies: give it convert(profile)")
        picks = [partial(pick_pure, treeplex) for treeplex in self.game.treeplexes]
        return draw_in_batches(self.game, self.chunks, picks, rng)

    def derivation(self) -> "tuple[Profile, list[Step]]":
        """A profile, and the steps that turn it into this one. That is what an npz file holds."""
        return self, []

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
    """Refuse anything but a `Profile`, and say how to get one from what was given.

    Args:
        value: What a caller passed as the profile.
    """
    if isinstance(value, Profile):
        return
    given, advice = excerpt(value), "Get one from make_profile, load_profile, solve or dynamics.learn"
    if hasattr(value, "profile"):
        given, advice = f"a {type(value).__name__}", "Pass its .profile"
    elif isinstance(value, str | os.PathLike):
        advice = f"That is only a path: pass equilibria.load_profile({os.fspath(value)!r}, game)"
    raise ProfileError(f"the profile must be an equilibria.Profile, not {given}. {advice}")


def each_component(profile: Profile) -> Iterator[Products]:
    """The components of `profile` in order, each as a chunk of its own."""
    return (chunk.chunk(t, t + 1) for chunk in profile.chunks() for t in range(len(chunk)))


def make_profile(
    game: Game,
    weights: Floats | Sequence[Number],
    strategies: Sequence[Any],
    *,
    infoset_order: str | None = None,
) -> Profile:
    """The profile in which player `i` plays `strategies[i][t]` with probability `weights[t]`.

    A number may be a float, a `Fraction` or a string such as `"1/3"`. Probabilities whose sum misses 1 by
    rounding are normalised, with a notice.

    Args:
        game: The game.
        weights: `[components]` numbers that sum to 1. Fractions are kept exact if all strategies are pure.
        strategies: For each player, pure strategies `[components, infosets]` of action indices, or behavior
            strategies `[components, sequences]`. An array is copied only if it has to be changed.
        infoset_order: `"number"` if the strategies list the infosets as `game.infosets` does, or `"tree"` if
            as Gambit does. None means `"number"`, with a notice for plain lists if the two orders differ.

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
    ambiguities.check_choice("infoset_order", infoset_order, ambiguities.INFOSET_ORDERS)
    floats = validation.as_weights(weights)
    arrays = validation.as_strategies(game, strategies, len(floats))
    if infoset_order is None and any(map(_is_typed_out, strategies)):
        ambiguities.point_out_orders(game, "make_profile")
    rounding, players = Rounding(), []
    for player, array in enumerate(arrays):
        given = None if array.dtype.kind != "f" else _as_given(strategies[player])
        if infoset_order == "tree":
            array = ambiguities.from_tree_order(game, player, array)
            given = None if given is None else ambiguities.from_tree_order(game, player, given)
        players.append(rounding.mixtures(game, player, Mixtures.single(array), given=given))
    products = Products(rounding.weights(floats, _as_given(weights)), tuple(players))
    check_chunks(game, ArrayProfile(game, products).chunks())
    exact = _exact_weights(weights) if all(own.is_pure for own in players) else None
    rounding.report()
    return ArrayProfile(game, products, exact_weights=exact)


def _is_typed_out(strategies: Any) -> bool:
    """Whether strategies are plain lists. Arrays are taken to be computed from `game.treeplexes`."""
    return isinstance(strategies, list | tuple) and not isinstance(strategies[0], np.ndarray)


def _as_given(numbers: Any) -> np.ndarray | None:
    """A caller's numbers with their own types, or None if they are an array that has only one type."""
    is_plain = isinstance(numbers, np.ndarray) and numbers.dtype.kind in "iuf"
    return None if is_plain else np.array(numbers, dtype=object)


def _exact_weights(weights: Iterable[Any]) -> list[Fraction] | None:
    """The weights as fractions, if none is a float and they sum to exactly 1."""
    if not all(isinstance(weight, Rational | str | Decimal) for weight in weights):
        return None
    exact = [to_fraction(weight) for weight in weights]
    if sum(exact) == 1 and min(exact) >= 0:
        return exact
    if all(isinstance(weight, Rational) for weight in weights):
        raise ProfileError("fractions as weights must be at least 0 and sum to exactly 1; else give floats")
    return None


def uniform_profile(game: Game) -> Profile:
    """Uniform play.

    Args:
        game: The game.

    Returns:
        A profile with one component, in which every player mixes uniformly at every infoset.
    """
    require_game(game)
    return make_profile(game, [1.0], [treeplex.uniform()[None] for treeplex in game.treeplexes])
