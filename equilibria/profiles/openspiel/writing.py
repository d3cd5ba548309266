"""Write strategies and profiles as OpenSpiel's tabular policies."""

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from equilibria.profiles.openspiel.forms import Form, Policy, checked_player, form_of
from equilibria.profiles.profile import Profile, make_profile, require_profile
from games import Game, GameError, LimitError
from games.support.arrays import Floats

MAX_POLICY_ENTRIES = 10**8  # probabilities in all the tables that one call returns


def to_openspiel(profile: Profile, spiel_game: Any = None) -> list[tuple[float, Policy]]:
    """The profile as weighted joint `TabularPolicy` objects, one for each combination of strategies.

    Nothing is averaged, so the correlation and the recommendations off the path are kept.

    Args:
        profile: Any profile.
        spiel_game: A `pyspiel.Game` or its string. It may be left out for a game that came from OpenSpiel.

    Returns:
        Pairs of a probability and a policy.

    Raises:
        LimitError: If the tables would hold more than `MAX_POLICY_ENTRIES` probabilities, which is 10^8.

    Example:
        >>> import equilibria, games
        >>> ((weight, policy),) = equilibria.to_openspiel(equilibria.uniform_profile(games.load_game("kuhn")))
        >>> policy.policy_for_key("1b").tolist()
        [0.5, 0.5]
    """
    require_profile(profile)
    form = form_of(profile.game, spiel_game)
    blank = _blank_policy(form)
    count = 0.0
    for chunk in profile.chunks():
        count += np.prod([np.diff(own.offsets) for own in chunk.players], axis=0, dtype=float).sum()
        if count * (blank.action_probability_array.size + 100) > MAX_POLICY_ENTRIES:
            raise LimitError(
                f"the profile's policies would hold more than {MAX_POLICY_ENTRIES:,} probabilities; "
                "export a profile with fewer components, or draw strategies from it with conversion.Mediator"
            )
    return [(weight, _fill(copy.copy(blank), form, joint)) for weight, joint in _combinations(profile)]


def strategy_to_policy(game: Game, player: int, strategy: np.ndarray, spiel_game: Any = None) -> Policy:
    """One player's strategy as a `TabularPolicy`, in which the other players are uniform.

    Args:
        game: The game.
        player: The player's index, from 0.
        strategy: A pure strategy `[infosets]` or a behavior strategy `[sequences]`.
        spiel_game: As in `to_openspiel`.

    Returns:
        A `TabularPolicy` of all the players.
    """
    player = checked_player(game, player)
    strategies = [treeplex.uniform()[None] for treeplex in game.treeplexes]
    strategies[player] = np.asarray(strategy)[None]
    return to_openspiel(make_profile(game, [1.0], strategies), spiel_game)[0][1]


def _blank_policy(form: Form) -> Policy:
    from open_spiel.python.policy import TabularPolicy

    has_strings = form.spiel_game.get_type().provides_information_state_string
    if not has_strings or len(form.keys) < sum(map(len, form.decisions)):
        hint = "; pass pyspiel.convert_to_turn_based(game) as spiel_game" if form.is_simultaneous else ""
        raise GameError(
            f"the OpenSpiel game {form.name} lacks an information state string of its own for each infoset, "
            f"as a tabular policy needs{hint}"
        )
    return TabularPolicy(form.spiel_game)


def _fill(policy: Policy, form: Form, joint: Sequence[Floats]) -> Policy:
    """Write a behavior strategy for each player into a policy."""
    for own, treeplex, behavior in zip(form.decisions, form.game.treeplexes, joint, strict=True):
        rows = np.repeat([policy.state_lookup[decision.key] for decision in own], treeplex.num_actions)
        columns = np.array([action for decision in own for action in decision.actions], dtype=int)
        policy.action_probability_array[rows.astype(int), columns] = behavior[1:]
    return policy


def _combinations(profile: Profile) -> Iterator[tuple[float, list[Floats]]]:
    """Each way to pick a component and a strategy of every player in it, with its probability."""
    for chunk in profile.chunks():
        for index, weight in enumerate(chunk.weights.tolist()):
            pairs = zip(profile.game.treeplexes, chunk.chunk(index, index + 1).players, strict=True)
            choices = [zip(own.weights.tolist(), own.behavior(t), strict=True) for t, own in pairs]
            for joint in itertools.product(*choices):
                yield weight * math.prod(share for share, _ in joint), [behavior for _, behavior in joint]
