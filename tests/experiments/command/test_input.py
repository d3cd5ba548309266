"""Arguments as people type them, and the messages for those that are wrong."""

import errno
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from command_tools import CASES
from hydra.core.override_parser.overrides_parser import OverridesParser

from experiments.command.arguments import to_override
from experiments.results import read_result

CHECK = ["task=check", "profile=uniform"]
NAMES = [
    "spiel_ü.efg",
    "game (1).efg",
    "it's.efg",
    "a,b.efg",
    "[x]",
    "a=b#c.efg",
    "007",
    "1e3",
    "true",
    "a\\b",
]
WRONG = {
    "iterations=0": "iterations=0",
    "iterations=1e4x": "iterations=1e4x",
    "iterations=2.5": "iterations=2.5",
    "iterations=true": "iterations=true",
    "iteration=5": "Did you mean iterations?",
    "iterations": "KEY=VALUE",
    "~iterations": "'iterations'",
    "seed=[1": "seed=[1",
    "seed=0,1": "--multirun",
    "solver.objective=1,0": "needs brackets",
    "solver=efcce": "solver.concept",
    "wandb=disabled": "wandb.mode",
    "game=kuhn_poker": "game=openspiel",
    "task=check profile=.": "is a folder",
    "seed=-1": "seed=-1",
    "seed=${nothing}": "seed:",
    "seeds=[1,1]": "repeats",
    "seeds=[1,2] seed=3": "Both seed and seeds",
    "learner=trigerr": "Did you mean trigger?",
    "experiment=[learners,presets]": "experiment takes one choice",
    "learner=[trigger,cfr]": "-m learner=trigger,cfr",
    "-m game=[kuhn,kuhn3],chicken": "takes one choice",
    "preset=[default,fast]": "takes one choice",
    "-m game=ladder,chicken game.depth=2": "game=chicken has no keys. To compare",
    "-m game=kuhn,kuhn3 game.player=2": "Did you mean players?",
    "learner=null": "choices for learner",
    "learner=k_efce learner.k=0": "learner.k",
    "+learner.speed=1": "learner.speed",
    "learner._target_=nowhere.f": "--config-dir",
    "minimizer=adam minimizer.learning_rate=abc": "minimizer.learning_rate=abc",
    "averaging=cubic": "averaging=cubic",
    "target_gap=nan": "target_gap",
    "target_measure=welfare": "target_measure",
    "lp=maybe": "lp=maybe",
    "k=0": "k=0",
    "output=none": "output is a group",
    "output.profile=csv": "output.profile=csv",
    "wandb.mode=of": "wandb.mode=of",
    "game=dir/my.efg": "game=file game.path=dir/my.efg",
    "game.path=my.efg": "needs game=file",
    "game=file": "game.path",
    "game=file game.path=missing.efg": "missing.efg",
    "game=openspiel game.spec=kuhn_poker(playrs=3)": "playrs",
    "task=chek": "Did you mean check?",
    "task=check": "needs the key profile",
    "task=check profile=missing.json": "missing.json",
    "profile=uniform": "task=check",
    "task=report": "runs=FOLDER",
    "hydra.run.dir=": "hydra.run.dir",
    "--config-dir missing": "--config-dir missing",
    "--cfg job learner=x": "learner=x",
    "-m hydra/launcher=jobslib": "Did you mean joblib?",
}


@pytest.mark.parametrize("command", WRONG)
def test_bad_input_is_named_in_a_few_lines_and_leaves_nothing(efce, command):
    output = efce(*command.split(), status=1)
    assert WRONG[command] in output
    assert len(output.splitlines()) <= 5
    assert not list(Path().iterdir())


def test_a_key_of_another_task_is_pointed_out(efce):
    output = efce(*CHECK, "solver.sense=min", "iterations=5", "k=2", "game=two_step")
    assert [line for line in output.splitlines() if line.startswith("Note")] == [
        "Note: task=check does not use the key solver.sense, which is for task=solve.",
        "Note: task=check does not use the key iterations, which is for task=learn.",
    ]


def test_a_key_that_nothing_reads_is_pointed_out_once(efce):
    added = ["+figures.title=false", "+wandb.x.y=1", "+itertions=3", "+tag=a", "wandb.name=${tag}"]
    notes = [line for line in efce(*CHECK, "game=two_step", *added).splitlines() if "has no key" in line]
    assert sorted(note.removeprefix("Note: efce has no key ") for note in notes) == [
        "figures.title, and only records it. Did you mean titles?",
        "itertions, and only records it. Did you mean iterations?",
        "wandb.x, and only records it.",
    ]


def test_a_key_that_other_keys_leave_without_effect_is_pointed_out(efce):
    output = efce("learner=efce_omd", "minimizer=hedge", "target_measure=nash_conv", "iterations=2", "lp=off")
    assert "minimizer is not used, as efce_omd does not take it" in output
    assert "target_measure is not used, as there is no target_gap" in output


def test_a_game_without_a_title_goes_by_its_file(efce):
    Path("mine.efg").write_text('EFG 2 R "" { "A" } t "" 1 "" { 1 }')
    assert "mine.efg (1 player, 1 leaf)" in efce(*CHECK, "game=file", "game.path=mine.efg")


def test_a_broken_config_file_is_named(efce):
    Path("own/game").mkdir(parents=True)
    Path("own/game/mine.yaml").write_text("a: [1\nb: 2\n")
    assert "mine.yaml" in efce("--config-dir=own", "game=mine", status=1)


@pytest.mark.parametrize("name", NAMES)
def test_ordinary_paths_need_no_quotes(efce, name):
    shutil.copy(CASES / "two_step.efg", name)
    Path("out").mkdir()
    efce(*CHECK, "game=file", f"game.path={name}", f"hydra.run.dir=out/{name}")
    assert read_result(f"out/{name}")["config"]["game"]["path"] == name


@pytest.mark.parametrize(
    ("argument", "values"),
    [
        ("game.path='game (1).efg'", ["game (1).efg"]),
        ('game.path="ü.efg"', ["ü.efg"]),
        ("game.path=ü.efg,b (1).efg,'c,d.efg'", ["ü.efg", "b (1).efg", "c,d.efg"]),
        (
            "game.spec=kuhn_poker(players=3),goofspiel(a=1,b=2)",
            ["kuhn_poker(players=3)", "goofspiel(a=1,b=2)"],
        ),
        ("solver.objective=[1,0]", [[1, 0]]),
        ("solver.objective=[1,0],welfare,[0,1]", [[1, 0], "welfare", [0, 1]]),
        ("hydra.run.dir=2026", ["2026"]),
        ("hydra.run.dir=[1],x", ["[1],x"]),
        ("wandb.name=über (1)", ["über (1)"]),
        ("players=[cfr:hedge,fixed:~/ü (1).npz],[a, b]", [["cfr:hedge", "fixed:~/ü (1).npz"], ["a", "b"]]),
        ("runs=[1,a b]", [["1", "a b"]]),
        ("profile=null", [None]),
        ("seed=range(2)", [0, 1]),
    ],
)
def test_hydra_reads_what_was_meant(argument, values):
    (override,) = OverridesParser.create().parse_overrides([to_override(argument)])
    found = list(override.sweep_iterator()) if override.is_sweep_override() else [override.value()]
    assert [override._convert_value(value) for value in found] == values


def test_the_home_folder_and_relative_paths_mean_what_they_do_in_a_shell(efce, tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.setenv("HOME", str(home))
    shutil.copy(CASES / "two_step.efg", home)
    shutil.copy(CASES / "two_step.bce.json", "p.json")
    arguments = ["task=check", "game=file", "game.path=~/two_step.efg", "profile=p.json"]
    efce(*arguments, "hydra.run.dir=~/one")
    efce("-m", *arguments, "hydra.sweep.dir=~/many", "hydra.job.chdir=true")
    assert [read_result(path.parent)["status"] for path in home.rglob("result.json")] == ["done", "done"]
    assert not Path("~").exists()


def test_yaml_s_on_and_off_are_understood(efce):
    Path("own/experiment").mkdir(parents=True)
    Path("own/experiment/e.yaml").write_text("# @package _global_\nlp: off\noutput: {profile: off}\n")
    efce("-cd", "own", "experiment=e", *CHECK, "overwrite=on", "hydra.run.dir=x")
    config = read_result("x")["config"]
    assert (config["lp"], config["output"]["profile"], config["overwrite"]) == ("off", "none", True)


def test_a_folder_that_cannot_be_made_is_named(efce):
    Path("file").touch()
    assert "file/run" in efce("hydra.run.dir=file/run", status=1)
    assert "file/run" in efce("-m", "hydra.run.dir=file/run", status=1)


def test_a_full_disk_is_explained_and_the_run_can_go_on(efce, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("experiments.tasks.finish.save_profile", full)
        assert "x: No space left on device. Free some" in efce(
            "iterations=10", "lp=off", "hydra.run.dir=x", status=1
        )
    assert read_result("x")["status"] == "failed"
    assert "from iteration 10" in efce("iterations=10", "lp=off", "hydra.run.dir=x")


def test_help_and_config_errors_import_nothing_slow(tmp_path):
    code = (
        "import sys\nfrom experiments.command import run_command\n"
        "assert run_command(['--help']) == 0 and run_command(['iterations=0']) == 1\n"
        "assert not {'jax', 'scipy', 'matplotlib', 'wandb', 'pyspiel'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "efce game=sheriff" in done.stdout and "predictive_rm_plus" in done.stdout


def test_a_check_without_figures_loads_no_learner_solver_or_plot(tmp_path):
    command = [*CHECK, "figures.each_run=false", "wandb.mode=disabled"]
    code = (
        f"import sys\nfrom experiments.command import run_command\nassert run_command({command}) == 0\n"
        "print({'jax', 'highspy', 'flint', 'matplotlib', 'pandas', 'wandb', 'pyspiel'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.endswith("set()\n"), done.stdout + done.stderr


def test_numpy_does_not_load_before_the_number_of_threads_is_fixed():
    code = "import sys, experiments.cli\nassert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
