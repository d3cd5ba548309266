"""`solve`: an optimal or an arbitrary equilibrium, as a mixture of pure profiles."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from equilibria.gaps.evaluator import evaluate, outcome_distribution
from equilibria.profiles.profile import ArrayProfile, Profile, make_profile
from equilibria.solvers.budget import SIZE_LIMIT, TIME_LIMIT, Budget, SolverError, is_timeout
from equilibria.solvers.lp.incentives import CONCEPTS, Incentives, incentive_size
from equilibria.solvers.lp.master import Goal
from equilibria.solvers.lp.pure_profiles import stacked
from equilibria.solvers.methods import minimax
from equilibria.solvers.methods.choice import HOPE_SIZE, METHODS, Chooser, Method
from equilibria.solvers.objectives import (
    DROWNED,
    LeafObjective,
    LeafValues,
    Objective,
    leaf_values,
    rounding_caveat,
    utility,
)
from equilibria.solvers.options import check_choice
from equilibria.solvers.proofs.certificate import certify
from equilibria.solvers.results import Certificate, Solution
from games import Game, InputError, LimitError
from games.game import require_game

GAP_TOLERANCE = 1e-7  # of each player's own payoff range
VALUE_TOLERANCE = 1e-7  # of the objective's range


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
) -> Solution:
    """Find the equilibrium with the highest or the lowest objective.

    Converting an optimal EFCE gives an optimal BCE. Every profile that is returned has passed the general
    evaluator.

    Args:
        game: The game.
        concept: `"efce"`, `"efcce"` or `"nfcce"`.
        objective: `"welfare"`, a weight for each player, a `LeafObjective`, or `"any"`.
        sense: `"max"` or `"min"`.
        method: `"auto"`, `"von_stengel_forges"`, `"dag"`, `"column_generation"`, `"against_hope"` or
            `"minimax"`.
        rational: Whether to look for weights in fractions, with a certificate that their gap is exactly 0.
        time_limit: In seconds.
        size_limit: The most numbers that an LP may hold.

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
    problem = _Problem(game, concept, check_request(game, objective, method), 1 if sense == "max" else -1)
    is_any = isinstance(objective, str) and objective == "any"
    if method == "auto" and is_any and incentive_size(game, concept) <= HOPE_SIZE:
        solution = _by_search(problem, Chooser.hope, budget)
    elif method in ("auto", "minimax") and _suits_minimax(game, objective):
        solution = _by_minimax(problem, budget)
    elif method == "auto":
        solution = _by_search(
            problem, Chooser.for_optimum if problem.objective.span else Chooser.for_any, budget
        )
    else:
        solution = _by_search(problem, lambda chooser: chooser.named(method), budget)
    if solution.status != "skipped":
        solution = _unless_drowned(problem.objective, solution)
        solution = replace(solution, reason=solution.reason + rounding_caveat(game))
    if rational:
        solution = _with_certificate(problem, solution, budget)
    if is_any:
        certificate = solution.certificate and replace(solution.certificate, value=None)
        solution = replace(solution, value=None, lower=None, upper=None, certificate=certificate)
        solution = replace(solution, status="skipped" if solution.profile is None else "feasible")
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


def _suits_minimax(game: Game, objective: Objective) -> bool:
    return not isinstance(objective, LeafObjective) and minimax.is_strictly_competitive(game)


@dataclass(frozen=True)
class _Problem:
    game: Game
    concept: str
    objective: LeafValues
    sign: int

    @property
    def goal(self) -> Goal:
        return Goal(self.sign * self.objective.unit / self.objective.scale)

    def checked_value(self, profile: Profile) -> float:
        """The objective's `unit` at a profile, after making sure that the profile is an equilibrium."""
        # The same game with each player's payoffs in [-1, 1], so that no offset can hide a gain.
        units = [utility(self.game, player).unit_table.tolist() for player in range(self.game.num_players)]
        game = replace(self.game, outcomes=tuple(zip(*(map(Fraction, own) for own in units), strict=True)))
        assert isinstance(profile, ArrayProfile)
        evaluation = evaluate(ArrayProfile(game, profile.products), max_work=0)
        gap = getattr(evaluation, f"{self.concept}_gap")
        if not gap < GAP_TOLERANCE:
            raise SolverError(f"rounding left an {self.concept}_gap of {gap:.2g} of a player's payoff range")
        return float(evaluation.outcomes @ self.objective.unit)


def _by_minimax(problem: _Problem, budget: Budget) -> Solution:
    try:
        product = minimax.minimax(problem.game, budget)
        value = problem.objective.restore(problem.checked_value(product))
    except LimitError as limit:
        return Solution("skipped", "minimax", f"{minimax.REASON}; {limit}", timed_out=is_timeout(limit))
    profile = minimax.as_pure_profiles(product, budget)
    if profile is None:
        reason = f"{minimax.REASON}; its pure profiles are past the size limit, so the profile is one product"
        return Solution("optimal", "minimax", reason, value, value, value, product)
    problem.checked_value(profile)
    return Solution("optimal", "minimax", minimax.REASON, value, value, value, profile)


def _by_search(problem: _Problem, choose: Callable[[Chooser], Method], budget: Budget) -> Solution:
    objective, searching = problem.objective, budget.share(0.95)  # the rest is for writing the profile out
    try:
        chooser = Chooser(Incentives(problem.game, problem.concept, searching), searching)
        method = chooser.confirmed(choose(chooser)) if objective.span else choose(chooser)
    except LimitError as limit:
        return Solution("skipped", None, str(limit), timed_out=is_timeout(limit))
    optimum = method.search.maximize(problem.goal, searching)
    ideal = problem.sign * optimum.upper * objective.scale
    stopped, timed_out = optimum.stopped, optimum.timed_out or method.timed_out
    profile = reached = None
    if optimum.solution is not None and method.search.exact:
        try:
            weights, profiles = method.search.mixture(optimum.solution, budget)
            found = make_profile(problem.game, weights, stacked(profiles))
            reached, profile = problem.checked_value(found), found
        except LimitError as limit:
            stopped = stopped or str(limit)
            timed_out |= is_timeout(limit)
    if stopped is None and reached is not None and abs(ideal - reached) > VALUE_TOLERANCE:
        stopped = "rounding kept the profile from reaching the LP's value"

    value = None if reached is None else objective.restore(reached)
    if stopped is None and value is not None:
        return Solution(
            "optimal", method.name, method.reason, value, value, value, profile, timed_out=timed_out
        )
    reason = method.reason if stopped is None else f"{method.reason}; {stopped}"
    bound = objective.restore(ideal) if math.isfinite(ideal) else None
    if value is None and bound is None:
        return Solution("skipped", method.name, reason, timed_out=timed_out)
    lower, upper = (value, bound)[:: problem.sign]
    return Solution("bound", method.name, reason, value, lower, upper, profile, timed_out=timed_out)


def _unless_drowned(objective: LeafValues, solution: Solution) -> Solution:
    """Give bounds in place of an answer that is too small beside the objective's other values."""
    ends = solution.lower, solution.upper
    if not any(end is not None and objective.drowns(end) for end in ends):
        return solution
    lower, upper = objective.widen(
        -math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1]
    )
    value = None if solution.profile is None else objective.expected(outcome_distribution(solution.profile))
    reason = f"{solution.reason}; {DROWNED}"
    return replace(solution, status="bound", reason=reason, value=value, lower=lower, upper=upper)


def _with_certificate(problem: _Problem, solution: Solution, budget: Budget) -> Solution:
    """Put exact weights in place of the rounded ones. If that fails, keep those and say why."""
    objective = problem.objective
    try:
        if not isinstance(solution.profile, ArrayProfile) or solution.value is None:
            raise LimitError("no equilibrium was found")
        players = solution.profile.products.players
        if not all(player.is_pure for player in players):
            raise LimitError("the pure profiles are past the size limit")
        profiles = list(zip(*(player.strategies for player in players), strict=True))
        incentives = Incentives(problem.game, problem.concept, budget)
        profile, certificate = certify(incentives, profiles, objective, problem.goal, budget)
        loss = problem.sign * (problem.checked_value(solution.profile) - problem.checked_value(profile))
        if loss > VALUE_TOLERANCE:
            raise SolverError("the exact weights give a worse objective than the rounded ones")
    except LimitError as limit:
        timed_out = solution.timed_out or is_timeout(limit)
        return replace(solution, certificate=Certificate("unavailable", str(limit)), timed_out=timed_out)
    assert certificate.value is not None
    value = float(certificate.value)
    other = (
        value if solution.status == "optimal" else (solution.upper if problem.sign > 0 else solution.lower)
    )
    lower, upper = (value, other)[:: problem.sign]
    return replace(solution, value=value, lower=lower, upper=upper, profile=profile, certificate=certificate)
