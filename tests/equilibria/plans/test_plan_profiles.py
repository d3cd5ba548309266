"""A plan has the figures of the mixture that it stands for."""

from collections import Counter

import numpy as np
import oracle
import pytest
from random_plans import random_plan, written_out

from conversion import Mediator, convert
from conversion.converted import CompactProfile
from equilibria import (
    ProfileError,
    evaluate,
    k_efce_gap,
    load_profile,
    nash_conv,
    outcome_distribution,
    recommendations,
    save_profile,
)
from equilibria.files.plan_arrays import from_arrays, to_arrays
from equilibria.gaps.evaluator import by_theorem
from equilibria.plans.peeling import peel
from games import build_game, chance, decision, leaf, load_game


def assert_same_figures(evaluation, expected, gaps):
    assert evaluation.outcomes == pytest.approx(oracle.outcomes(expected), abs=1e-9)
    truth = oracle.gaps(expected)
    assert {gap: getattr(evaluation, gap) for gap in gaps} == pytest.approx(
        {gap: truth[gap] for gap in gaps}, abs=1e-9
    )


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_has_the_figures_of_its_walks(seed):
    plan = random_plan(seed)
    mixture, evaluation = written_out(plan), evaluate(plan)
    assert_same_figures(evaluation, mixture, oracle.GAPS)
    assert k_efce_gap(plan, 2) == pytest.approx(k_efce_gap(mixture, 2), abs=1e-9)
    assert_same_figures(evaluate(convert(plan)), convert(mixture), oracle.GAPS)
    assert outcome_distribution(plan) == pytest.approx(evaluation.outcomes)
    assert nash_conv(plan) == pytest.approx(nash_conv(mixture))
    assert_same_figures(by_theorem(plan), convert(mixture), oracle.GAPS)
    assert_same_figures(evaluation, plan.as_mixture(), oracle.GAPS)
    assert_same_figures(evaluate(convert(plan)), convert(plan).as_mixture(), oracle.GAPS)


def test_wrong_responses_show_in_the_bce_gap():
    rng, shown = np.random.default_rng(0), 0
    for seed in range(16):
        plan = random_plan(seed)
        responses = [rng.integers(np.repeat(own.num_actions, own.num_turns)) for own in plan.game.treeplexes]
        evaluation = evaluate(CompactProfile(plan, responses))
        assert_same_figures(evaluation, CompactProfile(written_out(plan), responses), oracle.GAPS)
        if evaluation.bce_gap > evaluate(convert(plan)).bce_gap + 1e-6:
            shown += 1
            assert evaluation.deviations["bce_gap"].moves
    assert shown >= 2


@pytest.mark.parametrize("seed", [1, 2, 6])
def test_a_saved_conversion_is_drawn_from_with_the_right_frequencies(seed, tmp_path):
    plan, draws = random_plan(seed), 1500
    save_profile(convert(plan), tmp_path / "converted.npz")
    mediator = Mediator(load_profile(tmp_path / "converted.npz", plan.game), seed=seed)
    counts = Counter(tuple(np.concatenate(mediator.draw().strategies)) for _ in range(draws))
    expected = Counter()
    for chunk in convert(written_out(plan)).chunks():
        for weight, row in zip(
            chunk.weights, np.hstack([own.strategies for own in chunk.players]), strict=True
        ):
            expected[tuple(row)] += weight
    assert len(expected) > 3 and counts.keys() <= expected.keys()
    for profile, weight in expected.items():
        assert abs(counts[profile] - draws * weight) <= 4 * np.sqrt(draws * weight) + 1


def test_rounding_gives_no_reach_to_a_sequence_that_is_never_played():
    for seed in range(100):
        plan = random_plan(seed)
        for player in range(plan.game.num_players):
            reach = plan.reach(player)
            assert (reach[reach > 0] > 1e-12).all(), seed


def test_moves_that_chance_never_reaches_count_for_nothing():
    def hidden(payoff):
        return decision(0, {"a": decision(1, {"c": leaf(payoff, 1), "d": leaf(0, 2)}), "b": leaf(1, 0)})

    plan = random_plan(0, build_game(chance({"never": (0, hidden(9)), "always": (1, hidden(3))})))
    assert_same_figures(evaluate(plan), written_out(plan), oracle.GAPS[:4])


def test_peeling_gives_up_at_its_limits(monkeypatch):
    plan = random_plan(0, load_game("sheriff"))
    assert not list(peel(plan, [1e-6], lambda: False))
    monkeypatch.setattr("equilibria.plans.peeling.MAX_PROFILES", 60)
    assert not list(peel(plan, [1e-6], lambda: True))


def test_a_plan_lists_its_strategies_unless_they_are_too_many(monkeypatch):
    plan = random_plan(0, load_game("extended_bos"))
    firsts = [told for told in recommendations(plan) if told.player == 1 and told.action == 0]
    assert sum(told.weight for told in firsts) == pytest.approx(plan.reach(1)[1])
    monkeypatch.setattr("equilibria.plans.peeling.MAX_PROFILES", 1)
    with pytest.raises(ProfileError, match="too many to list"):
        next(recommendations(random_plan(0, plan.game)))


@pytest.mark.parametrize("seed", range(4))
def test_damaged_arrays_are_refused(seed):
    """A change to one number is refused, unless it leaves every entry as it was."""
    plan, rng, refused = random_plan(seed), np.random.default_rng(seed), 0
    whole = to_arrays(plan)
    assert (from_arrays(plan.game, lambda name, kinds: whole[name]).point == plan.point).all()
    for name, change in [(name, change) for name in whole for change in (-1, 1, 100, None)]:
        damaged = whole[name][:-1] if change is None else whole[name].copy()
        if change is not None:
            damaged[rng.integers(len(damaged))] += change
        arrays = whole | {name: damaged}
        try:
            loaded = from_arrays(plan.game, lambda name, kinds, arrays=arrays: arrays[name])
        except ProfileError as error:
            assert "damaged" in str(error)
            refused += 1
        else:
            assert_same_figures(evaluate(loaded), written_out(loaded), oracle.GAPS[:4])
    assert refused > 3 * len(whole)
