"""The built-in games that are written with the builder."""

from collections.abc import Sequence
from fractions import Fraction

from games.assembler import check_size
from games.builder import Node, build_game, chance, decision, leaf
from games.errors import GameError
from games.game import Game
from games.support.checks import whole_number

Table = Sequence[Sequence[Node]]


def _simultaneous(table: Table, rows: Sequence[str], columns: Sequence[str], first: str, second: str) -> Node:
    """Player 1 picks a row at the infoset `first`, and player 2 a column at `second`."""
    replies = [decision(1, dict(zip(columns, row, strict=True)), infoset=second) for row in table]
    return decision(0, dict(zip(rows, replies, strict=True)), infoset=first)


def extended_bos() -> Game:
    """The paper's battle of the sexes, in which player 1 may first upgrade the events unseen."""
    miss = leaf(0, 0)
    plain = _simultaneous([[leaf(2, 1), miss], [miss, leaf(1, 2)]], "XY", "XY", "event, plain", "event")
    better = _simultaneous([[leaf(3, 2), miss], [miss, leaf(2, 3)]], "XY", "XY", "event, upgraded", "event")
    root = decision(0, {"no": plain, "yes": better}, infoset="upgrade?")
    return build_game(root, title="Extended battle of the sexes")


def two_step() -> Game:
    """The paper's game of one player, which shows why a BCE is defined by counterfactual regret."""
    second = decision(0, {"L'": leaf(1), "R'": leaf(0)}, infoset="B")
    return build_game(
        decision(0, {"L": leaf(2), "R": second}, infoset="A"), title="One player, two decisions"
    )


def pennies_or_exit() -> Game:
    """The paper's game with a BCE that the conversion never returns."""
    win, loss, match, miss = leaf(2, 0), leaf(0, 2), leaf(1, 1), leaf(0, 0)
    pennies = _simultaneous([[win, loss], [loss, win]], "HT", "HT", "coin", "pennies")
    coordination = _simultaneous([[match, miss], [miss, match]], "HT", "HT", "coin", "coordination")
    stay = decision(1, {"exit": leaf(2, 2), "play": coordination}, infoset="stay?")
    root = chance({"pennies": ("1/2", pennies), "coordination": ("1/2", stay)})
    return build_game(root, title="Matching pennies, or a coordination game that P2 exits")


def chicken() -> Game:
    """Chicken, whose best correlated equilibrium has a higher welfare than any Nash equilibrium."""
    moves = ["yield", "dare"]
    table = [[leaf(6, 6), leaf(2, 7)], [leaf(7, 2), leaf(0, 0)]]
    return build_game(_simultaneous(table, moves, moves, "row", "column"), title="Chicken")


def shapley() -> Game:
    """Shapley's game: player 2 wants to match, and player 1 to be one step ahead."""
    table = [
        [leaf(int(row == (column + 1) % 3), int(row == column)) for column in range(3)] for row in range(3)
    ]
    return build_game(_simultaneous(table, "ABC", "ABC", "row", "column"), title="Shapley's game")


def signaling() -> Game:
    """The signaling game of von Stengel and Forges (2008): a student signals, and an employer answers."""

    def student(kind: str, employed: Node) -> Node:
        answers = {"hire": employed, "refuse": leaf(0, 6)}
        signals = {signal: decision(1, answers, infoset=f"saw {signal}") for signal in "XY"}
        return decision(0, signals, infoset=kind)

    root = chance({"good": ("1/2", student("good", leaf(4, 10))), "bad": ("1/2", student("bad", leaf(6, 0)))})
    return build_game(root, title="Signaling")


def centipede(*, moves: int = 10) -> Game:
    """Each player has `moves` turns to take or pass. Taking after `t` passes pays `t + 2` against `t`.

    Args:
        moves: The number of turns of each player.

    Returns:
        A game of `4 · moves + 1` nodes.
    """
    moves = whole_number("moves", moves, least=1, error=GameError)
    check_size(0, 2 * moves)
    node = leaf(2 * moves + 2, 2 * moves)
    for passes in reversed(range(2 * moves)):
        turn, player = divmod(passes, 2)
        take = leaf(passes, passes + 2) if player else leaf(passes + 2, passes)
        node = decision(player, {"take": take, "pass": node}, infoset=f"turn {turn + 1}")
    return build_game(node, title=f"Centipede with {moves} moves each")


def wide(*, actions: int = 200) -> Game:
    """Shapley's game on a circle, where player 1 picks one of `actions` points and player 2 one of three.

    Player 2 wants to be near player 1, who wants to be a third of a turn ahead of player 2.

    Args:
        actions: The number of player 1's points.

    Returns:
        A game of `4 · actions + 1` nodes.
    """
    actions = whole_number("actions", actions, least=1, error=GameError)
    check_size(1 + 4 * actions)

    turn = 3 * actions  # Distances are counted in these parts of a turn, so that all are whole.
    scores = [Fraction(closeness, actions) for closeness in range(actions + 1)]

    def nearness(lead: int) -> Fraction:
        return scores[max(0, actions - min(lead % turn, -lead % turn))]

    leads = ([3 * point - actions * third for third in range(3)] for point in range(actions))
    table = [[leaf(nearness(lead - actions), nearness(lead)) for lead in row] for row in leads]
    root = _simultaneous(table, [str(point) for point in range(actions)], "ABC", "point", "third")
    return build_game(root, title=f"Wide game with {actions} actions")


def ladder(*, depth: int = 6) -> Game:
    """Shapley's game on a ladder. Unseen by the other, each player stops or climbs at up to `depth` rungs.

    Player 2 wins by ending on the same rung as player 1. Player 1 wins by ending one rung above player 2,
    where the ground counts as one above the top. Play ends once the result is settled, so the tree is linear
    in `depth`, while a player can hear `2^depth` histories of recommendations.

    Args:
        depth: The number of rungs.

    Returns:
        A game of `10 · depth − 3` nodes.
    """
    depth = whole_number("depth", depth, least=2, error=GameError)
    check_size(0, 2 * depth)

    def move(player: int, rung: int, stop: Node, climb: Node) -> Node:
        return decision(player, {"stop": stop, "climb": climb}, infoset=f"rung {rung}")

    ahead, level, nothing = leaf(1, 0), leaf(0, 1), leaf(0, 0)
    to_the_top = ahead  # Player 1 stayed on the ground, and wins if player 2 climbs all the way.
    for rung in reversed(range(1, depth)):
        to_the_top = move(1, rung, nothing, to_the_top)
    node = level
    for rung in reversed(range(depth)):
        one_more = ahead if rung == depth - 1 else move(0, rung + 1, ahead, nothing)
        stopped = move(1, rung, level, nothing if rung else to_the_top)
        node = move(0, rung, stopped, move(1, rung, one_more, node))
    return build_game(node, title=f"Ladder of depth {depth}")
