"""The four gaps that are measured on request, against brute force."""

import json
from pathlib import Path

import numpy as np
import oracle
import pytest

from conversion import convert, convert_online, decompose
from equilibria import ProfileError, evaluate, gap, load_profile, make_profile, uniform_profile
from equilibria.gaps.evaluation import MEASURES, RUNNING_MEASURES
from equilibria.gaps.evaluator import by_theorem, with_measures
from equilibria.gaps.statistics import RunningStatistics
from games import InputError, LimitError, load_game, random_game, read_game

CASES = Path(__file__).parents[2] / "cases"
LADDER = json.loads((CASES / "ladder.json").read_text())


def close(expected):
    return pytest.approx(expected, abs=1e-9, rel=0)


def tiny_game(seed):
    return random_game(seed, players=1 + seed % 3, depth=4 + seed % 2, max_strategies=36)


def random_play(game, rounds, seed=0):
    rng, strategies = np.random.default_rng(seed), []
    for treeplex in game.treeplexes:
        mass = rng.random((treeplex.num_sequences, rounds)) ** 4
        mass[1:] /= treeplex.over_actions(np.add, mass)[treeplex.infoset_of[1:]]
        mass[0] = 1
        strategies.append(mass.T)
    return rng.dirichlet(np.ones(rounds)), strategies


def assert_follows_the_definitions(profile):
    evaluation = evaluate(profile, measures=MEASURES)
    expected = [view.gaps() | view.measures() for view in oracle.views(profile)]
    for name in oracle.GAPS + oracle.MEASURES:
        assert evaluation.by_player[name] == close([own[name] for own in expected]), name
        assert getattr(evaluation, name) == max(evaluation.by_player[name])
    for name in oracle.MEASURES:
        assert oracle.replay(profile, name, evaluation.deviations[name]) == close(
            getattr(evaluation, name)
        ), name
        assert evaluation.deviations[name].describe()
    return evaluation


@pytest.mark.parametrize("name", [name for name in LADDER if name.endswith(".json")])
def test_the_shared_cases(name):
    profile = load_profile(CASES / name, read_game(CASES / f"{name.partition('.')[0]}.efg"))
    assert {own: gap(profile, own.removesuffix("_gap")) for own in MEASURES} == close(LADDER[name])


@pytest.mark.parametrize("seed", range(36))
def test_each_gap_and_its_deviation_follow_the_definitions(seed, monkeypatch):
    monkeypatch.setattr("equilibria.profiles.supports.LISTED_ENTRIES", 100)
    found = assert_follows_the_definitions(oracle.random_profile(tiny_game(seed), seed, pure=seed % 4 == 0))
    assert found.efce_gap - 1e-12 <= found.lce_gap <= found.nfce_gap + 1e-12
    assert found.afce_gap - 1e-12 <= found.bce_gap <= found.counterfactual_nfce_gap + 1e-12


@pytest.mark.parametrize("step", [convert, decompose, convert_online])
@pytest.mark.parametrize("seed", range(4))
def test_derived_profiles_are_measured_as_they_are_written(seed, step):
    assert_follows_the_definitions(step(oracle.random_profile(tiny_game(seed), seed)))


def test_decomposing_changes_the_normal_form_gap_and_not_the_linear_one():
    game = load_game("kuhn")
    profile = make_profile(game, *random_play(game, 4))
    assert gap(decompose(profile), "lce") == close(gap(profile, "lce"))
    assert gap(decompose(profile), "nfce") > gap(profile, "nfce") + 1e-3


@pytest.mark.parametrize("seed", range(9))
def test_running_sums_follow_two_of_them_and_resume(seed):
    game = tiny_game(seed)
    weights, strategies = random_play(game, 7, seed)
    first, resumed = (RunningStatistics(game, measures=MEASURES) for _ in range(2))
    first.add(3 * weights[:4], [own[:4] for own in strategies])
    resumed.load_state_dict(first.state_dict())
    resumed.add(3 * weights[4:], [own[4:] for own in strategies])
    profile = make_profile(game, weights, strategies)
    raw, converted = (evaluate(own, measures=RUNNING_MEASURES) for own in (profile, convert(profile)))
    theorem = by_theorem(profile, measures=MEASURES)
    for found, expected in [(resumed.raw(), raw), (resumed.converted(), converted), (theorem, converted)]:
        assert found.skipped.keys() == set(MEASURES) - set(RUNNING_MEASURES) and found.nfce_gap is None
        for name, gains in expected.by_player.items():
            assert found.by_player[name] == close(gains), name
    assert resumed.by_player() == {**resumed.raw().by_player, **dict.fromkeys(theorem.skipped)}
    assert resumed.gap("lce_gap") == close(raw.lce_gap) and resumed.gap("nfce_gap") is None
    whole = with_measures(resumed.raw(), profile, MEASURES)
    assert not whole.skipped and whole.nfce_gap == close(gap(profile, "nfce"))


def test_statistics_keep_only_the_sums_that_were_asked_for():
    game = load_game("kuhn")
    plain = RunningStatistics(game).state_dict()
    assert not any("gap" in name for name in plain)
    with pytest.raises(ProfileError, match="lce_gap_0"):
        RunningStatistics(game, measures=["lce_gap"]).load_state_dict(plain)
    small = RunningStatistics(game, measures=["lce_gap"], max_cells=100)
    small.add(*random_play(game, 1))
    assert "max_cells is 100" in small.raw().skipped["lce_gap"] and small.converted().lce_gap is None
    with pytest.raises(InputError, match="no gap 'afce_gap'"):
        small.gap("afce_gap")


def test_what_is_too_costly_is_skipped_with_its_size():
    deep = uniform_profile(load_game("centipede", moves=300))
    evaluation = evaluate(deep, measures=MEASURES)
    assert evaluation.efce_gap == close(evaluation.lce_gap) == evaluation.nfce_gap
    assert evaluation.figures()["counterfactual_nfce_gap"] is None
    assert f"{2 * 2.0**300:.3g} or more pure strategies" in evaluation.skipped["counterfactual_nfce_gap"]
    with pytest.raises(LimitError, match="too many to list under any limit"):
        gap(deep, "counterfactual_nfce", max_work=np.inf)
    for profile, concept in [
        (deep, "lce"),
        (deep, "nfce"),
        (decompose(deep), "bce"),
        (decompose(deep), "afce"),
    ]:
        with pytest.raises(LimitError, match="max_work can raise, is 1e\\+03"):
            gap(profile, concept, max_work=1000)


def test_only_what_is_asked_for_is_reported():
    profile = uniform_profile(load_game("chicken"))
    assert "lce_gap" not in evaluate(profile).figures() and "lce_gap" not in repr(evaluate(profile))
    assert evaluate(profile, measures="lce_gap").figures().keys() & set(MEASURES) == {"lce_gap"}
    with pytest.raises(InputError, match="no measure 'lce'; choose from afce_gap, lce_gap"):
        evaluate(profile, measures=["lce"])
    with pytest.raises(InputError, match="concept is 'nash'; choose from nfcce"):
        gap(profile, "nash")
    with pytest.raises(InputError, match="max_work must be a number"):
        gap(profile, "lce", max_work="much")


def test_an_evaluation_shows_as_a_table():
    evaluation = evaluate(uniform_profile(load_game("kuhn")), measures=["afce_gap"], max_work=0)
    frame = evaluation.to_frame()
    assert frame.loc["utility"].tolist() == close([0.125, -0.125, 0])
    assert frame.loc["afce_gap"].tolist() == [*evaluation.by_player["afce_gap"], evaluation.afce_gap]
    assert frame.loc["bce_gap"].isna().all()
    assert (
        "<td>skipped</td>" in evaluation._repr_html_() and "bce_gap was skipped: " in evaluation._repr_html_()
    )
