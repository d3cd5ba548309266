"""Sparse linear equations, solved without rounding."""

import heapq
import math
from collections import defaultdict
from fractions import Fraction

from equilibria.solvers.budget import Budget

Equation = tuple[dict[int, int], int]  # each unknown's coefficient, and the right-hand side
_RIGHT = -1  # the right-hand side's key in a row


def solve_exactly(equations: list[Equation], budget: Budget) -> dict[int, Fraction]:
    """Gaussian elimination in integers, shortest row first.

    An unknown that the equations leave free is 0. An equation that contradicts the others is passed over,
    so the caller must check the answer.
    """
    rows = [{k: a for k, a in (*left.items(), (_RIGHT, right)) if a} for left, right in equations]
    users: dict[int, set[int]] = defaultdict(set)  # the open rows that hold each unknown
    for number, row in enumerate(rows):
        for unknown in row:
            users[unknown].add(number)
    queue = sorted((len(row), number) for number, row in enumerate(rows))
    pivots = []
    while queue:
        length, number = heapq.heappop(queue)
        row = rows[number]
        if length != len(row) or not row.keys() - {_RIGHT}:
            continue
        rows[number] = {}
        for unknown in row:
            users[unknown].discard(number)
        pivot = min(row.keys() - {_RIGHT}, key=lambda unknown: len(users[unknown]))
        pivots.append((pivot, row))
        for other in list(users[pivot]):
            budget.check_time()
            rows[other] = reduced = _eliminate(rows[other], row, pivot)
            for unknown in row:
                (users[unknown].add if unknown in reduced else users[unknown].discard)(other)
            heapq.heappush(queue, (len(reduced), other))

    solution: dict[int, Fraction] = {}
    for pivot, row in reversed(pivots):
        budget.check_time()
        known = sum((a * solution[k] for k, a in row.items() if solution.get(k)), Fraction(0))
        solution[pivot] = (row.get(_RIGHT, 0) - known) / row[pivot]
    return solution


def _eliminate(row: dict[int, int], by: dict[int, int], pivot: int) -> dict[int, int]:
    common = math.gcd(row[pivot], by[pivot])
    keep, take = by[pivot] // common, row[pivot] // common
    result = {k: keep * a for k, a in row.items()}
    for k, a in by.items():
        result[k] = result.get(k, 0) - take * a
    common = math.gcd(*result.values())
    return {k: a // common for k, a in result.items() if a}
