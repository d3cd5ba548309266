"""task=learn, check and convert: what they save is what they say."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command_tools import CASES, in_shell, numbers, read_csv

import equilibria
import games
from equilibria.gaps.evaluation import GAPS
from experiments.results import read_curves, read_result
from experiments.tasks import stores

EXPECTED = json.loads((CASES / "expected.json").read_text())
PROFILES = [(game, profile) for game, entry in EXPECTED.items() for profile in entry["profiles"]]
HIDDEN = {".lock", "efce_checkpoint"}
ODD_GAMES = {
    "a leaf": '{ "A" "B" } t "" 1 "" { 1 2 }',
    "one player": '{ "A" } p "" 1 1 "" { "l" "r" } 0 t "" 1 "" { 1 } t "" 2 "" { 3 }',
    "idle player, one action": '{ "A" "B" } p "" 2 1 "" { "go" } 0 t "" 1 "" { 1 2 }',
    "zero payoffs": '{ "A" "B" } p "" 1 1 "" { "l" "r" } 0 t "" 0 p "" 2 1 "" { "x" "y" } 0 t "" 0 t "" 0',
}


def assert_figures(found, expected):
    for name in ("utilities", "welfare", *GAPS):
        assert found[name] == pytest.approx(expected[name], abs=1e-9), name


def assert_describes_saved_profiles(folder, suffix="npz"):
    game, result = games.read_game(f"{folder}/game.efg"), read_result(folder)
    rows = read_csv(f"{folder}/outcomes.csv")
    assert [int(row["leaf"]) for row in rows] == list(range(game.num_leaves))
    assert [float(row["payoff_1"]) for row in rows] == game.payoffs[:, 0].tolist()
    for name, column in (("profile", "probability"), ("converted", "converted_probability")):
        evaluation = equilibria.evaluate(equilibria.load_profile(f"{folder}/{name}.{suffix}", game))
        assert_figures(result[name], evaluation.figures())
        assert [float(row[column]) for row in rows] == pytest.approx(evaluation.outcomes, abs=1e-12)


def test_the_default_command_does_the_whole_job(tmp_path):
    output = in_shell(cwd=tmp_path)
    (folder,) = (path.parent for path in tmp_path.glob("outputs/*/*/result.json"))
    result, curves = read_result(folder), read_curves(folder)
    assert str(folder.relative_to(tmp_path)) in output
    assert {path.name for path in folder.iterdir()} - HIDDEN - {"result.json"} == set(result["files"])
    assert {"game.efg", "curves.csv", "convergence.pdf", "payoffs.png", "tree.pdf"} < set(result["files"])
    assert (result["iterations"], result["game"]["name"], result["seed"]) == (10_000, "extended_bos", 0)
    assert_describes_saved_profiles(folder)
    assert result["profile"]["bce_gap"] > 0.5 > 1e-3 > result["converted"]["bce_gap"]
    assert (result["converted"]["source"], result["outcome_distance_source"]) == ("evaluator", "measured")
    assert result["outcome_distance"] < 1e-12
    assert curves[-1]["converted_bce_gap"] == pytest.approx(result["converted"]["bce_gap"], abs=1e-12)
    assert (result["lp"]["min_welfare"], result["lp"]["max_welfare"]) == pytest.approx((34 / 15, 5))
    assert result["welfare_share"] == pytest.approx((result["profile"]["welfare"] - 34 / 15) / (5 - 34 / 15))
    distances = {row["iteration"]: row["efce_distance"] for row in curves if row["efce_distance"] is not None}
    assert list(distances) == [1, 10, 100, 1000, 10_000]
    assert distances[10_000] == result["efce_distance"]["value"] < 1e-3 < distances[1]


@pytest.mark.parametrize(("game", "profile"), PROFILES)
def test_check_gives_the_published_figures(efce, game, profile):
    efce(
        "task=check",
        "game=file",
        f"game.path={CASES / game}",
        f"profile={CASES / profile}",
        "hydra.run.dir=x",
    )
    result = read_result("x")
    assert_figures(result["profile"], EXPECTED[game]["profiles"][profile])
    assert "converted" not in result and "outcome_distance" not in result


def test_check_shows_the_deviation_behind_a_gap(efce):
    output = efce("task=check", f"profile={CASES / 'extended_bos.efce.json'}", "k=2", "hydra.run.dir=x")
    assert "bce_gap: Player 1 gains 1 at infoset 1" in output
    result = read_result("x")
    assert set(result["deviations"]["profile"]) == {"bce_gap", "full_efce_gap"}
    assert result["deviations"]["profile"]["bce_gap"]["player"] == 1
    assert result["profile"]["k_efce_gap"] == pytest.approx(1)


@pytest.mark.parametrize("name", ["long_play", "three_players", "private_chance"])
def test_past_its_limit_convert_says_that_it_used_the_theorem(efce, name):
    inputs = [
        "task=convert",
        "game=file",
        f"game.path={CASES / name}.efg",
        f"profile={CASES / name}.mixed.json",
    ]
    efce(*inputs, "hydra.run.dir=measured")
    output = efce(*inputs, "hydra.run.dir=derived", "max_work=0", "k=2")
    measured, derived = read_result("measured"), read_result("derived")
    assert_figures(derived["converted"], measured["converted"])
    assert (derived["converted"]["source"], derived["outcome_distance_source"]) == (
        "running_statistics",
        "theorem",
    )
    assert {row["converted_source"] for row in read_csv("derived/outcomes.csv")} == {"theorem"}
    assert derived["profile"]["bce_gap"] is None and "max_work" in derived["skipped"]["profile"]["bce_gap"]
    assert "not measured" in output and "skipped" in output


@pytest.mark.parametrize(
    ("wrong", "finding"),
    [
        (lambda profile: equilibria.uniform_profile(profile.game), "moved the outcomes by 0.75"),
        (lambda profile: profile, "the converted bce_gap is 1, above the profile's efce_gap of 0"),
    ],
)
def test_a_wrong_conversion_stops_the_run(efce, monkeypatch, wrong, finding):
    monkeypatch.setattr("experiments.tasks.measuring.convert", lambda profile, to, **options: wrong(profile))
    output = efce("task=convert", f"profile={CASES / 'extended_bos.efce.json'}", "hydra.run.dir=x", status=1)
    assert "contradict the theorem" in output and finding in output
    assert read_result("x")["status"] == "failed"


def test_a_very_large_table_of_outcomes_is_announced(efce, monkeypatch):
    assert "outcomes.csv has" not in efce("task=check", "profile=uniform")
    monkeypatch.setattr("experiments.tasks.finish.LARGE_TABLE_BYTES", 100)
    assert "outcomes.csv has 8 rows, and takes 0." in efce("task=check", "profile=uniform")


def test_the_figures_do_not_depend_on_what_is_saved(efce, monkeypatch):
    run = ["game=kuhn", "iterations=1e2", "lp=off"]
    efce(*run, "output.profile=json", "hydra.run.dir=json")
    efce(*run, "output.profile=none", "hydra.run.dir=none")
    monkeypatch.setattr(stores, "SCRATCH_BYTES", 0)
    efce(*run, "output.profile=none", "hydra.run.dir=large")
    assert_describes_saved_profiles("json", "json")
    for folder, source in (("none", "evaluator"), ("large", "running_statistics")):
        result = read_result(folder)
        tables = ["curves.csv", "outcomes.csv", "infosets.csv"][: 2 if folder == "large" else 3]
        assert result["files"] == ["game.efg", *tables]
        assert result["converted"]["source"] == source and result["lp"]["status"] == "skipped"
        for name in ("profile", "converted"):
            assert_figures(result[name], read_result("json")[name])


def test_a_skipped_raw_gap_names_the_key_that_brings_it_back(efce, monkeypatch):
    monkeypatch.setattr("equilibria.gaps.statistics.MAX_CELLS", 0)
    run = ["iterations=2", "lp=off"]
    assert "which max_work can raise" in efce(*run, "max_work=0")
    assert "Skipped" not in efce(*run, "max_work=inf")
    monkeypatch.setattr(stores, "SCRATCH_BYTES", 0)
    efce(*run, "output.profile=none", "hydra.run.dir=x")
    assert "output.profile=none" in read_result("x")["skipped"]["profile"]["bce_gap"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands a parent's peak to its child")
def test_the_peak_memory_is_not_the_parents():
    ballast = np.ones(300 * 2**20, dtype=np.uint8)
    code = "from experiments.jobs.order import peak_memory_mb; print(peak_memory_mb())"
    assert 10 < float(subprocess.check_output([sys.executable, "-c", code])) < ballast.nbytes / 2**20


def test_a_run_stops_at_its_target(efce):
    efce("target_gap=1e-3", "target_measure=converted_bce_gap", "lp=off", "hydra.run.dir=x")
    result, gaps = read_result("x"), [row["converted_bce_gap"] for row in read_curves("x")]
    assert gaps[-1] <= 1e-3 < min(gaps[:-1])
    assert result["reached_target"] and result["iterations"] == read_curves("x")[-1]["iteration"] < 10_000
    assert_describes_saved_profiles("x")
    assert "Did not reach" in efce("target_gap=0", "iterations=5", "lp=off", "hydra.run.dir=y")
    assert read_result("y")["reached_target"] is False


def test_a_batch_gives_each_seed_the_run_that_it_has_alone(efce):
    run = ["iterations=20", "lp=true"]
    efce(*run, "seeds=[3,0]", "hydra.run.dir=batch")
    efce(*run, "seed=0", "hydra.run.dir=alone")
    assert {path.name for path in Path("batch").iterdir()} - HIDDEN == {"seed_0", "seed_3"}
    assert [read_result(f"batch/seed_{seed}")["seed"] for seed in (0, 3)] == [0, 3]
    assert_describes_saved_profiles("batch/seed_3")
    alone, same, other = (numbers(folder)["curves"] for folder in ("alone", "batch/seed_0", "batch/seed_3"))
    assert same[-1] == pytest.approx(alone[-1], abs=1e-7)
    assert abs(other[0]["welfare"] - alone[0]["welfare"]) > 1e-3


@pytest.mark.parametrize("text", ODD_GAMES.values(), ids=ODD_GAMES)
def test_odd_games_work_in_every_task(efce, monkeypatch, text):
    Path("odd.efg").write_text(f'EFG 2 R "" {text}')
    game = ["game=file", "game.path=odd.efg"]
    efce(*game, "iterations=100", "hydra.run.dir=learn")
    assert_describes_saved_profiles("learn")
    for task in ("check", "convert"):
        efce(*game, f"task={task}", "profile=learn/converted.npz", f"hydra.run.dir={task}")
        assert_figures(read_result(task)["profile"], read_result("learn")["converted"])
    efce(*game, "task=solve", "hydra.run.dir=solve")
    assert read_result("solve")["objective"] == pytest.approx(read_result("learn")["lp"]["max_welfare"])


def test_text_from_a_game_stays_plain(efce):
    title, label = '[red]<b>&\\"=1+1 :smile: [/x]\x1b[2J', "=cmd()\x1b[31m[/]"
    tree = f'p "" 1 1 "{label}" {{ "{label}" "-1" }} 0 t "" 1 "" {{ 1 }} t "" 2 "" {{ -1 }}'
    Path("g.efg").write_text(f'EFG 2 R "{title}" {{ "=A" }} {tree}')
    output = efce("task=convert", "game=file", "game.path=g.efg", "profile=uniform", "hydra.run.dir=x")
    assert '[red]<b>&"=1+1 :smile: [/x]' in output and "[/]" in output and "\x1b" not in output
    rows = read_csv("x/outcomes.csv")
    assert all(row["moves"].startswith("'=A: ") and row["moves"].isprintable() for row in rows)
    assert np.array([row["payoff_1"] for row in rows], float).tolist() == [1, -1]


def test_a_very_large_profile_is_announced_first(efce, monkeypatch):
    monkeypatch.setattr("experiments.tasks.stores.LARGE_BYTES", 1000)
    output = efce("iterations=1000", "lp=off", "hydra.run.dir=x")
    assert "output.profile=none" in output
    announced = float(output.split("write about ")[1].split(" kB")[0]) * 1000
    assert announced == pytest.approx(sum(path.stat().st_size for path in Path("x").glob("*.npz")), rel=0.3)
    refusal = efce("game=leduc", "iterations=2e9", "hydra.run.dir=y", status=1)
    assert "free" in refusal and "output.profile=none" in refusal and not Path("y").exists()


def test_a_study_gets_its_folder(efce):
    Path("own/experiment").mkdir(parents=True)
    config = "# @package _global_\ntask: study\nstudy: {_target_: own_study.run, name: abc}\n"
    Path("own/experiment/mine.yaml").write_text(config)
    code = (
        "def run(folder, name):\n    (folder / 'out.txt').write_text(name)\n    return {'size': len(name)}\n"
    )
    Path("own_study.py").write_text(code)
    efce("--config-dir", "own", "+experiment=mine", "hydra.run.dir=x")
    assert Path("x/out.txt").read_text() == "abc"
    assert (read_result("x")["study"], read_result("x")["files"]) == ({"size": 3}, ["out.txt"])
    assert "study.name=abc" in efce(
        "-cd", "own", "experiment=mine", "study.name=d", "hydra.run.dir=x", status=1
    )


def test_a_small_games_recommendations_are_printed_and_any_games_are_saved(efce):
    output = efce("task=convert", f"profile={CASES / 'extended_bos.efce.json'}", "hydra.run.dir=x")
    assert "P1: event, upgraded 0% - X 50%, Y 50% X" in " ".join(output.split())
    upgraded = [row for row in read_csv("x/infosets.csv") if row["label"] == "event, upgraded"]
    assert [row["converted_after_disobeying"] for row in upgraded] == ["1.0", "0.0"]
    assert "on the path" in efce("task=solve", "game=chicken")
    assert "on the path" not in efce("task=check", "profile=uniform", "game=kuhn3", "hydra.run.dir=large")
    assert len(read_csv("large/infosets.csv")) == 96
