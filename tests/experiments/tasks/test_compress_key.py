"""The key `compress`, and the line that mentions the preset."""

from pathlib import Path

import numpy as np
import pytest
from command_tools import CASES, contents, numbers, read_csv

from conversion.compression import sizes
from equilibria import evaluate, load_profile, outcome_distance
from experiments.results import read_curves, read_result
from experiments.tasks import stores
from experiments.terminal import summary
from games import load_game

RUN = ["game=kuhn", "lp=off"]


@pytest.fixture(autouse=True)
def _small_pool(monkeypatch):
    monkeypatch.setattr(sizes, "POOL_ENTRIES", 0)


def test_the_profile_is_the_small_mixture_and_the_curves_are_all_the_play(efce):
    output = efce(*RUN, "iterations=300", "compress=5", "hydra.run.dir=small")
    efce(*RUN, "iterations=300", "hydra.run.dir=whole")
    result, game = read_result("small"), load_game("kuhn")
    small, whole = (load_profile(f"{name}/profile.npz", game) for name in ("small", "whole"))
    assert numbers("small")["curves"] == numbers("whole")["curves"]
    assert result["compression"] == {
        "limit": 5,
        "components_before": 300,
        "components_after": len(small),
        "efce_gap_before": read_curves("whole")[-1]["efce_gap"],
        "efce_gap_after": pytest.approx(evaluate(small).efce_gap),
        "outcome_distance": pytest.approx(outcome_distance(small, whole)),
        "method": "reweighted",
        "advice": None,
    }
    assert len(small) <= 5
    for name in ("profile", "converted"):
        measured = evaluate(load_profile(f"small/{name}.npz", game))
        assert (result[name]["bce_gap"], result[name]["source"]) == (measured.bce_gap, "evaluator")
    saved = [float(row["probability"]) for row in read_csv("small/outcomes.csv")]
    assert saved == pytest.approx(evaluate(small).outcomes)
    assert f"Compressed 300 components to {len(small)}" in output and "preset=fast" not in output
    assert "compress" not in read_result("whole")["identity"] and "compression" not in read_result("whole")


def test_the_terminal_marks_the_figures_that_are_not_the_compressed_profiles(efce):
    output = efce("game=chicken", "iterations=30", "compress=1", "target_gap=0")
    lines = [line for line in output.splitlines() if "(before compression)" in line]
    assert [line.split()[0] for line in lines] == ["Did", "EFCE", "Total"]


def test_a_run_resumes_and_goes_on_to_the_same_mixture_on_a_disk_that_does_not_grow(efce, monkeypatch):
    run = [*RUN, "compress=4", "seeds=[0,1]", "checkpoint_seconds=0"]
    efce(*run, "iterations=100", "hydra.run.dir=x")
    early = sum(map(len, contents("x/efce_checkpoint").values()))
    append = stores.CompressedPlay.append

    def failing(self, weights, strategies):
        append(self, weights, strategies)
        if len(self._compressor) > 400:
            raise OSError("disk full")

    with monkeypatch.context() as patch:
        patch.setattr(stores.CompressedPlay, "append", failing)
        efce(*run, "iterations=1000", "hydra.run.dir=x", status=1)
    assert "from iteration 398" in efce(*run, "iterations=1000", "hydra.run.dir=x")
    efce(*run, "iterations=1000", "hydra.run.dir=unbroken")
    for seed in ("seed_0", "seed_1"):
        assert numbers(f"x/{seed}") == numbers(f"unbroken/{seed}")
    assert sum(map(len, contents("x/efce_checkpoint").values())) < 1.3 * early
    assert "it has compress=4" in efce(*run, "iterations=1000", "compress=5", "hydra.run.dir=x", status=1)


def test_a_saved_profile_is_compressed_with_advice_and_never_written_over(efce):
    game = ["game=file", f"game.path={CASES / 'needs_correlation.efg'}"]
    efce(*game, "iterations=2000", "lp=off", "max_work=0", "hydra.run.dir=learned")
    convert = [*game, "task=convert", "profile=learned/profile.npz"]
    output = efce(*convert, "compress=1", "hydra.run.dir=one")
    assert "more than doubled" in output and "compress=100" in output
    assert {"profile.npz", "converted.npz"} <= set(read_result("one")["files"])
    with np.load("one/profile.npz") as arrays:
        assert len(arrays["chunk/0/weights"]) == 1

    before = Path("learned/profile.npz").read_bytes()
    refusal = efce(*convert, "compress=1", "hydra.run.dir=learned", "overwrite=true", status=1)
    assert "would write over it" in refusal
    assert Path("learned/profile.npz").read_bytes() == before


def test_auto_has_its_conversion_measured_past_the_usual_limit(efce, monkeypatch):
    monkeypatch.setattr("experiments.tasks.measuring.MAX_WORK", 10)
    run = [*RUN, "iterations=300", "compress=auto", "output.profile=none"]
    efce(*run, "hydra.run.dir=x")
    assert read_result("x")["converted"]["source"] == "evaluator"
    assert read_result("x")["compression"]["limit"] == 100
    efce(*run, "max_work=10", "hydra.run.dir=limited")
    assert read_result("limited")["converted"]["source"] == "running_statistics"


@pytest.mark.parametrize("value", ["0", "2.5", "on", "true", "many", "[1]"])
def test_a_wrong_value_is_refused(efce, value):
    assert "Use off, auto, or the most components" in efce(f"compress={value}", status=1)


def test_a_large_gap_or_large_files_bring_up_the_preset(efce, monkeypatch):
    assert efce(*RUN, "iterations=20").count("preset=fast") == 1
    run = ["game=two_step", "iterations=1000", "lp=off"]
    assert "preset=fast" not in efce(*run)
    monkeypatch.setattr(summary, "LARGE_BYTES", 1000)
    assert efce(*run).count("preset=fast") == 1
