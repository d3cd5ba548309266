"""A plan has the figures of the mixture that it stands for."""

import numpy as np
import oracle
import pytest
from random_plans import random_plan, written_out

from conversion import convert
from equilibria import ProfileError, evaluate, k_efce_gap, nash_conv, outcome_distribution, recommendations
from equilibria.gaps.evaluator import by_theorem
from equilibria.plans import peeling
from equilibria.plans.arrays import from_arrays, to_arrays
from games import LimitError, build_game, chance, decision, leaf, load_game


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
    assert_same_figures(evaluation, mixture, oracle.GAPS[:4])
    assert evaluation.bce_gap is None and "correlation plan" in evaluation.skipped["bce_gap"]
    assert outcome_distribution(plan) == pytest.approx(evaluation.outcomes)
    assert nash_conv(plan) == pytest.approx(nash_conv(mixture))
    assert_same_figures(by_theorem(plan), convert(mixture), oracle.GAPS)
    assert_same_figures(evaluation, peeling.peel(plan, 1e-12, lambda: True), oracle.GAPS[:4])


def test_moves_that_chance_never_reaches_count_for_nothing():
    def hidden(payoff):
        return decision(0, {"a": decision(1, {"c": leaf(payoff, 1), "d": leaf(0, 2)}), "b": leaf(1, 0)})

    plan = random_plan(0, build_game(chance({"never": (0, hidden(9)), "always": (1, hidden(3))})))
    assert_same_figures(evaluate(plan), written_out(plan), oracle.GAPS[:4])


def test_peeling_gives_up_at_its_limits(monkeypatch):
    plan = random_plan(0, load_game("sheriff"))
    assert peeling.peel(plan, 1e-6, lambda: False) is None
    monkeypatch.setattr(peeling, "MAX_PROFILES", 60)
    assert peeling.peel(plan, 1e-6, lambda: True) is None


def test_what_needs_a_list_of_strategies_says_so():
    plan = random_plan(0, load_game("extended_bos"))
    with pytest.raises(ProfileError, match="too many to list"):
        next(recommendations(plan))
    with pytest.raises(LimitError, match="Only k=1"):
        k_efce_gap(plan, 2)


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
