"""Write a correlation plan as a short mixture of pure profiles, where there is one to be found."""

from collections.abc import Callable

import numpy as np

from equilibria.plans.profile import PlanProfile
from equilibria.profiles.profile import Profile, make_profile

MAX_PROFILES = 3000
MAX_ACTIONS = 10**7  # in all the pure profiles together
WINDOW = 50  # the number of steps over which the pace is taken


def peel(plan: PlanProfile, remainder: float, has_time: Callable[[], bool]) -> Profile | None:
    """Take the likeliest pure profile off a plan again and again, each time with as much weight as fits.

    Args:
        plan: The plan.
        remainder: The weight that may be left over. It is dropped, and the rest is scaled up.
        has_time: Whether to go on.

    Returns:
        The mixture, or None as soon as the pace shows that it would be too long.
    """
    space, point = plan.space, plan.point.copy()
    infosets = sum(treeplex.num_infosets for treeplex in plan.game.treeplexes)
    most = min(MAX_PROFILES, MAX_ACTIONS // max(infosets, 1))
    weights: list[float] = []
    profiles = []
    while point[0] > remainder:
        steps_left = most - len(weights)
        is_slow = (
            len(weights) >= WINDOW and sum(weights[-WINDOW:]) * steps_left / WINDOW < point[0] - remainder
        )
        if is_slow or not steps_left or not has_time():
            return None
        nodes, taken = space.flow.walk(point.take)
        weight = float(point[taken].min(initial=point[0]))
        point[taken] -= weight
        point[0] -= weight
        weights.append(weight)
        profiles.append(space.strategies(nodes, taken))
    strategies = [np.array(own) for own in zip(*profiles, strict=True)]
    return make_profile(plan.game, np.array(weights) / sum(weights), strategies)
