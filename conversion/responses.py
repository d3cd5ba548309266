"""The counterfactual best responses of a profile, in floating point."""

import numpy as np

from equilibria.gaps.deviators.triggers import TriggerGains, trigger_layout_of
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.sums import chunks_with_reach
from equilibria.profiles.profile import Profile, ProfileError
from games.support.arrays import Ints

TIE = 2.0**-46  # how far rounding may move a sum, relative to the sum of its terms' absolute values


def best_responses(profile: Profile) -> tuple[Ints, ...]:
    """Each player's table of responses. Actions that differ by rounding alone tie, and the first wins."""
    leaves = leaves_of(profile.game)
    layouts = [trigger_layout_of(treeplex) for treeplex in profile.game.treeplexes]
    # Terms may cancel, so G is summed a second time with the payoffs' absolute values.
    values, sizes = ([np.zeros(layout.table.num_cells) for layout in layouts] for _ in range(2))
    for chunk, reach in chunks_with_reach(profile):
        weighted = [own * chunk.weights for own in reach]
        for sums, utilities in ((values, leaves.utilities(reach)), (sizes, leaves.stakes(reach))):
            for layout, total, own, g in zip(layouts, sums, weighted, utilities, strict=True):
                layout.blocks.add(total, [own], [g])
    if not all(np.isfinite(own).all() for own in sizes):
        raise ProfileError("the profile holds a weight or a probability that is not a finite number")
    return tuple(
        TriggerGains(layout, own).responses(TIE * size)
        for layout, own, size in zip(layouts, values, sizes, strict=True)
    )
