"""A finished run goes on under a further goal, and ends as an unbroken run with that goal would."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from command_tools import contents, numbers

from equilibria import load_profile
from experiments.jobs.folder import CHECKPOINT
from experiments.results import read_curves, read_result
from experiments.tasks import finish, learn, measuring, stores
from games import load_game

RUN = ["game=kuhn", "points_per_decade=3"]


def assert_close(found, expected, place=""):
    """The running sums are added in other blocks where a run once ended, so they may round differently."""
    if isinstance(expected, dict):
        assert found.keys() == expected.keys(), place
        for key in expected.keys() - {"deviations", "outcomes"}:
            assert_close(found[key], expected[key], f"{place}.{key}")
    elif isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_close(one, other, place)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, abs=1e-11), place
    else:
        assert found == expected, place


def size(folder):
    return sum(map(len, contents(folder).values()))


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ("iterations=30", "iterations=300"),
        ("iterations=46", "iterations=300"),  # 46 is a row of both, and only as the last has a distance
        ("target_gap=0.1", "target_gap=0.01"),
        ("iterations=30 lp=off", "iterations=1e4 target_gap=0.01"),
        ("iterations=30 output.profile=json", "iterations=50 output.profile=json"),
        ("iterations=30 output.profile=none k=2", "iterations=50 output.profile=none k=2"),
    ],
)
def test_a_run_that_goes_on_equals_an_unbroken_one(efce, first, then):
    efce(*RUN, *first.split(), "hydra.run.dir=x")
    played = read_result("x")["iterations"]
    assert f"from iteration {played}." in efce(*RUN, *then.split(), "hydra.run.dir=x")
    efce(*RUN, *then.split(), "hydra.run.dir=unbroken")
    assert read_result("x")["iterations"] > played
    assert_close(numbers("x"), numbers("unbroken"))
    assert size("x") == pytest.approx(size("unbroken"), rel=0.02)


def test_a_batch_goes_on_after_a_crash_on_its_way(efce, monkeypatch):
    run = [*RUN, "seeds=[0,1]", "lp=off"]
    efce(*run, "iterations=30", "hydra.run.dir=x")
    with monkeypatch.context() as patch:
        patch.setattr(learn._Learning, "save", lambda self: 1 / 0)
        efce(*run, "iterations=60", "hydra.run.dir=x", status=1)
    assert "from iteration 30." in efce(*run, "iterations=90", "hydra.run.dir=x")
    efce(*run, "iterations=90", "hydra.run.dir=unbroken")
    assert_close(numbers("x/seed_1"), numbers("unbroken/seed_1"))


def test_a_finished_runs_files_stay_until_all_their_successors_are_whole(efce, monkeypatch):
    run = [*RUN, "lp=off", "hydra.run.dir=x"]
    efce(*run, "iterations=30")
    products = {Path("x", name) for name in read_result("x")["files"] if name != "curves.csv"}
    before = {path: path.read_bytes() for path in products}
    with monkeypatch.context() as patch:
        patch.setattr(finish, "write_csv", lambda *arguments: 1 / 0)  # after both profiles are written
        efce(*run, "iterations=60", status=1)
    assert len(before) == 5 and before.items() <= contents("x").items()
    assert "from iteration 60." in efce(*run, "iterations=60")
    assert len(load_profile("x/converted.npz", load_game("kuhn"))) == 60


def test_a_finished_run_keeps_no_second_copy_of_its_play(efce):
    efce("game=kuhn3", "iterations=3000", "lp=off", "max_work=0", "hydra.run.dir=x")
    assert size(Path("x", CHECKPOINT)) < 0.1 * Path("x/profile.npz").stat().st_size


@pytest.mark.parametrize("saved", ["npz", "none"])
def test_the_lp_is_added_without_learning_or_measuring_again(efce, monkeypatch, saved):
    run = ["iterations=150", f"output.profile={saved}"]
    efce(*run, "lp=on", "hydra.run.dir=unbroken")
    efce(*run, "lp=off", "hydra.run.dir=x")
    monkeypatch.delattr(learn.SelfPlay, "advance")
    monkeypatch.delattr(measuring, "convert")
    efce(*run, "lp=on", "hydra.run.dir=x")
    assert numbers("x") == numbers("unbroken")
    assert [row["iteration"] for row in read_curves("x") if row["efce_distance"]] == [1, 10, 100, 150]


def test_without_its_iterates_a_run_goes_on_from_its_sums(efce):
    run = [*RUN, "output.profile=none", "lp=off"]
    efce(*run, "iterations=30", "hydra.run.dir=x")
    efce(*run, "iterations=90", "hydra.run.dir=x")
    efce(*run, "iterations=90", "hydra.run.dir=unbroken")
    assert_close(numbers("x")["curves"], numbers("unbroken")["curves"])
    assert read_result("x")["converted"]["source"] == "running_statistics"


def test_a_run_that_cannot_go_on_says_why_and_stays(efce):
    run = [*RUN, "hydra.run.dir=x"]
    efce(*run, "iterations=100")
    before = contents("x")
    assert "It has played 100 already" in efce(*run, "iterations=99", status=1)
    assert "It met that at iteration 1." in efce(*run, "iterations=200", "target_gap=9", status=1)
    assert "this command has lp=off" in efce(*run, "iterations=200", "lp=off", status=1)
    assert "this command has seed=1" in efce(*run, "iterations=200", "seed=1", status=1)
    assert contents("x") == before
    shutil.copy("x/converted.npz", "x/profile.npz")
    assert "profile.npz has changed" in efce(*run, "iterations=200", status=1)
    assert read_result("x")["status"] == "done"
    Path("x/profile.npz").unlink()
    assert "learning starts again" in efce(*run, "iterations=200")
    shutil.rmtree(Path("x", CHECKPOINT))  # as the first release left a finished run
    assert "Already finished" in efce(*run, "iterations=200")
    assert "kept no state to go on from" in efce(*run, "iterations=300", status=1)


def test_a_stores_arrays_come_back_from_the_checkpoint(efce, monkeypatch):
    found = []
    monkeypatch.setattr(stores.SpooledPlay, "checkpoint", lambda self: {"a.b": np.arange(2)})
    run = [*RUN, "seeds=[1,11]", "lp=off", "output.profile=none", "hydra.run.dir=x"]
    efce(*run, "iterations=2")
    resume = stores.SpooledPlay.resume
    monkeypatch.setattr(stores.SpooledPlay, "resume", lambda *given: found.append(given[2]) or resume(*given))
    efce(*run, "iterations=3")
    assert [{name: array.tolist() for name, array in state.items()} for state in found] == [
        {"a.b": [0, 1]}
    ] * 2
