"""A damaged file of a run is noticed and named, and never gives other numbers in silence."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from command_tools import contents

from experiments.jobs.checkpoint import FILE, Checkpoint, load_checkpoint, save_checkpoint
from experiments.jobs.folder import CHECKPOINT
from experiments.results import ResultError, read_curves, read_result, write_curves, write_result

FORMATS = Path(__file__).parents[2] / "formats"
RUN = ["game=two_step", "lp=off", "points_per_decade=1", "hydra.run.dir=x"]


def flipped(path, step=1):
    """Flip one bit of every `step`-th byte in turn, and at last mend the file."""
    whole, bits = path.read_bytes(), np.random.default_rng(0)
    for place in range(0, len(whole), step):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << bits.integers(8)
        path.write_bytes(damaged)
        yield
    path.write_bytes(whole)


def test_no_flipped_bit_changes_a_checkpoint_in_silence(tmp_path):
    state, outcomes = {"iteration": np.array(7)}, {"1": np.array([0.25, 0.75])}
    save_checkpoint(tmp_path, Checkpoint(state, [[{"iteration": 1}]], 1.5, outcomes=outcomes))
    whole, refused = repr(load_checkpoint(tmp_path)), 0
    for _ in flipped(tmp_path / FILE):
        try:
            assert repr(load_checkpoint(tmp_path)) == whole
        except ResultError as error:
            refused += f"{FILE} is damaged" in str(error)
    assert refused > 500


def test_no_flipped_bit_changes_a_result_in_silence(tmp_path, caplog):
    result = {"format": "efce-result", "version": 1, "status": "done", "profile": {"efce_gap": 0.125}}
    write_curves(tmp_path, [{"iteration": 10, "efce_gap": 0.125}])
    write_result(tmp_path, result)
    for _ in flipped(tmp_path / "result.json"):
        try:
            assert read_result(tmp_path).items() >= result.items()
        except ResultError as error:
            assert "result.json" in str(error)
    assert read_result(tmp_path) == result and read_curves(tmp_path) and not caplog.text
    write_curves(tmp_path, [{"iteration": 10, "efce_gap": 0.124}])
    assert read_curves(tmp_path) and "curves.csv has changed" in caplog.text


@pytest.mark.parametrize(
    "change", [{"identity": [1]}, {"profile": {"efce_gap": "x"}}, {"skipped": 1}, {"files": [1]}]
)
def test_an_edited_result_without_a_checksum_is_named(efce, change):
    run = ["task=check", "profile=uniform", "hydra.run.dir=x"]
    efce(*run)
    Path("x/result.json").write_text(json.dumps(read_result("x") | change))
    assert "result.json is damaged" in efce(*run, status=1)


def test_damaged_iterates_are_refused_and_kept(efce):
    run = [*RUN, "output.profile=json"]  # under which a finished run keeps its iterates
    efce(*run, "iterations=10")
    for _ in flipped(Path("x", CHECKPOINT, "iterates_0.bin"), step=301):
        before = contents(Path("x", CHECKPOINT))
        assert "iterates_0.bin: " in efce(*run, "iterations=20", status=1)
        assert contents(Path("x", CHECKPOINT)) == before
    assert "from iteration 10." in efce(*run, "iterations=20")


def test_damaged_iterates_without_a_checksum_contradict_the_theorem(efce):
    shutil.copytree(FORMATS / "run_v1", "x")
    path = Path("x", CHECKPOINT, "iterates_0.bin")
    damaged = bytearray(path.read_bytes())
    damaged[damaged.index(b"\n") + 8] ^= 1  # the first round's weight
    path.write_bytes(damaged)
    arguments = ["game=two_step", "iterations=30", "points_per_decade=1", "hydra.run.dir=x"]
    assert "contradict the theorem" in efce(*arguments, status=1)
