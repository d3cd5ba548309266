"""A correlation plan as a profile."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from equilibria.plans.peeling import peel
from equilibria.plans.space import PlanSpace as PlanSpace
from equilibria.plans.terms import live_leaves
from equilibria.profiles.profile import Products, Profile, ProfileError
from games.support.arrays import Floats, Ints

ROUNDING = 1e-12  # two sums of a plan's entries that differ by this share are equal
NOT_LISTED = (
    "the profile is a correlation plan, whose pure profiles are too many to list. "
    "It can be evaluated, converted, saved as .npz, and drawn from by a Mediator"
)


class PlanProfile(Profile):
    """The profile in which a mediator walks through a flow, and draws an action at each node that it meets.

    Its entries give the outcomes, the gaps and the responses of its conversion, with no list of its pure
    profiles. Where a strategy has turned away, it recommends the first action.

    Args:
        space: The plans of the game.
        shares: `[variables]` the probability of each option at its node, and 1 at the root.
    """

    has_fixed_responses, is_listed = True, False

    def __init__(self, space: PlanSpace, shares: Floats) -> None:
        self.game, self.space, self.shares = space.game, space, shares
        self.fixed_responses = tuple(np.zeros(own.num_turns.sum(), int) for own in self.game.treeplexes)

    def __len__(self) -> int:
        """1, as a plan is not taken apart."""
        return 1

    def __repr__(self) -> str:
        return f"PlanProfile({self.game!r}, variables={len(self.shares)})"

    def chunks(self) -> Iterator[Products]:
        """The components of `as_mixture`."""
        return self.as_mixture().chunks()

    def as_mixture(self) -> Profile:
        """A mixture of pure profiles with the same entries. One that would be too long is refused."""
        if self._peeled is None:
            raise ProfileError(NOT_LISTED)
        return self._peeled

    @cached_property
    def _peeled(self) -> Profile | None:
        return next(peel(self, [ROUNDING], lambda: True), None)

    @cached_property
    def point(self) -> Floats:
        """`[variables]` the probability that the mediator's walk takes each variable."""
        return self.space.flow.point(self.shares)

    def entries(self, player: int) -> Floats:
        """`[terms]` the entry of each of a player's terms."""
        return self.point[self.space.term_variables[player]]

    def leaf_reach(self) -> Floats:
        """`[leaves]` the probability that all players play to reach a leaf; 0 where chance never does."""
        reach = np.zeros(self.game.num_leaves)
        reach[live_leaves(self.game)] = self.point[self.space.leaf_variables]
        return reach

    def reach(self, player: int) -> Floats:
        """`[sequences]` the probability that a player's strategy plays each sequence."""
        flow, treeplex = self.space.flow, self.game.treeplexes[player]
        nodes = np.flatnonzero(flow.player == player)
        widths = flow.width[nodes]
        sequences = treeplex.sequences(flow.infoset[nodes])
        options = np.repeat(flow.first[nodes], widths) + treeplex.action_of[sequences]
        reach = np.bincount(sequences, self.point[options], treeplex.num_sequences).astype(np.float64)
        reach[0] = 1
        decided = treeplex.over_actions(np.add, reach)
        for level in treeplex.levels:  # The walks that pass an infoset by take its first action.
            arriving = reach[treeplex.parent[level]]
            passing = arriving - decided[level]
            reach[treeplex.first[level]] += np.where(passing > ROUNDING * arriving, passing, 0)
        return reach

    def draw(self, rng: np.random.Generator) -> tuple[Ints, ...]:
        """One pure profile: for each player, `[infosets]` an action at every infoset."""

        def race(options: Ints) -> Floats:
            # The first of independent exponential clocks to ring is drawn in proportion to its rate.
            return self.shares[options] / rng.standard_exponential(len(options))

        return self.space.strategies(*self.space.flow.walk(race))

    def draws(self, rng: np.random.Generator) -> Iterator[tuple[Ints, ...]]:
        """Endless pure profiles, each from a walk of its own that `rng` steers."""
        while True:
            yield self.draw(rng)
