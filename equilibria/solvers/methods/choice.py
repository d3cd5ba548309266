"""Choose a method from the game's structure and size, and another one if the first fails."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from equilibria.solvers.budget import Budget, SolverError, TimeLimitError, is_timeout
from equilibria.solvers.lp.goals import Goal, Optimum
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.search import PolytopeSearch, Search
from equilibria.solvers.methods.columns import ColumnSearch
from equilibria.solvers.methods.dag import CorrelationDag
from equilibria.solvers.methods.forges import ForgesPolytope, connected_infosets, is_triangle_free, movers
from equilibria.solvers.methods.pricing import IntegerPricing
from equilibria.solvers.methods.sifting import dag_search
from games import LimitError

METHODS = ("auto", "von_stengel_forges", "dag", "column_generation", "against_hope", "minimax", "learning")
HOPE_SIZE = 20_000  # past this, one LP of polynomial size finds an equilibrium sooner, where there is one
QUICK_DAG_FACTOR = 10  # presolve removes much of a DAG, so it may be larger than other quick LPs
FEW_PIVOTS = 30  # exact ones. Where the von Stengel-Forges LP needs more, the DAG's is often better behaved


@dataclass(frozen=True)
class Method:
    name: str
    reason: str
    search: Search
    timed_out: bool = False  # whether the clock ruled out a better method


class Chooser:
    """Builds the methods for one game and concept. A method past the budget raises `LimitError`.

    Args:
        incentives: The game's constraints.
        budget: For building a method.
        distances: Whether goals may have a target.
        failed: The methods not to choose again, each with what went wrong.
    """

    def __init__(
        self, incentives: Incentives, budget: Budget, *, distances: bool, failed: Mapping[str, LimitError]
    ) -> None:
        self._incentives, self._budget, self._distances = incentives, budget, distances
        self._game, self._failed = incentives.game, failed

    def named(self, name: str) -> Method:
        self._refuse_failed(name)
        search: Search
        if name == "von_stengel_forges":
            search = self._forges(self._polytope())
        elif name == "dag":
            search = self._dag(self._budget)
        elif name == "column_generation":
            search = self._columns()
        else:
            search = ColumnSearch(self._incentives)
        caveat = "" if search.exact else f", but {self._obstacle()}, so this LP gives only a bound"
        return Method(name, f"it was asked for{caveat}", search)

    def for_any(self) -> Method:
        """The method for one equilibrium, no matter which."""
        if "against_hope" in self._failed:
            other = self.for_optimum()
            return replace(
                other, reason=f"against_hope failed: {self._failed['against_hope']}; {other.reason}"
            )
        timed_out = False
        try:
            if self._incentives.size > HOPE_SIZE and (method := self._triangle_free()):
                return method
        except LimitError as limit:
            timed_out = is_timeout(limit)
        return Method("against_hope", "any equilibrium will do", ColumnSearch(self._incentives), timed_out)

    def for_optimum(self, *, quick: bool = False) -> Method:
        """The first exact method that fits. With `quick`, a bound takes the place of column generation."""
        try:
            if method := self._triangle_free():
                return method
            reasons, timed_out = [self._obstacle()], False
        except LimitError as limit:
            reasons, timed_out = [str(limit)], is_timeout(limit)
        roomy = replace(self._budget, size_limit=QUICK_DAG_FACTOR * self._budget.size_limit)
        try:
            return Method(
                "dag", reasons[0], self._dag(roomy if quick else self._budget.share(0.5)), timed_out
            )
        except LimitError as limit:
            late = is_timeout(limit) and not quick
            reasons.append("the correlation DAG took half of the time limit" if late else str(limit))
            timed_out |= is_timeout(limit)
        reason = "; ".join(reasons)
        try:
            if quick:
                self._refuse_failed("von_stengel_forges")
                reason += "; so this LP gives only a bound"
                return Method("von_stengel_forges", reason, self._forges(self._polytope()), timed_out)
            return Method("column_generation", reason, self._columns(), timed_out)
        except LimitError as limit:
            reason = "; ".join(dict.fromkeys([*reasons, str(limit)]))  # two methods may meet the same limit
            raise (TimeLimitError if timed_out else type(limit))(reason) from None

    def _refuse_failed(self, name: str) -> None:
        if name in self._failed:
            raise SolverError(f"{name} failed: {self._failed[name]}")

    def _obstacle(self) -> str:
        return (
            "more than two players move" if len(movers(self._game)) > 2 else "the game is not triangle-free"
        )

    def _triangle_free(self) -> Method | None:
        self._refuse_failed("von_stengel_forges")
        game = self._game
        if len(movers(game)) > 2 or not is_triangle_free(game, connected_infosets(game, self._budget)):
            return None
        return Method("von_stengel_forges", "the game is triangle-free", self._forges(self._polytope()))

    def _polytope(self) -> ForgesPolytope:
        blocks = connected_infosets(self._game, self._budget)
        return ForgesPolytope(self._game, blocks, self._incentives.entries, self._budget)

    def _forges(self, polytope: ForgesPolytope) -> PolytopeSearch:
        return PolytopeSearch(self._incentives, polytope, self._budget, distances=self._distances)

    def _dag(self, budget: Budget) -> Search:
        self._refuse_failed("dag")
        dag = CorrelationDag(self._game, self._incentives.entries, budget)
        return dag_search(self._incentives, dag, budget, distances=self._distances)

    def _columns(self) -> ColumnSearch:
        self._refuse_failed("column_generation")
        polytope = self._polytope()
        relaxation, pricing = self._forges(polytope), IntegerPricing(polytope)
        return ColumnSearch(self._incentives, pricing, relaxation=relaxation, distances=self._distances)


class Solver:
    """Answers goals by the method `choose` picks. If it fails on the game's numbers, it picks again.

    Raises:
        LimitError: If no method fits the budget.
    """

    def __init__(
        self,
        incentives: Incentives,
        choose: Callable[[Chooser], Method],
        budget: Budget,
        *,
        distances: bool = False,
    ) -> None:
        self.incentives, self._choose, self._distances = incentives, choose, distances
        self._failed: dict[str, LimitError] = {}
        self.method = self._next_method(budget)
        self._may_turn_to_dag = self.method.name == "von_stengel_forges"

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        """A limit does not raise: it shows in `Optimum.stopped`."""
        if self._may_turn_to_dag:
            optimum = self.method.search.maximize(goal, replace(budget, pivot_limit=FEW_PIVOTS))
            if not isinstance(optimum.stopped, SolverError):
                return optimum
            self._turn_to_dag(optimum.stopped, budget)
        optimum = self.method.search.maximize(goal, budget)
        while isinstance(optimum.stopped, SolverError):
            self._failed[self.method.name] = optimum.stopped
            try:
                self.method = self._next_method(budget)
            except LimitError as limit:
                return replace(optimum, timed_out=optimum.timed_out or is_timeout(limit))
            again = self.method.search.maximize(goal, budget)
            optimum = replace(again, bound=again.bound or optimum.bound)
        return optimum

    def _turn_to_dag(self, error: SolverError, budget: Budget) -> None:
        """Change to the DAG if that is the next choice. Otherwise the present method gets all its pivots."""
        self._may_turn_to_dag = False
        chooser = Chooser(
            self.incentives, budget, distances=self._distances, failed={self.method.name: error}
        )
        with suppress(LimitError):
            if (method := self._choose(chooser)).name == "dag":
                self.method = method

    def _next_method(self, budget: Budget) -> Method:
        return self._choose(Chooser(self.incentives, budget, distances=self._distances, failed=self._failed))
