"""Nothing saved is lost, and a stopped run goes on to the unbroken run's result."""

import json
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from command_tools import CASES, COMMAND, QUIET, contents, in_shell, numbers

from experiments.jobs import interrupts
from experiments.jobs.checkpoint import FILE, load_checkpoint
from experiments.jobs.folder import CHECKPOINT, locked
from experiments.results import ResultError, read_curves, read_result, write_csv
from experiments.tasks import finish, learn, stores

SAMPLE = Path(__file__).parents[2] / "formats" / "run_v1"
RUN = ["game=kuhn", "iterations=300", "points_per_decade=2"]
CHECK = ["task=check", "profile=uniform"]


@pytest.fixture(autouse=True)
def _ctrl_c_works():
    """A shell's background job ignores SIGINT, and so would the commands that it starts."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def stop_at(monkeypatch, owner, name, call, stop=lambda: signal.raise_signal(signal.SIGINT)):
    """Stop the run just after the given call of a function."""
    function, calls = getattr(owner, name), iter(range(1, 10**9))

    def stopping(*arguments, **options):
        value = function(*arguments, **options)
        if next(calls) == call:
            stop()
        return value

    monkeypatch.setattr(owner, name, stopping)


def interrupted_run(efce, monkeypatch, *arguments):
    with monkeypatch.context() as patch:
        stop_at(patch, stores.Spool, "append", 4)
        return efce(*RUN, *arguments, status=130)


def test_signals_and_sigkill_in_turn_lose_nothing(tmp_path):
    arguments = ["game=kuhn3", "iterations=20000", "lp=off", "max_work=0", "checkpoint_seconds=0"]
    in_shell(*arguments, "hydra.run.dir=unbroken", cwd=tmp_path)
    folder, reached = tmp_path / "broken", 0
    for number, status in ((signal.SIGTERM, 143), (signal.SIGKILL, -9), (signal.SIGINT, 130)):
        process = subprocess.Popen(
            [*COMMAND, *QUIET, *arguments, "hydra.run.dir=broken"],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
        )
        while (now := iteration_saved(folder)) < reached + 1000:
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
        assert process.returncode == status
        assert read_result(folder)["status"] == ("running" if number == signal.SIGKILL else "interrupted")
        reached = iteration_saved(folder)
        assert now <= reached
    assert f"from iteration {reached:,}" in in_shell(*arguments, "hydra.run.dir=broken", cwd=tmp_path)
    assert numbers(folder) == numbers(tmp_path / "unbroken")
    assert not list((folder / CHECKPOINT).glob("*.bin"))


def iteration_saved(folder):
    saved = load_checkpoint(folder / CHECKPOINT)
    return int(saved.state["iteration"]) if saved else 0


def test_a_signal_that_lands_in_a_finalizer_is_not_lost():
    class Doomed:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(interrupts.Interrupted), interrupts.raising():
        Doomed()
        time.sleep(60)


def test_a_run_resumes_from_any_step(efce, monkeypatch):
    def crash():
        raise MemoryError

    efce(*RUN, "hydra.run.dir=unbroken")
    steps = [
        (stores.Spool, "append", 3),
        (learn.SelfPlay, "measure", 3),
        (stores.Spool, "flush", 5),
        (finish, "save_profile", 1),
        (finish, "write_csv", 1),
    ]
    for index, step in enumerate(steps):
        arguments = [*RUN, f"hydra.run.dir={index}", "checkpoint_seconds=0"]
        with monkeypatch.context() as patch:
            stop_at(patch, *step, crash)
            efce(*arguments, status=1)
        assert "Resuming" in efce(*arguments)
        assert numbers(str(index)) == numbers("unbroken"), step


def test_a_batch_resumes_between_its_seeds(efce, monkeypatch):
    run = [*RUN, "seeds=[0,1]", "target_gap=0.05", "lp=off"]
    efce(*run, "hydra.run.dir=unbroken")
    with monkeypatch.context() as patch:
        stop_at(patch, finish.Finisher, "finish", 1)
        efce(*run, "hydra.run.dir=x", status=130)
    first = contents("x/seed_0")
    assert read_result("x/seed_1")["status"] == "interrupted"
    efce(*run, "hydra.run.dir=x")
    assert contents("x/seed_0") == first
    assert numbers("x/seed_1") == numbers("unbroken/seed_1")
    assert "seeds=[0, 1]" in efce(*RUN, "target_gap=0.05", "lp=off", "hydra.run.dir=x", status=1)
    efce(*CHECK, "hydra.run.dir=x", "overwrite=true")
    assert not list(Path("x").glob("seed_*"))


def test_an_interruption_says_how_to_resume(efce, monkeypatch):
    command = interrupted_run(efce, monkeypatch, "overwrite=true").splitlines()[-1].split()
    assert command[0] == "efce" and "overwrite=true" not in command
    assert "Resuming" in efce(*command[1:])


def test_resuming_with_other_settings_is_refused(efce, monkeypatch):
    interrupted_run(efce, monkeypatch, "hydra.run.dir=x")
    before = contents("x")
    for change in ("game=two_step", "learner=causal", "minimizer=rm", "seed=1", "averaging=uniform",
                   "start=uniform", "iterations=4", "output.profile=none", "target_gap=9.0"):  # fmt: skip
        assert f"this command has {change}" in efce(*RUN, change, "hydra.run.dir=x", status=1)
    assert contents("x") == before


def test_a_damaged_checkpoint_is_reported_and_kept(efce, monkeypatch):
    interrupted_run(efce, monkeypatch, "hydra.run.dir=x")
    path = Path("x", CHECKPOINT, FILE)
    for damaged in (path.read_bytes()[:-50], b"", b"words"):
        path.write_bytes(damaged)
        assert f"{FILE} is damaged" in efce(*RUN, "hydra.run.dir=x", status=1)
        assert path.read_bytes() == damaged
    efce(*RUN, "hydra.run.dir=x", "overwrite=true")


def test_a_finished_run_is_kept_unless_overwrite_says_otherwise(efce):
    efce(*RUN, "lp=off", "hydra.run.dir=x")
    Path("x/notes.txt").write_text("mine")
    before, computed = contents("x"), numbers("x")
    assert "Already finished" in efce(*RUN, "lp=false", "hydra.run.dir=x", "checkpoint_seconds=1")
    assert "overwrite=true" in efce(*CHECK, "hydra.run.dir=x", status=1)
    assert "missing.json" in efce(
        "task=check", "profile=missing.json", "hydra.run.dir=x", "overwrite=true", status=1
    )
    assert contents("x") == before
    Path("x/converted.npz").unlink()
    efce(*RUN, "lp=off", "hydra.run.dir=x")
    assert numbers("x") == computed
    efce(*CHECK, "hydra.run.dir=x", "overwrite=true")
    assert {path.name for path in contents("x")} - {".lock"} == {
        "result.json",
        "game.efg",
        "outcomes.csv",
        "infosets.csv",
        "notes.txt",
    }


def test_inputs_are_never_written_over(efce):
    shutil.copy(CASES / "two_step.efg", "game.efg")
    shutil.copy(CASES / "two_step.efce.json", "converted.json")
    before = contents(".")
    here = ["hydra.run.dir=.", "game=file", "game.path=game.efg"]
    assert "in the way" in efce(*CHECK, "hydra.run.dir=.", status=1)
    convert = ["task=convert", "profile=converted.json", "overwrite=true"]
    assert "is the input profile" in efce(*here, *convert, "output.profile=json", status=1)
    efce(*here, *convert)
    assert "input of the earlier run" in efce(*CHECK, "hydra.run.dir=.", "overwrite=true", status=1)
    efce(*here, *CHECK, "overwrite=true")
    assert before.items() <= contents(".").items()
    assert read_result(".")["files"] == ["outcomes.csv", "infosets.csv"]


def test_an_edited_input_is_not_taken_for_a_finished_run(efce):
    shutil.copy(CASES / "two_step.efg", "g.efg")
    shutil.copy(CASES / "two_step.efce.json", "p.json")
    run = ["task=check", "game=file", "game.path=g.efg", "profile=p.json", "hydra.run.dir=x"]
    efce(*run)
    shutil.copy(CASES / "two_step.bce.json", "p.json")
    assert "its profile had other contents" in efce(*run, status=1)
    shutil.copy(CASES / "long_play.efg", "g.efg")
    assert "its game had other contents" in efce(*run, status=1)


def test_runs_do_not_share_a_folder(efce):
    with locked(Path("x"), wait=False):
        assert "Another run is at work" in efce(*CHECK, "hydra.run.dir=x", status=1)
    for _ in range(2):
        efce(*CHECK, "hydra.run.dir=same_second/${efce.token:}")
    assert len(list(Path("same_second").iterdir())) == 2
    assert "${efce.token:}" in efce("--cfg", "hydra", "--package", "hydra.run")


def test_a_run_that_was_stopped_in_the_first_formats_still_resumes(efce):
    saved = read_result(SAMPLE)
    assert saved["status"] == "interrupted"
    assert load_checkpoint(SAMPLE / CHECKPOINT).curves == [read_curves(SAMPLE)]
    shutil.copytree(SAMPLE, "old")
    arguments = ["game=two_step", "iterations=30", "points_per_decade=1"]
    assert "from iteration 10" in efce(*arguments, "hydra.run.dir=old")
    efce(*arguments, "hydra.run.dir=new")
    old, new = (read_result(folder)["converted"] for folder in ("old", "new"))
    assert old["source"] == "evaluator"
    assert old["bce_gap"] == pytest.approx(new["bce_gap"], rel=1e-9)


def test_a_checkpoint_is_written_in_the_second_format(efce, monkeypatch):
    interrupted_run(efce, monkeypatch, "lp=off", "hydra.run.dir=x")
    for folder, version in ((SAMPLE, 1), (Path("x"), 2)):
        with np.load(folder / CHECKPOINT / FILE) as arrays:
            assert json.loads(arrays["header"].tobytes())["version"] == version
            saved = load_checkpoint(folder / CHECKPOINT)
            assert len(saved.state) + len(saved.outcomes) + len(saved.stores) == len(
                {*arrays} - {"header", "checksum"}
            )


def test_newer_formats_are_refused(tmp_path):
    (tmp_path / "result.json").write_text(json.dumps({"format": "efce-result", "version": 2}))
    header = json.dumps({"format": "efce-checkpoint", "version": 3}).encode()
    np.savez(tmp_path / FILE, header=np.frombuffer(header, np.uint8))
    for read in (read_result, read_curves, load_checkpoint):
        with pytest.raises(ResultError, match="Upgrade"):
            read(tmp_path)


def test_csv_text_is_no_formula(tmp_path):
    write_csv(tmp_path / "t.csv", ["=a", "b"], [["=1+1", -1.5], [" @x", None], ["\t+1", "a\nb"]])
    assert (tmp_path / "t.csv").read_text().splitlines() == ["'=a,b", "'=1+1,-1.5", "' @x,", "\\t+1,a\\nb"]
