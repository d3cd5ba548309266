"""What a solver is asked, with the parts of the LP that its methods share."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from equilibria.plans.profile import PlanSpace
from equilibria.solvers.budget import Budget
from equilibria.solvers.learning.solver import TOLERANCE
from equilibria.solvers.lp.incentives import Incentives, incentive_size
from equilibria.solvers.methods.forges import ForgesPolytope, connected_infosets
from equilibria.solvers.methods.spaces import plan_space
from equilibria.solvers.objectives import LeafValues
from equilibria.solvers.observer import Observer
from games import Game, LimitError
from games.support.arrays import Ints

Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Question:
    """One or more goals over the equilibria of a game.

    Attributes:
        game: The game.
        concept: The name of the equilibrium concept.
        objectives: Each goal is a weighted sum of these. With none, each goal is a distance.
        weighs_players: Whether the objectives are weighted sums of the players' payoffs.
        method: The method that was asked for, or `auto`.
        quick: Whether only small LPs are wanted, and a bound is better than a long search.
        learns_past: The expected seconds of an LP past which `auto` learns. With `None` it never does.
        tolerance: Where learning stops.
        observer: Follows the work.
    """

    game: Game
    concept: str
    objectives: tuple[LeafValues, ...]
    weighs_players: bool = True
    method: str = "auto"
    quick: bool = False
    learns_past: float | None = None
    tolerance: float = TOLERANCE
    observer: Observer = field(default_factory=Observer)
    _parts: dict[str, Any] = field(default_factory=dict, init=False)

    @property
    def is_distance(self) -> bool:
        """Whether each goal has a target."""
        return not self.objectives

    @property
    def is_constant(self) -> bool:
        """Whether every equilibrium is as good as any other."""
        return not self.is_distance and not any(objective.span for objective in self.objectives)

    @cached_property
    def num_terms(self) -> float:
        """About how many coefficients the incentive constraints have."""
        return incentive_size(self.game, self.concept)

    def incentives(self, budget: Budget) -> Incentives:
        """The incentive constraints. Those of a quick LP may take half of its size, and leave the rest."""
        budget = replace(budget, size_limit=budget.size_limit / (1 + self.quick))
        return self._part("incentives", lambda: Incentives(self.game, self.concept, budget))

    def connected(self, budget: Budget) -> Ints:
        """The game's `connected_infosets`."""
        return self._part("connected", lambda: connected_infosets(self.game, budget))

    def forges(self, budget: Budget) -> ForgesPolytope:
        """The polytope of von Stengel and Forges."""
        entries = self.incentives(budget).entries
        return self._part(
            "forges", lambda: ForgesPolytope(self.game, self.connected(budget), entries, budget)
        )

    def plans(self, budget: Budget) -> tuple[PlanSpace, str]:
        """The game's `plan_space`."""
        return self._part("plans", lambda: plan_space(self.game, budget))

    def _part(self, name: str, build: Callable[[], Part]) -> Part:
        """Build a part once. A limit that it meets is raised again for each method that needs it."""
        if name not in self._parts:
            try:
                self._parts[name] = build()
            except LimitError as limit:
                self._parts[name] = limit
        if isinstance(self._parts[name], LimitError):
            raise self._parts[name]
        return self._parts[name]
