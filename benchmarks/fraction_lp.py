"""Equilibria from their definitions: an LP with a variable for each pure profile, solved without rounding.

It is the yardstick of `benchmarks.proofs`. It reads a game's tree alone, and shares no code and no library
for exact arithmetic with the solvers. It suits games of up to some hundreds of pure profiles.
"""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from games import Game
from games.game import CHANCE, LEAF

Moves = list[tuple[int, int]]  # infosets with an action at each
Strategy = tuple[int, ...]  # an action at each infoset
Point = tuple[Fraction, Fraction]


class FractionLp:
    """The equilibria of one game under one concept."""

    def __init__(self, game: Game, concept: str) -> None:
        chances, payoffs, paths = zip(*walk(game), strict=True)
        self.payoffs = np.array(payoffs, object)  # [leaves, players]
        self._paths = list(zip(*paths, strict=True))  # [players][leaves] the player's moves
        self._chance = np.array(chances, object)
        self._strategies = [
            list(itertools.product(*(range(len(infoset.actions)) for infoset in own)))
            for own in game.infosets
        ]
        self._concept = concept
        # Strategies that allow the same leaves are the same to everyone, so one of them is enough.
        reduced = [
            list({tuple(_allows(pure, paths)): pure for pure in own}.values())
            for own, paths in zip(self._strategies, self._paths, strict=True)
        ]
        self.num_strategies = [len(own) for own in reduced]
        self._outcomes, gains = self._columns(list(itertools.product(*reduced)))
        self._gains = [list(row) for row in dict.fromkeys(map(tuple, gains)) if max(row) > 0]

    def best(self, values: Sequence[Fraction]) -> Fraction:
        """The highest expected value of an equilibrium, for a value at each leaf."""
        return self._best_outcomes(values) @ np.array(values, object)

    def distance(self, target: Sequence[Fraction]) -> Fraction:
        """The least total variation to `target`: 1 less the most mass that the two can have in common."""
        leaves, profiles = self._outcomes.shape
        common = np.eye(leaves, dtype=int).tolist()
        rows = [[*row, *[0] * leaves] for row in [*self._gains, [1] * profiles]]
        rows += [[*-reached, *own] for reached, own in zip(self._outcomes, common, strict=True)]
        rows += [[*[0] * profiles, *own] for own in common]
        totals: list[Fraction | int] = [*[0] * len(self._gains), 1, *[0] * leaves, *target]
        return 1 - sum(maximize([0] * profiles + [1] * leaves, rows, totals)[profiles:], Fraction(0))

    def polygon(self) -> set[Point]:
        """The corners of two players' equilibrium utilities."""

        def furthest(x: Fraction | int, y: Fraction | int) -> Point:
            first, second = self._best_outcomes(self.payoffs @ [x, y]) @ self.payoffs
            return first, second

        def beyond(start: Point, end: Point) -> list[Point]:
            """The points of the boundary from `start`, anticlockwise, up to but without `end`."""
            found = furthest(end[1] - start[1], start[0] - end[0])
            return beyond(start, found) + beyond(found, end) if _turn(start, found, end) > 0 else [start]

        ends = sorted({furthest(1, 0), furthest(-1, 0), furthest(0, 1), furthest(0, -1)})
        if len(ends) == 1:
            return set(ends)
        ring = beyond(ends[0], ends[-1]) + beyond(ends[-1], ends[0])
        turns = zip(ring[-1:] + ring[:-1], ring, ring[1:] + ring[:1], strict=True)
        return {point for before, point, after in turns if len(ring) == 2 or _turn(before, point, after)}

    def outcomes_if_equilibrium(
        self, weights: Sequence[Fraction], profiles: Sequence[tuple[Strategy, ...]]
    ) -> np.ndarray | None:
        """`[leaves]` the outcomes of a mixture of pure profiles, or `None` if it is no equilibrium."""
        outcomes, gains = self._columns(profiles)
        mixture = np.array(weights, object)
        is_equilibrium = sum(weights) == 1 and min(weights) >= 0 and all(row @ mixture <= 0 for row in gains)
        return outcomes @ mixture if is_equilibrium else None

    def _best_outcomes(self, values: Sequence[Fraction]) -> np.ndarray:
        """Once every profile is worth more than nothing, weights that may sum to less than 1 do sum to 1."""
        costs = np.array(values, object) @ self._outcomes
        rows, totals = [*self._gains, [1] * len(costs)], [*[0] * len(self._gains), 1]
        weights = maximize(list(costs - min(costs) + 1), rows, totals)
        assert sum(weights) == 1, "every game has an equilibrium"
        return self._outcomes @ np.array(weights, object)

    def _columns(self, profiles: Sequence[tuple[Strategy, ...]]) -> tuple[np.ndarray, list[np.ndarray]]:
        """The outcomes `[leaves, profiles]`, and a multiple of each pure deviation's gains `[profiles]`."""
        allowed = [
            np.array([_allows(profile[i], paths) for profile in profiles], int)
            for i, paths in enumerate(self._paths)
        ]
        gains = []
        for i, paths in enumerate(self._paths):
            worth = np.array(_whole(self._chance * self.payoffs[:, i]), object)
            others = worth * math.prod(allowed[:i] + allowed[i + 1 :], start=np.ones_like(allowed[i]))
            for heard, below, replacements in _triggers(self._concept, paths, self._strategies[i]):
                fires = np.array([_allows(profile[i], [heard])[0] for profile in profiles], int)
                obeying = (others * allowed[i]) @ below
                gains += [fires * (others @ (below * new) - obeying) for new in sorted(replacements)]
        return (self._chance * math.prod(allowed)).T, gains


def maximize(
    costs: Sequence[Fraction | int],
    rows: Sequence[Sequence[Fraction | int]],
    totals: Sequence[Fraction | int],
) -> list[Fraction]:
    """An `x ≥ 0` with the highest `costs · x` such that `rows @ x ≤ totals`, where `totals ≥ 0`.

    This is the simplex method on a table of integers over one denominator. A last column of random numbers
    breaks the ties of the ratio test, which keeps it from cycling.
    """
    rng, width = random.Random(0), len(costs)
    table = [
        [*_whole([*row, total]), rng.randrange(1, 2**40)] for row, total in zip(rows, totals, strict=True)
    ]
    table.append([*_whole([-cost for cost in costs]), 0, 0])
    cells, denominator = np.array(table, object), 1
    outside, basic = list(range(width)), list(range(width, width + len(rows)))
    while min(cells[-1, :width]) < 0:
        column = int(np.argmin(cells[-1, :width]))
        ratios = {
            k: (Fraction(own[-2], own[column]), Fraction(own[-1], own[column]))
            for k, own in enumerate(cells[:-1])
            if own[column] > 0
        }
        row = min(ratios, key=ratios.__getitem__)
        pivot, pivot_row, pivot_column = cells[row, column], cells[row].copy(), cells[:, column].copy()
        cells = (cells * pivot - np.outer(pivot_column, pivot_row)) // denominator
        cells[row], cells[:, column] = pivot_row, -pivot_column
        cells[row, column], denominator = denominator, pivot
        outside[column], basic[row] = basic[row], outside[column]
    values = dict(zip(basic, cells[:-1, -2], strict=True))
    return [Fraction(values.get(variable, 0), denominator) for variable in range(width)]


def _whole(numbers: Sequence[Fraction | int]) -> list[int]:
    """A positive multiple of the numbers, in integers."""
    factor = math.lcm(*(number.denominator for number in numbers))
    return [int(number.numerator) * (factor // int(number.denominator)) for number in numbers]


def _turn(first: Point, second: Point, third: Point) -> Fraction:
    """Positive if the three points turn anticlockwise."""
    return (second[0] - first[0]) * (third[1] - first[1]) - (second[1] - first[1]) * (third[0] - first[0])


def walk(game: Game) -> Iterator[tuple[Fraction, tuple[Fraction, ...], list[Moves]]]:
    """For each leaf: chance's reach, the payoffs, and each player's moves."""
    tree = game.tree
    for leaf in np.flatnonzero(tree.player == LEAF):
        chance, node = Fraction(1), leaf
        moves: list[Moves] = [[] for _ in game.players]
        while (parent := tree.parent[node]) >= 0:
            mover, infoset, action = int(tree.player[parent]), int(tree.index[parent]), int(tree.action[node])
            if mover == CHANCE:
                chance *= game.chance_infosets[infoset].probabilities[action]
            else:
                moves[mover].insert(0, (infoset, action))
            node = parent
        yield chance, game.outcomes[tree.index[leaf]], moves


def _allows(strategy: Strategy, paths: Sequence[Moves]) -> list[bool]:
    return [all(strategy[infoset] == action for infoset, action in moves) for moves in paths]


def _triggers(
    concept: str, paths: Sequence[Moves], strategies: list[Strategy]
) -> Iterator[tuple[Moves, np.ndarray, set[tuple[bool, ...]]]]:
    """The advice that fires each trigger, the leaves it affects, and those that each deviation allows."""
    if concept == "nfcce":
        yield [], np.ones(len(paths), int), {tuple(_allows(pure, paths)) for pure in strategies}
        return
    if concept == "nfce":  # The advice is all the moves on the way to the leaves that a strategy allows.
        replacements = {tuple(_allows(pure, paths)) for pure in strategies}
        for allowed in sorted(replacements):
            moves = {move for path in itertools.compress(paths, allowed) for move in path}
            yield sorted(moves), np.ones(len(paths), int), replacements
        return
    leading_to = {infoset: path[:k] for path in paths for k, (infoset, _) in enumerate(path)}
    for infoset, lead in leading_to.items():
        below = np.array([infoset in dict(path) for path in paths], int)
        rests = [path[len(lead) :] if is_below else [] for path, is_below in zip(paths, below, strict=True)]
        replacements = {tuple(_allows(pure, rests)) for pure in strategies}
        actions = sorted({pure[infoset] for pure in strategies})
        for last in [[(infoset, action)] for action in actions] if concept == "efce" else [[]]:
            yield lead + last, below, replacements
