"""The evaluators on known figures, odd games, large games and bad input."""

import json
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import oracle
import pyspiel
import pytest
from open_spiel.python.algorithms import exploitability, policy_aggregator_joint

from conversion import Mediator, changes, convert, decompose
from conversion.converted import CompactProfile
from equilibria import (
    ProfileError,
    evaluate,
    exact_gaps,
    k_efce_gap,
    load_profile,
    make_profile,
    nash_conv,
    outcome_distance,
    to_openspiel,
    uniform_profile,
)
from equilibria.gaps.evaluator import within_limit
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.statistics import RunningStatistics
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import ArrayProfile, Products
from games import InputError, LimitError, build_game, chance, decision, leaf, load_game, parse_game, read_game

CASES = Path(__file__).parents[2] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def close(expected):
    return pytest.approx(expected, abs=1e-9, rel=0)


def gaps_of(evaluation):
    return {name: getattr(evaluation, name) for name in oracle.GAPS}


def random_play(game, iterates, seed=0):
    """Equal weights and fully mixed behavior strategies."""
    rng, strategies = np.random.default_rng(seed), []
    for treeplex in game.treeplexes:
        behavior = np.ones((iterates, treeplex.num_sequences))
        if treeplex.num_infosets:
            mass = rng.random((iterates, treeplex.num_sequences - 1)) ** 3
            totals = np.add.reduceat(mass, treeplex.first - 1, axis=1)
            behavior[:, 1:] = mass / np.repeat(totals, treeplex.num_actions, axis=1)
        strategies.append(behavior)
    return np.full(iterates, 1 / iterates), strategies


@pytest.mark.parametrize(
    ("game_file", "profile_file"),
    [(game, name) for game, case in EXPECTED.items() for name in case["profiles"]],
)
def test_expected_figures(game_file, profile_file):
    expected = EXPECTED[game_file]["profiles"][profile_file]
    profile = load_profile(CASES / profile_file, read_game(CASES / game_file))
    figures = json.loads(json.dumps(evaluate(profile).figures()))
    assert figures == {name: close(value) for name, value in expected.items()}
    converted = evaluate(convert(profile))
    assert converted.utilities == close(tuple(expected["utilities"]))
    assert converted.full_efce_gap == close(expected["efce_gap"])
    assert converted.bce_gap <= expected["efce_gap"] + 1e-9


def test_a_deviation_is_described_by_labels():
    profile = load_profile(CASES / "extended_bos.efce.json", read_game(CASES / "extended_bos.efg"))
    deviations = evaluate(profile).deviations
    assert deviations["bce_gap"].describe().splitlines() == [
        "Player 1 gains 1 at infoset 1 (upgrade?):",
        "  at infoset 1 (upgrade?), if told no: play yes",
    ]
    assert list(deviations["bce_gap"].moves) == [(0, (0,), 1)]
    assert deviations["bce_gap"].describe(max_moves=0).endswith("and 1 more")
    assert deviations["efce_gap"].describe() == "No deviation gains anything."


def pick(player, *children, infoset=None):
    return decision(player, {str(k): child for k, child in enumerate(children)}, infoset=infoset)


ODD_GAMES = {
    "only a leaf": leaf(3, -1),
    "only chance": chance({"a": ("1/3", leaf(3)), "b": ("2/3", leaf(0))}),
    "a player who never moves": pick(1, leaf(1, 2, 0), pick(2, leaf(0, 5, 1), leaf(3, 0, 2))),
    "one-action infosets": pick(0, pick(1, pick(0, pick(0, leaf(1, 0)), leaf(0, 1)))),
    "all payoffs zero": pick(0, pick(1, leaf(0, 0), leaf(0, 0)), leaf(0, 0)),
    "chance of zero": chance({"a": (0, pick(0, leaf(9), leaf(0))), "b": (1, pick(0, leaf(1), leaf(2)))}),
}


@pytest.mark.parametrize("name", ODD_GAMES)
def test_odd_games(name):
    game = build_game(ODD_GAMES[name])
    weights, strategies = random_play(game, 3)
    profile, statistics = make_profile(game, weights, strategies), RunningStatistics(game)
    statistics.add(weights, strategies)
    converted, exact = convert(profile), oracle.random_exact_profile(game, 0)
    for own, evaluation in [
        (profile, evaluate(profile)),
        (profile, statistics.raw()),
        (converted, evaluate(converted)),
        (converted, statistics.converted()),
        (decompose(profile), evaluate(decompose(profile))),
    ]:
        assert gaps_of(evaluation) == close(oracle.gaps(own))
        assert evaluation.outcomes == close(oracle.outcomes(profile))
        for gap, deviation in evaluation.deviations.items():
            assert oracle.replay(own, gap, deviation) == close(deviation.gain)
    assert k_efce_gap(profile, 2) == close(oracle.k_efce_gap(profile, 2))
    assert statistics.nash_conv() == close(nash_conv(profile))
    assert exact_gaps(convert(exact)) == oracle.gaps(convert(exact))
    assert [len(own) for own in Mediator(converted, seed=0).draw().strategies] == list(
        map(len, game.infosets)
    )
    assert not list(changes(converted, converted))


@pytest.mark.parametrize("name", ["kuhn", "kuhn3", "leduc"])
def test_nash_conv_matches_openspiel(name):
    game = load_game(name)
    _, strategies = random_play(game, 2)
    profile, spiel_game = make_profile(game, [0.3, 0.7], strategies), pyspiel.load_game(game.title)
    weights, policies = zip(*to_openspiel(profile), strict=True)
    average = policy_aggregator_joint.JointPolicyAggregator(spiel_game).aggregate(
        range(game.num_players), [[policy] * game.num_players for policy in policies], list(weights)
    )
    expected = exploitability.nash_conv(spiel_game, average)
    assert (nash_conv(profile), nash_conv(convert(profile))) == close((expected, expected))


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("kuhn3", {}), ("sheriff", {}), ("leduc", {}), ("wide", {"actions": 200}), ("centipede", {"moves": 17})],
)
def test_three_ways_agree_on_larger_games(name, parameters):
    game = load_game(name, **parameters)
    weights, strategies = random_play(game, 7)
    profile, statistics = make_profile(game, weights, strategies), RunningStatistics(game)
    statistics.add(weights, strategies)
    raw, converted = evaluate(profile), evaluate(convert(profile))
    assert not raw.skipped
    assert gaps_of(statistics.raw()) == close(gaps_of(raw))
    assert gaps_of(statistics.converted()) == close(gaps_of(converted))
    assert outcome_distance(raw.outcomes, converted.outcomes) < 1e-12


@pytest.mark.parametrize("name", ["kuhn3", "leduc", "battleship", "ladder"])
def test_sums_over_leaves_equal_plain_ones(name):
    game = load_game(name, **({"depth": 40} if name == "ladder" else {}))
    weights, strategies = random_play(game, 3)
    reach = [t.reach(own).T.copy() for t, own in zip(game.treeplexes, strategies, strict=True)]
    at_leaves = np.array([own[last] for own, last in zip(reach, game.leaf_sequences, strict=True)])
    for player, utilities in enumerate(leaves_of(game).utilities(reach)):
        expected, values = np.zeros_like(utilities), game.chance * game.payoffs[:, player]
        others = np.delete(at_leaves, player, axis=0).prod(axis=0)
        np.add.at(expected, game.leaf_sequences[player], values[:, None] * others)
        assert utilities == close(expected)
    outcomes = evaluate(make_profile(game, weights, strategies)).outcomes
    assert outcomes == close(at_leaves.prod(axis=0) @ weights * game.chance)


def test_a_deep_game_skips_raw_histories_and_reads_pure_ones():
    game = load_game("centipede", moves=100)
    weights, strategies = random_play(game, 5)
    profile, statistics = make_profile(game, weights, strategies), RunningStatistics(game, max_cells=np.inf)
    statistics.add(weights, strategies)
    for raw in (evaluate(profile), evaluate(profile, max_work=np.inf), statistics.raw()):
        assert raw.bce_gap is raw.full_efce_gap is None
        assert set(raw.skipped) == set(oracle.GAPS) - set(raw.deviations) == {"bce_gap", "full_efce_gap"}
    assert gaps_of(evaluate(convert(profile))) == close(gaps_of(statistics.converted()))
    assert k_efce_gap(profile, 2) >= statistics.raw().efce_gap - 1e-12
    with pytest.raises(LimitError, match="k=50"):
        k_efce_gap(profile, 50)

    # A behavior strategy that mixes at few infosets has few histories.
    rng = np.random.default_rng(0)
    sparse = [t.behavior((rng.random((2, 100)) < 0.9).astype(int)) for t in game.treeplexes]
    for own in sparse:
        own[:, 1:5] = 0.5
    profile = make_profile(game, [0.5, 0.5], sparse)
    assert evaluate(profile).full_efce_gap == close(oracle.k_efce_gap(profile, np.inf))


def test_the_limit_is_known_beforehand_and_keeps_the_other_gaps():
    game = load_game("kuhn3")
    converted = convert(make_profile(game, *random_play(game, 20)))
    whole, limits = gaps_of(evaluate(converted)), np.geomspace(100, 1e6, 9)
    assert {within_limit(converted, limit) for limit in limits} == {False, True}
    for limit in limits:
        evaluation = evaluate(converted, max_work=limit)
        assert within_limit(converted, limit) == (not evaluation.skipped)
        assert all("max_work" in reason for reason in evaluation.skipped.values())
        for name, gap in gaps_of(evaluation).items():
            assert gap is None if name in evaluation.skipped else gap == close(whole[name])


def test_the_default_limit_covers_a_default_run_of_sheriff():
    game = load_game("sheriff")
    assert within_limit(convert(make_profile(game, *random_play(game, 10_000))))


class Repeated(ArrayProfile):
    """The same components many times over, without holding them."""

    def __init__(self, profile, times):
        products = profile.products
        super().__init__(profile.game, Products(products.weights / times, products.players))
        self.times = times

    def chunks(self):
        return (self.products for _ in range(self.times))


def test_memory_does_not_grow_with_the_components():
    game = load_game("kuhn3")
    profile, peaks = make_profile(game, *random_play(game, 200)), []
    for times in (2, 2, 20):
        tracemalloc.start()
        evaluate(convert(Repeated(profile, times)))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_statistics_resume_bit_for_bit_and_take_given_utilities():
    game = load_game("kuhn3")
    weights, strategies = random_play(game, 1500)
    whole, resumed, given = (RunningStatistics(game) for _ in range(3))
    whole.add(weights, strategies)
    state, earlier = whole.state_dict(), whole.raw()
    resumed.load_state_dict(state)
    reach = [t.reach(own).T.copy() for t, own in zip(game.treeplexes, strategies, strict=True)]
    given.add(weights, strategies, [g.T for g in leaves_of(game).utilities(reach)])
    assert gaps_of(given.raw()) == close(gaps_of(earlier))
    more = random_play(game, 9, seed=1)
    for statistics in (whole, resumed):
        statistics.add(*more)
    assert whole.raw().figures() == resumed.raw().figures() != earlier.figures()
    assert state["weight"] == close(1)
    with pytest.raises(ProfileError, match="another game"):
        RunningStatistics(load_game("kuhn")).load_state_dict(state)


def test_a_tiny_gap_is_not_rounded_to_zero():
    game = build_game(pick(0, leaf(0), leaf(1)))
    profile = make_profile(game, [1e-40, 1.0], [np.array([[0], [1]])])
    evaluation = evaluate(profile)
    assert (evaluation.trigger_gap, evaluation.efce_gap, evaluation.bce_gap) == (1e-40,) * 3
    tiny = Fraction(1, 10**400)
    exact = make_profile(game, [tiny, 1 - tiny], [np.array([[0], [1]])])
    assert exact_gaps(exact) == dict.fromkeys(oracle.GAPS, tiny)


@pytest.mark.parametrize("player", [0, 1])
def test_a_nan_stays_a_nan(player):
    game = load_game("extended_bos")
    weights, strategies = random_play(game, 2)
    strategies[player][1, -1] = np.nan
    profile = ArrayProfile(game, Products(weights, tuple(map(Mixtures.single, strategies))))
    statistics = RunningStatistics(game)
    statistics.add(weights, strategies)
    for evaluation in (evaluate(profile), statistics.raw(), statistics.converted()):
        assert np.isnan([*gaps_of(evaluation).values(), evaluation.welfare]).all()
    assert np.isnan([nash_conv(profile), statistics.nash_conv(), k_efce_gap(profile, 2)]).all()
    for operation in (convert, lambda own: list(decompose(own).chunks())):
        with pytest.raises(ProfileError, match="not a"):
            operation(profile)


def test_bad_input_is_refused():
    game = load_game("extended_bos")
    profile, statistics = uniform_profile(game), RunningStatistics(game)
    weights, strategies = random_play(game, 2)
    first, second = convert(profile).responses
    for message, operation in [
        ("k must be", lambda: k_efce_gap(profile, 0)),
        ("k must be", lambda: k_efce_gap(profile, 1.5)),
        ("max_work must be", lambda: evaluate(profile, max_work=np.nan)),
        ("fractions", lambda: exact_gaps(profile)),
        ("different games", lambda: outcome_distance(profile, uniform_profile(load_game("two_step")))),
        ("no play", statistics.raw),
        ("strategies must have the shapes", lambda: statistics.add(weights, strategies[::-1])),
        ("negative", lambda: statistics.add(-weights, strategies)),
        ("for 1 players", lambda: CompactProfile(profile, [first])),
        ("must be 2 integers", lambda: CompactProfile(profile, [first[:1], second])),
        ("must be 2 integers", lambda: CompactProfile(profile, [first * 1.0, second])),
        ("is the action 256", lambda: CompactProfile(profile, [np.array([0, 256]), second])),
        ("is the action -1", lambda: CompactProfile(profile, [np.array([-1, 0]), second])),
    ]:
        with pytest.raises(InputError, match=message):
            operation()


def test_a_deviation_is_described_with_the_players_own_name():
    text = 'EFG 2 R "" { "Entrant" } p "" 1 1 "" { "out" "in" } 0 t "" 1 "" { 0 } t "" 2 "" { 1 }'
    deviation = evaluate(make_profile(parse_game(text), [1], [[[0]]])).deviations["efce_gap"]
    assert deviation.describe().startswith("Player 1 (Entrant) gains 1 at")
