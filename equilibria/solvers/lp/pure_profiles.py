"""Pure profiles as the solvers hold them, and their mixtures as an answer."""

from fractions import Fraction

import numpy as np

from equilibria.profiles.profile import Profile, make_profile
from equilibria.solvers.lp.goals import Equilibrium
from equilibria.solvers.proofs.proof import Component
from games import Game
from games.support.arrays import Ints

Pure = tuple[Ints, ...]  # a pure profile: for each player, an action at every infoset
Mixture = tuple[list[Fraction], list[Pure]]  # weights and pure profiles


def first_actions(game: Game) -> Pure:
    """A new pure profile that takes the first action everywhere."""
    return tuple(np.zeros(treeplex.num_infosets, np.int32) for treeplex in game.treeplexes)


def mixed(game: Game, mixture: Mixture, rational: bool) -> Profile:
    """A mixture as a profile, whose weights stay fractions if `rational`."""
    weights, profiles = mixture
    return make_profile(game, weights if rational else list(map(float, weights)), _stacked(profiles))


def as_equilibrium(game: Game, mixture: Mixture, rational: bool) -> Equilibrium:
    """A mixture as a profile, and as a proof's components."""
    weights, profiles = mixture
    forms = [
        [dict.fromkeys(np.flatnonzero(played).tolist(), Fraction(1)) for played in treeplex.played(own)]
        for treeplex, own in zip(game.treeplexes, _stacked(profiles), strict=True)
    ]
    components = tuple(map(Component, weights, zip(*forms, strict=True)))
    return Equilibrium(mixed(game, mixture, rational), {"components": components})


def _stacked(profiles: list[Pure]) -> list[Ints]:
    return [np.array(own) for own in zip(*profiles, strict=True)]
