"""Read OpenSpiel's policies as strategies and profiles."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

from equilibria.profiles.openspiel.forms import Decision, Form, Policy, checked_player, form_of
from equilibria.profiles.openspiel.queries import Query, by_action, is_blank, query_of, table_of
from equilibria.profiles.profile import Profile, ProfileError, make_profile
from equilibria.profiles.rounding import Rounding
from games import Game, InputError
from games.errors import excerpt
from games.game import require_game
from games.support.arrays import Floats
from games.support.rationals import NEGATIVE_NOISE, to_float

logger = logging.getLogger(__name__)

_OTHER_FORM = "If it is a policy of another form of this game, pass that form as spiel_game"


def from_openspiel(game: Game, policies: Any, spiel_game: Any = None) -> Profile:
    """The profile of one joint policy, or of a mixture of them.

    A policy is asked at one state of each infoset, as OpenSpiel's own evaluation would ask it, so it needs no
    table.

    For a simultaneous game, a policy of its turn-based form is recognised too. A policy may say nothing at an
    infoset that its own moves never reach. It is taken as uniform there, with a notice.

    A policy of another game is refused. One that differs only in payoffs or chances is measured, with a
    notice. That check is weaker for the `average_policy()` and `current_policy()` of a C++ solver, which show
    neither their game nor their table. Such a policy can pass for a game that spells its information states
    alike, as Kuhn poker does for two and for three players. A `tabular_average_policy()` is checked in full.

    Args:
        game: The game, as `games.load_openspiel` gives it or as a run saved it.
        policies: A joint policy, or a list of `(weight, joint policy)` pairs. A joint policy is one policy
            for all the players, or one for each, in a list or by their indices in a dict. A policy is any of
            OpenSpiel's, in Python or C++, a function of the state, or a dict from information states to
            `{action: probability}` or to a list of probabilities.
        spiel_game: A `pyspiel.Game` or its string. It may be left out if the game's title is that string.

    Returns:
        A profile with one product of behavior strategies for each joint policy.

    Raises:
        ProfileError: If a policy belongs to another game, or fails to give probabilities.

    Example:
        >>> import equilibria, games, pyspiel
        >>> uniform = equilibria.from_openspiel(games.load_game("kuhn"), pyspiel.UniformPolicy())
        >>> round(equilibria.nash_conv(uniform), 4)
        0.9167
    """
    require_game(game)
    pairs = _weighted(policies)
    reader, players = _Reader(game, spiel_game), range(game.num_players)
    joints = []
    for number, (_, joint) in enumerate(pairs, start=1):
        name = f"policy {number}"
        if isinstance(joint, Mapping) and joint.keys() == set(players):  # Information states are strings.
            joint = [joint[player] for player in players]
        if not _is_list(joint):
            joints.append(reader.read(joint, players, name))
        elif len(joint) == game.num_players:
            joints.append([reader.read(joint[player], [player], name)[0] for player in players])
        else:
            raise ProfileError(
                f"a list of {len(joint)} policies is given for {game.num_players} players; give one for "
                "each player, or for a mixture a list of (weight, policy) pairs"
            )
    strategies = [np.stack(own) for own in zip(*joints, strict=True)]
    profile = make_profile(game, [weight for weight, _ in pairs], strategies)
    reader.report()
    return profile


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
    player = checked_player(game, player)
    reader = _Reader(game, spiel_game)
    (behavior,) = reader.read(policy, [player], "the policy")
    reader.report()
    return behavior


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _weighted(policies: Any) -> Sequence[Any]:
    """The argument of `from_openspiel` as `(weight, joint policy)` pairs."""
    if not _is_list(policies):
        return [(1.0, policies)]
    if policies and not any(_is_list(item) or isinstance(item, Number) for item in policies):
        return [(1.0, policies)]
    if policies and all(_is_list(pair) and len(pair) == 2 for pair in policies):
        return policies
    raise ProfileError(
        "give one policy, a list with one for each player, or a list of (weight, policy) pairs"
    )


def _is_solver_view(policy: Policy) -> bool:
    """Whether this is a policy of a solver in C++, which shows neither its game nor its table."""
    import pyspiel

    return type(policy) is pyspiel.Policy


class _Reader:
    """Reads the policies of one call, each on the form of the game that it was made for."""

    def __init__(self, game: Game, spiel_game: Any) -> None:
        self._game = game
        self._forms: dict[int, Form] = {}  # by the identity of the `pyspiel.Game`, which each keeps alive
        self._rounding = Rounding()
        self._filled: list[str] = []  # the places at which a policy gave nothing, and needed not
        if spiel_game is not None:
            self._form = form_of(game, spiel_game)
            self._forms[id(self._form.spiel_game)] = self._form

    @cached_property
    def _form(self) -> Form:
        return form_of(self._game, None)

    def read(self, policy: Policy, players: Sequence[int], name: str) -> list[Floats]:
        """The behavior strategies `[sequences]` of some players. Messages call the policy `name`."""
        ask, form = query_of(policy), self._form_for(policy, name)
        strategies = [self._strategy(ask, form, player, name) for player in players]
        if _is_solver_view(policy):
            self._require_known(policy, form, name)
        return strategies

    def report(self) -> None:
        """Log what was normalised or filled in."""
        self._rounding.report()
        if self._filled:
            more = f" (and at {len(self._filled) - 1:,} more)" * (len(self._filled) > 1)
            logger.warning(
                "%s: it gives no probabilities, and the player's own moves never lead there; "
                "taken as uniform%s",
                self._filled[0],
                more,
            )

    def _form_for(self, policy: Policy, name: str) -> Form:
        import pyspiel

        own_game = getattr(policy, "game", None) or getattr(policy, "_game", None)
        if isinstance(own_game, pyspiel.Game):
            if id(own_game) not in self._forms:
                self._forms[id(own_game)] = self._form_of_own_game(own_game, name)
            return self._forms[id(own_game)]
        form, table = self._form, table_of(policy)
        if form.is_simultaneous:
            # The solvers take only turn-based games, and answer uniformly at any state that they do not know.
            has_other_keys = table and form.keys.isdisjoint(table)
            if _is_solver_view(policy) or (
                has_other_keys and not form.turn_based.keys.isdisjoint(table or ())
            ):
                form = form.turn_based
        if table is not None:
            _require_own_keys(table, form, name)
        return form

    def _form_of_own_game(self, own_game: Any, name: str) -> Form:
        """The form on which to ask a policy that names its game."""
        made_for, title = excerpt(str(own_game), 200), excerpt(self._game.title, 200)
        form = None
        if own_game.num_players() == self._game.num_players:
            with suppress(InputError):  # Ours can be imported, so one that cannot is another game.
                form = Form(own_game)
        if form is not None and form.game.hash == self._game.hash:
            return form
        if form is not None and form.has_decisions_of(self._form):
            message = "%s was made for %s, whose payoffs or chances differ; it is measured on %s"
            logger.warning(message, name, made_for, title)
            return self._form
        raise ProfileError(
            f"{name} is a policy of another game: it was made for {made_for}, and the game is {title}; "
            "load that game with games.load_openspiel"
        )

    def _require_known(self, policy: Policy, form: Form, name: str) -> None:
        """Refuse a solver's policy that has never seen the first move of a player."""
        pairs = zip(form.decisions, self._game.treeplexes, strict=True)
        roots = [own[infoset] for own, treeplex in pairs for infoset in np.flatnonzero(treeplex.depth == 0)]
        answers = (policy.get_state_policy(root.state, root.player) for root in roots)
        with suppress(RuntimeError):  # It need not cover the players who were not asked for.
            if not roots or any(len({share for _, share in answer}) > 1 for answer in answers):
                return
        for root in roots:  # OpenSpiel prints an error for each miss, so this comes last.
            with suppress(RuntimeError):
                if policy.get_state_policy(root.key):
                    return
        raise ProfileError(
            f"{name} knows none of the first information states of {form.name}; "
            "is it a policy of another game, or has its solver not run yet?"
        )

    def _strategy(self, ask: Query, form: Form, player: int, name: str) -> Floats:
        treeplex, distinct_actions = self._game.treeplexes[player], form.spiel_game.num_distinct_actions()
        behavior = [1.0]
        silent: list[tuple[int, str, str]] = []  # the infosets without an answer, with place and cause
        for infoset, decision in enumerate(form.decisions[player]):
            place = f"{name}, player {player + 1}, information state {excerpt(decision.key, 200)}"
            answer, cause = None, ""
            try:
                answer = ask(decision)
            except (LookupError, RuntimeError) as error:  # how Python and C++ say that a state is unknown
                cause = f" ({type(error).__name__}: {excerpt(str(error), 120)})"
            if is_blank(answer):
                silent.append((infoset, place, cause))
                behavior += [1 / len(decision.actions)] * len(decision.actions)
            else:
                behavior += self._probabilities(answer, decision, distinct_actions, place)
        strategy = np.array(behavior)
        is_reached = treeplex.reach(np.sign(strategy))[treeplex.parent] > 0
        for infoset, place, cause in silent:
            if is_reached[infoset]:
                raise ProfileError(
                    f"{place}: it gives no probabilities{cause}; is it a policy of another game, "
                    f"or of another player? {_OTHER_FORM}"
                )
            self._filled.append(place)
        return strategy

    def _probabilities(
        self, answer: Any, decision: Decision, distinct_actions: int, place: str
    ) -> list[float]:
        legal = decision.actions
        try:
            given = by_action(answer, legal, distinct_actions)
            # The scalars of NumPy, JAX and PyTorch all have `item`.
            floats = {a: to_float(p.item() if hasattr(p, "item") else p) for a, p in given.items()}
        except (ValueError, TypeError) as error:
            raise ProfileError(f"{place}: {error}") from None
        for action in floats.keys() - set(legal):
            if not -NEGATIVE_NOISE <= floats[action] <= 0:
                raise ProfileError(
                    f"{place}: the action {excerpt(action)} is not legal; use {excerpt(legal)}"
                )
        if not all(-NEGATIVE_NOISE <= value < np.inf for value in floats.values()):
            raise ProfileError(f"{place}: {excerpt(floats)} must be probabilities that sum to 1")
        values = [floats.get(action, 0.0) for action in legal]
        written = [p if isinstance(p, str | Number) else floats[a] for a, p in given.items() if a in legal]
        return self._rounding.distribution(values, written, lambda: f"{place}: the probabilities")


def _require_own_keys(table: Mapping[Any, Any], form: Form, name: str) -> None:
    """Refuse a table that answers at information states that the game does not have."""
    strangers = [key for key, answer in table.items() if key not in form.keys and not is_blank(answer)]
    if strangers:
        raise ProfileError(
            f"{name} seems to be a policy of another game: {form.name} lacks {len(strangers):,} of its "
            f"{len(table):,} information states, such as {excerpt(strangers[0], 200)}, and has others such "
            f"as {excerpt(min(form.keys, default=''), 200)}. {_OTHER_FORM}"
        )
