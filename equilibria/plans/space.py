"""The set of a game's correlation plans."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equilibria.plans.flow import Flow
from equilibria.plans.terms import obedient_terms
from games import Game
from games.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class PlanSpace:
    """All the correlation plans of a game, as the points of a mediator's flow."""

    game: Game
    flow: Flow
    term_variables: tuple[Ints, ...]  # for each player, `[terms]` the variable that holds each term's entry

    @cached_property
    def leaf_variables(self) -> Ints:
        """`[live leaves]` the variable that holds the players' reach of each leaf."""
        return self.term_variables[0][obedient_terms(self.game)]

    def strategies(self, nodes: Ints, taken: Ints) -> tuple[Ints, ...]:
        """The pure profile of a walk through the flow. An infoset that it passes by gets its first action."""
        flow, profile = self.flow, []
        for player, treeplex in enumerate(self.game.treeplexes):
            own = flow.player[nodes] == player
            strategy = np.zeros(treeplex.num_infosets, treeplex.action_dtype)
            strategy[flow.infoset[nodes[own]]] = taken[own] - flow.first[nodes[own]]
            profile.append(strategy)
        return tuple(profile)
