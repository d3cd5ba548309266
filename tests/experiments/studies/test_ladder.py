"""experiment=ladder, in a short version."""

from pathlib import Path

import pytest
from command_tools import read_csv

import dynamics
import equilibria
from experiments.studies import ladder
from games import LimitError, load_game

SHORT = ["experiment=ladder", "study.games=[signaling]", "study.rounds=20", "study.tree_depths=[2]"]


def test_the_optima_fall_and_the_gaps_rise_along_the_ladder(efce, monkeypatch):
    def refused(*arguments):
        raise LimitError("too many strategies")

    monkeypatch.setattr(dynamics, "swap", lambda: refused)
    output = efce(*SHORT, "study.learners=[cfr,swap]", "hydra.run.dir=x")
    optima = {row["concept"]: (float(row["value"]), row["proved"]) for row in read_csv("x/optima.csv")}
    assert [optima[concept] for concept in ("efce", "lce", "nfce")] == [
        (10, "True"),
        (6, "True"),
        (6, "True"),
    ]
    points = read_csv("x/ladder.csv")
    for row in points:
        gaps = [round(float(row[gap]), 12) for gap in ladder.DRAWN]
        assert gaps == sorted(gaps) and row["learner"] == "cfr"
    play = dynamics.learn(load_game("signaling"), dynamics.cfr(), iterations=10, averaging="uniform").profile
    (tenth,) = (row for row in points if row["iteration"] == "10")
    assert float(tenth["nfce_gap"]) == pytest.approx(equilibria.gap(play, "nfce"))
    assert "Skipped swap on signaling: too many strategies" in output
    assert {row["learner"] for row in read_csv("x/tree_swap.csv")} == {"tree_swap, d=2, M=5"}
    assert Path("x/ladder.pdf").exists() and Path("x/tree_swap.png").exists()


def test_wrong_keys_are_refused_before_any_work(efce):
    for wrong in ("learners=[swop]", "learners=cfr", "tree_game=nope", "tree_depths=[0]", "rounds=1"):
        assert f"study.{wrong.partition('=')[0]}=" in efce(*SHORT[:1], f"study.{wrong}", status=1)
    assert not list(Path().rglob("*.csv"))
