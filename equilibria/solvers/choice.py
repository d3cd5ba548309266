"""Choose a method from the table, and another one if the first fails on the game's numbers."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from equilibria.solvers.budget import TIME_LIMIT, Budget, SolverError, TimeLimitError, is_timeout
from equilibria.solvers.lp.goals import Goal, Optimum
from equilibria.solvers.lp.search import Search
from equilibria.solvers.question import Question
from equilibria.solvers.table import METHODS, Method
from games import LimitError

HOPE_SIZE = 20_000  # past this many terms, one LP of polynomial size finds an equilibrium sooner
FEW_PIVOTS = 30  # exact ones. Where the von Stengel-Forges LP needs more, the DAG's is often better behaved


@dataclass(frozen=True)
class Choice:
    """A method that is ready to search, and why it was taken."""

    method: Method
    reason: str
    search: Search
    timed_out: bool = False  # whether the clock ruled out a better method


def choose(question: Question, budget: Budget, failed: Mapping[str, LimitError]) -> Choice:
    """The method that was asked for, or else the first exact one that fits, or else one that gives a bound.

    Args:
        question: What is asked.
        budget: For building the method.
        failed: The methods not to choose again, each with what went wrong.

    Raises:
        LimitError: If none fits the budget.
    """
    if question.method != "auto":
        if question.method in failed:
            raise failed[question.method]
        return _despite_caveat(METHODS[question.method], question, budget, "it was asked for")
    reasons: dict[str, None] = {}  # in order, and each once
    limits: list[LimitError] = []
    fallback = METHODS["von_stengel_forges"] if question.quick else None
    for method in _exact_methods(question):
        try:
            if method.name in failed:
                raise SolverError(f"{method.name} failed: {failed[method.name]}")
            if not method.pays(question, budget):
                continue
            if is_too_slow(method, question, budget):
                fallback, reasons["the LP would take too long"] = METHODS["learning"], None
            elif caveat := method.caveat(question, budget):
                reasons[caveat] = None
            else:
                search, reason = method.build(question, budget), "; ".join(reasons) or method.reason
                return Choice(method, reason, search, any(map(is_timeout, limits)))
        except LimitError as limit:
            reasons[str(limit)] = None
            limits.append(limit)
    try:
        if fallback is not None and fallback.answers(question) and fallback.name not in failed:
            choice = _despite_caveat(fallback, question, budget, "; ".join(reasons))
            return replace(choice, timed_out=any(map(is_timeout, limits)))
    except LimitError as limit:
        reasons[str(limit)] = None
        limits.append(limit)
    raise (TimeLimitError if any(map(is_timeout, limits)) else type(limits[-1]))("; ".join(reasons))


def is_too_slow(method: Method, question: Question, budget: Budget) -> bool:
    """Whether `auto` would sooner learn. Less time than the default lowers no limit."""
    limit = question.learns_past
    return limit is not None and method.seconds(question, budget) > max(limit, TIME_LIMIT)


def _exact_methods(question: Question) -> list[Method]:
    """In the table's order, except that one equilibrium of a small game is found soonest against hope."""
    methods = [method for method in METHODS.values() if method.work == "lp" and method.answers(question)]
    if question.num_terms <= HOPE_SIZE:
        methods.sort(key=lambda method: method.name not in ("minimax", "against_hope"))
    return methods


def _despite_caveat(method: Method, question: Question, budget: Budget, reason: str) -> Choice:
    search = method.build(question, budget)
    if caveat := method.caveat(question, budget):
        reason += "" if caveat in reason else f", but {caveat}"
        reason += ", so this LP gives only a bound"
    return Choice(method, reason, search)


class Solver:
    """Answers the goals of a question by the method that `choose` picks, and picks again if that one fails.

    Raises:
        LimitError: If no method fits the budget.
    """

    def __init__(self, question: Question, budget: Budget) -> None:
        self.question, self.choice = question, choose(question, budget, {})
        self._failed: dict[str, LimitError] = {}
        self._may_turn_to_dag = question.method == "auto" and self.choice.method.name == "von_stengel_forges"

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        """A limit does not raise: it shows in `Optimum.stopped`."""
        if self._may_turn_to_dag:
            optimum = self.choice.search.maximize(goal, replace(budget, pivot_limit=FEW_PIVOTS))
            if not isinstance(optimum.stopped, SolverError):
                return optimum
            self._turn_to_dag(optimum.stopped, budget)
        optimum = self.choice.search.maximize(goal, budget)
        while isinstance(optimum.stopped, SolverError):
            self._failed[self.choice.method.name] = optimum.stopped
            try:
                self.choice = choose(self.question, budget, self._failed)
            except LimitError as limit:
                return replace(optimum, timed_out=optimum.timed_out or is_timeout(limit))
            again = self.choice.search.maximize(goal, budget)
            optimum = replace(again, bound=again.bound or optimum.bound)
        return optimum

    def _turn_to_dag(self, error: SolverError, budget: Budget) -> None:
        """Switch to the DAG method if it fits. If not, the current method retries with no limit on pivots."""
        self._may_turn_to_dag = False
        with suppress(LimitError):
            choice = choose(self.question, budget, {self.choice.method.name: error})
            if choice.method.name == "dag":
                self.choice = choice
