"""Trace the polygon of two players' utilities, by asking how far it extends in chosen directions."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from equilibria.solvers.budget import SizeLimitError
from equilibria.solvers.lp.goals import Goal, Optimum
from equilibria.solvers.objectives import utility, weighted_payoffs
from games import Game, LimitError

Corner = tuple[Fraction, Fraction]  # or a direction
GRID = Fraction(1, 10**24)  # of a player's payoff range: a point that is only refined is rounded to this


@dataclass(frozen=True, eq=False)
class _Support:
    """The polygon reaches furthest in `direction` at `point`."""

    direction: Corner
    point: Corner


def trace(
    game: Game, ask: Callable[[Goal], Optimum], directions: float
) -> tuple[list[Corner], LimitError | None]:
    """The corners, anticlockwise, and the limit met if any. At most `directions` goals are asked.

    Between two known points, ask in the direction normal to the chord: either the chord is an edge, or
    there is a new point. At a limit, a chord still in doubt is replaced by the two supporting lines at its
    ends, so that the polygon returned holds the true one.
    """
    players = [utility(game, player) for player in (0, 1)]
    blur = [Fraction(0)] * 2  # how far off the points may be

    def support(direction: Corner) -> _Support:
        nonlocal directions
        if (directions := directions - 1) < 0:
            raise SizeLimitError("the polygon has too many corners to be traced quickly")
        optimum = ask(Goal(weighted_payoffs(game, direction)))
        if optimum.stopped is not None:
            raise optimum.stopped
        assert optimum.reached is not None
        x, y = (Goal(own).score_of(optimum.reached.outcomes) for own in players)
        if not optimum.reached.is_exact:
            blur[:] = [GRID * (own.span or 1) for own in players]
            x, y = round(x / blur[0]) * blur[0], round(y / blur[1]) * blur[1]
        return _Support(direction, (x, y))

    def is_behind(point: Corner, known: _Support) -> bool:
        """Whether a point lies strictly within a supporting line."""
        margin = 4 * _dot((abs(known.direction[0]), abs(known.direction[1])), (blur[0], blur[1]))
        return _dot(known.direction, _minus(known.point, point)) > margin

    axes = [support((Fraction(x), Fraction(y))) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    points, doubts = [known.point for known in axes], list(zip(axes, axes[1:] + axes[:1], strict=True))
    try:
        while doubts:
            start, end = doubts[0]
            # If the chord lies along a supporting line, it is an edge.
            if is_behind(end.point, start) and is_behind(start.point, end):
                x, y = _minus(end.point, start.point)
                middle = support((y, -x))
                if is_behind(start.point, middle):
                    points.append(middle.point)
                    doubts += [(start, middle), (middle, end)]
            del doubts[0]
    except LimitError as limit:
        return _hull(points + [_meeting(*ends) for ends in doubts]), limit
    return _hull(points), None


def _meeting(first: _Support, second: _Support) -> Corner:
    """Where two supporting lines cross."""
    (a, b), (c, d) = first.direction, second.direction
    e, f, determinant = _dot((a, b), first.point), _dot((c, d), second.point), a * d - b * c
    return (e * d - b * f) / determinant, (a * f - e * c) / determinant


def _hull(points: list[Corner]) -> list[Corner]:
    """The convex hull, by the monotone chain."""
    ordered, hull = sorted(set(points)), []
    for sweep in (ordered, ordered[::-1]):
        chain: list[Corner] = []
        for point in sweep:
            while len(chain) > 1 and _cross(_minus(chain[-1], chain[-2]), _minus(point, chain[-2])) <= 0:
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    return hull or ordered


def _minus(a: Corner, b: Corner) -> Corner:
    return a[0] - b[0], a[1] - b[1]


def _dot(a: Corner, b: Corner) -> Fraction:
    return a[0] * b[0] + a[1] * b[1]


def _cross(a: Corner, b: Corner) -> Fraction:
    return a[0] * b[1] - a[1] * b[0]
