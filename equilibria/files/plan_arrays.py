"""A correlation plan as named arrays, for a file.

::

    layer_sizes, width, num_sources, sources, player, infoset    the fields of the mediator's `Flow`
    shares                                                       the probability of each of its options
    terms/I                                                      the variable of each term of player I

The file holds the flow itself, so it opens however the solver comes to build its flows.
"""

from collections.abc import Callable

import numpy as np

from equilibria.indexing import ranges
from equilibria.plans.flow import NO_PLAYER, Flow
from equilibria.plans.profile import PlanProfile, PlanSpace
from equilibria.plans.terms import count_terms, entries_of
from equilibria.profiles.profile import ProfileError
from games import Game
from games.support.arrays import Floats, Ints

FLOW_ARRAYS = ("layer_sizes", "width", "num_sources", "sources", "player", "infoset")


def to_arrays(plan: PlanProfile) -> dict[str, np.ndarray]:
    """The arrays of a plan, by name."""
    flow = {name: getattr(plan.space.flow, name) for name in FLOW_ARRAYS}
    terms = {f"terms/{player}": own for player, own in enumerate(plan.space.term_variables)}
    return {**flow, **terms, "shares": plan.shares}


def from_arrays(game: Game, read: Callable[[str, str], np.ndarray]) -> PlanProfile:
    """Check saved arrays, and return their plan.

    Args:
        game: The game of the plan.
        read: From a name and the dtype kinds that it may have, to an array with one axis.

    Raises:
        ProfileError: If the arrays are not a plan of this game.
    """
    flow = Flow(1, *(read(name, "i") for name in FLOW_ARRAYS))
    _check_flow(game, flow)
    terms = tuple(read(f"terms/{player}", "i") for player in range(game.num_players))
    for player, own in enumerate(terms):
        _require(
            len(own) == count_terms(game, player) and _within(own, flow.num_variables), f"terms/{player}"
        )
    space, shares = PlanSpace(game, flow, terms), read("shares", "f")
    _require(len(shares) == flow.num_variables and shares[0] == 1 and _within(shares, 2), "shares")
    _require(np.allclose(np.add.reduceat(shares, flow.first[:-1]), 1, rtol=0, atol=1e-12), "shares")
    _check_entries(space)
    return PlanProfile(space, shares)


def _check_flow(game: Game, flow: Flow) -> None:
    """Refuse a flow that cannot be walked."""
    nodes = len(flow.width)
    _require(_within(flow.layer_sizes - 1, nodes) and flow.layer_sizes.sum() == nodes, "layer_sizes")
    for name in ("num_sources", "player", "infoset"):
        _require(len(getattr(flow, name)) == nodes, name)
    is_fed = _within(flow.num_sources - 1, len(flow.sources))
    _require(is_fed and flow.num_sources.sum() == len(flow.sources), "num_sources")
    _require(_within(flow.player - NO_PLAYER, game.num_players - NO_PLAYER), "player")
    _require((flow.width[flow.player == NO_PLAYER] == 1).all(), "width")
    for player, treeplex in enumerate(game.treeplexes):
        own = flow.player == player
        _require(_within(flow.infoset[own], treeplex.num_infosets), "infoset")
        _require((flow.width[own] == treeplex.num_actions[flow.infoset[own]]).all(), "width")
    _require(all(_within(layer.sources, layer.options.start) for layer in flow.layers), "sources")


def _check_entries(space: PlanSpace) -> None:
    """Refuse terms that point at the wrong variables.

    If the mediator follows independent behavior strategies, each entry must be the product of the players'
    reaches. Both are polynomials in those strategies, so one random choice of them tells any two apart.
    """
    game, flow, rng = space.game, space.flow, np.random.default_rng(0)
    shares, reaches = np.ones(flow.num_variables), []
    for player, treeplex in enumerate(game.treeplexes):
        behavior = rng.uniform(1, 2, treeplex.num_sequences)
        behavior /= np.append(treeplex.over_actions(np.add, behavior), behavior[0])[treeplex.infoset_of]
        nodes = np.flatnonzero(flow.player == player)
        shares[ranges(flow.first[nodes], flow.width[nodes])] = behavior[
            treeplex.sequences(flow.infoset[nodes])
        ]
        reaches.append(treeplex.reach(behavior))
    point = flow.point(shares)
    for player, variables in enumerate(space.term_variables):
        products = np.ones(len(variables))
        for reach, sequences in zip(reaches, entries_of(game, player).T, strict=True):
            products *= reach[sequences]
        _require(np.allclose(point[variables], products, rtol=1e-9, atol=1e-280), f"terms/{player}")


def _within(numbers: Ints | Floats, stop: float) -> bool:
    return bool(((numbers >= 0) & (numbers < stop)).all())


def _require(holds: bool | np.bool_, name: str) -> None:
    if not holds:
        raise ProfileError(
            f"the array plan/{name} does not fit the game and the plan's other arrays, so the file is "
            "damaged. Restore it from a copy, or save the profile again"
        )
