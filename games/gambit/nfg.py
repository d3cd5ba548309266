"""The body of an `.nfg` file. The players move in turn, and none sees what the others chose."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from operator import mul

from games.assembler import Assembler, check_size
from games.errors import GameError
from games.gambit.scanner import Scanner
from games.game import Infoset


def read_table(scanner: Scanner, assembler: Assembler, players: int) -> None:
    """Read the strategies and the payoffs, in either form, and feed the tree to the assembler.

    Args:
        scanner: It stands right after the players' names.
        assembler: An empty one.
        players: The number of players.
    """
    strategies = _strategies(scanner, players)
    counts = [len(own) for own in strategies]
    scanner.label()  # the comment
    read_cells = _outcome_form if scanner.token == "{" else _payoff_form
    cells = read_cells(scanner, assembler, players, math.prod(counts))

    infosets = [Infoset(1, "", tuple(map(str, own))) for own in strategies]
    strides = [1, *accumulate(counts, mul)]  # In the file, player 1's strategy varies fastest.
    pending = [(0, 0)]
    while pending:
        player, cell = pending.pop()
        if player == players:
            assembler.leaf(cells[cell])
        else:
            assembler.decision(player, infosets[player])
            pending += [(player + 1, cell + k * strides[player]) for k in reversed(range(counts[player]))]


def _strategies(scanner: Scanner, players: int) -> list[Sequence[str] | range]:
    scanner.expect("{", "the players' strategies in braces, as counts or as lists of names")
    strategies: list[Sequence[str] | range] = []
    nodes = level = 1
    while not scanner.accept("}"):
        if scanner.token == "{":
            strategies.append(scanner.labels("the strategies' names"))
        else:
            count = scanner.integer("a count of strategies, a list of names or a closing brace")
            check_size(count)
            strategies.append(range(1, count + 1))
        scanner.accept(",")
        if not strategies[-1]:
            raise GameError(f"player {len(strategies)} has no strategies; each player needs at least one")
        level *= len(strategies[-1])
        nodes += level
        check_size(nodes)
    if len(strategies) != players:
        raise GameError(f"strategies are given for {len(strategies)} players, but the header lists {players}")
    return strategies


def _payoff_form(scanner: Scanner, assembler: Assembler, players: int, size: int) -> list[int]:
    cells, payoffs = [], []
    while scanner.token:
        payoffs.append(scanner.number("a payoff"))
        if len(payoffs) == players:
            cells.append(assembler.outcome(tuple(payoffs)))
            payoffs = []
    if payoffs or len(cells) != size:
        raise GameError(
            f"wrong number of payoffs: {len(cells) * players + len(payoffs):,}, where {size:,} strategy "
            f"profiles of {players} players need {size * players:,}"
        )
    return cells


def _outcome_form(scanner: Scanner, assembler: Assembler, players: int, size: int) -> list[int]:
    scanner.take()
    outcomes = [(Fraction(0),) * players]
    while not scanner.accept("}"):
        scanner.expect("{", 'an outcome such as { "name" 1, 2 }, or a closing brace')
        scanner.label()
        outcomes.append(scanner.payoffs(players))
    cells = []
    index: dict[int, int] = {}
    while scanner.token:
        number = scanner.integer("an outcome's number")
        if number >= len(outcomes):
            raise GameError(f"there is no outcome {number}; the file describes {len(outcomes) - 1}")
        if number not in index:
            index[number] = assembler.outcome(outcomes[number])
        cells.append(index[number])
        scanner.accept(",")
    if len(cells) != size:
        raise GameError(f"{len(cells):,} outcome numbers are given for {size:,} strategy profiles")
    return cells
