"""Every method against enumeration, on seeded random games."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import oracle
import pytest
from enumeration import Enumeration
from scipy.optimize import linprog

from conversion import convert
from equilibria import LeafObjective, distance_to_efce, evaluate, payoff_polygon, solve, welfare_range
from equilibria.solvers import comparisons
from equilibria.solvers.budget import Budget
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.methods.against_hope import fixed_point
from games import random_game

CONCEPTS = ("efce", "efcce", "nfcce")


def game_of(seed, players=None, **options):
    players = players or (2, 3, 2, 2, 3, 1)[seed % 6]
    strategies = {1: 60, 2: 36, 3: 12}[players]
    return random_game(seed, players=players, depth=4 + seed % 2, max_strategies=strategies, **options)


def leaf_values(game, seed):
    return np.random.default_rng(seed).integers(-5, 6, game.num_leaves)


def assert_equilibrium(profile, concept):
    tolerance = 1e-7 * profile.game.payoff_range
    assert all(player.is_pure for chunk in profile.chunks() for player in chunk.players)
    assert getattr(evaluate(profile), f"{concept}_gap") <= tolerance
    if concept == "efce":
        assert evaluate(convert(profile)).bce_gap <= tolerance


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("seed", range(18))
def test_exact_methods_find_the_optimum(seed, concept):
    game, sign = game_of(seed), (1, -1)[seed // 6 % 2]
    values = leaf_values(game, seed)
    best = Enumeration(game, concept).best(values, sign)
    for method in ("auto", "dag", "column_generation"):
        sense = "max" if sign > 0 else "min"
        found = solve(game, concept=concept, objective=LeafObjective(values), sense=sense, method=method)
        assert found.status == "optimal"
        assert found.lower == found.value == found.upper == pytest.approx(best, abs=1e-7)
        assert evaluate(found.profile).outcomes @ values == pytest.approx(best, abs=1e-7)
        assert_equilibrium(found.profile, concept)


def test_the_von_stengel_forges_lp_is_exact_or_called_a_bound():
    exact = bounds = 0
    for seed in range(100, 150):
        game = game_of(seed, 2 + (seed % 5 == 0))
        values = leaf_values(game, seed)
        best = Enumeration(game).best(values)
        found = solve(game, objective=LeafObjective(values), method="von_stengel_forges")
        if found.status == "optimal":
            exact += 1
            assert found.value == pytest.approx(best, abs=1e-7)
            assert_equilibrium(found.profile, "efce")
        else:
            bounds += 1
            assert (found.status, found.profile, found.value, found.lower) == ("bound", None, None, None)
            assert found.upper >= best - 1e-7
    assert exact >= 10 and bounds >= 10


@pytest.mark.parametrize("seed", range(6))
def test_larger_games_without_chance_peel_into_the_optimum_of_the_dag(seed):
    game = random_game(seed, depth=6, max_strategies=10**6, chance=False)
    objective = LeafObjective(leaf_values(game, seed))
    found = solve(game, objective=objective)
    assert (found.status, found.method) == ("optimal", "von_stengel_forges")
    assert found.value == pytest.approx(solve(game, objective=objective, method="dag").value, abs=1e-7)
    assert_equilibrium(found.profile, "efce")


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("seed", range(8))
def test_against_hope_finds_an_equilibrium(seed, concept):
    found = solve(game_of(seed), concept=concept, objective="any")
    assert (found.status, found.method, found.value) == ("feasible", "against_hope", None)
    assert_equilibrium(found.profile, concept)


@pytest.mark.parametrize("seed", range(8))
def test_minimax_is_optimal_for_player_weights(seed):
    game = game_of(seed, 2)
    game = replace(game, outcomes=tuple((first, 3 - first) for first, _ in game.outcomes))
    concept = CONCEPTS[seed % 3]
    found = solve(game, concept=concept, objective=[2, -1])
    assert (found.status, found.method) == ("optimal", "minimax")
    assert found.value == pytest.approx(Enumeration(game, concept).best(game.payoffs @ [2, -1]), abs=1e-7)
    assert_equilibrium(found.profile, "efce")


@pytest.mark.parametrize("seed", range(12))
def test_a_certificate_holds_by_brute_force_in_fractions(seed):
    game, concept = game_of(seed), CONCEPTS[max(seed % 4 - 1, 0)]
    found = solve(game, concept=concept, sense="min", rational=True)
    assert found.certificate.status == "certified"
    assert sum(found.profile.exact_weights) == 1 and min(found.profile.exact_weights) > 0
    assert oracle.gaps(found.profile) == found.certificate.gaps
    assert found.certificate.gaps[f"{concept}_gap"] == 0
    outcomes = oracle.outcomes(found.profile)
    assert found.certificate.value == sum(
        p * sum(u) for p, u in zip(outcomes, game.exact_payoffs, strict=True)
    )
    assert found.value == pytest.approx(
        Enumeration(game, concept).best(game.payoffs.sum(axis=1), -1), abs=1e-7
    )
    if concept == "efce":
        assert oracle.gaps(convert(found.profile))["bce_gap"] == 0


@pytest.mark.parametrize(
    ("scale", "offset"), [(10**19, 0), (Fraction(1, 10**6), 0), (Fraction(1, 10**30), 0), (1, 10**18)]
)
@pytest.mark.parametrize("seed", range(4))
def test_a_players_scale_and_offset_change_nothing(seed, scale, offset):
    game = game_of(seed)
    values = leaf_values(game, seed)
    moved = replace(game, outcomes=tuple((first * scale + offset, *rest) for first, *rest in game.outcomes))
    objective = LeafObjective([int(value) * scale + offset for value in values])
    found = solve(moved, objective=objective, rational=True)
    assert float((found.certificate.value - offset) / scale) == pytest.approx(
        Enumeration(game).best(values), abs=1e-7
    )


@pytest.mark.parametrize("seed", range(12))
def test_welfare_range_and_distances(seed):
    game = game_of(seed)
    enumeration, welfare = Enumeration(game), game.payoffs.sum(axis=1)
    found = welfare_range(game, quick=seed % 2 == 0)
    assert found.status == "exact"
    assert found.min_welfare == pytest.approx(enumeration.best(welfare, -1), abs=1e-7)
    assert found.max_welfare == pytest.approx(enumeration.best(welfare), abs=1e-7)
    targets = [evaluate(oracle.random_profile(game, seed + k)).outcomes for k in range(2)]
    distances = distance_to_efce(game, [*targets, evaluate(solve(game).profile).outcomes])
    assert distances.status == "exact"
    assert distances.distances == pytest.approx([*map(enumeration.distance, targets), 0], abs=1e-7)


def supports(game, concept, vertices):
    """In several directions, how far the vertices reach beyond the true polygon."""
    enumeration = Enumeration(game, concept)
    directions = [np.array([np.cos(angle), np.sin(angle)]) for angle in np.arange(0.1, 2 * np.pi, 0.45)]
    return np.array([(vertices @ d).max() - enumeration.best(game.payoffs @ d) for d in directions])


@pytest.mark.parametrize("seed", range(9))
def test_polygons(seed):
    game, concept = game_of(seed, 2), CONCEPTS[seed % 3]
    polygon = payoff_polygon(game, concept)
    vertices = np.array(polygon.vertices)
    assert polygon.status == "exact"
    assert supports(game, concept, vertices) == pytest.approx(0, abs=1e-6)
    if len(vertices) > 2:
        edges = np.roll(vertices, -1, axis=0) - vertices
        following = np.roll(edges, -1, axis=0)
        assert (edges[:, 0] * following[:, 1] - edges[:, 1] * following[:, 0] > 0).all()


def test_a_polygon_that_is_cut_short_holds_the_true_one(monkeypatch):
    monkeypatch.setattr(comparisons, "QUICK_DIRECTIONS", (5, 5))
    games = (game_of(seed, 2) for seed in range(50))
    game = next(game for game in games if len(payoff_polygon(game, "nfcce").vertices) > 5)
    polygon = payoff_polygon(game, "nfcce", quick=True)
    beyond = supports(game, "nfcce", np.array(polygon.vertices))
    assert polygon.status == "bound"
    assert beyond.min() > -1e-6 and beyond.max() > 1e-4


@pytest.mark.parametrize("seed", [1, 4])
def test_without_the_dag_the_comparisons_use_column_generation_or_a_bound(seed, monkeypatch):
    def too_large(game, entries, budget, told):
        budget.check_size(np.inf, "the correlation DAG")

    monkeypatch.setattr("equilibria.solvers.table.CorrelationDag", too_large)
    game = game_of(seed)
    enumeration, welfare = Enumeration(game), game.payoffs.sum(axis=1)
    low, high = enumeration.best(welfare, -1), enumeration.best(welfare)
    full, quick = welfare_range(game), welfare_range(game, quick=True)
    assert (full.status, full.method) == ("exact", "column_generation")
    assert (full.min_welfare, full.max_welfare) == pytest.approx((low, high), abs=1e-7)
    assert (quick.status, quick.share(high)) == ("bound", None)
    assert quick.min_welfare <= low + 1e-7 and quick.max_welfare >= high - 1e-7
    targets = [evaluate(oracle.random_profile(game, k)).outcomes for k in range(2)]
    expected = [enumeration.distance(target) for target in targets]
    assert distance_to_efce(game, targets).distances == pytest.approx(expected, abs=1e-7)
    assert distance_to_efce(game, targets, quick=True).status == "bound"


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("seed", range(6))
def test_a_mixed_deviation_gains_nothing_at_its_fixed_point(seed, concept):
    game, rng = game_of(seed), np.random.default_rng(seed)
    incentives = Incentives(game, concept, Budget.start(60, 1e6))
    # Duals of the deviation rows: a point of the cone that cancels the deviation values.
    values = incentives.values.T
    costs = rng.normal(-0.5, 1, incentives.num_rows)
    duals = linprog(costs, A_eq=values, b_eq=np.zeros(values.shape[0]), bounds=(0, 1)).x
    points = map(fixed_point, incentives.players, np.split(duals, incentives.starts[1:-1]))
    plan = np.prod([x[own] for x, own in zip(points, incentives.entries.T, strict=True)], axis=0)
    assert duals.any()
    assert duals @ incentives.gains @ plan == pytest.approx(0, abs=1e-9)
