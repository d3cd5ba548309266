"""The examples and remarks of Zhang and Sandholm (2024), and the handling of ties."""

import itertools
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import oracle
import pytest

from conversion import changes, convert
from conversion.converted import CompactProfile
from equilibria import ProfileError, evaluate, exact_gaps, load_profile, make_profile
from equilibria.profiles.profile import ArrayProfile
from games import build_game, chance, decision, leaf, read_game

CASES = Path(__file__).parents[1] / "cases"


def case(name, kind):
    return load_profile(CASES / f"{name}.{kind}.json", read_game(CASES / f"{name}.efg"))


def distribution(profile):
    """The probability of each pure profile."""
    found = {}
    for weight, players in oracle.components(profile):
        for joint in itertools.product(*(mixed.items() for mixed in players)):
            pure, shares = zip(*joint, strict=True)
            found[pure] = found.get(pure, 0) + float(weight * np.prod(shares))
    return found


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        (
            "extended_bos",
            "Component 2, player 1, at infoset 3 (event, upgraded): Y becomes X (probability 0.5)",
        ),
        ("two_step", "Component 1, player 1, at infoset 2 (B): R' becomes L' (probability 0.9)"),
    ],
)
def test_the_papers_efces_convert_to_its_bces(name, changed):
    efce = case(name, "efce")
    converted = convert(efce)
    assert distribution(converted) == pytest.approx(distribution(case(name, "bce")), abs=1e-15)
    assert [change.describe() for change in changes(efce, converted)] == [changed]
    assert evaluate(converted).bce_gap < evaluate(efce).bce_gap


def test_no_behavior_strategy_is_the_two_step_bce():
    """The outcomes fix both probabilities of a behavior strategy, and that one has a gap of 1."""
    efce, bce = case("two_step", "efce"), case("two_step", "bce")
    left, then_left, then_right = evaluate(bce).outcomes
    behavior = [1, left, 1 - left, then_left / (1 - left), then_right / (1 - left)]
    only = make_profile(efce.game, [1.0], [np.array([behavior])])
    assert (evaluate(only).bce_gap, evaluate(bce).bce_gap) == pytest.approx((1, 0.2))


def test_counterfactual_outcomes_cannot_be_kept():
    game = read_game(CASES / "two_step.efg")
    efce = make_profile(game, [Fraction(1)], [np.array([[0, 1]])])
    assert (exact_gaps(efce)["efce_gap"], exact_gaps(convert(efce))["bce_gap"]) == (0, 0)
    before, after = oracle.View(efce, 0), oracle.View(convert(efce), 0)
    assert (before.value(1, before.everything), after.value(1, after.everything)) == (0, 1)
    # The counterfactual value stays 0 only if R' is always recommended, and no such profile is a BCE.
    for share in (Fraction(n, 4) for n in range(5)):
        kept = make_profile(game, [share, 1 - share], [np.array([[0, 1], [1, 1]])])
        assert exact_gaps(kept)["bce_gap"] >= 1


def test_one_bce_is_never_returned_under_any_tie_breaking():
    bce = case("pennies_or_exit", "bce")
    assert set(exact_gaps(bce).values()) == {0}

    def coordination(profile):
        return sum(p for ((coin,), (_, _, guess)), p in distribution(profile).items() if coin == guess)

    assert coordination(bce) == 1
    # Only a profile with the same outcomes could convert to it, and then player 2 always exits. The last
    # recommendation is read from the table, whatever that holds, so it cannot follow player 1's coin.
    first, second = convert(bce).responses
    for table in itertools.product(range(2), repeat=len(second)):
        assert coordination(CompactProfile(bce, [first, np.array(table)])) == 0.5
    assert coordination(convert(bce)) == 0.5


def response(*options):
    """The game in which a player who is told to stay out could choose among `options`, and that advice."""
    inside = decision(0, {str(k): option for k, option in enumerate(options)})
    game = build_game(decision(0, {"out": leaf(10), "in": inside}))
    return make_profile(game, [Fraction(1)], [np.zeros((1, 2), int)])


def rounded(profile):
    return ArrayProfile(profile.game, profile.products)


def lottery(*payoffs):
    return chance({str(k): (Fraction(1, len(payoffs)), leaf(payoff)) for k, payoff in enumerate(payoffs)})


@pytest.mark.parametrize(
    "tied", [(leaf("0.15"), lottery("0.1", "0.2")), (leaf(0), lottery("0.1", "0.2", "-0.3", 0))]
)
def test_a_tie_goes_to_the_first_action_despite_rounding(tied):
    for options in (tied, tied[::-1]):
        assert convert(rounded(response(*options))).responses[0].tolist() == [0]


def test_a_huge_payoff_nearby_makes_no_tie():
    profile = rounded(response(leaf(-(10**15)), leaf(1), leaf("1.000000001")))
    assert convert(profile).responses[0].tolist() == [2]
    assert evaluate(convert(profile)).bce_gap == 0


def test_a_near_tie_does_not_spoil_a_certificate():
    profile = response(leaf(1), leaf(1 + Fraction(1, 10**30)))
    assert exact_gaps(profile)["bce_gap"] == Fraction(1, 10**30)
    assert set(exact_gaps(convert(profile)).values()) == {0}
    assert set(exact_gaps(convert(convert(profile))).values()) == {0}


@pytest.mark.parametrize("seed", range(12))
def test_scaling_the_payoffs_scales_the_gaps_exactly(seed):
    game = oracle.small_game(seed)
    profile = oracle.random_profile(game, seed, pure=seed % 2)
    converted = convert(profile)
    for scale in (Fraction(2**20), Fraction(1, 2**20)):
        outcomes = tuple(tuple(payoff * scale for payoff in outcome) for outcome in game.outcomes)
        scaled = ArrayProfile(replace(game, outcomes=outcomes), profile.products)
        assert distribution(convert(scaled)) == distribution(converted)
        for before, after in (
            (evaluate(profile), evaluate(scaled)),
            (evaluate(converted), evaluate(convert(scaled))),
        ):
            assert all(getattr(after, name) == getattr(before, name) * scale for name in oracle.GAPS)


def test_responses_are_laid_out_as_documented():
    """By infoset, then by earlier infoset from the root down, then by the actions that lead away."""
    last = decision(0, {str(k): leaf(0) for k in range(4)})
    middle = decision(0, {"a": leaf(0), "on": last, "c": leaf(0)})
    game = build_game(decision(0, {"on": middle, "b": leaf(0)}))
    told = [[1, 0, 0], [0, 0, 0], [0, 2, 0], [0, 1, 0]]
    profile = CompactProfile(make_profile(game, [0.25] * 4, [np.array(told)]), [np.array([2, 3, 1, 2])])
    (chunk,) = profile.chunks()
    assert chunk.players[0].strategies.tolist() == [[1, 2, 3], [0, 0, 1], [0, 2, 2], [0, 1, 0]]


def test_changes_needs_the_conversion_of_the_profile():
    efce = case("two_step", "efce")
    for other in (efce, case("two_step", "bce"), convert(case("extended_bos", "efce"))):
        with pytest.raises(ProfileError, match="give the result of convert"):
            list(changes(efce, other))
