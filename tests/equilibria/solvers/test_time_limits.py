"""`timed_out` tells an answer that the clock shaped from one that another try would repeat."""

import pytest

from equilibria import distance_to_efce, payoff_polygon, solve, welfare_range
from equilibria.solvers import table
from equilibria.solvers.budget import Budget
from equilibria.solvers.lp.search import PolytopeSearch
from equilibria.solvers.methods.columns import ColumnSearch
from games import load_game

QUESTIONS = {
    "solve": solve,
    "range": welfare_range,
    "polygon": payoff_polygon,
    "distance": lambda game, **limits: distance_to_efce(game, [[0.25] * 4], **limits),
}


def out_of_time(*arguments):
    raise Budget.start(5, 1).overtime()


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_only_the_clock_sets_timed_out(ask):
    game = load_game("chicken")
    answers = ask(game), ask(game, size_limit=1), ask(game, time_limit=1e-9)
    assert [answer.status == "skipped" for answer in answers] == [False, True, True]
    assert [answer.timed_out for answer in answers] == [False, False, True]


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_a_search_that_runs_out_of_time_says_so(ask, monkeypatch):
    maximize = PolytopeSearch.maximize
    monkeypatch.setattr(
        PolytopeSearch, "maximize", lambda self, goal, _: maximize(self, goal, Budget(1, 1, 0))
    )
    assert ask(load_game("chicken")).timed_out


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_a_method_that_the_clock_chose_says_so(ask, monkeypatch):
    monkeypatch.setattr(table, "is_triangle_free", lambda *_: False)
    monkeypatch.setattr(table, "CorrelationDag", out_of_time)
    answer = ask(load_game("chicken"))
    assert (answer.method, answer.timed_out) == ("column_generation", True)


def test_a_bound_from_an_interrupted_column_generation_says_so(monkeypatch):
    monkeypatch.setattr(ColumnSearch, "_climbs", out_of_time)
    solution = solve(load_game("chicken"), method="column_generation")
    assert (solution.status, solution.timed_out) == ("bound", True)
