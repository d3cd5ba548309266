"""The table of solver methods: what each one answers, where it is exact, and what it would cost."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from equilibria.solvers.budget import TIME_LIMIT, Budget, TimeLimitError
from equilibria.solvers.folding.search import FoldedSearch
from equilibria.solvers.folding.small import FoldedProgram
from equilibria.solvers.learning.search import LearningSearch
from equilibria.solvers.lp.search import PolytopeSearch, Search
from equilibria.solvers.methods.columns import ColumnSearch
from equilibria.solvers.methods.dag import CorrelationDag
from equilibria.solvers.methods.forges import is_triangle_free, movers
from equilibria.solvers.methods.minimax import MinimaxSearch, is_strictly_competitive
from equilibria.solvers.methods.partial_dag import dag_search
from equilibria.solvers.methods.pricing import IntegerPricing
from equilibria.solvers.observer import Work
from equilibria.solvers.question import QUICK_DAG_FACTOR, Question
from games import LimitError

# An LP's *weight* is the geometric mean of its constraints' coefficients and its plan's variables. Its time
# grows with the square of that: about 12 s at 55,000, and 50 s at 75,000.
LP_REACH = 100_000  # about the heaviest that is solved within the default time limit
FEW_TERMS = 5_000  # an LP whose constraints have no more coefficients is quick, whatever its plan
ON_PATH = "needs the concept efce, efcce or nfcce"
BUILDING_SHARE = 0.25  # of the time, for a plan that may turn out to be of no use


@dataclass(frozen=True)
class Method:
    """One row of `METHODS`. The functions that take a `Budget` raise `LimitError` past it.

    Attributes:
        name: As in `solver.method`.
        reason: Why `auto` takes it, if it has passed over no other.
        build: Its search. It counts its size against the budget before it builds anything large.
        answers: Whether it can answer a question at all.
        needs: What that takes, as the end of a sentence that starts with its name.
        pays: Whether `auto` should try it.
        caveat: Why its answer to a question would not be exact, or `None`.
        seconds: How long it is expected to take, or 0 where that is unknown or small.
        work: What an `Observer` is told.
    """

    name: str
    reason: str
    build: Callable[[Question, Budget], Search]
    answers: Callable[[Question], bool] = lambda question: True
    needs: str = ""
    pays: Callable[[Question, Budget], bool] = lambda question, budget: True
    caveat: Callable[[Question, Budget], str | None] = lambda question, budget: None
    seconds: Callable[[Question, Budget], float] = lambda question, budget: 0.0
    work: Work = "lp"


def _expected_seconds(terms: float, variables: int) -> float:
    return TIME_LIMIT * terms * variables / LP_REACH**2


def _suits_minimax(question: Question) -> bool:
    return question.weighs_players and not question.is_distance and is_strictly_competitive(question.game)


def _folding_pays(question: Question, budget: Budget) -> bool:
    """Whether the LP is large, and folds to less than half. One equilibrium is not worth building a DAG."""
    if question.num_terms <= FEW_TERMS or (question.is_constant and len(movers(question.game)) > 2):
        return False
    is_large = _lp_seconds(question, budget) > question.folds_past or question.num_terms > budget.size_limit
    return is_large and question.folded(budget) is not None


def _folded(question: Question, budget: Budget) -> FoldedProgram:
    folded = question.folded(budget)
    assert folded is not None
    return folded


def _folded_seconds(question: Question, budget: Budget) -> float:
    folded = _folded(question, budget)
    return _expected_seconds(folded.num_terms, folded.num_columns)


def _forges(question: Question, budget: Budget) -> PolytopeSearch:
    incentives, polytope = question.incentives(budget), question.forges(budget)
    return PolytopeSearch(incentives, polytope, budget, distances=question.is_distance)


def _forges_caveat(question: Question, budget: Budget) -> str | None:
    if len(movers(question.game)) > 2:
        return "more than two players move"
    is_exact = is_triangle_free(question.game, question.connected(budget))
    return None if is_exact else "the game is not triangle-free"


def _dag(question: Question, budget: Budget) -> Search:
    incentives, is_hurried = question.incentives(budget), question.method == "auto" and not question.quick
    if question.quick:
        budget = replace(budget, size_limit=QUICK_DAG_FACTOR * budget.size_limit)
    told = [own.deviations.told for own in incentives.players]
    try:
        dag = CorrelationDag(
            question.game, incentives.entries, budget.share(0.5) if is_hurried else budget, told
        )
    except TimeLimitError:
        if is_hurried:
            raise TimeLimitError("the correlation DAG took half of the time limit") from None
        raise
    return dag_search(incentives, dag, budget, distances=question.is_distance)


def _columns(question: Question, budget: Budget) -> Search:
    relaxation, pricing = _forges(question, budget), IntegerPricing(question.forges(budget))
    incentives = question.incentives(budget)
    return ColumnSearch(incentives, pricing, relaxation=relaxation, distances=question.is_distance)


def _learning(question: Question, budget: Budget) -> Search:
    space, polytope = question.plans(budget)
    return LearningSearch(
        space, polytope, question.concept, budget, question.tolerance, question.observer.step
    )


def _lp_seconds(question: Question, budget: Budget) -> float:
    """The expected time of one LP over all the plans. It is unknown if they are past the budget."""
    if question.num_terms <= FEW_TERMS or not question.is_on_path:
        return 0.0
    try:
        space, _ = question.plans(
            budget if question.num_terms > 3 * LP_REACH else budget.share(BUILDING_SHARE)
        )
    except LimitError:
        return 0.0
    seconds = _expected_seconds(question.num_terms, space.flow.num_variables)
    return seconds if seconds <= TIME_LIMIT or question.num_terms <= budget.size_limit else float("inf")


# In the order in which `auto` tries them.
_TABLE = (
    Method(
        "minimax",
        "the game has two players and a constant sum",
        lambda question, budget: MinimaxSearch(question.game, budget),
        answers=_suits_minimax,
        needs="needs two players, a constant sum, and an objective that weighs the players",
    ),
    Method(
        "folding",
        "the LP is large, and it folds",
        lambda question, budget: FoldedSearch(_folded(question, budget), budget),
        answers=lambda question: question.is_on_path and not question.is_distance,
        needs=ON_PATH,
        pays=_folding_pays,
        seconds=_folded_seconds,
    ),
    Method(
        "von_stengel_forges",
        "the game is triangle-free",
        _forges,
        answers=lambda question: question.is_on_path,
        needs=ON_PATH,
        caveat=_forges_caveat,
        seconds=_lp_seconds,
    ),
    Method(
        "against_hope",
        "any equilibrium will do",
        lambda question, budget: ColumnSearch(question.incentives(budget)),
        answers=lambda question: question.is_on_path and question.is_constant,
        needs=f"does not optimize, so it needs the objective any. It also {ON_PATH}",
    ),
    Method("dag", "it is exact for every game and concept", _dag, seconds=_lp_seconds),
    Method(
        "column_generation",
        "it is exact for every game",
        _columns,
        answers=lambda question: question.is_on_path and not question.quick,
        needs=ON_PATH,
        seconds=_lp_seconds,
    ),
    Method(
        "learning",
        "no exact method fits",
        _learning,
        answers=lambda question: question.is_on_path,
        needs=ON_PATH,
        work="learning",
    ),
)
METHODS = {method.name: method for method in _TABLE}
METHOD_NAMES = ("auto", *METHODS)
