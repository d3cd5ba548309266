"""Folding gives the unfolded LP's optimum, at sizes that the unfolded LP does not reach."""

import random
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.hard_games import planted_symmetry
from conversion import convert
from equilibria import LeafObjective, evaluate, exact_gaps, payoff_polygon, solve, welfare_range
from equilibria.solvers import check_proof, load_proof, save_proof, table
from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.folding import colours, lifting
from equilibria.solvers.objectives import welfare
from equilibria.solvers.question import Question
from games import build_game, decision, leaf, load_game, random_game, read_game, write_efg

CONCEPTS = ("efce", "efcce", "nfcce")


def travelers(most):
    claims = range(2, most + 1)

    def pay(own, other):
        return own if own == other else own + 2 if own < other else other - 2

    def answers(a):
        return decision(1, {str(b): leaf(pay(a, b), pay(b, a)) for b in claims}, infoset="claim")

    return build_game(decision(0, {str(a): answers(a) for a in claims}))


def folded(game, method="folding"):
    return Question(game, "efce", (welfare(game),), method=method).folded(Budget.start(60, 1e7))


@pytest.mark.parametrize("seed", range(18))
def test_folded_and_unfolded_optima_are_the_same_fraction(seed):
    game = random_game(seed, players=(2, 2, 3, 2, 1, 2)[seed % 6], depth=4, max_strategies=30)
    values = LeafObjective(np.random.default_rng(seed).integers(-2, 3, game.num_leaves))
    asked = {"concept": CONCEPTS[seed // 6], "objective": values, "sense": ("max", "min")[seed % 2]}
    found, plain = (solve(game, method=method, rational=True, **asked) for method in ("folding", "dag"))
    assert found.proof.value == found.proof.bound == plain.proof.value
    assert exact_gaps(found.profile)[f"{asked['concept']}_gap"] == 0


@pytest.mark.parametrize("seed", range(8))
def test_a_planted_symmetry_is_found(seed):
    program = folded(planted_symmetry(random.Random(seed), 1000))
    assert program.num_columns < len(program.full.is_free)


def test_a_flaw_splits_the_classes():
    def pennies(flaw):
        def side(a):
            return decision(
                1, {str(b): leaf((a == b) * (1 + flaw * a), 2 * (a != b)) for b in (0, 1)}, infoset="b"
            )

        return build_game(decision(0, {str(a): side(a) for a in (0, 1)}))

    flaw = Fraction(1, 10**12)
    assert folded(pennies(0)).num_columns < folded(pennies(flaw)).num_columns
    optima = [solve(pennies(flaw), method=method).proof.value for method in ("folding", "von_stengel_forges")]
    assert optima[0] == optima[1] != Fraction(3, 2)


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("sheriff", {"max_bribe": 3, "num_rounds": 3}, 15),
        ("battleship", {"board_height": 2}, Fraction(-20, 63)),
        ("centipede", {"moves": 135}, 2),
    ],
)
def test_auto_proves_what_the_unfolded_lp_cannot(name, options, optimum, tmp_path):
    write_efg(load_game(name, **options), tmp_path / "own.efg")
    game = read_game(tmp_path / "own.efg")
    found = solve(game)
    assert (found.status, found.method, found.proved) == ("optimal", "folding", True)
    save_proof(found.proof, tmp_path / "certificate.json")
    proof = load_proof(tmp_path / "certificate.json")
    check_proof(game, proof)
    assert proof.value == proof.bound == optimum
    converted = evaluate(convert(found.profile))
    assert converted.welfare == pytest.approx(float(optimum), abs=1e-12) and converted.bce_gap < 1e-12


def test_iterated_dominance_solves_the_travelers_dilemma():
    found = solve(travelers(100))
    assert (found.status, found.proof.value, found.proof.bound) == ("optimal", 4, 4)


def test_a_quick_range_is_exact_where_the_folded_lp_is_small():
    found = welfare_range(load_game("battleship", board_height=2), quick=True, rational=True)
    assert (found.status, found.method, found.max_welfare) == ("exact", "folding", -20 / 63)
    assert [proof.value == proof.bound for proof in found.proofs] == [True, True]


@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_polygon_folds_once_and_keeps_its_corners(concept, monkeypatch):
    game = load_game("sheriff", max_items=3, max_bribe=1)
    plain = payoff_polygon(game, concept)
    monkeypatch.setattr(table, "FEW_TERMS", 0)
    monkeypatch.setattr("equilibria.solvers.question.MOST_LEFT", 1)
    found = payoff_polygon(game, concept, rational=True)
    assert (plain.method, found.method, found.proved) == ("von_stengel_forges", "folding", True)
    assert found.vertices == plain.vertices and len(found.vertices) > 2


def test_a_small_game_keeps_its_short_mixture_and_poker_is_not_folded():
    assert solve(load_game("sheriff")).method == "von_stengel_forges"
    assert folded(load_game("kuhn", players=2), "auto") is None


def test_a_long_answer_is_a_plan_whose_exact_value_is_still_given(monkeypatch):
    monkeypatch.setattr(lifting, "MAX_PROFILES", 1)
    found = solve(load_game("battleship"), method="folding", rational=True)
    assert not found.profile.is_listed and "correlation plan" in found.reason
    assert found.certificate.value == found.certificate.bound == Fraction(-13, 18)


def test_classes_that_merely_share_a_hash_are_noticed(monkeypatch):
    monkeypatch.setattr(colours, "_mixed", lambda numbers: numbers.astype(np.uint64) % np.uint64(2))
    with pytest.raises(SolverError, match="same hash"):
        folded(load_game("battleship"))


def test_the_checker_does_not_trust_the_classes(monkeypatch):
    """These classes take no notice of the objective, which breaks the symmetry."""
    game = load_game("battleship")

    def blindly(matrix, kinds, *others):
        constraints = matrix.rows < len(kinds) - 1
        return colours.refine(colours.CodedMatrix(*(own[constraints] for own in matrix)), kinds, *others)

    monkeypatch.setattr("equilibria.solvers.folding.small.refine", blindly)
    values = LeafObjective(np.arange(game.num_leaves) + 100)
    found = solve(game, method="folding", objective=values)
    assert found.status == "skipped" and "the proof fails" in found.reason


def test_a_game_past_the_size_limit_is_refused_by_its_size():
    found = solve(load_game("battleship", board_height=2), size_limit=50_000)
    assert (found.status, found.cause) == ("skipped", "size_limit") and "correlation plan" in found.reason
