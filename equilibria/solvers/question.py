"""What a solver is asked, with the parts of the LP that its methods share."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from equilibria.concepts import deviation_class
from equilibria.plans.space import PlanSpace
from equilibria.solvers.budget import SIZE_LIMIT, Budget, is_timeout
from equilibria.solvers.folding.full import FullProgram
from equilibria.solvers.folding.small import FoldedProgram, fold
from equilibria.solvers.learning.solver import TOLERANCE
from equilibria.solvers.lp.incentives import Incentives, incentive_size
from equilibria.solvers.methods.forges import ForgesPolytope, connected_infosets
from equilibria.solvers.methods.spaces import plan_space
from equilibria.solvers.objectives import LeafValues
from equilibria.solvers.observer import Observer
from games import Game, LimitError
from games.support.arrays import Ints

Part = TypeVar("Part")
QUICK_DAG_FACTOR = 10  # presolve removes much of a DAG, so it may be larger than other quick LPs
MOST_LEFT = 0.5  # of the rows and columns. If folding would leave more, `auto` does without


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
        folds_past: The expected seconds of an LP past which `auto` tries to fold it. A folded answer is
            spread over many pure profiles, so one who wants a profile may prefer to wait.
        learns_past: The expected seconds of an LP past which `auto` learns. With `None` it never does.
        tolerance: Where learning stops.
        observer: Follows the work.
        plan_limit: The size limit of a quick question's plans, which may fold into a small LP.
        shared: Parts that other questions about the same game have built.
    """

    game: Game
    concept: str
    objectives: tuple[LeafValues, ...]
    weighs_players: bool = True
    method: str = "auto"
    quick: bool = False
    folds_past: float = 0.0
    learns_past: float | None = None
    tolerance: float = TOLERANCE
    observer: Observer = field(default_factory=Observer)
    plan_limit: float = SIZE_LIMIT
    shared: dict[str, Any] = field(default_factory=dict)
    _parts: dict[str, Any] = field(default_factory=dict, init=False)

    @property
    def is_distance(self) -> bool:
        """Whether each goal has a target."""
        return not self.objectives

    @property
    def is_constant(self) -> bool:
        """Whether every equilibrium is as good as any other."""
        return not self.is_distance and not any(objective.span for objective in self.objectives)

    @property
    def is_on_path(self) -> bool:
        """Whether the concept's constraints need only the entries of sequences that share a path."""
        return deviation_class(self.concept).is_on_path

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
        dag_limit = budget.size_limit * (QUICK_DAG_FACTOR if self.quick else 1)
        budget = replace(budget, size_limit=self.plan_limit) if self.quick else budget
        key = f"plans within {budget.size_limit} and {dag_limit}"
        return self._part(key, lambda: plan_space(self.game, budget, dag_limit), is_shared=True)

    def folded(self, budget: Budget) -> FoldedProgram | None:
        """The folded LP. Under `auto` it is `None` if too little folds."""

        def build() -> FoldedProgram | None:
            full = FullProgram(self.plans(budget)[0], self.concept, budget)
            return fold(full, self.objectives, MOST_LEFT if self.method == "auto" else 1.0, budget)

        return self._part("folded", build)

    def _part(self, name: str, build: Callable[[], Part], *, is_shared: bool = False) -> Part:
        """Build a part once. A limit that it meets is raised again for each method that needs it."""
        if name not in self._parts:
            try:
                self._parts[name] = self.shared[name] if name in self.shared else build()
            except LimitError as limit:
                self._parts[name] = limit
            if is_shared and not is_timeout(self._parts[name]):
                self.shared[name] = self._parts[name]
        if isinstance(self._parts[name], LimitError):
            raise self._parts[name]
        return self._parts[name]
