"""`solve`: an optimal or an arbitrary equilibrium."""

import time
from dataclasses import replace
from fractions import Fraction

from equilibria.concepts import find_concept
from equilibria.gaps.rational import exact_gaps
from equilibria.solvers.budget import SIZE_LIMIT, TIME_LIMIT, Budget, SizeLimitError, SolverError, is_timeout
from equilibria.solvers.choice import HOPE_SIZE, Choice, Solver
from equilibria.solvers.learning.solver import TOLERANCE
from equilibria.solvers.lp.certificate import checked_proof
from equilibria.solvers.lp.goals import Goal, Optimum
from equilibria.solvers.near_end import equilibrium_score
from equilibria.solvers.objectives import LeafObjective, LeafValues, Objective, leaf_values, rounded_towards
from equilibria.solvers.observer import Observer
from equilibria.solvers.options import check_choice
from equilibria.solvers.question import Question
from equilibria.solvers.results import Cause, Certificate, Solution, unproved_remark
from equilibria.solvers.table import METHOD_NAMES, METHODS
from games import Game, InputError, LimitError
from games.errors import excerpt
from games.game import require_game
from games.support.checks import is_number

SPARSE_SECONDS = 5.0  # an LP that is expected to take no longer is left unfolded, for its short mixture
SEARCH_SHARE = 0.9  # of the time. The rest is for writing the profile out and checking the proof.


def solve(
    game: Game,
    *,
    concept: str = "efce",
    objective: Objective = "welfare",
    sense: str = "max",
    method: str = "auto",
    rational: bool = False,
    time_limit: float = TIME_LIMIT,
    size_limit: float = SIZE_LIMIT,
    tolerance: float = TOLERANCE,
    observer: Observer | None = None,
) -> Solution:
    """Find the equilibrium with the highest or the lowest objective.

    Converting an optimal EFCE gives an optimal BCE. The answer is proved in exact arithmetic, unless its
    field `proved` says otherwise. `auto` folds a large LP, and learns an `approximate` answer only if that is
    still too large.

    Args:
        game: The game.
        concept: `"nfcce"`, `"efcce"`, `"efce"`, `"lce"` or `"nfce"`. `"cce"` and `"ce"` are read as the
            first and the last.
        objective: `"welfare"`, a weight for each player, a `LeafObjective`, or `"any"`.
        sense: `"max"` or `"min"`.
        method: `"auto"`, `"folding"`, `"von_stengel_forges"`, `"dag"`, `"column_generation"`,
            `"against_hope"`, `"minimax"` or `"learning"`.
        rational: Whether the weights stay fractions, and a `certificate` gives the profile's exact gaps.
        time_limit: In seconds.
        size_limit: The most numbers that an LP or a correlation plan may hold.
        tolerance: The `Measurement.error` at which learning stops.
        observer: An `Observer`, to follow the work or to take checkpoints of it.

    Returns:
        A `Solution`. A limit does not raise an error: read its `status`.

    Example:
        >>> import equilibria, games
        >>> equilibria.solve(games.load_game("chicken")).status
        'optimal'
    """
    require_game(game)
    began, budget = time.monotonic(), Budget.start(time_limit, size_limit)
    concept = find_concept(concept).name
    check_choice("sense", sense, ("max", "min"))
    check_tolerance(tolerance)
    goal = Goal(check_request(game, objective, method, concept), 1 if sense == "max" else -1)
    is_any = isinstance(objective, str) and objective == "any"
    question = Question(
        game,
        concept,
        (goal.values,),
        weighs_players=not isinstance(objective, LeafObjective),
        method=method,
        folds_past=TIME_LIMIT if rational else SPARSE_SECONDS,
        learns_past=time_limit if goal.values.span and not rational else None,
        tolerance=tolerance,
        observer=observer or Observer(),
    )
    if is_any and question.num_terms <= HOPE_SIZE:  # Even in a game of constant sum, it need not be minimax.
        question = replace(question, weighs_players=False)
    solution = _answer(question, goal, rational, budget)
    if rational:
        solution = _certified(solution, concept)
    if is_any:
        certificate = solution.certificate and replace(solution.certificate, value=None, bound=None)
        solution = replace(solution, value=None, lower=None, upper=None, certificate=certificate)
        if solution.profile is None:
            solution = replace(solution, status="skipped", proved=False, proof=None)
        elif solution.status != "approximate":
            solution = replace(solution, status="feasible", cause=None)
    return replace(solution, seconds=time.monotonic() - began)


def check_request(game: Game, objective: Objective, method: str, concept: str = "efce") -> LeafValues:
    """The objective's values, if it fits the game and the method can optimize it."""
    check_choice("method", method, METHOD_NAMES)
    values = leaf_values(game, objective)
    question = Question(game, concept, (values,), weighs_players=not isinstance(objective, LeafObjective))
    if method != "auto" and not METHODS[method].answers(question):
        raise InputError(f"{method} {METHODS[method].needs}; use the method auto")
    return values


def check_tolerance(tolerance: float) -> None:
    """Refuse a tolerance that is not a share of a range."""
    if not (is_number(tolerance) and 0 < tolerance < 1):
        raise InputError(f"tolerance must be a number above 0 and below 1, not {excerpt(tolerance)}")


def _answer(question: Question, goal: Goal, rational: bool, budget: Budget) -> Solution:
    """Choose a method, search, and write out what it found."""
    observer, named = question.observer, METHODS.get(question.method)
    try:
        if named is None or named.work == "lp":
            with observer.during("lp"):
                searching = budget.share(SEARCH_SHARE)
                solver = Solver(question, searching)
                if solver.choice.method.work == "lp":
                    optimum = solver.maximize(goal, searching)
                    return _solution(question, solver.choice, goal, optimum, rational, budget)
        else:
            solver = Solver(question, budget)
    except LimitError as limit:
        return _skipped(named.name if named else None, "", limit)
    with observer.during("learning"):
        return _solution(
            question, solver.choice, goal, solver.maximize(goal, budget.share(SEARCH_SHARE)), rational, budget
        )


def _solution(
    question: Question, choice: Choice, goal: Goal, optimum: Optimum, rational: bool, budget: Budget
) -> Solution:
    """A search's answer with its profile. Nothing is kept of one that the independent checker refutes."""
    name, reached, stopped, found = choice.method.name, optimum.reached, optimum.stopped, None
    try:
        if reached is not None and reached.write is not None:
            found = reached.write(budget, rational)
    except LimitError as limit:
        stopped = stopped or limit
    if found is None and optimum.bound is None:
        assert stopped is not None
        return _skipped(name, f"{choice.reason}; ", stopped)
    score = reached.score if found and reached else None
    exact_score = score if reached and reached.is_exact else None
    lower, upper = _ends(goal.sign, exact_score, None if optimum.bound is None else optimum.bound.score)
    if optimum.estimate is not None:
        learned = optimum.estimate.complete(Solution("bound", name, choice.reason, None, lower, upper))
        return _with_near_end(learned, question, goal, budget)
    is_optimal, unproved = stopped is None and found is not None, optimum.unproved if found else None
    reasons = [choice.reason, str(stopped or ""), found.remark if found else ""]
    solution = Solution(
        "optimal" if is_optimal else "bound",
        name,
        "; ".join(filter(None, reasons)) + unproved_remark(unproved),
        None if score is None else float(goal.sign * score),
        lower,
        upper,
        found.profile if found else None,
        timed_out=optimum.timed_out or choice.timed_out or is_timeout(stopped),
        proved=unproved is None,
        cause=None if is_optimal else _cause(stopped),
    )
    try:
        return replace(
            solution, proof=checked_proof(question.game, question.concept, goal, optimum, found, budget)
        )
    except SolverError as error:
        return _skipped(name, f"{solution.reason}; ", error)
    except LimitError as limit:  # The LP's own primal and dual solutions are still an exact proof.
        reason = f"{solution.reason}; the independent check of the proof did not finish: {limit}"
        return replace(solution, reason=reason, timed_out=solution.timed_out or is_timeout(limit))


def _with_near_end(learned: Solution, question: Question, goal: Goal, budget: Budget) -> Solution:
    """Add the bound that a learned profile cannot give, as it is no exact equilibrium."""
    if learned.profile is None or question.is_constant:
        return learned
    share = (1 - SEARCH_SHARE) * budget.time_limit / max(budget.seconds_left, 1e-9)
    score = equilibrium_score(question, goal, learned.profile, budget.share(min(share, 1)))
    source = "that of an exact equilibrium"
    if score is None:
        score, source = (
            -Goal(goal.values, -goal.sign).ideal,
            "the worst leaf's, as no exact equilibrium was found",
        )
    end, name = rounded_towards(goal.sign * score, -goal.sign), "lower" if goal.sign > 0 else "upper"
    lower, upper = (end, learned.upper) if goal.sign > 0 else (learned.lower, end)
    return replace(
        learned, lower=lower, upper=upper, reason=f"{learned.reason}; the {name} bound is {source}"
    )


def _ends(sign: int, reached: Fraction | None, bound: Fraction | None) -> tuple[float | None, float | None]:
    """The lower and the upper bound on the optimum, from two scores. Unless they meet, round outwards."""
    if reached is not None and reached == bound:
        return float(sign * reached), float(sign * reached)
    inner = None if reached is None else rounded_towards(sign * reached, -sign)
    outer = None if bound is None else rounded_towards(sign * bound, sign)
    return (inner, outer) if sign > 0 else (outer, inner)


def _skipped(method: str | None, prefix: str, limit: LimitError) -> Solution:
    return Solution("skipped", method, f"{prefix}{limit}", timed_out=is_timeout(limit), cause=_cause(limit))


def _cause(limit: LimitError | None) -> Cause:
    if limit is None:
        return "method"
    if is_timeout(limit):
        return "time_limit"
    return "size_limit" if isinstance(limit, SizeLimitError) else "rounding"


def _certified(solution: Solution, concept: str) -> Solution:
    """Add the certificate. Its gaps come from the general evaluator, which may still refute the answer."""
    certificate = _certificate(solution, concept)
    if (
        certificate.gaps is not None
        and certificate.gaps.get(f"{concept}_gap", certificate.gaps["efce_gap"]) != 0
    ):
        error = SolverError(f"the profile's exact {concept}_gap is not 0")
        solution = _skipped(solution.method, f"{solution.reason}; ", error)
        certificate = Certificate("unavailable", str(error))
    return replace(solution, certificate=certificate)


def _certificate(solution: Solution, concept: str) -> Certificate:
    profile, proof = solution.profile, solution.proof
    if profile is None:
        return Certificate("unavailable", "no equilibrium was found")
    if solution.status == "approximate":
        return Certificate("unavailable", "learning gives only an approximate equilibrium")
    if proof is None or proof.value is None:
        return Certificate("unavailable", "the limits left no room for a checked proof")
    if profile.exact_weights is None:
        reason = "the proof was checked, but the pure profiles are too many to list with exact weights"
        return Certificate("unavailable", reason, None, proof.value, proof.bound, proof)
    verdict = "an exact dual solution shows that no equilibrium does better"
    if proof.value != proof.bound:
        verdict = "this certifies an equilibrium, not its optimality"
    reason = f"{concept}_gap is exactly 0 in rational arithmetic; {verdict}"
    return Certificate("certified", reason, exact_gaps(profile), proof.value, proof.bound, proof)
