"""Games that mislead floating point. The values are from an LP over all pure profiles, in fractions."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from enumeration import Enumeration

from benchmarks import proofs
from benchmarks.fraction_lp import FractionLp
from equilibria import distance_to_efce, outcome_distribution, payoff_polygon, solve, uniform_profile
from games import random_game, read_game

INPUTS = Path(__file__).parents[2] / "cases" / "inputs"


@pytest.mark.parametrize("method", ["auto", "von_stengel_forges", "dag", "column_generation"])
@pytest.mark.parametrize(
    ("name", "objective", "optimum"),
    [
        ("near_ties_3x4", "welfare", 210004),
        ("near_ties_tree", [1, 0], 120004 / 3),
        ("centipede_nf9", [0, 1], 0),
        ("crossed_bounds", [-1, -1], pytest.approx(-96003.71997, abs=1e-5)),
        ("centipede8", "welfare", 101),
    ],
)
def test_near_ties_get_their_true_optimum(name, objective, optimum, method):
    found = solve(read_game(INPUTS / f"{name}.efg"), objective=objective, method=method)
    assert (found.status, found.proved) == ("optimal", True)
    assert found.lower == found.value == found.upper == optimum
    assert found.proof.value == found.proof.bound


def test_a_centipedes_polygon_is_a_point():
    polygon = payoff_polygon(read_game(INPUTS / "centipede4.efg"))
    assert (polygon.status, polygon.proved, polygon.vertices) == ("exact", True, ((10001, 0),))


def test_uniform_play_is_far_from_a_centipedes_equilibria():
    game = read_game(INPUTS / "centipede14.efg")
    found = distance_to_efce(game, [outcome_distribution(uniform_profile(game))], rational=True)
    assert (found.status, found.proved, found.distances) == ("exact", True, (0.5,))
    assert found.proofs[0].value == found.proofs[0].bound == Fraction(1, 2)


@pytest.mark.parametrize("seed", range(63))  # each family at each scale
def test_a_share_of_the_ill_conditioned_games(seed):
    assert [answer for answer in proofs.examine(seed) if answer.verdict not in ("proved", "bound")] == []


def test_the_study_notices_a_wrong_answer(monkeypatch):
    def in_the_other_sense(game, *, sense="max", **options):
        return solve(game, sense="min" if sense == "max" else "max", **options)

    monkeypatch.setattr(proofs, "solve", in_the_other_sense)
    assert "wrong" in {answer.verdict for seed in (0, 7) for answer in proofs.examine(seed)}


@pytest.mark.parametrize("concept", ["efce", "efcce", "nfcce"])
@pytest.mark.parametrize("seed", range(3))
def test_the_lp_in_fractions_agrees_with_floating_point_on_mild_games(seed, concept):
    game = random_game(seed, players=2 + seed % 2, max_strategies=8)
    game = replace(game, outcomes=tuple((first / 3, *rest) for first, *rest in game.outcomes))
    exact, rounded = FractionLp(game, concept), Enumeration(game, concept)
    assert exact.best(exact.payoffs[:, 0]) == pytest.approx(rounded.best(game.payoffs[:, 0]))
    uniform = [Fraction(1, game.num_leaves)] * game.num_leaves
    assert exact.distance(uniform) == pytest.approx(rounded.distance(np.array(uniform, float)))
