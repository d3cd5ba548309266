"""Sweeps under each launcher, and the caches that their jobs share."""

import gc
import shutil
from pathlib import Path

import pytest
from command_tools import CASES, contents, in_shell, numbers

import equilibria
from equilibria.solvers.results import WelfareRange
from experiments.results import read_result
from experiments.tasks.lp_baseline import LpBaseline
from games import Game, load_game

EXAMPLE = Path(__file__).parents[3] / "examples" / "own_learner"
CHECK = ["task=check", "profile=uniform"]
DYING_GAME = """
import os, signal
from games import load_game

def make(fate):
    if fate == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    return load_game("two_step")
"""


def statuses(folder):
    return {
        path.parent.name: read_result(path.parent)["status"] for path in Path(folder).glob("*/result.json")
    }


def test_all_launchers_give_the_same_numbers_and_outlive_a_failed_job(tmp_path):
    """The user's folder has a learner, a game with an awkward name, and an `experiments` of its own."""
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    shutil.copy(CASES / "three_players.efg", tmp_path / "spiel ü (1).efg")
    (tmp_path / "experiments").mkdir()
    (tmp_path / "experiments" / "__init__.py").write_text("raise ImportError('not ours')")
    sweep = ["-m", "--config-dir=conf", "game=file", "game.path=missing.efg,spiel ü (1).efg"]
    sweep += ["learner=trigger,squared_cfr", "iterations=200", "lp=off", "figures.each_run=false"]
    found = []
    for launcher in ("basic", "joblib", "submitit_local"):
        output = in_shell(
            *sweep, f"hydra/launcher={launcher}", f"hydra.run.dir={launcher}", cwd=tmp_path, status=1
        )
        assert "2 of 4 jobs failed" in output and "Traceback" not in output
        folder = tmp_path / launcher
        assert "missing.efg" in (folder / "report.html").read_text()
        assert sorted(statuses(folder).values()) == ["done", "done", "failed", "failed"]
        found.append({name: numbers(folder / name) for name, s in statuses(folder).items() if s == "done"})
    assert found[0] == found[1] == found[2]
    assert {(run["learner"], run["minimizer"]) for run in found[0].values()} == {
        ("trigger", "rm_plus"),
        ("squared_cfr", None),
    }
    with (tmp_path / "squared_cfr.py").open("a") as file:
        file.write("\nEDITED = True\n")
    assert "learner.source had other contents" in in_shell(
        *sweep, "hydra.run.dir=basic", cwd=tmp_path, status=1
    )


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_job_whose_process_dies_does_not_take_the_others(tmp_path, launcher):
    (tmp_path / "conf/game").mkdir(parents=True)
    (tmp_path / "conf/game/dying.yaml").write_text("_target_: dying_game.make\nfate: fine\n")
    (tmp_path / "dying_game.py").write_text(DYING_GAME)
    sweep = ["-m", "-cd", "conf", *CHECK, "game=dying", "game.fate=killed,fine,well", "hydra.run.dir=x"]
    sweep.append("figures.each_run=false")
    workers = ["hydra.launcher.n_jobs=2"] * (launcher == "joblib")
    output = in_shell(*sweep, f"hydra/launcher={launcher}", *workers, cwd=tmp_path, status=1)
    assert "1 of 3 jobs failed" in output
    assert sorted(statuses(tmp_path / "x").values()) == ["done", "done", "failed"]
    assert "process died" in (tmp_path / "x/report.html").read_text()


def test_a_rerun_skips_finished_jobs_however_the_lists_change(efce):
    shutil.copy(CASES / "two_step.efg", "a.efg")
    sweep = ["-m", *CHECK, "game=file", "hydra.sweep.dir=x"]
    efce(*sweep, "game.path=a.efg,b.efg", status=1)
    (done,) = (f"x/{name}" for name, status in statuses("x").items() if status == "done")
    before = contents(done)
    for name in ("b.efg", "c.efg"):
        shutil.copy(CASES / "long_play.efg", name)
    output = efce(*sweep, "game.path=c.efg,b.efg,a.efg", "seed=0", "iterations=1e4")
    assert output.count("Already finished") == 1 and contents(done) == before
    assert list(statuses("x").values()) == ["done"] * 3
    efce("task=report", "runs=x", "hydra.run.dir=elsewhere")
    assert "3 done" in Path("elsewhere/report.html").read_text()


def test_a_wrong_value_fails_its_own_job_alone(efce):
    output = efce("-m", *CHECK, "k=0,1,${nothing}", "hydra.run.dir=x", status=1)
    assert "k=0 is not valid" in output and "nothing" in output
    assert sorted(statuses("x").values()) == ["done", "failed", "failed"]


def test_a_named_experiment_may_be_a_sweep(efce):
    Path("own/experiment").mkdir(parents=True)
    hydra = "hydra: {mode: MULTIRUN, sweeper: {params: {game: 'two_step,kuhn'}}}"
    Path("own/experiment/e.yaml").write_text(f"# @package _global_\ntask: check\nprofile: uniform\n{hydra}\n")
    efce("-cd", "own", "experiment=e", "hydra.run.dir=x")
    assert sorted(name.split("-")[0] for name in statuses("x")) == ["kuhn", "two_step"]
    assert Path("x/report.html").exists()


def test_a_sweep_keeps_no_job_in_memory(efce, monkeypatch):
    def count_games():
        gc.collect()
        return sum(type(thing) is Game for thing in gc.get_objects())

    monkeypatch.setattr("experiments.report.write_report", lambda folder, **options: folder)
    before = count_games()
    efce("-m", "seed=0,1,2", "iterations=10", "lp=off")
    assert count_games() <= before


def test_lp_answers_are_cached_by_content_unless_the_clock_cut_them(tmp_path, monkeypatch):
    monkeypatch.setenv("EFCE_CACHE_DIR", str(tmp_path))
    answers = [
        WelfareRange("bound", 0, 9, "dag", "no time was left", timed_out=True),
        WelfareRange("exact", 1, 2, "dag", "well within the time limit"),
        WelfareRange("exact", 3, 4, "dag", ""),
    ]
    asked = iter(answers)
    monkeypatch.setattr(equilibria, "welfare_range", lambda game, **limits: next(asked))
    names = ["kuhn3", "kuhn3", "kuhn3", "two_step"]
    found = [LpBaseline(load_game(name), "on", time_limit=1).range for name in names]
    assert found == [answers[0], answers[1], answers[1], answers[2]]


def test_the_slurm_config_composes(efce):
    output = efce("--cfg", "hydra", "--package", "hydra.launcher", "hydra/launcher=slurm")
    assert "SlurmLauncher" in output and "max_num_timeout: 10" in output
