"""What a profile's numbers must satisfy, whichever way they came in."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from equilibria.profiles.mixtures import Mixtures, Products
from games import Game, InputError
from games.errors import excerpt, naming_source
from games.labels import infoset_name
from games.support.arrays import Bools, Floats, Ints
from games.support.checks import whole_number
from games.support.rationals import NEGATIVE_NOISE, to_float

TOLERANCE = 1e-9  # how far from 1 a sum may be once `rounding` has been through it

Place = Callable[[int], str]  # names the place of a row


class ProfileError(InputError):
    """A profile that cannot be read or does not fit its game."""


def naming(source: object) -> AbstractContextManager[None]:
    """Start the message of any `InputError` within with `source`, such as a file's path."""
    return naming_source(source, ProfileError)


def check_game_hash(game: Game, found: object) -> None:
    """Refuse a file whose hash `found` is not that of `game`."""
    if found != game.hash:
        raise ProfileError(
            f"it belongs to another game: its game_hash starts with {str(found)[:12]!r} and this game's "
            f"with {game.hash[:12]!r}. Use the game that it was made for, such as its run's game.efg"
        )


def check_version(found: object, newest: int) -> None:
    """Refuse a file whose version `found` is not a whole number from 1 to `newest`."""
    if whole_number("the version", found, least=1, error=ProfileError) > newest:
        raise ProfileError(
            f"it has version {excerpt(found)}, newer than the version {newest} that this release reads; "
            "upgrade efce-lab"
        )


def components_from(first: int, player: int | None = None) -> Place:
    """A function that names rows which are the components from `first` on, of `player` if one is given."""
    whose = "" if player is None else f", player {player + 1}"
    return lambda row: f"component {first + row + 1}{whose}"


def strategies_from(first: int, player: int, offsets: Ints) -> Place:
    """Names rows that are a player's strategies in the components from `first` on.

    Args:
        first: The index of the first component in the whole profile.
        player: The player's index, from 0.
        offsets: `[components + 1]` as in `Mixtures`.
    """
    component = components_from(first, player)

    def place(row: int) -> str:
        index = int(np.searchsorted(offsets, row, side="right")) - 1
        several = offsets[index + 1] - offsets[index] > 1
        return component(index) + (f", strategy {row - offsets[index] + 1}" if several else "")

    return place


def as_weights(weights: Any) -> Floats:
    """A caller's `weights`, which are numbers of any type, as an array `[components]`."""
    try:
        floats = np.array(weights, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        is_list = isinstance(weights, Sequence | np.ndarray) and not isinstance(weights, str)
        floats = as_floats(np.array(weights, dtype=object), "the weights") if is_list else np.empty(0)
    if floats.ndim != 1 or not len(floats):
        raise ProfileError(
            f"the weights are {excerpt(weights)}; give a list with a number for each component"
        )
    return floats


def as_strategies(game: Game, strategies: Sequence[Any], rows: int) -> list[np.ndarray]:
    """A caller's strategies as one array for each player. Its shape tells actions from probabilities.

    Args:
        game: The game.
        strategies: As in `make_profile`.
        rows: The number of components.

    Returns:
        For each player, integers `[rows, infosets]` or floats `[rows, sequences]`.
    """
    if not isinstance(strategies, Sequence) and not getattr(strategies, "shape", ()):
        raise ProfileError(
            f"the strategies are {excerpt(strategies)}; give a list with an item for each player"
        )
    if len(strategies) != game.num_players:
        raise ProfileError(
            f"strategies are given for {len(strategies)} players, but there are {game.num_players}"
        )
    arrays = []
    for player, (treeplex, own) in enumerate(zip(game.treeplexes, strategies, strict=True)):
        try:
            array = np.asarray(own)
        except ValueError:
            raise ProfileError(
                f"player {player + 1}: the strategies differ in length; give one array"
            ) from None
        if array.dtype.kind in "OU":
            array = as_floats(np.array(own, dtype=object), f"player {player + 1}")
        if array.shape == (rows, treeplex.num_sequences) and array.dtype.kind in "iuf":
            array = array.astype(np.float64, copy=False)
        elif array.shape == (rows, treeplex.num_infosets) and array.dtype.kind == "f" and _are_whole(array):
            array = array.astype(np.int64)
        check_shape(game, player, array, rows)
        arrays.append(array)
    return arrays


def as_floats(given: np.ndarray, place: str) -> Floats:
    """An array of numbers of any type, such as fractions and strings, as floats."""
    try:
        return np.array([to_float(value) for value in given.flat]).reshape(given.shape)
    except InputError as error:
        raise ProfileError(f"{place}: {error}") from None


def _are_whole(values: Floats) -> bool:
    return bool(((values == np.round(values)) & (np.abs(values) < np.float64(2**53))).all())


def without_noise(values: np.ndarray) -> np.ndarray:
    """`values` with 0 for those that are negative by rounding alone, as an LP solver's may be."""
    if values.dtype.kind != "f" or not values.min(initial=0) < 0:
        return values
    return np.where((values < 0) & (values >= -NEGATIVE_NOISE), 0.0, values)


def check_weights(weights: Floats, place: Place) -> None:
    """Refuse `weights` `[rows]` that are negative or not finite. `place` names a row."""
    for row in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1].tolist():
        cause = "negative" if weights[row] < 0 else "not a finite number"
        raise ProfileError(f"{place(row)}: the weight {weights[row]:.12g} is {cause}; give one from 0 to 1")


def check_total(total: float, what: str) -> None:
    """Refuse a sum that is not 1. `what` names its terms in the message."""
    if not abs(total - 1) <= TOLERANCE:
        advice = "give more digits, or divide them by their sum" if total else "make one of them positive"
        raise ProfileError(f"{what} sum to {total:.12g}, not 1; {advice}")


def check_chunks(game: Game, chunks: Iterable[Products]) -> int:
    """Refuse `chunks` that are not all the components of a profile of `game`. Return their number."""
    count, total = 0, 0.0
    for chunk in chunks:
        check_weights(chunk.weights, components_from(count))
        with np.errstate(over="ignore"):
            for player, own in enumerate(chunk.players):
                component, place = components_from(count, player), strategies_from(count, player, own.offsets)
                check_layout(game, player, own, count)
                check_weights(own.weights, place)
                sums = np.add.reduceat(own.weights, own.offsets[:-1])
                worst = int(np.abs(sums - 1).argmax())
                check_total(sums[worst], f"{component(worst)}: the weights of the strategies")
                check_strategies(game, player, own.strategies, place)
            count, total = count + len(chunk), total + chunk.weights.sum()
    check_total(total, "the weights of the components")
    return count


def as_iterates(game: Game, weights: Any, strategies: Any, first: int) -> tuple[Floats, list[np.ndarray]]:
    """The components from `first` on, checked as in `make_profile` but with `weights` of any scale."""
    weights = without_noise(as_weights(weights))
    check_weights(weights, components_from(first))
    arrays = list(map(without_noise, as_strategies(game, strategies, len(weights))))
    for player, own in enumerate(arrays):
        check_strategies(game, player, own, components_from(first, player))
    return weights, arrays


def check_layout(game: Game, player: int, own: Mixtures, first: int) -> None:
    """Check that a player's arrays for the components from `first` on fit each other and the game."""
    if (
        own.offsets[0] != 0
        or own.offsets[-1] != len(own.weights)
        or (own.offsets[1:] <= own.offsets[:-1]).any()
    ):
        place = components_from(first, player)(0)
        raise ProfileError(f"{place} onward: the offsets do not give each component its strategies")
    check_shape(game, player, own.strategies, len(own.weights))


def check_empty_sequence(behavior: Floats, place: Place, tolerance: float = TOLERANCE) -> None:
    """Refuse behavior strategies `[rows, sequences]` that do not start with 1.

    Args:
        behavior: `[rows, sequences]` the strategies.
        place: Names a row.
        tolerance: How far from 1 the first entry may be.
    """
    for row, _ in _first(~(np.abs(behavior[:, :1] - 1) <= tolerance)):
        raise ProfileError(f"{place(row)}: a behavior strategy starts with 1, for the empty sequence")


def check_shape(game: Game, player: int, strategies: np.ndarray, rows: int) -> None:
    """Refuse anything but integers `[rows, infosets]` or floats `[rows, sequences]`.

    Args:
        game: The game.
        player: The player's index, from 0.
        strategies: The player's strategies.
        rows: How many there should be.
    """
    treeplex, kind = game.treeplexes[player], strategies.dtype.kind
    pure, behavior = (rows, treeplex.num_infosets), (rows, treeplex.num_sequences)
    if strategies.shape != {"i": pure, "u": pure, "f": behavior}.get(kind):
        raise ProfileError(
            f"player {player + 1}: the strategies are {strategies.dtype} of the shape {strategies.shape}; "
            f"give integers {pure}, an action for each infoset, or floats {behavior}, a probability for "
            "each sequence"
        )


def check_strategies(game: Game, player: int, strategies: np.ndarray, place: Place) -> None:
    """Check the values of pure or behavior strategies that have the right shape.

    Args:
        game: The game.
        player: The player's index, from 0.
        strategies: Integers `[rows, infosets]` or floats `[rows, sequences]`.
        place: Names a row.
    """
    treeplex = game.treeplexes[player]

    def at(row: int, infoset: int) -> str:
        return f"{place(row)}, {infoset_name(game, player, infoset)}"

    if strategies.dtype.kind in "iu":
        for row, infoset in _first((strategies < 0) | (strategies >= treeplex.num_actions)):
            raise ProfileError(
                f"{at(row, infoset)}: there is no action {strategies[row, infoset]}; "
                f"the indices run from 0 to {treeplex.num_actions[infoset] - 1}"
            )
        return
    check_empty_sequence(strategies, place)
    if not (strategies.min(initial=0) >= 0 and strategies.max(initial=0) <= 1 + TOLERANCE):
        row, sequence = _first(~((strategies >= 0) & (strategies <= 1 + TOLERANCE)))[0]
        value = strategies[row, sequence]
        raise ProfileError(
            f"{at(row, treeplex.infoset_of[sequence])}: the probability {value:.12g} is "
            f"{'negative' if value < 0 else 'out of range'}; give one from 0 to 1"
        )
    sums = treeplex.over_actions(np.add, strategies.T).T
    for row, infoset in _first(np.abs(sums - 1) > TOLERANCE):
        check_total(sums[row, infoset], f"{at(row, infoset)}: the probabilities")


def _first(wrong: Bools) -> list[list[int]]:
    """The first true entry's row and column, in a list that is empty if there is none."""
    return np.argwhere(wrong)[:1].tolist() if wrong.any() else []
