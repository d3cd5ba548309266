"""What the solvers say when floating point, a method or a proof fails them."""

from fractions import Fraction

import pytest

from equilibria import (
    distance_to_efce,
    evaluate,
    outcome_distribution,
    payoff_polygon,
    solve,
    uniform_profile,
    welfare_range,
)
from equilibria.solvers import Models
from equilibria.solvers.budget import SolverError
from equilibria.solvers.exact.elimination import Basis
from equilibria.solvers.exact.highs import LinearProgram
from equilibria.solvers.lp.master import Master
from equilibria.solvers.lp.polytope import Polytope
from equilibria.solvers.lp.pure_profiles import first_actions
from equilibria.solvers.methods import partial_dag
from games import LimitError, load_game


def raising(error):
    def function(*arguments, **options):
        raise error

    return function


def test_exact_pivots_need_no_help_from_highs(monkeypatch):
    monkeypatch.setattr(LinearProgram, "solve", raising(SolverError("HiGHS ended with the status 'Unknown'")))
    found = solve(load_game("extended_bos"), sense="min")
    assert (found.status, found.proof.value, found.proof.bound) == ("optimal", *[Fraction(34, 15)] * 2)


def test_auto_goes_on_to_the_next_method(monkeypatch):
    confirm, failures = Master.confirm, [SolverError("no luck")]

    def failing_once(self, budget):
        if failures:
            raise failures.pop()
        return confirm(self, budget)

    monkeypatch.setattr(Master, "confirm", failing_once)
    found = solve(load_game("chicken"))
    assert (found.status, found.method, found.value) == ("optimal", "dag", 10.5)
    assert "von_stengel_forges failed: no luck" in found.reason


def test_when_all_methods_fail_no_limit_is_blamed(monkeypatch):
    monkeypatch.setattr(Master, "confirm", raising(SolverError("no luck")))
    found = solve(load_game("chicken"))
    assert (found.status, found.cause, found.timed_out) == ("skipped", "rounding", False)


def test_an_answer_that_the_checker_refutes_is_dropped(monkeypatch):
    game = load_game("chicken")
    monkeypatch.setattr(Polytope, "peel", lambda *_, **__: ([Fraction(1)], [first_actions(game)]))
    found = solve(game, rational=True)
    assert (found.status, found.profile, found.proved) == ("skipped", None, False)
    assert "the proof fails" in found.reason and found.certificate.status == "unavailable"


def test_a_certificate_that_contradicts_the_answer_ends_it(monkeypatch):
    monkeypatch.setattr("equilibria.solvers.optimal.exact_gaps", lambda _: {"efce_gap": Fraction(1, 10**40)})
    found = solve(load_game("chicken"), rational=True)
    assert (found.status, found.profile, found.certificate.status) == ("skipped", None, "unavailable")


def test_where_pivots_would_be_many_auto_turns_to_the_dag(monkeypatch):
    monkeypatch.setattr(LinearProgram, "solve", raising(SolverError("HiGHS ended with the status 'Unknown'")))
    monkeypatch.setattr("equilibria.solvers.choice.FEW_PIVOTS", 1)
    found = [solve(load_game("chicken"), method=method) for method in ("auto", "von_stengel_forges")]
    assert [(own.status, own.value) for own in found] == [("optimal", 10.5)] * 2
    assert [own.method for own in found] == ["dag", "von_stengel_forges"]


@pytest.mark.parametrize("method", ["von_stengel_forges", "dag", "sifted", "column_generation"])
def test_without_a_proof_an_optimum_is_refined_and_says_so(method, monkeypatch):
    monkeypatch.setattr(Basis, "point", raising(LimitError("it needs a dense system")))
    if method == "sifted":
        monkeypatch.setattr(partial_dag, "SIFTING_EDGES", 0)
    found = solve(load_game("extended_bos"), sense="min", method=method.replace("sifted", "dag"))
    assert (found.status, found.proved, found.value) == ("optimal", False, 34 / 15)
    assert "rests on floating point" in found.reason
    assert found.upper is None  # Only an exact equilibrium would give this side.
    assert found.lower is None or Fraction(found.lower) <= Fraction(34, 15)
    assert evaluate(found.profile).efce_gap < 1e-12


def test_without_a_proof_the_comparisons_say_so(monkeypatch):
    game = load_game("chicken")
    uniform = [outcome_distribution(uniform_profile(game))]
    proved = welfare_range(game), payoff_polygon(game), distance_to_efce(game, uniform)
    monkeypatch.setattr(Basis, "point", raising(LimitError("it needs a dense system")))
    refined = welfare_range(game), payoff_polygon(game), distance_to_efce(game, uniform)
    assert [(answer.status, answer.proved) for answer in proved] == [("exact", True)] * 3
    assert [(answer.status, answer.proved) for answer in refined] == [("exact", False)] * 3
    assert (refined[0].min_welfare, refined[0].max_welfare) == (7.2, 10.5)
    assert (refined[1].vertices, refined[2].distances) == (proved[1].vertices, proved[2].distances)


@pytest.mark.parametrize("rounds", [1, partial_dag.MAX_ROUNDS])  # After one round, the whole DAG takes over.
def test_sifting_and_kept_models_change_no_figure(rounds, monkeypatch):
    game = load_game("extended_bos")
    uniform = outcome_distribution(uniform_profile(game))
    targets = [uniform, (uniform + outcome_distribution(solve(game).profile)) / 2]

    def figures(**options):
        distances = [distance_to_efce(game, [target], rational=True, **options) for target in targets]
        polygon, span = payoff_polygon(game, **options), welfare_range(game, **options)
        return [own.distances for own in distances], polygon.vertices, span.min_welfare, span.max_welfare

    expected = figures()
    monkeypatch.setattr("equilibria.solvers.table.is_triangle_free", lambda *_: False)
    monkeypatch.setattr(partial_dag, "SIFTING_EDGES", 0)
    monkeypatch.setattr(partial_dag, "MAX_ROUNDS", rounds)
    assert figures(models=Models()) == expected
