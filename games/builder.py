"""Write a game in code, from the leaves up."""

import logging
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from games.assembler import Assembler, check_size
from games.errors import GameError, InputError, LimitError, excerpt
from games.game import CHANCE, LEAF, Game, Infoset
from games.support.checks import scalar
from games.support.rationals import Number, normalize, rounding_slack, to_fraction

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Node:
    """A subtree, made by `leaf`, `decision` or `chance`. It may be used in several places."""

    player: int  # from 0, CHANCE or LEAF
    children: dict[str, "Node"]
    values: tuple[Fraction, ...] = ()  # payoffs or probabilities
    infoset: Hashable = None
    size: int = 1


def leaf(*payoffs: Number) -> Node:
    """A leaf with one payoff for each player. A string such as `"1/3"` is read exactly.

    Args:
        payoffs: One number for each player: an integer, a float, a `Fraction` or a string.

    Returns:
        A node for `decision`, `chance` or `build_game`.
    """
    return Node(LEAF, {}, _fractions(payoffs, "leaf"))


def decision(player: int, actions: Mapping[str, Node], *, infoset: Hashable = None) -> Node:
    """A move of `player`, counted from 0, with the subtree that follows each action.

    A player cannot tell apart nodes that have the same `infoset`. Without one, the player knows the node.

    Args:
        player: The index of the player who moves.
        actions: Each action's label, with the node that follows it.
        infoset: Any hashable name. Nodes that share it must have the same labels for their actions.

    Returns:
        A node, which may be used in several places.
    """
    player = scalar(player)
    if not isinstance(player, numbers.Integral) or player < 0:
        raise GameError(f"decision: the player is {excerpt(player)}; give an index from 0")
    if not isinstance(infoset, Hashable):
        raise GameError(f"decision: the infoset is {excerpt(infoset)}; name it by a string or a tuple")
    return _inner(int(player), actions, (), infoset)


def chance(actions: Mapping[str, tuple[Number, Node]]) -> Node:
    """A move of chance, with the probability of each action and the subtree that follows it.

    Args:
        actions: Each action's label, with a pair of its probability and the node that follows it. The
            probabilities sum to 1, up to rounding.

    Returns:
        A node, which may be used in several places.
    """
    pairs = list(actions.values()) if isinstance(actions, Mapping) else []
    if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise GameError('chance: give each action a probability and a node, as in {"heads": (0.5, node)}')
    probabilities = _fractions([probability for probability, _ in pairs], "chance")
    slack = rounding_slack([str(probability) for probability, _ in pairs])
    total = sum(probabilities, Fraction(0))
    if 1e-9 < abs(total - 1) <= slack:
        logger.warning("chance probabilities that sum to %.12g were normalised", total)
    children = {label: child for label, (_, child) in actions.items()}
    return _inner(CHANCE, children, normalize(probabilities, slack), None)


def build_game(root: Node, *, title: str = "", players: Sequence[str] | None = None) -> Game:
    """The game that starts at `root`. Each player's infosets are numbered as they first appear.

    Args:
        root: A node from `leaf`, `decision` or `chance`.
        title: The game's name in results and figures.
        players: The players' names. By default they are "Player 1", "Player 2" and so on.

    Returns:
        The game.

    Raises:
        GameError: If the nodes do not fit together, or a player lacks perfect recall. The message gives the
            path to the node.
        LimitError: If the game is past one of `games.limits`.

    Example:
        Matching pennies. Player 2's two nodes share an infoset, so player 2 does not see the first move.

        >>> from games import build_game, decision, leaf
        >>> after_heads = decision(1, {"heads": leaf(1, -1), "tails": leaf(-1, 1)}, infoset="guess")
        >>> after_tails = decision(1, {"heads": leaf(-1, 1), "tails": leaf(1, -1)}, infoset="guess")
        >>> build_game(decision(0, {"heads": after_heads, "tails": after_tails}), title="Pennies")
        Game('Pennies', players=2, leaves=4)
    """
    if not isinstance(root, Node):
        raise GameError(f"the root is {excerpt(root)}; make it with leaf, decision or chance")
    if players is None:
        first = root
        while first.children:
            first = next(iter(first.children.values()))
        players = [f"Player {number}" for number in range(1, len(first.values) + 1)]
    elif isinstance(players, str) or not isinstance(players, Sequence):
        raise GameError(f'players is {excerpt(players)}; give a list of names, as in ["Ann", "Bob"]')
    assembler = Assembler(str(title), [str(name) for name in players])
    infosets: list[dict[Hashable, Infoset]] = [{} for _ in players]
    registered: dict[Node, int] = {}
    path: list[str] = []
    pending = [(root, 0, "the root")]
    try:
        while pending:
            node, depth, move = pending.pop()
            path[depth:] = [move]
            actions = tuple(node.children)
            if node.player == LEAF:
                if node not in registered:
                    registered[node] = assembler.outcome(node.values)
                assembler.leaf(registered[node])
            elif node.player == CHANCE:
                if node not in registered:
                    lottery = Infoset(len(registered) + 1, "", actions, node.values)
                    registered[node] = assembler.chance_infoset(lottery)
                assembler.chance(registered[node])
            else:
                infoset = _infoset(node, infosets)
                assembler.decision(node.player, infoset)
                actions = infoset.actions
            pending += [(node.children[action], depth + 1, action) for action in reversed(actions)]
    except (GameError, LimitError) as error:
        shown = path if len(path) <= 12 else [*path[:3], "...", *path[-8:]]
        raise type(error)(f"at {' > '.join(shown)}: {error}") from None
    return assembler.finish()


def _infoset(node: Node, infosets: list[dict[Hashable, Infoset]]) -> Infoset:
    if node.player >= len(infosets):
        raise GameError(f"the player's index is {node.player}, but they run from 0 to {len(infosets) - 1}")
    own = infosets[node.player]
    key, label = (object(), "") if node.infoset is None else (node.infoset, str(node.infoset))
    infoset = own.setdefault(key, Infoset(len(own) + 1, label, tuple(node.children)))
    if node.children.keys() != set(infoset.actions):
        raise GameError(
            f"infoset {excerpt(label)} has the actions {excerpt(tuple(node.children))} here and "
            f"{excerpt(infoset.actions)} elsewhere; make them agree, or give one of them another name"
        )
    return infoset


def _inner(player: int, actions: Mapping[str, Node], values: tuple[Fraction, ...], infoset: Hashable) -> Node:
    if not isinstance(actions, Mapping) or not actions:
        raise GameError('give at least one action, in a dict such as {"left": node, "right": node}')
    for label, child in actions.items():
        if not isinstance(child, Node):
            raise GameError(
                f"action {excerpt(label)} leads to {excerpt(child)}; use leaf, decision or chance"
            )
    children = {str(label): child for label, child in actions.items()}
    if len(children) != len(actions):
        raise GameError(f"two of the actions {excerpt(list(actions))} read alike; rename one")
    size = 1 + sum(child.size for child in children.values())
    check_size(size)
    return Node(player, children, values, infoset, size)


def _fractions(values: Sequence[Number], caller: str) -> tuple[Fraction, ...]:
    try:
        return tuple(map(to_fraction, values))
    except InputError as error:
        raise GameError(f"{caller}: {error}") from None
