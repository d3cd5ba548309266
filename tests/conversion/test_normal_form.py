"""The conversion of an ε-NFCE to a counterfactual ε-NFCE, against brute force."""

from pathlib import Path

import numpy as np
import oracle
import pytest

from conversion import convert, decompose
from conversion.normal_form import CompletedProfile
from equilibria import ProfileError, gap, load_profile, save_profile, uniform_profile
from games import InputError, LimitError, load_game, random_game, read_game

TESTS = Path(__file__).parents[1]
TARGET = "counterfactual_nfce"


def normal_form_gaps(profile):
    views = [view.normal_form_gaps() for view in oracle.views(profile)]
    return np.array([[own["nfce_gap"], own["counterfactual_nfce_gap"]] for own in views], float).T


@pytest.mark.parametrize("seed", range(30))
def test_the_outcomes_stay_and_the_counterfactual_gap_is_bounded(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("conversion.normal_form.LISTED_ENTRIES", 50)
    game = random_game(seed, players=1 + seed % 3, depth=5, max_strategies=60)
    profile = oracle.random_exact_profile(game, seed) if seed % 4 == 0 else oracle.random_profile(game, seed)
    converted = convert(profile, to=TARGET)
    assert oracle.outcomes(converted) == pytest.approx(oracle.outcomes(profile), abs=1e-12)
    (before, _), (after, counterfactual) = normal_form_gaps(profile), normal_form_gaps(converted)
    assert after == pytest.approx(before, abs=1e-11) and (counterfactual <= before + 1e-11).all()
    assert converted.exact_weights == profile.exact_weights
    save_profile(converted, tmp_path / "converted.npz")
    for same in (load_profile(tmp_path / "converted.npz", game), convert(converted, to=TARGET)):
        assert list(oracle.components(same)) == list(oracle.components(converted))


def test_it_mends_what_the_conversion_to_a_bce_leaves():
    game = read_game(TESTS / "cases" / "pennies_or_exit.efg")
    profile = load_profile(TESTS / "cases" / "pennies_or_exit.bce.json", game)
    assert (gap(profile, "nfce"), gap(profile, TARGET)) == (0, 0.5)
    assert gap(convert(profile, to=TARGET), TARGET) == 0


def test_the_sample_of_version_3_opens():
    game = read_game(TESTS / "cases" / "private_chance.efg")
    source = load_profile(TESTS / "cases" / "private_chance.mixed.json", game)
    stored = load_profile(TESTS / "formats" / "completed_v3.npz", game)
    assert list(oracle.components(stored)) == list(oracle.components(convert(source, to=TARGET)))


def test_what_cannot_be_converted_is_refused_at_once():
    profile = uniform_profile(load_game("sheriff"))
    with pytest.raises(LimitError, match=r"reduced strategies that are drawn take .* is 1e\+03"):
        convert(profile, to=TARGET, max_work=1000)
    with pytest.raises(InputError, match="to bce or counterfactual_nfce, not to 'nfce'"):
        convert(profile, to="nfce")


def test_completions_that_do_not_fit_are_refused():
    profile = uniform_profile(load_game("extended_bos"))
    first, second = convert(profile, to=TARGET).derivation()[1][0].tables
    for source, table in [
        (profile, first[:-1]),
        (profile, first + 1),
        (profile, first[:3]),
        (decompose(profile), first[:3]),
    ]:
        with pytest.raises(ProfileError, match="damaged"):
            list(CompletedProfile(source, [table, second]).chunks())
