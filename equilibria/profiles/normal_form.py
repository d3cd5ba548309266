"""Profiles of a game in normal form, from and to the arrays that other libraries use."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from equilibria.profiles import validation
from equilibria.profiles.profile import Products, Profile, ProfileError, make_profile, require_profile
from games import Game
from games.assembler import check_size
from games.errors import excerpt
from games.normal_form import shape
from games.support.arrays import Floats


def from_joint(game: Game, array: Any) -> Profile:
    """The profile in which a mediator draws all players' actions together.

    Args:
        game: A game in which each player has at most one infoset, such as one from `games.from_arrays`.
        array: `[actions of player 1, actions of player 2, ...]` the probability of each joint action. Its
            numbers are read as in `make_profile`, so fractions stay exact.

    Returns:
        A mixture with one pure profile for each positive entry.

    Raises:
        ProfileError: If the shape does not fit the game, or the entries are no distribution.

    Example:
        >>> import equilibria, games
        >>> lights = equilibria.from_joint(games.load_game("chicken"), [["1/3", "1/3"], ["1/3", 0]])
        >>> equilibria.evaluate(lights).efce_gap, equilibria.to_mixed(lights)[0].round(2).tolist()
        (0.0, [0.67, 0.33])
    """
    given, floats = _probabilities("the joint distribution", array, shape(game))
    actions = np.argwhere(floats > 0)
    if not len(actions):
        raise ProfileError("the joint distribution: its entries sum to 0, not 1")
    pure = [
        own[:, None][:, : treeplex.num_infosets]
        for own, treeplex in zip(actions.T, game.treeplexes, strict=True)
    ]
    with validation.naming("the joint distribution"):
        return make_profile(game, given[floats > 0], pure)


def from_mixed(game: Game, strategies: Sequence[Any]) -> Profile:
    """The profile in which the players choose independently.

    Args:
        game: A game in which each player has at most one infoset, such as one from `games.from_arrays`.
        strategies: For each player, `[actions]` the probability of each action, as Nashpy gives them.

    Returns:
        A profile with one component.

    Raises:
        ProfileError: If a shape does not fit the game, or a strategy is no distribution.
    """
    counts = shape(game)
    is_list = isinstance(strategies, Sequence) or bool(getattr(strategies, "shape", ()))
    if not is_list or len(strategies) != len(counts):
        raise ProfileError(
            f"the strategies are {excerpt(strategies)}; give a list of {len(counts)}, one for each player, "
            f"of the lengths {counts}"
        )
    rows = []
    for player, (own, treeplex) in enumerate(zip(strategies, game.treeplexes, strict=True)):
        given, floats = _probabilities(f"player {player + 1}'s strategy", own, (counts[player],))
        if not treeplex.num_infosets:
            validation.check_total(floats[0], f"player {player + 1}'s probabilities")
        rows.append(np.insert(given, 0, 1)[None, : treeplex.num_sequences])
    return make_profile(game, [1], rows)


def to_joint(profile: Profile) -> Floats:
    """The joint distribution of a profile, as `from_joint` takes it.

    Args:
        profile: A profile of a game in which each player has at most one infoset.

    Returns:
        `[actions of player 1, actions of player 2, ...]` the probability of each joint action.
    """
    require_profile(profile)
    counts = shape(profile.game)
    check_size(math.prod(counts))
    joint = np.zeros((math.prod(counts[:-1]), counts[-1]))
    for stored in profile.chunks():
        for chunk in stored.split_by(np.full(len(stored), len(joint)), 2**20):
            *earlier, last = _mixed(profile.game, chunk)
            products = chunk.weights[:, None]
            for own in earlier:
                products = (products[:, :, None] * own[:, None]).reshape(len(chunk), -1)
            joint += products.T @ last
    return joint.reshape(counts)


def to_mixed(profile: Profile) -> tuple[Floats, ...]:
    """Each player's own distribution under a profile, as `from_mixed` takes them. Any correlation is dropped.

    Args:
        profile: A profile of a game in which each player has at most one infoset.

    Returns:
        For each player, `[actions]` the probability of each action.
    """
    require_profile(profile)
    totals = tuple(np.zeros(count) for count in shape(profile.game))
    for chunk in profile.chunks():
        for total, own in zip(totals, _mixed(profile.game, chunk), strict=True):
            total += chunk.weights @ own
    return totals


def _mixed(game: Game, chunk: Products) -> list[Floats]:
    """Each player's `[components, actions]`. One who never moves has the empty sequence as an action."""
    pairs = zip(game.treeplexes, chunk.players, strict=True)
    return [own.reach(treeplex)[:, treeplex.num_infosets :] for treeplex, own in pairs]


def _probabilities(what: str, array: Any, wanted: tuple[int, ...]) -> tuple[np.ndarray, Floats]:
    """A caller's `array` with the numbers as they were given, and as floats of which none is negative."""
    try:
        given = np.asarray(array, dtype=None if hasattr(array, "dtype") else object)
    except ValueError:
        raise ProfileError(
            f"{what} has rows of different lengths; the game needs the shape {wanted}"
        ) from None
    if given.shape != wanted:
        hint = "; transpose it, so that player 1's actions come first" * (given.shape == wanted[::-1])
        raise ProfileError(f"{what} has the shape {given.shape}, but the game needs {wanted}{hint}")
    given = given if given.dtype.kind in "iuf" else given.astype(object)
    floats = validation.as_floats(given, what) if given.dtype == object else given.astype(np.float64)
    floats = validation.without_noise(floats)
    for entry in np.argwhere(~(np.isfinite(floats) & (floats >= 0)))[:1].tolist():
        raise ProfileError(f"{what} has {floats[*entry]:.12g} at {entry}; give a probability from 0 to 1")
    return given, floats
