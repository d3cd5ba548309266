"""Strategies and profiles as OpenSpiel's tabular policies.

Each function takes `spiel_game`, a `pyspiel.Game` or its string. It may be left out for a game that came
from OpenSpiel, whose title is that string.
"""

import copy
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from equilibria.profiles.profile import Profile, ProfileError, make_profile, require_profile
from games import Game, GameError, LimitError
from games.errors import excerpt
from games.game import require_game
from games.openspiel.loader import open_game
from games.support.arrays import Floats
from games.support.checks import whole_number

Policy = Any  # OpenSpiel has no type annotations

MAX_POLICY_ENTRIES = 10**8  # probabilities in all the tables that one call returns
_SINGLE_PRECISION = 1e-6


def to_openspiel(profile: Profile, spiel_game: Any = None) -> list[tuple[float, Policy]]:
    """The profile as weighted joint `TabularPolicy` objects, one for each combination of strategies.

    Nothing is averaged, so the correlation and the recommendations off the path are kept.

    Args:
        profile: Any profile.
        spiel_game: A `pyspiel.Game` or its string. It may be left out for a game that came from OpenSpiel.

    Returns:
        Pairs of a probability and a policy.

    Raises:
        LimitError: If the tables would hold more than `MAX_POLICY_ENTRIES` probabilities.
    """
    require_profile(profile)
    bridge = _Bridge(profile.game, spiel_game)
    blank = bridge.blank_policy()
    count = 0.0
    for chunk in profile.chunks():
        count += np.prod([np.diff(own.offsets) for own in chunk.players], axis=0, dtype=float).sum()
        if count * (blank.action_probability_array.size + 100) > MAX_POLICY_ENTRIES:
            raise LimitError(
                f"the profile's policies would hold more than {MAX_POLICY_ENTRIES:,} probabilities; "
                "export a profile with fewer components, or draw strategies from it with conversion.Mediator"
            )
    return [(weight, bridge.fill(copy.copy(blank), joint)) for weight, joint in _combinations(profile)]


def from_openspiel(game: Game, policies: Any, spiel_game: Any = None) -> Profile:
    """The profile of one joint policy, or of a mixture of them.

    Args:
        game: The game, as `games.load_openspiel` gives it.
        policies: One policy, or a list of `(weight, policy)` pairs. A policy is one of OpenSpiel's, in Python
            or C++, or a dict from information states to `{action: probability}`.
        spiel_game: A `pyspiel.Game` or its string. It may be left out for a game that came from OpenSpiel.

    Returns:
        A profile with one product of behavior strategies for each policy.
    """
    require_game(game)
    pairs = policies if isinstance(policies, Sequence) else [(1.0, policies)]
    if not pairs or not all(isinstance(pair, Sequence) and len(pair) == 2 for pair in pairs):
        raise ProfileError("give one policy, or a list of (weight, policy) pairs")
    bridge = _Bridge(game, spiel_game)
    tables = [_lookup(policy) for _, policy in pairs]
    strategies = [
        np.stack([bridge.read(table, player, f"policy {k}") for k, table in enumerate(tables, start=1)])
        for player in range(game.num_players)
    ]
    return make_profile(game, [weight for weight, _ in pairs], strategies)


def strategy_to_policy(game: Game, player: int, strategy: np.ndarray, spiel_game: Any = None) -> Policy:
    """One player's strategy as a `TabularPolicy`, in which the other players are uniform.

    Args:
        game: The game.
        player: The player's index, from 0.
        strategy: A pure strategy `[infosets]` or a behavior strategy `[sequences]`.
        spiel_game: As in `to_openspiel`.
    """
    player = _checked_player(game, player)
    strategies = [treeplex.uniform()[None] for treeplex in game.treeplexes]
    strategies[player] = np.asarray(strategy)[None]
    return to_openspiel(make_profile(game, [1.0], strategies), spiel_game)[0][1]


def strategy_from_policy(game: Game, player: int, policy: Policy, spiel_game: Any = None) -> Floats:
    """One player's strategy in a policy.

    Args:
        game: The game.
        player: The player's index, from 0.
        policy: As in `from_openspiel`. It need not cover the other players.
        spiel_game: As in `from_openspiel`.

    Returns:
        `[sequences]` a behavior strategy.
    """
    player = _checked_player(game, player)
    return _Bridge(game, spiel_game).read(_lookup(policy), player, "the policy")


class _Bridge:
    """Each infoset's information state and action ids, found by walking the OpenSpiel game."""

    def __init__(self, game: Game, spiel_game: Any) -> None:
        try:
            self._spiel_game, imported = open_game(game.title if spiel_game is None else spiel_game)
        except GameError as error:
            hint = ". Pass the OpenSpiel game as spiel_game" if spiel_game is None else ""
            raise GameError(f"{error}{hint}") from None
        if imported.game.hash != game.hash:
            raise GameError(
                f"the OpenSpiel game {excerpt(str(self._spiel_game), 200)} is not the game "
                f"{excerpt(game.title, 200)}; load the game with load_openspiel and the same parameters"
            )
        self._game = game
        self._states = [
            [(infoset.label, ids) for infoset, ids in zip(*own, strict=True)]
            for own in zip(imported.game.infosets, imported.actions, strict=True)
        ]
        keys = [key for own in self._states for key, _ in own]
        if not self._spiel_game.get_type().provides_information_state_string or len(set(keys)) < len(keys):
            raise GameError(
                f"the OpenSpiel game {excerpt(str(self._spiel_game), 200)} lacks an information state "
                "string of its own for each infoset, as a tabular policy needs; for a simultaneous game, "
                "pass pyspiel.convert_to_turn_based(game)"
            )

    def blank_policy(self) -> Policy:
        from open_spiel.python.policy import TabularPolicy

        return TabularPolicy(self._spiel_game)

    def fill(self, policy: Policy, joint: Sequence[Floats]) -> Policy:
        """Write a behavior strategy for each player into a policy."""
        for own, treeplex, behavior in zip(self._states, self._game.treeplexes, joint, strict=True):
            rows = np.repeat([policy.state_lookup[key] for key, _ in own], treeplex.num_actions).astype(int)
            columns = np.array([action for _, ids in own for action in ids], dtype=int)
            policy.action_probability_array[rows, columns] = behavior[1:]
        return policy

    def read(self, lookup: Callable[[str], Any], player: int, name: str) -> Floats:
        behavior = [1.0]
        for key, ids in self._states[player]:
            place = f"{name}, player {player + 1}, information state {excerpt(key, 200)}"
            try:
                given = {action: float(p) for action, p in dict(lookup(key)).items() if p != 0}
            except (LookupError, TypeError, ValueError, RuntimeError):
                given = {}
            if not given:
                raise ProfileError(f"{place}: it gives no probabilities; is it a policy of another game?")
            for action in given.keys() - set(ids):
                raise ProfileError(f"{place}: the action {excerpt(action)} is not legal; use {excerpt(ids)}")
            total = sum(given.values())
            if not abs(total - 1) <= _SINGLE_PRECISION or min(given.values()) < 0:
                raise ProfileError(f"{place}: {excerpt(given)} must be probabilities that sum to 1")
            scale = 1 if abs(total - 1) <= 1e-12 else total
            behavior += [given.get(action, 0.0) / scale for action in ids]
        return np.array(behavior)


def _lookup(policy: Policy) -> Callable[[str], Any]:
    """A function from an information state to its `(action, probability)` pairs."""
    if isinstance(policy, Mapping):
        return policy.__getitem__
    if hasattr(policy, "get_state_policy"):
        return policy.get_state_policy
    if not hasattr(policy, "to_tabular"):
        raise ProfileError(f"{excerpt(policy)} is not a policy; give one of OpenSpiel's, or a dict")
    table = policy if hasattr(policy, "state_lookup") else policy.to_tabular()
    return lambda key: enumerate(table.policy_for_key(key).tolist())


def _combinations(profile: Profile) -> Iterator[tuple[float, list[Floats]]]:
    """Each way to pick a component and a strategy of every player in it, with its probability."""
    for chunk in profile.chunks():
        for index, weight in enumerate(chunk.weights.tolist()):
            pairs = zip(profile.game.treeplexes, chunk.chunk(index, index + 1).players, strict=True)
            choices = [zip(own.weights.tolist(), own.behavior(t), strict=True) for t, own in pairs]
            for joint in itertools.product(*choices):
                yield weight * math.prod(share for share, _ in joint), [behavior for _, behavior in joint]


def _checked_player(game: Game, player: int) -> int:
    require_game(game)
    return whole_number("the player's index", player, least=0, most=game.num_players - 1, error=ProfileError)
