"""What a sweep does before its jobs start, and what Hydra's own flags and hooks do."""

import os
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from command_tools import contents, in_shell

from experiments.jobs.folder import CHECKPOINT
from experiments.results import read_result

CHECK = ["task=check", "profile=uniform"]
SWEEP = ["-m", "lp=off", "hydra.run.dir=x"]
# The first attempt asks for a requeue after its first checkpoint, as Slurm does when time runs out.
REQUEUED_GAME = """
import os, signal
from experiments.tasks import learn
from games import load_game

def make():
    save = learn._Learning.save

    def save_and_time_out(self):
        save(self)
        os.kill(os.getpid(), signal.SIGUSR2)

    if "SUBMITIT_EXECUTOR" in os.environ and not os.path.exists("attempted"):
        open("attempted", "w").close()
        learn._Learning.save = save_and_time_out
    return load_game("two_step")
"""
HOOKS = """
import os
from pathlib import Path
from hydra.experimental.callback import Callback

class Hooks(Callback):
    def on_run_start(self, config, **more):
        self.seen = ["run_start"]

    def on_job_start(self, config, **more):
        self.seen.append(os.environ["OWN_VARIABLE"])

    def on_job_end(self, config, job_return, **more):
        self.seen.append(job_return.status.name)

    def on_run_end(self, config, **more):
        Path(config.hydra.runtime.output_dir, "seen.txt").write_text(" ".join(self.seen))
"""


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("experiments.report.write_report", lambda folder, **options: folder)


def iterations(folder="x"):
    return sorted(read_result(path.parent)["iterations"] for path in Path(folder).rglob("result.json"))


def test_a_sweep_goes_on_with_the_runs_that_it_does_not_list_itself(efce, no_report):
    efce(*SWEEP, "iterations=10", "seed=0,1")
    assert efce(*SWEEP, "iterations=20", "seed=0,1,2").count("from iteration 10.") == 2
    assert iterations() == [20, 20, 20]
    output = efce(*SWEEP, "iterations=20,30")
    assert "Resuming" not in output and "seed 0, 30 iterations, iterations=30" in output
    assert "from iteration 30." in efce(*SWEEP, "iterations=40")
    assert iterations() == [20, 20, 20, 40]
    (stateless,) = Path("x").glob("*seed1*")
    shutil.rmtree(stateless / CHECKPOINT)
    assert "kept no state" in efce(*SWEEP, "iterations=50", "seed=1")
    assert iterations() == [20, 20, 20, 40, 50]


def test_a_key_that_follows_a_swept_one_does_so_in_the_plan(efce, no_report):
    efce(*SWEEP, "game=two_step", "iterations=4", "seed=1,2", "+label=${seed}")
    output = efce(*SWEEP, "game=two_step", "iterations=8", "seed=1,2", "+label=${seed}")
    assert output.count("from iteration 4.") == 2 and iterations() == [8, 8]


def test_a_sweep_of_batches_goes_on(efce, no_report):
    efce(*SWEEP, "iterations=10", "seeds=[0,1]")
    assert "from iteration 10." in efce(*SWEEP, "iterations=20", "seeds=[0,1]", "lp=on")
    assert iterations() == [20, 20]


def test_a_sweep_says_its_size_and_is_refused_if_only_each_job_would_fit(efce, no_report, monkeypatch):
    monkeypatch.setattr("experiments.command.space.RUN_BYTES", 0)
    sweep = [*SWEEP, "game=kuhn3", "iterations=2000", "max_work=0", "seed=0,1"]
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=6e6))
        assert "only 6.0 MB free" in efce(*sweep, status=1)
        assert not Path("x").exists()
    announced = float(re.search(r"will write about ([\d.]+) MB", efce(*sweep))[1]) * 1e6
    assert announced == pytest.approx(sum(map(len, contents("x").values())), rel=0.15)
    assert "will write" not in efce(*sweep)


def test_the_terminal_tells_jobs_apart_by_their_swept_keys(efce, no_report):
    lines = efce("-m", *CHECK, "game=ladder", "game.depth=2,3").splitlines()
    assert "check, game.depth=2: " in lines[0] and "check, game.depth=3: " in lines[1]


def test_the_swept_choices_may_share_a_key_that_the_default_lacks(efce, no_report):
    efce("-m", *CHECK, "game=kuhn,kuhn3", "game.players=2", "game.ranks=null", "hydra.run.dir=x")
    games = [read_result(path.parent)["game"] for path in sorted(Path("x").glob("*/result.json"))]
    assert [(game["name"], game["players"]) for game in games] == [("kuhn", 2), ("kuhn3", 2)]
    assert "Already finished" in efce("-m", *CHECK, "game=kuhn3", "game.players=2", "hydra.run.dir=x")


def test_a_requeued_job_overwrites_once(efce, tmp_path):
    Path("conf/game").mkdir(parents=True)
    Path("conf/game/requeued.yaml").write_text("_target_: requeued_game.make\n")
    Path("requeued_game.py").write_text(REQUEUED_GAME)
    sweep = [*SWEEP, "-cd", "conf", "game=requeued", "iterations=10", "checkpoint_seconds=0"]
    in_shell(
        *sweep, "overwrite=true", "figures.each_run=false", "hydra/launcher=submitit_local", cwd=tmp_path
    )
    logs = "".join(path.read_text() for path in Path("x").glob(".submitit/*/*_log.*"))
    assert "Requeued job" in logs and "from iteration 1." in logs
    assert iterations() == [10]


def test_each_new_command_overwrites_but_a_restarted_slurm_script_does_not(efce, no_report, monkeypatch):
    sweep = ["-m", *CHECK, "overwrite=true", "hydra.run.dir=x"]
    assert "Already finished" not in efce(*sweep) + efce(*sweep)
    run = [*CHECK, "overwrite=true", "hydra.run.dir=y"]
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    assert "Already finished" not in efce(*run) + efce(*run)
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    assert "Already finished" in efce(*run)
    monkeypatch.setenv("SLURM_JOB_ID", "8")
    assert "Already finished" not in efce(*run)


def test_a_rejected_sbatch_is_reported_as_such(tmp_path, monkeypatch):
    for name in ("sbatch", "srun"):
        (tmp_path / name).write_text("#!/bin/sh\necho 'sbatch: error: invalid partition' >&2\nexit 1\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    output = in_shell("-m", *CHECK, "k=1,2", "hydra/launcher=slurm", cwd=tmp_path, status=1)
    assert "not queued: sbatch: error: invalid partition" in output and "running" not in output


def test_a_config_name_is_found_in_the_config_dir(efce, no_report):
    Path("own dir").mkdir()
    config = "defaults: [config, _self_, override game: kuhn]\ntask: check\nprofile: uniform\n"
    Path("own dir/mine.yaml").write_text(config)
    Path("own dir/bare.yaml").write_text("iterations: 5\n")
    efce("-cd", "own dir", "-cn", "mine", "hydra.run.dir=x")
    assert (read_result("x")["task"], read_result("x")["game"]["name"]) == ("check", "kuhn")
    assert efce("-m", "--config-dir=own dir", "--config-name=mine", "k=1,2").count("kuhn (") == 2
    assert "defaults: [config, _self_]" in efce("-cd", "own dir", "-cn", "bare", status=1)
    assert "absent" in efce("-cd", "own dir", "-cn", "absent", status=1)


def test_a_single_run_honours_callbacks_and_env_set(efce):
    Path("own_hooks.py").write_text(HOOKS)
    hooks = ["+hydra.callbacks.own._target_=own_hooks.Hooks", "+hydra.job.env_set.OWN_VARIABLE=set"]
    efce(*CHECK, *hooks, "hydra.run.dir=x")
    assert Path("x/seen.txt").read_text() == "run_start set COMPLETED"
    assert "OWN_VARIABLE" not in os.environ
    assert read_result("x")["status"] == "done"
