"""Write a correlation plan as a short mixture of pure profiles, where there is one to be found."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

import numpy as np

from equilibria.plans.space import PlanSpace
from equilibria.profiles.profile import Profile, make_profile
from games.support.arrays import Floats

MAX_PROFILES = 3000
MAX_ACTIONS = 10**7  # in all the pure profiles together
WINDOW = 50  # the number of steps over which the pace is taken


class Point(Protocol):
    """A correlation plan as a point of its space, such as a `PlanProfile`."""

    space: PlanSpace

    @property
    def point(self) -> Floats:
        """`[variables]` the probability that the mediator's walk takes each variable."""


def peel(plan: Point, remainders: Iterable[float], has_time: Callable[[], bool]) -> Iterator[Profile]:
    """Take the likeliest pure profile off a plan again and again, each time with as much weight as fits.

    Args:
        plan: The plan.
        remainders: Falling weights that may be left over. What is left is dropped, and the rest scaled up.
        has_time: Whether to go on.

    Yields:
        A mixture for each remainder, until the pace shows that the next one would be too long.
    """
    space, point = plan.space, plan.point.copy()
    infosets = sum(treeplex.num_infosets for treeplex in space.game.treeplexes)
    most = min(MAX_PROFILES, MAX_ACTIONS // max(infosets, 1))
    weights: list[float] = []
    profiles = []
    for remainder in remainders:
        while point[0] > remainder:
            steps_left = most - len(weights)
            pace = sum(weights[-WINDOW:]) / WINDOW if len(weights) >= WINDOW else 1.0
            if pace * steps_left < point[0] - remainder or not has_time():
                return
            nodes, taken = space.flow.walk(point.take)
            weight = float(point[taken].min(initial=point[0]))
            point[taken] -= weight
            point[0] -= weight
            weights.append(weight)
            profiles.append(space.strategies(nodes, taken))
        strategies = [np.array(own) for own in zip(*profiles, strict=True)]
        yield make_profile(space.game, np.array(weights) / sum(weights), strategies)
