"""Walk the tree of an OpenSpiel game.

A simultaneous move becomes one node for each player in turn. The state does not advance until all
have chosen, so no player's information state can show another's choice.
"""

import itertools
import random
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pyspiel

from games import limits
from games.assembler import MORE_NODES, Assembler, check_size
from games.errors import GameError, LimitError, excerpt
from games.game import Game, Infoset
from games.support.rationals import SINGLE_PRECISION, normalize, to_fraction

State = Any  # pyspiel has no type annotations
Position = tuple[State, tuple[int, ...]]  # a state, and the choices made so far in its simultaneous move

_CHANCE, _SIMULTANEOUS, _TERMINAL = (
    int(player)
    for player in (pyspiel.PlayerId.CHANCE, pyspiel.PlayerId.SIMULTANEOUS, pyspiel.PlayerId.TERMINAL)
)
_BATCHES, _PLAYS = 60, 10  # of the random plays that estimate a tree's size
_CERTAINTY = 1e9


@dataclass(frozen=True)
class Imported:
    game: Game
    actions: list[list[list[int]]]  # [players][infosets] OpenSpiel's ids of the actions
    states: list[list[State]]  # [players][infosets] one state of each infoset, if they were asked for


def create(parameters: dict[str, Any]) -> Any:
    """The `pyspiel.Game` of a dict of parameters, its name among them.

    Args:
        parameters: As `Spec.as_dict` gives them.
    """
    try:
        return pyspiel.load_game(parameters["name"], {k: v for k, v in parameters.items() if k != "name"})
    except (IndexError, ValueError) as error:  # how the exceptions of C++'s own library arrive
        raise GameError(f"OpenSpiel failed to set it up ({error}); check the parameters") from None


@contextmanager
def refusals() -> Iterator[None]:
    """Raise OpenSpiel's errors as ours, on one line and without the paths of its source files."""
    try:
        yield
    except pyspiel.SpielError as error:
        said = re.sub(r"\S+\.(?:cc|h):\d+ ", "failed check: ", " ".join(str(error).split()))
        raise GameError(f"OpenSpiel refused it ({said[:300]}); check the parameters") from None


def survey(spiel_game: Any) -> float:
    """Refuse, quickly, a game that has no tree or a huge one. Return an estimate of its nodes.

    Args:
        spiel_game: A `pyspiel.Game`.
    """
    _check_type(spiel_game.get_type())
    roots = spiel_game.new_initial_states()
    if len(roots) != 1:
        raise GameError(f"it has {len(roots)} initial states, and a game tree has one root")
    return _estimate_size(roots[0])


def walk(spiel_game: Any, title: str, *, keep_states: bool = False) -> Imported:
    """Import the whole tree.

    An infoset's label is its information state string, or its history in a game of perfect
    information that has no such strings.

    Args:
        spiel_game: A `pyspiel.Game`.
        title: The title to give the game.
        keep_states: Whether to keep one of OpenSpiel's states for each infoset.

    Returns:
        The game, with OpenSpiel's ids of its actions.
    """
    if survey(spiel_game) > limits.MAX_NODES:
        _count(spiel_game.new_initial_state())
    has_strings = spiel_game.get_type().provides_information_state_string
    players = range(spiel_game.num_players())
    assembler = Assembler(title, [f"Player {player + 1}" for player in players])
    infosets: list[dict[str, tuple[Infoset, list[int]]]] = [{} for _ in players]
    states: list[list[State]] = [[] for _ in players]
    outcomes: dict[tuple[float, ...], int] = {}
    lotteries: dict[tuple[tuple[str, ...], tuple[float, ...]], int] = {}
    for state, player, actions in _nodes(spiel_game.new_initial_state()):
        if player == _TERMINAL:
            returns = tuple(state.returns())
            if returns not in outcomes:
                outcomes[returns] = assembler.outcome(tuple(map(to_fraction, returns)))
            assembler.leaf(outcomes[returns])
        elif player == _CHANCE:
            odds = tuple(probability for _, probability in state.chance_outcomes())
            labels = tuple(state.action_to_string(player, action) for action in actions)
            if (labels, odds) not in lotteries:
                lottery = Infoset(len(lotteries) + 1, "", labels, _probabilities(odds))
                lotteries[labels, odds] = assembler.chance_infoset(lottery)
            assembler.chance(lotteries[labels, odds])
        else:
            key = state.information_state_string(player) if has_strings else state.history_str()
            own = infosets[player]
            if key not in own:
                labels = tuple(state.action_to_string(player, action) for action in actions)
                own[key] = (Infoset(len(own) + 1, key, labels), actions)
                if keep_states:
                    states[player].append(state)
            infoset, legal = own[key]
            assembler.decision(player, infoset)
            if legal != actions:
                raise GameError(
                    f"player {player + 1} has different legal actions at two nodes of the information "
                    f"state {excerpt(key, 200)}, so it is not an infoset; try other parameters"
                )
    return Imported(assembler.finish(), [[legal for _, legal in own.values()] for own in infosets], states)


def _check_type(game_type: Any) -> None:
    kinds = pyspiel.GameType
    if game_type.dynamics == kinds.Dynamics.MEAN_FIELD:
        raise GameError("it is a mean-field game, which has no finite game tree; choose another game")
    if game_type.chance_mode == kinds.ChanceMode.SAMPLED_STOCHASTIC:
        raise GameError(
            "it samples its chance moves without listing their probabilities, so its tree is unknown; "
            "choose a game with explicit chance"
        )
    is_hidden = game_type.information == kinds.Information.IMPERFECT_INFORMATION
    if is_hidden and not game_type.provides_information_state_string:
        raise GameError(
            "it has imperfect information but no information state strings, so its infosets are unknown; "
            "choose another game, or write it with games.build_game"
        )


def _probabilities(odds: tuple[float, ...]) -> tuple[Fraction, ...]:
    return normalize([to_fraction(probability) for probability in odds], SINGLE_PRECISION)


def _turn(state: State, chosen: tuple[int, ...]) -> tuple[State, tuple[int, ...] | None, int, list[int]]:
    """The next node: its state, the choices so far if the move is simultaneous, its player and actions."""
    while (player := state.current_player()) == _SIMULTANEOUS:
        if len(chosen) == state.num_players():
            state = state.clone()
            state.apply_actions(list(chosen))
            chosen = ()
        elif actions := state.legal_actions(len(chosen)):
            return state, chosen, len(chosen), _distinct(actions)
        elif len(chosen) + 1 == state.num_players() and set(chosen) <= {pyspiel.INVALID_ACTION}:
            raise GameError("it reaches a simultaneous move at which nobody can act; try other parameters")
        else:
            chosen += (pyspiel.INVALID_ACTION,)  # This player sits the move out.
    if player == _TERMINAL or state.is_terminal():
        return state, None, _TERMINAL, []
    actions = (
        [action for action, _ in state.chance_outcomes()] if player == _CHANCE else state.legal_actions()
    )
    if not actions:
        raise GameError("it reaches a state that is not final and has no moves; try other parameters")
    return state, None, player, _distinct(actions)


def _distinct(actions: list[int]) -> list[int]:
    """Refuse a node at which one action stands for two moves, as only one of them can be played."""
    if len(set(actions)) < len(actions):
        raise GameError(
            f"OpenSpiel lists one action twice at a node, in {excerpt(actions)}, so a branch of the tree "
            "cannot be reached"
        )
    return actions


def _after(state: State, chosen: tuple[int, ...] | None, action: int) -> Position:
    return (state.child(action), ()) if chosen is None else (state, (*chosen, action))


def _nodes(root: State) -> Iterator[tuple[State, int, list[int]]]:
    """Each node's state, player and actions, in prefix order. Only the states on one path are alive."""
    state, chosen, player, actions = _turn(root, ())
    yield state, player, actions
    path = [(state, chosen, iter(actions))]
    while path:
        parent, before, remaining = path[-1]
        for action in remaining:
            state, chosen, player, actions = _turn(*_after(parent, before, action))
            yield state, player, actions
            if actions:
                path.append((state, chosen, iter(actions)))
                check_size(0, len(path))
                break
        else:
            path.pop()


def _count(root: State) -> None:
    """Refuse a tree past the limit, without storing any of it."""
    nodes = 1
    for _, _, actions in _nodes(root):
        if actions:
            nodes += len(actions)
            check_size(nodes)


def _estimate_size(root: State) -> float:
    """Estimate the number of nodes from random plays, and refuse a tree that is surely past the limit.

    The mean of a batch of plays is unbiased. So for a tree within the limit, the running product of
    `mean / limit` over the batches ever passes `_CERTAINTY` with a probability of at most `1 / _CERTAINTY`.
    """
    rng = random.Random(0)
    evidence = 1.0
    means: list[float] = []
    while len(means) < _BATCHES and evidence > 1 / _CERTAINTY:
        mean = 0.0
        for width in itertools.chain.from_iterable(_play(root, rng) for _ in range(_PLAYS)):
            mean += width / _PLAYS
            if evidence * mean / limits.MAX_NODES > _CERTAINTY:
                raise LimitError(
                    f"random plays show that the tree has more than {limits.MAX_NODES:,} nodes, the limit; "
                    + MORE_NODES
                )
        means.append(mean)
        evidence *= mean / limits.MAX_NODES
    return sum(means) / len(means)


def _play(root: State, rng: random.Random) -> Iterator[float]:
    """Along a random play, an unbiased estimate of the number of nodes at each depth."""
    position: Position = (root, ())
    width = 1.0
    for depth in itertools.count():
        check_size(0, depth)
        yield width
        state, chosen, _, actions = _turn(*position)
        if not actions:
            return
        width *= len(actions)
        position = _after(state, chosen, rng.choice(actions))
