import csv
from importlib.resources import files
from unittest import mock

import numpy as np
import pytest
import yaml
from made_up_runs import HOSTILE

import conversion
import equilibria
import games
from conversion.converted import CompactProfile
from experiments.command import run_command
from experiments.results import read_result
from experiments.studies import claims, depth_scaling, paper_examples, paper_theorems

SMALL_PAPER = [
    "experiment=paper",
    "study.profiles=9",
    "study.learned_games=[]",
    "study.exact_games=[extended_bos]",
    "study.optimal_games=[extended_bos]",
]


def efce(folder, *arguments):
    return run_command([*arguments, f"hydra.run.dir={folder}", "wandb.mode=disabled"])


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def wrong_conversion(profile):
    """Right in form, and so in outcomes, but it recommends the last action off the path."""
    right = conversion.converted.convert(profile)
    return CompactProfile(right.source, [np.ones_like(own) for own in right.responses])


def test_the_paper_holds_and_its_changed_recommendations_are_shown(tmp_path, capsys):
    assert efce(tmp_path, *SMALL_PAPER, "study.learned_games=[extended_bos]", "study.iterations=50") == 0
    found = read_table(tmp_path / "claims.csv")
    assert {row["holds"] for row in found} == {"True"}
    assert len({row["topic"] for row in found}) == 11
    assert read_result(tmp_path)["study"]["claims"] == len(found)
    changes = [(row["infoset"], row["before"], row["after"]) for row in read_table(tmp_path / "changes.csv")]
    assert changes[:2] == [("infoset 3 (event, upgraded)", "Y", "X"), ("infoset 2 (B)", "R'", "L'")]
    assert "Y becomes X" in capsys.readouterr().out


def test_the_paper_fails_with_a_conversion_that_changes_nothing(tmp_path, capsys):
    def unchanged(profile):
        return CompactProfile(profile, None)

    with (
        mock.patch("conversion.convert", unchanged),
        mock.patch.object(paper_theorems, "related_concepts") as last,
    ):
        last.return_value = claims.Topic("", [])
        assert efce(tmp_path, *SMALL_PAPER) == 1
    failed = {row["claim"] for row in read_table(tmp_path / "claims.csv") if row["holds"] == "False"}
    assert {"The result is a BCE", "An ε-EFCE converts to an ε-BCE"} <= failed
    assert "claims failed" in capsys.readouterr().err
    assert read_result(tmp_path)["status"] == "failed"


def test_wrong_responses_fail_the_examples():
    with mock.patch("conversion.convert", wrong_conversion):
        for example in (
            paper_examples.battle_of_the_sexes,
            paper_examples.counterfactual_regret,
            paper_examples.future_play,
            paper_examples.stronger_equivalence,
        ):
            assert not all(claim.holds for claim in example().claims)


def test_a_skipped_gap_supports_no_claim():
    profiles = list(paper_theorems.random_profiles(3, seed=0))
    with mock.patch("equilibria.evaluate", lambda p: equilibria.gaps.evaluate(p, max_work=0)):
        assert not paper_theorems.theorem(profiles, "").claims[0].holds


def test_counterfactual_reach_ignores_the_players_own_earlier_moves():
    game = games.load_game("extended_bos")
    strategies = [np.array([[0, 0, 0], [0, 1, 0]]), np.array([[0], [1]])]
    reach = claims.counterfactual_reach(equilibria.make_profile(game, [0.25, 0.75], strategies), 0, 2)
    assert reach.tolist() == [0, 0, 0, 0, 0.25, 0.75, 0, 0]


def test_depth_scaling_measures_both_methods_and_shows_a_refusal(tmp_path):
    small = ["study.depths=[2,40]", "study.target_gap=0.2", "study.time_limit=600"]
    assert efce(tmp_path, "experiment=depth_scaling", *small) == 0
    points = {(row["method"], row["depth"]): row for row in read_table(tmp_path / "depth_scaling.csv")}
    refused = points.pop(("behavioral", "40"))
    assert (refused["status"], refused["seconds"]) == ("refused", "") and "limit" in refused["reason"]
    assert len(points) == 3
    for (method, _), point in points.items():
        assert point["status"] == "reached" and float(point["bce_gap"]) <= 0.2
        assert float(point["seconds"]) > float(point["compile_seconds"]) > 0
        assert float(point["peak_memory_mb"]) > 50
        if method == "conversion":
            assert float(point["checked_bce_gap"]) == pytest.approx(float(point["bce_gap"]), abs=1e-12)
    assert (tmp_path / "depth_scaling.pdf").exists()


def test_depth_scaling_shows_a_time_out(tmp_path):
    found = depth_scaling.run(folder=tmp_path, depths=[2], seeds=[0], target_gap=0, time_limit=0.01)
    assert [(point["status"], point["seconds"]) for point in found["points"]] == [("timed out", None)] * 2


@pytest.mark.parametrize(
    ("name", "override"),
    [
        ("depth_scaling", "study.depths=4"),
        ("depth_scaling", "study.depths=[1]"),
        ("paper", "study.profiles=0"),
    ],
)
def test_a_wrong_value_names_its_key(tmp_path, capsys, name, override):
    assert efce(tmp_path, f"experiment={name}", override) == 1
    assert override.partition("=")[0] in capsys.readouterr().err


@pytest.mark.parametrize("name", ["learners", "learned_vs_lp", "presets", "feedback"])
def test_a_named_sweep_names_real_choices(name):
    config = yaml.safe_load((files("conf") / "experiment" / f"{name}.yaml").read_text("utf-8"))
    for group, choices in config["hydra"]["sweeper"]["params"].items():
        assert all((files("conf") / group / f"{choice}.yaml").is_file() for choice in choices.split(","))


def test_learners_scales_down_and_ends_in_a_report(tmp_path):
    small = ["game=two_step", "learner=causal,cfr", "iterations=20", "seeds=[0,1]"]
    assert efce(tmp_path, "experiment=learners", *small) == 0
    rows = read_table(tmp_path / "report" / "medians.csv")
    assert {(row["series"], row["seeds"]) for row in rows} == {("causal", "2"), ("cfr", "2")}


def test_learned_vs_lp_on_a_game_with_a_hostile_title(tmp_path):
    path = tmp_path / "hostile.efg"
    games.write_efg(games.load_game("extended_bos"), path)
    title = f"={HOSTILE} $x^$"
    path.write_text(path.read_text().replace("Extended battle of the sexes", title.replace('"', '\\"')))
    small = ["game=file", f"game.path={path}", "learner=causal", "iterations=20", "seeds=[0]"]
    assert efce(tmp_path / "out", "experiment=learned_vs_lp", *small) == 0
    (row,) = read_table(tmp_path / "out" / "report" / "runs.csv")
    assert (row["game"], row["lp_status"]) == (f"'{title}", "exact")
    assert float(row["lp_max_welfare"]) == pytest.approx(5)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<b>" not in page and "&lt;b&gt;&amp;&#34;=1+1" in page
    assert len(list(tmp_path.glob("out/report/*.pdf"))) == 4
    drawn = {path.stem for path in tmp_path.glob("out/*/seed_0/*.pdf")}
    assert drawn == {"convergence", "learned_vs_exact", "payoffs", "tree"}
