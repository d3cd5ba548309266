"""Trace a convex polygon by asking how far it extends in chosen directions."""

from dataclasses import dataclass

import numpy as np

from equilibria.solvers.budget import Budget, limit_error
from equilibria.solvers.lp.master import Goal
from equilibria.solvers.lp.search import Search
from games import LimitError
from games.support.arrays import Floats

FLAT = 1e-7  # a corner that sticks out less than this, in the LP's units, is not one


@dataclass(frozen=True, eq=False)
class _Support:
    """The polygon reaches furthest in `direction` at `point`."""

    direction: Floats
    point: Floats


def trace(
    search: Search, payoffs: Floats, budget: Budget, directions: float
) -> tuple[list[Floats], LimitError | None]:
    """The corners of the set of expected `payoffs` `[leaves, 2]`, anticlockwise, and the limit met if any.

    Between two known points, ask in the direction normal to the chord: either the chord is an edge, or
    there is a new point. At a limit, a chord still in doubt is replaced by the two supporting lines at its
    ends, so that the polygon returned holds the true one.
    """

    def support(direction: Floats) -> _Support:
        nonlocal directions
        if (directions := directions - 1) < 0:
            raise LimitError("the polygon has too many corners to be traced quickly")
        optimum = search.maximize(Goal(payoffs @ direction), budget)
        if optimum.stopped is not None or optimum.outcomes is None:
            raise limit_error(str(optimum.stopped), timed_out=optimum.timed_out)
        return _Support(direction, optimum.outcomes @ payoffs)

    axes = [support(np.array(axis, float)) for axis in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    points, doubts = [known.point for known in axes], list(zip(axes, axes[1:] + axes[:1], strict=True))
    try:
        while doubts:
            start, end = doubts[0]
            chord = end.point - start.point
            # If the chord lies along a supporting line, it is an edge.
            if min(-start.direction @ chord, end.direction @ chord) > FLAT:
                middle = support(np.array([chord[1], -chord[0]]) / np.linalg.norm(chord))
                if middle.direction @ (middle.point - start.point) > FLAT:
                    points.append(middle.point)
                    doubts += [(start, middle), (middle, end)]
            del doubts[0]
    except LimitError as limit:
        for ends in doubts:
            lines = np.array([end.direction for end in ends])
            points.append(np.linalg.solve(lines, [end.direction @ end.point for end in ends]))
        return _hull(points), limit
    return _hull(points), None


def _hull(points: list[Floats]) -> list[Floats]:
    """The convex hull by the monotone chain, less the corners that are only rounding."""
    ordered, hull = sorted(points, key=tuple), []
    for sweep in (ordered, ordered[::-1]):
        chain: list[Floats] = []
        for point in sweep:
            while len(chain) > 1 and _cross(chain[-1] - chain[-2], point - chain[-2]) <= 0:
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    for k in reversed(range(len(hull))):
        if len(hull) > 1 and _distance(hull[k], hull[k - 1], hull[(k + 1) % len(hull)]) <= FLAT:
            del hull[k]
    return hull


def _cross(a: Floats, b: Floats) -> float:
    return float(a[0] * b[1] - a[1] * b[0])


def _distance(point: Floats, start: Floats, end: Floats) -> float:
    """From a point to a segment."""
    chord = end - start
    along = np.clip((point - start) @ chord / (chord @ chord), 0, 1) if chord @ chord else 0.0
    return float(np.linalg.norm(point - start - along * chord))
