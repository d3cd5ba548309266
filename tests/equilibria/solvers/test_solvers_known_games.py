"""The solvers on games with known answers, on odd games, and at their limits."""

import _thread
import json
import threading
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from enumeration import Enumeration
from scipy import sparse

from conversion import convert
from equilibria import (
    LeafObjective,
    distance_to_efce,
    evaluate,
    exact_gaps,
    outcome_distribution,
    payoff_polygon,
    solve,
    uniform_profile,
    welfare_range,
)
from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.exact.highs import LinearProgram
from equilibria.solvers.methods import columns
from games import InputError, build_game, chance, decision, leaf, load_game, load_openspiel, read_game

CASES = Path(__file__).parents[2] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
SHERIFF = "sheriff(item_value=5.0,item_penalty=1.0,sheriff_penalty=1.0,max_items={},max_bribe=2,num_rounds=1)"


@pytest.mark.parametrize("name", EXPECTED)
def test_the_cases_welfare(name):
    game, expected = read_game(CASES / name), EXPECTED[name]
    found = welfare_range(game, quick=True)
    assert found.status == "exact"
    for sense in ("min", "max"):
        welfare = pytest.approx(expected[f"{sense}_welfare"], abs=1e-8)
        assert getattr(found, f"{sense}_welfare") == welfare
        assert evaluate(solve(game, sense=sense).profile).welfare == welfare


def test_with_private_chance_the_von_stengel_forges_lp_overshoots():
    game = read_game(CASES / "private_chance.efg")
    exact = welfare_range(game)
    low, high = (solve(game, method="von_stengel_forges", sense=sense) for sense in ("min", "max"))
    assert (exact.method, low.status, high.status) == ("dag", "bound", "bound")
    assert (exact.min_welfare - low.lower) + (high.upper - exact.max_welfare) > 1e-3


@pytest.mark.parametrize(
    ("items", "welfares"), [(3, (5.316456, 7.916667, 10.188679)), (10, (2.693470, 3.237675, 7.927796))]
)
def test_sheriff_under_each_concept(items, welfares):
    game = load_openspiel(SHERIFF.format(items))
    found = [solve(game, concept=concept).value for concept in ("efce", "efcce", "nfcce")]
    assert found == pytest.approx(welfares, abs=1e-6)


def test_the_benchmarks_ranges_are_quick_and_exact():
    sheriff = welfare_range(load_game("sheriff"), quick=True)
    assert (sheriff.status, sheriff.method) == ("exact", "folding")
    assert (sheriff.min_welfare, sheriff.max_welfare) == pytest.approx((0.819672, 9.077670), abs=1e-6)
    assert [sheriff.share(w) for w in (sheriff.min_welfare, sheriff.max_welfare)] == [0, 1]
    assert sheriff.share(0) < 0
    assert welfare_range(load_game("battleship"), quick=True).max_welfare == pytest.approx(-13 / 18, abs=1e-9)
    assert solve(load_game("battleship"), rational=True).certificate.value == Fraction(-13, 18)


def test_three_player_kuhn():
    game = load_game("kuhn3")
    best = solve(game, objective=[1, 0, 0], rational=True)
    assert (best.status, best.method) == ("optimal", "dag")
    assert best.certificate.value == Fraction(-1, 48)  # Column generation agrees, in benchmarks/solvers.py.
    for found in (best, solve(game, objective="any", rational=True)):
        assert exact_gaps(convert(found.profile))["bce_gap"] == 0


def test_poker_has_its_published_value():
    assert solve(load_game("kuhn"), objective=[1, 0], rational=True).certificate.value == Fraction(-1, 18)
    leduc = load_game("leduc")
    found = solve(leduc, objective=[1, 0], rational=True)
    assert (found.method, found.value) == ("minimax", pytest.approx(-0.085606, abs=1e-6))
    assert (found.certificate.status, found.profile.exact_weights) == ("unavailable", None)
    assert evaluate(convert(found.profile)).bce_gap < 1e-9
    assert payoff_polygon(leduc, quick=True).vertices == (pytest.approx((found.value, -found.value)),)
    assert welfare_range(leduc, quick=True).share(0) is None
    skipped = distance_to_efce(leduc, [outcome_distribution(uniform_profile(leduc))], quick=True)
    assert (skipped.status, skipped.distances) == ("skipped", (None,))


def hidden(order, payoffs, moves=()):
    """The players move in this order, and none sees anything."""
    if len(moves) == len(order):
        return leaf(*payoffs(dict(zip(order, moves, strict=True))))
    below = {str(action): hidden(order, payoffs, (*moves, action)) for action in (0, 1)}
    return decision(order[len(moves)], below, infoset="only")


def chicken(moves):
    return [[(6, 6), (2, 7)], [(7, 2), (0, 0)]][moves[0]][moves[1]]


ODD_GAMES = {
    "a leaf": leaf(1, 2),
    "only chance": chance({"a": ("1/4", leaf(4)), "b": ("3/4", leaf(0))}),
    "one player": decision(0, {"a": leaf(1), "b": decision(0, {"c": leaf(3), "d": leaf(0)})}),
    "a player who never moves": hidden((0, 2), lambda m: (m[0] + 2 * m[2], 5 * m[0] - m[2], m[0] ^ m[2])),
    "one action": decision(0, {"a": decision(1, {"b": leaf(1, 0), "c": decision(0, {"d": leaf(0, 2)})})}),
    "all zero": hidden((0, 1), lambda moves: (0, 0)),
    "an impossible branch": chance(
        {"a": (1, hidden((0, 1), chicken)), "b": (0, decision(0, {"x": leaf(10**30, 1), "y": leaf(0, 0)}))}
    ),
    "five players": hidden(
        range(5), lambda m: [m[i] * (3 - sum(m.values())) + m[(i + 1) % 5] for i in range(5)]
    ),
    "not timeable": chance(
        {
            "a": ("1/3", hidden((0, 1), chicken)),
            "b": ("2/3", hidden((1, 0), lambda m: chicken(m)[:: 1 - 2 * m[0]])),
        }
    ),
}


@pytest.mark.parametrize("concept", ["efce", "efcce", "nfcce"])
@pytest.mark.parametrize("name", ODD_GAMES)
def test_odd_games(name, concept):
    game = build_game(ODD_GAMES[name])
    enumeration, welfare = Enumeration(game, concept), game.payoffs.sum(axis=1)
    for method in ("auto", "dag", "column_generation"):
        found = solve(game, concept=concept, method=method, rational=True)
        assert (found.status, found.certificate.status) == ("optimal", "certified")
        assert found.value == pytest.approx(enumeration.best(welfare))
    assert solve(game, concept=concept, objective="any", rational=True).certificate.status == "certified"
    assert payoff_polygon(game, concept).status == ("exact" if game.num_players == 2 else "skipped")
    if concept == "efce":
        uniform = outcome_distribution(uniform_profile(game))
        assert welfare_range(game, quick=True).min_welfare == pytest.approx(enumeration.best(welfare, -1))
        assert distance_to_efce(game, [uniform]).distances == pytest.approx([enumeration.distance(uniform)])


def chicken_beside(stake):
    """Chicken, whose best welfare is 21/2, unless player 1 takes a huge loss."""
    return build_game(decision(0, {"play": hidden((0, 1), chicken), "lose": leaf(-stake, 0)}))


def test_a_huge_payoff_does_not_drown_the_others():
    found = solve(chicken_beside(10**10), rational=True)
    assert found.certificate.value == Fraction(21, 2)
    assert "floating point" not in found.reason


def test_a_rare_subgame_keeps_its_incentives():
    rare = Fraction(1, 10**12)
    game = build_game(chance({"rare": (rare, hidden((0, 1), chicken)), "usual": (1 - rare, leaf(3, 3))}))
    found = solve(game, objective=LeafObjective([10**12, 0, 0, 0, 0]), rational=True)
    assert found.certificate.value == Fraction(1, 2)


@pytest.mark.parametrize("losses", [1, 6])
@pytest.mark.parametrize("stake", [10**9, 10**13, 10**16, 10**25])
def test_huge_payoffs_cost_no_digits(stake, losses):
    bad = {f"lose {k}": leaf(-stake - k, 0) for k in range(losses)}
    game = build_game(decision(0, {"play": hidden((0, 1), chicken), **bad}))
    found, best, polygon = welfare_range(game), solve(game), payoff_polygon(game)
    assert (found.status, found.proved, found.min_welfare, found.max_welfare) == ("exact", True, 7.2, 10.5)
    assert (best.status, best.proved, best.value) == ("optimal", True, 10.5)
    assert (polygon.status, polygon.vertices) == ("exact", ((2, 7), (3.6, 3.6), (7, 2), (5.25, 5.25)))


def decided_by_a_trifle(kind, size):
    """Player 1 is all but indifferent, yet strictly prefers `stay`. So every equilibrium has welfare 1."""
    if kind == "rare event":
        odds, stay, go = size, (1, 0), (0, 0)
    else:
        odds, stay, go = Fraction(1, 2) + size, (1, 0), (0, 1)
    sides = [
        decision(0, {"stay": leaf(stay[k], 1 - stay[k]), "go": leaf(go[k], 9)}, infoset="blind")
        for k in range(2)
    ]
    return build_game(chance({"a": (odds, sides[0]), "b": (1 - odds, sides[1])}))


@pytest.mark.parametrize("method", ["auto", "dag", "column_generation"])
@pytest.mark.parametrize("size", [Fraction(1, 10**7), Fraction(1, 10**11), Fraction(1, 10**14)])
@pytest.mark.parametrize("kind", ["rare event", "nearly fair coin"])
def test_an_incentive_below_the_tolerance_still_decides(kind, size, method):
    game = decided_by_a_trifle(kind, size)
    best, found = solve(game, method=method), welfare_range(game)
    assert (best.status, best.value) == ("optimal", 1)
    assert (found.status, found.min_welfare, found.max_welfare) == ("exact", 1, 1)
    assert solve(game, method=method, sense="min").value == 1
    polygon = payoff_polygon(game)
    assert polygon.status == "exact" and np.sum(polygon.vertices, axis=1) == pytest.approx([1])
    distances = distance_to_efce(game, [outcome_distribution(uniform_profile(game))])
    assert (distances.status, distances.distances) == ("exact", pytest.approx([0.5]))


def test_a_range_that_is_a_point_has_no_share():
    found = welfare_range(load_game("centipede"))
    assert (found.status, found.min_welfare, found.share(2.5)) == ("exact", found.max_welfare, None)


@pytest.mark.parametrize("limit", [{"size_limit": 100}, {"time_limit": 1e-9}])
def test_a_limit_gives_a_status_and_its_reason(limit):
    game = load_game("battleship")
    found = solve(game, rational=True, **limit)
    assert (found.profile, found.value, found.certificate.status) == (None, None, "unavailable")
    uniform = outcome_distribution(uniform_profile(game))
    others = (
        welfare_range(game, **limit),
        payoff_polygon(game, **limit),
        distance_to_efce(game, [uniform], **limit),
    )
    for answer in (found, *others):
        assert answer.status == "skipped"
        assert ("size" if "size_limit" in limit else "time limit") in answer.reason


@pytest.mark.parametrize("sense", ["max", "min"])
def test_a_search_cut_short_gives_an_equilibrium_and_true_bounds(sense, monkeypatch):
    def out_of_time(self, solution, worth, threshold):
        raise Budget.start(5, 1).overtime()

    monkeypatch.setattr(columns.ColumnSearch, "_climbs", out_of_time)
    game = read_game(CASES / "long_play.efg")
    found = solve(game, objective=[1, -2], method="column_generation", sense=sense)
    assert found.status == "bound" and "time limit" in found.reason
    assert found.lower - 1e-7 <= solve(game, objective=[1, -2], sense=sense).value <= found.upper + 1e-7
    assert found.value == pytest.approx(found.lower if sense == "max" else found.upper, rel=1e-15)
    assert evaluate(found.profile).efce_gap < 1e-8


def test_an_infeasible_program_is_an_error():
    program = LinearProgram(np.array([-1.0]), np.array([-1.0]))
    program.add_columns(np.ones((1, 1)))
    with pytest.raises(SolverError, match="Infeasible"):
        program.solve("dual", Budget.start(60, 1))


def test_an_interrupt_stops_highs():
    """No machine solves this market split problem, so the test ends only if the interrupt gets through."""
    weights = np.random.default_rng(0).integers(0, 100, (12, 110)).astype(float)
    program = LinearProgram(weights.sum(axis=1) // 2, weights.sum(axis=1) // 2)
    choices = program.add_columns(sparse.csc_array(weights))
    program.bound_columns(choices, 1.0)
    program.make_integer(choices)
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        program.solve("integer", Budget.start(120, 1))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"concept": "bce"}, "concept is 'bce'; choose from nfcce, efcce, efce"),
        ({"sense": "highest"}, "sense"),
        ({"method": "simplex"}, "method"),
        ({"method": "minimax"}, "constant sum"),
        ({"method": "against_hope"}, "does not optimize"),
        ({"objective": "fair"}, "objective must be"),
        ({"objective": 3}, "objective must be"),
        ({"objective": [1]}, "1 weights, but the game has 2 players"),
        ({"objective": [1, float("nan")]}, "must be numbers"),
        ({"objective": [1, "x"]}, "must be numbers"),
        ({"objective": LeafObjective([1, 2])}, "2 values, but the game has 8 leaves"),
        ({"time_limit": 0}, "time_limit"),
        ({"size_limit": "large"}, "size_limit"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        solve(load_game("extended_bos"), **options)


@pytest.mark.parametrize("outcomes", [[np.ones(8)], [np.ones(3) / 3], np.ones(8) / 8, [np.full(8, np.nan)]])
def test_a_distance_needs_distributions(outcomes):
    with pytest.raises(InputError, match="not a distribution"):
        distance_to_efce(load_game("extended_bos"), outcomes)


@pytest.mark.parametrize("moves", [14, 30])
def test_a_long_centipede_unravels(moves):
    """Uniform play is within 4^-moves of an EFCE's incentives, yet every EFCE takes at once."""
    game = load_game("centipede", moves=moves)
    uniform = outcome_distribution(uniform_profile(game))
    assert distance_to_efce(game, [uniform], quick=True).distances == pytest.approx([0.5])
    assert welfare_range(game, quick=True).max_welfare == pytest.approx(2)
    assert payoff_polygon(game, "efcce", quick=True).vertices == (pytest.approx((2, 0)),)
    assert solve(game, rational=True).certificate.value == 2
