"""The evaluators against brute force from the definitions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import oracle
import pytest

from equilibria.gaps import evaluator
from equilibria.gaps.deviators.histories import HistoryGains
from equilibria.gaps.deviators.sparse_histories import SparseHistories
from equilibria.gaps.evaluator import evaluate, k_efce_gap, nash_conv, outcome_distance, outcome_distribution
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.rational import exact_gaps
from equilibria.gaps.statistics import RunningStatistics
from equilibria.gaps.sums import chunks_with_reach
from equilibria.gaps.work import Estimate, _count_positive
from equilibria.profiles.mixtures import component_of
from equilibria.profiles.profile import make_profile
from games import parse_game, random_game


def close(expected):
    return pytest.approx(expected, abs=1e-11, rel=0)


def gaps_of(evaluation):
    return {name: getattr(evaluation, name) for name in oracle.GAPS}


@pytest.mark.parametrize("seed", range(60))
def test_gaps_and_outcomes_follow_the_definitions(seed, monkeypatch):
    if seed % 2:  # as in a very large game
        monkeypatch.setattr("equilibria.indexing.NARROW_FROM", 0)
        monkeypatch.setattr("equilibria.gaps.blocks.SLAB_ENTRIES", 1)
    game = oracle.small_game(seed)
    profile = oracle.random_profile(game, seed, pure=seed % 5 == 0)
    expected, outcomes = oracle.gaps(profile), np.array(oracle.outcomes(profile), float)
    evaluation = evaluate(profile)
    assert gaps_of(evaluation) == close(expected)
    assert evaluation.outcomes == close(outcomes)
    assert outcome_distribution(profile) == close(outcomes)
    assert evaluation.utilities == close(tuple(outcomes @ game.payoffs))
    assert evaluation.welfare == close((outcomes @ game.payoffs).sum())
    for dense in (False, True):
        monkeypatch.setattr(evaluator, "estimate", lambda *_, d=dense: Estimate(0, (d,) * game.num_players))
        assert gaps_of(evaluate(profile)) == close(expected)


@pytest.mark.parametrize("seed", range(12))
def test_oracle_agrees_with_trying_every_deviation(seed):
    """The oracle maximises by recursion. Here each function of the paper's definitions is tried in turn."""
    game = random_game(seed, players=2, max_actions=2, max_strategies=4)
    for view in oracle.views(oracle.random_profile(game, seed)):

        def behavioral(pure, infoset, view=view):
            return infoset, view.heard(pure, infoset)

        def causal(pure, infoset, view=view):
            heard = view.heard(pure, infoset)
            wrong = [j for j, (_, action) in enumerate(view.way[infoset]) if heard[j] != action]
            return infoset, heard[: wrong[0] + 1] if wrong else heard

        def deviations(knows, view=view):
            situations = sorted({knows(pure, infoset) for pure in view.everything for infoset in view.way})
            for actions in itertools.product(*(range(view.widths[infoset]) for infoset, _ in situations)):
                table = dict(zip(situations, actions, strict=True))
                yield lambda pure, infoset, table=table: table[knows(pure, infoset)]

        expected = view.gaps()
        assert max(view.regret(d, view.roots) for d in deviations(causal)) == close(expected["efce_gap"])
        assert max(view.regret(d, view.roots) for d in deviations(behavioral)) == close(
            expected["full_efce_gap"]
        )
        regrets = [view.regret(d, [infoset]) for d in deviations(behavioral) for infoset in view.way]
        assert max(regrets, default=0) == close(expected["bce_gap"])


@pytest.mark.parametrize("seed", range(45))
def test_replaying_each_deviation_gives_its_gap(seed):
    profile = oracle.random_profile(oracle.small_game(seed), seed + 100, pure=seed % 4 == 0)
    evaluation = evaluate(profile)
    assert tuple(evaluation.deviations) == oracle.GAPS
    for name, deviation in evaluation.deviations.items():
        assert deviation.gain == getattr(evaluation, name)
        assert oracle.replay(profile, name, deviation) == close(deviation.gain)
        assert deviation.describe()
    coarse, trigger = evaluation.deviations["nfcce_gap"], evaluation.deviations["trigger_gap"]
    assert all(move.heard == () for move in coarse.moves)
    assert {move.heard[-1] for move in trigger.moves} <= {trigger.trigger}
    assert len({move.heard for move in trigger.moves}) <= 1


@pytest.mark.parametrize("seed", range(30))
def test_exact_gaps_equal_the_oracle_in_fractions(seed):
    profile = oracle.random_exact_profile(oracle.small_game(seed), seed)
    found = exact_gaps(profile)
    assert found == oracle.gaps(profile)
    assert all(type(gap) is Fraction for gap in found.values())


def hidden_choice_profile(seed):
    """Player 1 moves four times, and each recommendation tells something of player 2's hidden choice."""
    rng = np.random.default_rng(seed)
    lines = ['EFG 2 R "" { "" "" }', 'p "" 2 1 "" { "" "" "" "" "" "" } 0']
    for _ in range(6):
        for infoset in range(1, 5):
            lines.append(f'p "" 1 {infoset} "" {{ "stop" "stop" "on" }} 0')
            for _ in range(2 + (infoset == 4)):
                lines.append(f't "" {len(lines)} "" {{ {rng.integers(-9, 9) * infoset + 2 * infoset}, 0 }}')
    game = parse_game("\n".join(lines))
    mass = (
        rng.dirichlet([0.3] * 3, (6, 4)) * (rng.random((6, 4, 3)) < 0.8)
        + np.eye(3)[rng.integers(2, size=(6, 4))] / 9
    )
    behavior = np.hstack([np.ones((6, 1)), (mass / mass.sum(axis=2, keepdims=True)).reshape(6, -1)])
    return make_profile(game, np.full(6, 1 / 6), [behavior, np.arange(6)[:, None]])


def test_k_efce_gap_rises_from_efce_to_full_efce():
    strict = 0
    for seed in range(8):
        profile = hidden_choice_profile(seed)
        found, evaluation = [k_efce_gap(profile, k) for k in (1, 2, 3, 4, 10**30)], evaluate(profile)
        assert found == close([oracle.k_efce_gap(profile, k) for k in (1, 2, 3, 4, math.inf)])
        assert (found[0], found[-1]) == close((evaluation.efce_gap, evaluation.full_efce_gap))
        strict += (np.diff(found[:4]) > 1e-6).all()
    assert strict  # some profile tells every k from the next


@pytest.mark.parametrize("seed", range(30))
def test_histories_that_fall_silent_give_the_k_efce_gap(seed):
    """This is the path that deep games take, where whole histories are too many."""
    profile = (
        oracle.random_profile(oracle.small_game(seed), seed) if seed > 5 else hidden_choice_profile(seed)
    )
    game, views = profile.game, oracle.views(profile)
    for k in (1, 2, 3):
        assert k_efce_gap(profile, k) == close(max(view.k_gap(k) for view in views))
        ((chunk, reach),) = chunks_with_reach(profile)
        utilities = leaves_of(game).utilities(reach)
        for treeplex, own, g, view in zip(game.treeplexes, chunk.players, utilities, views, strict=True):
            table, component = SparseHistories(treeplex, k=k), component_of(own)
            table.add_behavior(chunk.weights[component] * own.weights, own.behavior(treeplex).T, g, component)
            assert HistoryGains(*table.finish()).gaps()["full_efce_gap"] == close(view.k_gap(k))
            # The count behind the size limit is exact for one strategy.
            table, first = SparseHistories(treeplex, k=k), own.behavior(treeplex)[:1].T
            table.add_behavior(np.ones(1), first, g, component[:1])
            assert _count_positive(treeplex, first, k).sum() == len(table.finish()[0].infoset)


@pytest.mark.parametrize("seed", range(30))
def test_running_statistics_follow_the_definitions(seed):
    game, rng = oracle.small_game(seed), np.random.default_rng(seed)
    weights = rng.random(5) * 1000
    strategies = [
        np.array(
            [
                np.concatenate([[1], *(rng.dirichlet([0.4] * n) for n in oracle.widths(game, i))])
                for _ in weights
            ]
        )
        for i in range(game.num_players)
    ]
    profile = make_profile(game, weights / weights.sum(), strategies)
    statistics = RunningStatistics(game)
    for part in (slice(2), slice(2, 2), slice(2, 5)):
        statistics.add(weights[part], [own[part] for own in strategies])
        statistics.raw()  # nothing measured may go stale
    raw = statistics.raw()
    assert gaps_of(raw) == close(oracle.gaps(profile))
    assert statistics.outcomes() == close(oracle.outcomes(profile))
    assert statistics.regrets() == close(tuple(view.gaps()["trigger_gap"] for view in oracle.views(profile)))
    assert statistics.nash_conv() == close(nash_conv(profile))
    for name, deviation in raw.deviations.items():
        assert oracle.replay(profile, name, deviation) == close(getattr(raw, name))


@pytest.mark.parametrize("seed", range(10))
def test_outcome_distance_is_the_total_variation(seed):
    game = oracle.small_game(seed)
    a, b = oracle.random_profile(game, seed), oracle.random_profile(game, seed + 50)
    expected = sum(max(p - q, 0) for p, q in zip(oracle.outcomes(a), oracle.outcomes(b), strict=True))
    assert outcome_distance(a, b) == close(expected)
    assert outcome_distance(evaluate(a).outcomes, b) == close(expected)
