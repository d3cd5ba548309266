"""The keys `measures`, `convert_to`, `players` and `paths`, and the concepts above EFCE, in the command."""

from pathlib import Path

import numpy as np
import pytest
from command_tools import CASES, numbers, read_csv

import equilibria
from conversion import converted
from equilibria.gaps import evaluation
from experiments import figures
from experiments.results import read_curves, read_paths, read_result
from experiments.settings import keys
from experiments.tasks import measuring, stores
from games import load_game

ALL = "measures=[counterfactual_nfce_gap,nfce_gap,lce_gap,afce_gap]"
OUT = "hydra.run.dir=x"


def saved(stem, game):
    return equilibria.load_profile(f"x/{stem}.npz", load_game(game))


def test_the_keys_offer_what_the_library_has():
    """The keys list their choices themselves, so that reading a config imports no solver."""
    assert (*evaluation.MEASURES, "last_nash_conv") == keys.MEASURES
    assert (*evaluation.RUNNING_MEASURES, "last_nash_conv") == keys.FOLLOWED
    assert converted.TARGETS == keys.TARGETS == tuple(measuring.THEOREMS)


def test_a_bce_is_shown_not_to_be_an_lce(efce):
    output = efce("task=check", f"profile={CASES / 'extended_bos.bce.json'}", "measures=lce_gap", OUT)
    result = read_result("x")
    assert (result["profile"]["bce_gap"], result["profile"]["lce_gap"]) == (0, 1)
    assert result["by_player"]["profile"]["lce_gap"] == [1, 0] and "nfce_gap" not in result["profile"]
    assert result["deviations"]["profile"]["lce_gap"]["description"] in output
    assert "Did you mean lce_gap?" in efce("measures=[lce]", status=1)
    assert "no last iterate" in efce("task=check", "profile=uniform", "measures=[last_nash_conv]")


def test_the_further_gaps_are_those_of_the_saved_profiles(efce, monkeypatch):
    monkeypatch.setattr(stores, "SCRATCH_BYTES", 0)
    run = ["game=signaling", "iterations=30", "lp=off", ALL]
    efce(*run, OUT)
    result, last = read_result("x"), read_curves("x")[-1]
    for stem in ("profile", "converted"):
        for concept in ("afce", "lce", "nfce", "counterfactual_nfce"):
            expected = equilibria.gap(saved(stem, "signaling"), concept)
            assert result[stem][f"{concept}_gap"] == pytest.approx(expected, abs=1e-12)
    assert last["lce_gap"] == result["profile"]["lce_gap"] > 0 and "nfce_gap" not in last
    efce(*run, "output.profile=none", "hydra.run.dir=none")
    assert read_result("none")["profile"] == result["profile"]
    assert "Skipped nfce_gap" in efce(*run, "max_work=0", "hydra.run.dir=costly")
    assert read_result("costly")["profile"]["nfce_gap"] is None


def test_a_further_gap_can_be_the_target_and_is_given_before_compression(efce):
    output = efce("game=signaling", "target_measure=lce_gap", "target_gap=0.5", "compress=2", "lp=off", OUT)
    result, (*earlier, last) = read_result("x"), read_curves("x")
    assert last["lce_gap"] <= 0.5 < earlier[-1]["lce_gap"] and "Before it, the play had lce_gap" in output
    assert result["before_compression"] == {"lce_gap": last["lce_gap"]}
    assert result["profile"]["lce_gap"] == pytest.approx(equilibria.gap(saved("profile", "signaling"), "lce"))


def test_a_profile_converts_to_a_counterfactual_nfce_or_says_why_not(efce):
    convert = [
        "task=convert",
        "game=two_step",
        f"profile={CASES / 'two_step.efce.json'}",
        "convert_to=counterfactual_nfce",
    ]
    efce(*convert, OUT)
    result = read_result("x")
    assert result["converted_to"] == "counterfactual_nfce" and result["outcome_distance"] < 1e-15
    assert [result["profile"][gap] for gap in ("nfce_gap", "counterfactual_nfce_gap")] == pytest.approx(
        [0.2, 1]
    )
    assert equilibria.gap(saved("converted", "two_step"), "counterfactual_nfce") == pytest.approx(0.2)
    assert "cannot be converted" in efce(*convert, "max_work=0", status=1)
    output = efce("iterations=10", "lp=off", convert[-1], "max_work=0", "hydra.run.dir=learned")
    assert "Skipped the conversion" in output and "converted" not in read_result("learned")
    assert [path.name for path in Path("learned").glob("*.npz")] == ["profile.npz"]


def test_the_best_ce_of_signaling_is_checked_explained_and_nested(efce):
    output = efce("task=solve", "game=signaling", "solver.concept=ce", "solver.rational=true", OUT)
    result = read_result("x")
    assert "Highest welfare of any NFCE: 6." in output and "need not be an EFCE" not in output
    assert result["profile"]["nfce_gap"] == pytest.approx(0, abs=1e-12)
    assert result["certificate"]["converted"]["bce_gap"] == "0"
    best = {name: max(map(sum, shape["vertices"])) for name, shape in result["polygons"].items()}
    assert best == pytest.approx({"nfcce": 10, "efcce": 10, "efce": 10, "lce": 6, "nfce": 6})
    assert "mediator.txt" in result["files"] and Path("x/mediator.txt").read_text("utf-8").strip()
    efce("task=solve", "game=signaling", "solver.concept=cce", "hydra.run.dir=coarse")
    assert list(read_result("coarse")["polygons"]) == ["efce", "efcce", "nfcce"]


def test_players_who_differ_get_their_own_gaps_and_go_on(efce, monkeypatch):
    run = ["game=kuhn", "players=[cfr:hedge,fixed:uniform]", "lp=off", "points_per_decade=1"]
    efce(*run, "iterations=100", OUT)
    output = efce(*run, "iterations=1000", OUT)
    assert "from iteration 100." in output and "What each player gains" in output
    efce(*run, "iterations=1000", "hydra.run.dir=unbroken")
    assert numbers("x")["profile.npz"] == numbers("unbroken")["profile.npz"]
    learner, fixed = read_result("x")["by_player"]["profile"]["efce_gap"]
    last = read_curves("x")[-1]
    assert (last["efce_gap_1"], last["efce_gap_2"]) == (learner, fixed) and learner < 0.01 < 0.1 < fixed
    monkeypatch.setattr("experiments.report.write_report", lambda folder, **_: folder)
    assert f"(by player {learner:.6g}, {fixed:.6g})" in efce("-m", *run, "iterations=1000")
    assert "is not a list of learners" in efce("players=cfr", status=1)
    assert "players=[best_response,best_response]" in efce("players=[best_response,best_response]", status=1)


def test_the_path_and_the_last_iterate_are_those_of_the_saved_play(efce):
    run = ["game=shapley", "learner=cfr", "iterations=40", "lp=off", "measures=[last_nash_conv]"]
    efce(*run, "paths=[2:1]", OUT)
    game, (chunk,) = load_game("shapley"), saved("profile", "shapley").chunks()
    rows = read_paths("x")
    assert {row["player"] for row in rows} == {2} and len(read_csv("x/paths.csv")) == 40 * 3
    assert np.array([row["probability"] for row in rows]) == pytest.approx(
        chunk.players[1].strategies[:, 1:].ravel()
    )
    last = equilibria.make_profile(game, [1.0], [own.strategies[-1:] for own in chunk.players])
    assert read_result("x")["profile"]["last_nash_conv"] == pytest.approx(equilibria.nash_conv(last))
    for wrong, words in (
        ("[3:1]", "paths: the player"),
        ("[1:nowhere]", "paths: "),
        ("all", "PLAYER:INFOSET"),
    ):
        assert words in efce(*run, f"paths={wrong}", status=1)


def test_players_go_by_their_own_names_and_nothing_need_be_drawn(efce, monkeypatch):
    monkeypatch.delattr(figures, "save_tree")
    monkeypatch.delattr(figures, "save_run_figures")
    Path("g.nfg").write_text('NFG 1 R "" { "[b]Entrant" "Incumbent" } { 2 2 }\n1 1 0 2 2 0 3 3\n')
    output = efce("task=solve", "game=file", "game.path=g.nfg", "figures.each_run=false", OUT)
    assert "utility 1 ([b]Entrant)" in output and "utility 2 (Incumbent)" in output
    assert "payoff_1" in read_csv("x/outcomes.csv")[0]
