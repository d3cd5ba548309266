"""The lemma and the theorem, on random games and profiles, against brute force."""

import numpy as np
import oracle
import pytest

from conversion import convert, decompose
from conversion.converted import CompactProfile
from equilibria.gaps.evaluator import evaluate
from equilibria.gaps.rational import exact_gaps
from equilibria.gaps.statistics import RunningStatistics
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import ArrayProfile, Products, make_profile


def close(expected):
    return pytest.approx(expected, abs=1e-11, rel=0)


def gaps_of(evaluation):
    return {name: getattr(evaluation, name) for name in oracle.GAPS}


def rows(profile):
    """Every pure strategy in order: component's weight, player, own weight, actions."""
    return [
        (chunk.weights[t], player, own.weights[row], own.strategies[row].tolist())
        for chunk in profile.chunks()
        for t in range(len(chunk))
        for player, own in enumerate(chunk.players)
        for row in range(own.offsets[t], own.offsets[t + 1])
    ]


def assert_small_and_pure(profile):
    for chunk in profile.chunks():
        for player, own in enumerate(chunk.players):
            assert own.is_pure
            assert np.diff(own.offsets).max() <= 1 + sum(n - 1 for n in oracle.widths(profile.game, player))
            assert np.add.reduceat(own.weights, own.offsets[:-1]) == close(1)


@pytest.mark.parametrize("seed", range(45))
def test_decomposition_keeps_each_sequence_form_with_few_strategies(seed):
    game = oracle.small_game(seed)
    profile = oracle.random_profile(game, seed)
    decomposed = decompose(profile)
    assert_small_and_pure(decomposed)
    plays = oracle.walk(game)
    for before, after in zip(oracle.components(profile), oracle.components(decomposed), strict=True):
        assert before[0] == after[0]
        for player, (old, new) in enumerate(zip(before[1], after[1], strict=True)):
            for _, _, moves in plays:
                was, now = oracle.plays_to(old, moves[player]), oracle.plays_to(new, moves[player])
                assert now == close(was)
                assert was > 0 or now == 0  # rounding makes no impossible move possible
    assert gaps_of(evaluate(decomposed)) == close(oracle.gaps(decomposed))


@pytest.mark.parametrize("seed", range(60))
def test_conversion_keeps_outcomes_and_gives_a_bce(seed):
    profile = oracle.random_profile(oracle.small_game(seed), seed + 200, pure=seed % 5 == 0)
    converted = convert(profile)
    before, after = oracle.gaps(profile), oracle.gaps(converted)
    assert oracle.outcomes(converted) == close(oracle.outcomes(profile))
    assert after["bce_gap"] <= before["efce_gap"] + 1e-11
    assert (after["efce_gap"], after["full_efce_gap"]) == close((before["efce_gap"],) * 2)
    assert gaps_of(evaluate(converted)) == close(after)
    assert rows(convert(converted)) == rows(converted)
    assert_small_and_pure(convert(decompose(profile)))


@pytest.mark.parametrize("seed", range(30))
def test_the_curve_equals_the_general_evaluator(seed):
    game, rng = oracle.small_game(seed), np.random.default_rng(seed)
    weights = rng.random(6)
    strategies = [
        np.array(
            [
                np.concatenate([[1], *(rng.dirichlet([0.3] * n) for n in oracle.widths(game, i))])
                for _ in weights
            ]
        )
        for i in range(game.num_players)
    ]
    statistics = RunningStatistics(game, histories=False)
    statistics.add(weights, strategies)
    curve, converted = (
        statistics.converted(),
        convert(make_profile(game, weights / weights.sum(), strategies)),
    )
    assert_small_and_pure(converted)
    assert gaps_of(curve) == close(gaps_of(evaluate(converted)))
    assert gaps_of(curve) == close(oracle.gaps(converted))
    for name, deviation in curve.deviations.items():
        assert oracle.replay(converted, name, deviation) == close(getattr(curve, name))


@pytest.mark.parametrize("seed", range(30))
def test_pure_strategies_change_only_off_path_and_to_the_first_best_response(seed):
    game = oracle.small_game(seed)
    profile = oracle.random_exact_profile(game, seed)
    converted, views = convert(profile), oracle.views(profile)
    assert converted.exact_weights == profile.exact_weights
    for (*place, old), (*new_place, new) in zip(rows(profile), rows(converted), strict=True):
        assert place == new_place
        view = views[place[1]]
        for infoset, way in view.way.items():
            turns = [j for j, (earlier, action) in enumerate(way) if old[earlier] != action]
            if not turns:
                assert new[infoset] == old[infoset]
                continue
            turn = way[turns[0]][0]
            drawn = view.reaching((*way[: turns[0]], (turn, old[turn])))
            values = [view.action_value(infoset, action, drawn, 0) for action in range(view.widths[infoset])]
            assert new[infoset] == values.index(max(values))
    assert exact_gaps(converted) == oracle.gaps(converted)
    assert exact_gaps(converted)["full_efce_gap"] == exact_gaps(profile)["efce_gap"]

    # Floats find the same responses, ties included.
    rounded = convert(ArrayProfile(game, profile.products))
    assert rounded.exact_weights is None
    assert rows(rounded) == rows(converted)


@pytest.mark.parametrize("seed", range(12))
def test_a_large_mixture_of_pure_strategies_is_kept_by_convert_and_cut_by_decompose(seed):
    game, rng = oracle.small_game(seed), np.random.default_rng(seed)
    players = tuple(
        Mixtures(
            np.array([0, 40]),
            rng.dirichlet(np.ones(40)),
            np.array([[rng.integers(n) for n in oracle.widths(game, player)] for _ in range(40)], int),
        )
        for player in range(game.num_players)
    )
    profile = ArrayProfile(game, Products(np.ones(1), players))
    converted = convert(profile)
    assert [row[:3] for row in rows(converted)] == [row[:3] for row in rows(profile)]
    for small in (decompose(profile), decompose(converted), convert(decompose(profile))):
        assert_small_and_pure(small)
        assert oracle.outcomes(small) == close(oracle.outcomes(profile))


@pytest.mark.parametrize("seed", range(12))
def test_strategies_do_not_depend_on_chunks_or_on_how_pure_ones_are_written(seed, monkeypatch):
    game = oracle.small_game(seed)
    profile = oracle.random_profile(game, seed)
    converted = convert(profile)
    expected, figures = rows(converted), gaps_of(evaluate(converted))
    pairs = zip(profile.products.players, game.treeplexes, strict=True)
    players = tuple(Mixtures(own.offsets, own.weights, own.behavior(treeplex)) for own, treeplex in pairs)
    rewritten = CompactProfile(
        ArrayProfile(game, Products(profile.products.weights, players)), converted.responses
    )
    monkeypatch.setattr("conversion.converted.EXPANDED_ENTRIES", 1)
    monkeypatch.setattr("equilibria.gaps.blocks.BATCH_ENTRIES", 1)
    monkeypatch.setattr("equilibria.gaps.deviators.sparse_histories.STEP_ENTRIES", 2)
    assert rows(rewritten) == expected
    assert gaps_of(evaluate(rewritten)) == close(figures)
    assert gaps_of(evaluate(profile)) == close(oracle.gaps(profile))


def test_the_evaluator_sees_wrong_responses():
    """It reads the strategies, so it can refute a conversion."""
    refuted = 0
    for seed in range(20):
        profile = oracle.random_profile(oracle.small_game(seed), seed)
        good = convert(profile)
        bad = CompactProfile(profile, [np.zeros_like(own) for own in good.responses])
        assert gaps_of(evaluate(bad)) == close(oracle.gaps(bad))
        refuted += evaluate(bad).bce_gap > evaluate(good).bce_gap + 1e-6
    assert refuted
