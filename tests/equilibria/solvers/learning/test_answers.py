"""The learning solver through `solve` and `welfare_range`."""

from fractions import Fraction

import numpy as np
import pytest

from conversion import convert
from equilibria import evaluate, solve, welfare_range
from equilibria.solvers import Observer, table
from equilibria.solvers.budget import Budget
from equilibria.solvers.choice import is_too_slow
from equilibria.solvers.learning.lagrangian import Lagrangian
from equilibria.solvers.objectives import welfare
from equilibria.solvers.question import Question
from games import InputError, build_game, decision, leaf, load_game


@pytest.fixture
def no_lp_is_small(monkeypatch):
    monkeypatch.setattr(table, "LP_REACH", 1)
    monkeypatch.setattr(table, "FEW_TERMS", 0)


def is_past_the_lp(game, concept, seconds):
    question = Question(game, concept, (welfare(game),), learns_past=seconds)
    return is_too_slow(table.METHODS["von_stengel_forges"], question, Budget.start(600, 5e6))


def test_a_published_optimum_ends_in_a_bce():
    game = load_game("sheriff")
    found = solve(game, method="learning", rational=True)
    assert (found.status, found.reached_tolerance, found.proved) == ("approximate", True, False)
    assert 9 < found.lower < 9.07767 and "exact equilibrium" in found.reason
    assert found.certificate.status == "unavailable"
    span = np.ptp(game.payoffs.sum(axis=1))
    assert 9.0776705 < found.upper <= found.value + 1e-3 * span
    assert found.value == pytest.approx(9.077670, abs=1e-3 * span)
    converted = evaluate(convert(found.profile))
    assert converted.welfare == pytest.approx(found.value) and converted.efce_gap == pytest.approx(found.gap)
    assert converted.bce_gap <= found.gap + 1e-12 <= 1e-3 * game.payoff_range


def test_the_price_of_the_violations_counts_towards_the_error(monkeypatch):
    game = load_game("battleship", board_width=2, board_height=2)
    monkeypatch.setattr("equilibria.solvers.optimal.equilibrium_score", lambda *_: None)
    priced = solve(game, method="learning", tolerance=1e-2).curves
    monkeypatch.setattr(Lagrangian, "price", lambda *arguments: 0.0)
    unpriced = solve(game, method="learning", tolerance=1e-2).curves
    added = [one.error - other.error for one, other in zip(priced, unpriced, strict=False)]
    assert len(priced) >= len(unpriced) and min(added) >= 0 and max(added) > 1e-2


def test_a_gain_below_the_tolerance_leaves_the_bound_true_but_loose():
    """The first player gains 1 by leaving the best cell, so the only EFCE has the welfare 1000."""

    def column(*cells):
        return decision(1, {name: leaf(*cell) for name, cell in zip("CD", cells, strict=True)}, infoset="c")

    game = build_game(decision(0, {"C": column((1000, 1000), (0, 0)), "D": column((1001, 0), (500, 500))}))
    coarse, fine = (solve(game, method="learning", tolerance=share) for share in (1e-2, 1e-5))
    assert coarse.reached_tolerance and min(coarse.value, coarse.upper) > 1900 and coarse.lower == 1000
    assert fine.value == pytest.approx(1000, abs=1) and 1000 <= fine.upper < 1001


def test_past_the_lp_the_near_end_is_a_pure_equilibrium_or_the_worst_leaf(monkeypatch):
    monkeypatch.setattr("equilibria.solvers.near_end.LP_SIZE", 1)
    chicken, shapley = (solve(load_game(name), method="learning") for name in ("chicken", "shapley"))
    assert chicken.lower == 9 and chicken.upper >= 10.5 and "of an exact equilibrium" in chicken.reason
    assert shapley.lower == 0 and shapley.upper >= 1 and "worst leaf" in shapley.reason


def test_without_an_objective_only_the_gap_counts():
    game = load_game("shapley")
    found = solve(game, method="learning", objective="any")
    assert (found.status, found.value, found.lower, found.upper) == ("approximate", None, None, None)
    assert evaluate(found.profile).efce_gap <= 1e-3 * game.payoff_range


@pytest.mark.parametrize(
    "rounds, bribe, seconds, learns",
    [(3, 2, 120, False), (3, 2, 1, False), (3, 3, 120, True), (3, 3, 3600, False)],
)
def test_size_and_time_limit_decide_between_the_lp_and_learning(rounds, bribe, seconds, learns):
    game = load_game("sheriff", max_bribe=bribe, num_rounds=rounds)
    assert is_past_the_lp(game, "efce", seconds) == learns


def test_the_few_constraints_of_an_nfcce_keep_it_with_the_lp():
    game = load_game("sheriff", max_bribe=3, num_rounds=3)
    assert not is_past_the_lp(game, "nfcce", 120)


def test_auto_learns_where_no_lp_fits_unless_exact_weights_are_wanted(no_lp_is_small):
    works = []

    class Log(Observer):
        def during(self, work):
            works.append(work)
            return super().during(work)

    game = load_game("extended_bos")
    found = solve(game, sense="min", observer=Log())
    assert (
        works == ["lp", "learning"]
        and found.method == "learning"
        and Fraction(found.lower) <= Fraction(34, 15)
    )
    assert (
        solve(game, rational=True).status == "optimal" and solve(game, objective="any").status == "feasible"
    )
    assert solve(load_game("kuhn"), objective=[1, 0]).method == "minimax"


def test_a_learned_range_holds_the_true_one_and_gives_no_share(no_lp_is_small):
    game = load_game("extended_bos")
    learned, exact = welfare_range(game), welfare_range(game, quick=True)
    assert (learned.status, learned.method, exact.status) == ("bound", "learning", "exact")
    assert 0 <= exact.min_welfare - learned.min_welfare <= 2 * learned.slack
    assert 0 <= learned.max_welfare - exact.max_welfare <= 2 * learned.slack
    assert learned.share(4.0) is None and exact.share(4.0) is not None


def test_a_game_past_the_size_limit_is_skipped():
    found = solve(load_game("sheriff"), method="learning", size_limit=3000)
    assert (found.status, found.cause, found.profile) == ("skipped", "size_limit", None)


@pytest.mark.parametrize("tolerance", [0, 1, -1e-3, float("nan"), "1e-3", True, None])
def test_a_tolerance_is_a_share(tolerance):
    with pytest.raises(InputError, match="tolerance must be"):
        solve(load_game("chicken"), tolerance=tolerance)
