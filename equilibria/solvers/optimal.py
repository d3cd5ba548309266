"""`solve`: an optimal or an arbitrary equilibrium."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from equilibria.gaps.rational import exact_gaps
from equilibria.profiles.profile import Profile, make_profile
from equilibria.solvers.budget import SIZE_LIMIT, TIME_LIMIT, Budget, SizeLimitError, SolverError, is_timeout
from equilibria.solvers.learning.answers import Observer, Plans, asked_for, learn_optimum, past_the_lp
from equilibria.solvers.learning.solver import TOLERANCE
from equilibria.solvers.lp.goals import Goal
from equilibria.solvers.lp.incentives import CONCEPTS, Incentives, incentive_size
from equilibria.solvers.lp.pure_profiles import Mixture, stacked
from equilibria.solvers.methods import minimax
from equilibria.solvers.methods.choice import HOPE_SIZE, METHODS, Chooser, Method, Solver
from equilibria.solvers.objectives import LeafObjective, LeafValues, Objective, leaf_values, rounded_towards
from equilibria.solvers.options import check_choice
from equilibria.solvers.proofs.certificate import checked, minimax_proof, proof_of
from equilibria.solvers.proofs.proof import Proof
from equilibria.solvers.results import Cause, Certificate, Solution, unproved_remark
from games import Game, InputError, LimitError
from games.errors import excerpt
from games.game import require_game
from games.support.checks import is_number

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
    field `proved` says otherwise. Where an LP would be too large, `auto` learns an `approximate` answer.

    Args:
        game: The game.
        concept: `"efce"`, `"efcce"` or `"nfcce"`.
        objective: `"welfare"`, a weight for each player, a `LeafObjective`, or `"any"`.
        sense: `"max"` or `"min"`.
        method: `"auto"`, `"von_stengel_forges"`, `"dag"`, `"column_generation"`, `"against_hope"`,
            `"minimax"` or `"learning"`.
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
    check_choice("concept", concept, CONCEPTS)
    check_choice("sense", sense, ("max", "min"))
    check_tolerance(tolerance)
    goal = Goal(check_request(game, objective, method), 1 if sense == "max" else -1)
    problem = _Problem(game, concept, goal, rational, budget, tolerance, observer or Observer())
    is_any = isinstance(objective, str) and objective == "any"
    if method == "minimax":
        with problem.observer.during("lp"):
            solution = _by_minimax(problem)
    elif method == "learning":
        solution = _by_learning(problem)
    elif method != "auto":
        with problem.observer.during("lp"):
            solution = _by_search(problem, lambda chooser: chooser.named(method))
    else:
        is_easy = is_any and incentive_size(game, concept) <= HOPE_SIZE
        solution = _automatically(problem, tries_minimax=not is_easy and _suits_minimax(game, objective))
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


def check_request(game: Game, objective: Objective, method: str) -> LeafValues:
    """The objective's values, if it fits the game and the method can optimize it."""
    check_choice("method", method, METHODS)
    values = leaf_values(game, objective)
    if method == "minimax" and not _suits_minimax(game, objective):
        raise InputError(
            "minimax needs two players, a constant sum, and an objective that weighs the players; "
            "use the method auto"
        )
    if method == "against_hope" and values.span:
        raise InputError("against_hope does not optimize; use the objective any, or the method auto")
    return values


def check_tolerance(tolerance: float) -> None:
    """Refuse a tolerance that is not a share of a range."""
    if not (is_number(tolerance) and 0 < tolerance < 1):
        raise InputError(f"tolerance must be a number above 0 and below 1, not {excerpt(tolerance)}")


def _suits_minimax(game: Game, objective: Objective) -> bool:
    return not isinstance(objective, LeafObjective) and minimax.is_strictly_competitive(game)


@dataclass(frozen=True)
class _Problem:
    game: Game
    concept: str
    goal: Goal
    rational: bool
    budget: Budget
    tolerance: float
    observer: Observer

    def profile(self, mixture: Mixture, *, is_exact: bool) -> Profile:
        weights, profiles = mixture
        kept = weights if self.rational and is_exact else [float(weight) for weight in weights]
        return make_profile(self.game, kept, stacked(profiles))

    def ends(self, reached: Fraction | None, bound: Fraction | None) -> tuple[float | None, float | None]:
        """The lower and the upper bound on the optimum, from two scores. Unless they meet, round outwards."""
        sign = self.goal.sign
        if reached is not None and reached == bound:
            return float(sign * reached), float(sign * reached)
        inner = None if reached is None else rounded_towards(sign * reached, -sign)
        outer = None if bound is None else rounded_towards(sign * bound, sign)
        return (inner, outer) if sign > 0 else (outer, inner)


def _automatically(problem: _Problem, *, tries_minimax: bool) -> Solution:
    budget, has_objective = problem.budget, problem.goal.values.span > 0
    may_learn = has_objective and not (tries_minimax or problem.rational)
    if may_learn and (plans := past_the_lp(problem.game, problem.concept, budget, budget.time_limit)):
        return _by_learning(problem, plans)
    with problem.observer.during("lp"):
        first = _by_minimax(problem) if tries_minimax else None
        if first is not None and first.cause != "rounding":
            return first
        solution = _by_search(problem, Chooser.for_optimum if has_objective else Chooser.for_any)
    return solution if first is None else replace(solution, reason=f"{first.reason}; {solution.reason}")


def _by_learning(problem: _Problem, plans: Plans | None = None) -> Solution:
    budget, observer = problem.budget, problem.observer
    try:
        plans = plans or asked_for(problem.game, budget)
        with observer.during("learning"):
            return learn_optimum(plans, problem.concept, problem.goal, problem.tolerance, budget, observer)
    except LimitError as limit:
        return _skipped("learning", "", limit)


def _by_minimax(problem: _Problem) -> Solution:
    try:
        found = minimax.minimax(problem.game, problem.budget.share(SEARCH_SHARE))
    except LimitError as limit:
        return _skipped("minimax", f"{minimax.REASON}; minimax failed: ", limit)
    mixture, value = found.mixture(problem.budget), found.expected(problem.goal.values)
    profile = found.product() if mixture is None else problem.profile(mixture, is_exact=True)
    reason = minimax.REASON + unproved_remark(found.unproved)
    solution = Solution("optimal", "minimax", reason, float(value), profile=profile)
    if found.unproved:
        return replace(solution, timed_out=is_timeout(found.unproved))
    if mixture is None:
        reason += "; its pure profiles are past the size limit, so the profile is one product"
    solution = replace(solution, reason=reason, lower=solution.value, upper=solution.value, proved=True)
    return _with_proof(problem, solution, minimax_proof(found, problem.concept, problem.goal))


def _by_search(problem: _Problem, choose: Callable[[Chooser], Method]) -> Solution:
    goal, searching = problem.goal, problem.budget.share(SEARCH_SHARE)
    try:
        solver = Solver(Incentives(problem.game, problem.concept, searching), choose, searching)
    except LimitError as limit:
        return _skipped(None, "", limit)
    optimum = solver.maximize(goal, searching)
    method, reached, stopped, mixture = solver.method, optimum.reached, optimum.stopped, None
    try:
        if reached is not None and reached.mixture is not None:
            mixture = reached.mixture(problem.budget)
    except LimitError as limit:
        stopped = stopped or limit
    if mixture is None and optimum.bound is None:
        assert stopped is not None
        return _skipped(method.name, f"{method.reason}; ", stopped)

    value = profile = exact_score = None
    if mixture is not None and reached is not None:
        value, profile = float(goal.sign * reached.score), problem.profile(mixture, is_exact=reached.is_exact)
        exact_score = reached.score if reached.is_exact else None
    lower, upper = problem.ends(exact_score, None if optimum.bound is None else optimum.bound.score)
    is_optimal = stopped is None and profile is not None
    proved = optimum.unproved is None or profile is None
    solution = Solution(
        "optimal" if is_optimal else "bound",
        method.name,
        method.reason
        + (f"; {stopped}" if stopped else "")
        + unproved_remark(None if proved else optimum.unproved),
        value,
        lower,
        upper,
        profile,
        timed_out=optimum.timed_out or method.timed_out or is_timeout(stopped),
        proved=proved,
        cause=None if is_optimal else _cause(stopped),
    )
    return _with_proof(problem, solution, proof_of(solver.incentives, goal, optimum, mixture))


def _with_proof(problem: _Problem, solution: Solution, proof: Proof | None) -> Solution:
    """Let the independent checker have the last word. Nothing is kept of an answer that it refutes."""
    if proof is None:
        return solution
    try:
        return replace(solution, proof=checked(problem.game, proof, problem.budget))
    except SolverError as error:
        return _skipped(solution.method, f"{solution.reason}; ", error)
    except LimitError as limit:  # The LP's own primal and dual solutions are still an exact proof.
        reason = f"{solution.reason}; the independent check of the proof did not finish: {limit}"
        return replace(solution, reason=reason, timed_out=solution.timed_out or is_timeout(limit))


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
    if certificate.gaps is not None and certificate.gaps[f"{concept}_gap"] != 0:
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
        return Certificate("unavailable", "the pure profiles are past the size limit", proof=proof)
    verdict = "an exact dual solution shows that no equilibrium does better"
    if proof.value != proof.bound:
        verdict = "this certifies an equilibrium, not its optimality"
    reason = f"{concept}_gap is exactly 0 in rational arithmetic; {verdict}"
    return Certificate("certified", reason, exact_gaps(profile), proof.value, proof.bound, proof)
