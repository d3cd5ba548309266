"""The study of the paper's open question, at a small size."""

from pathlib import Path

import pytest
from command_tools import read_csv

import dynamics
from conversion import convert, convert_online
from equilibria import evaluate
from experiments.figures import open_question as figures
from experiments.results import read_result
from experiments.studies import StudyFailed, constructions
from games import load_game, read_game

SMALL = ["experiment=open_question", "study.depths=[2]", "study.random_games=2", "study.search_rounds=50"]


def test_the_study_measures_every_construction_and_saves_its_worst_game(efce):
    efce(*SMALL, "study.rounds=1000", "hydra.run.dir=x")
    study = read_result("x")["study"]
    assert {"open_question.png", "worst_cases.pdf", "side_bet.efg"} < set(read_result("x")["files"])
    assert len(read_csv("x/open_question.csv")) == len(study["points"])
    last = {point["construction"]: point for point in study["points"] if point["game"] == "Side bet"}
    assert last.keys() == figures.CONSTRUCTIONS.keys()
    assert (last["replay"]["rounds"], last["replay"]["learned_rounds"]) == (1000, 100)
    assert last["online"]["bce_gap"] > 0.2 and last["offline"]["bce_gap"] < 0.02

    worst, game = study["worst"], read_game(Path("x/worst_game.efg"))
    assert worst["excess"] == max(float(row["excess"]) for row in read_csv("x/search.csv"))
    arguments = {name: worst[name] for name in ("seed", "players", "depth", "max_strategies")}
    assert game.hash == load_game("random", **arguments).hash
    play = dynamics.learn(game, dynamics.trigger(), iterations=50, averaging="uniform").profile
    gaps = [evaluate(method(play)).bce_gap for method in (convert, convert_online)]
    assert [worst["offline_bce_gap"], worst["online_bce_gap"]] == pytest.approx(gaps)


def test_a_broken_bound_fails_and_a_point_past_the_limit_is_skipped(monkeypatch):
    game = constructions.side_bet()
    skipped, _ = constructions.Bench(0, max_work=0).conversions("Side bet", game, 100)
    assert skipped.bce_gap is None and "max_work" in skipped.reason
    monkeypatch.setattr(constructions, "convert", convert_online)
    with pytest.raises(StudyFailed, match="above its bound"):
        constructions.Bench(0, max_work=1e9).conversions("Side bet", game, 100)


@pytest.mark.parametrize("setting", ["study.rounds=5", "study.depths=3", "study.random_games=0"])
def test_a_wrong_setting_is_named(efce, setting):
    assert setting in efce("experiment=open_question", setting, status=1)
