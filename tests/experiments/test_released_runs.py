"""The runs, plans and certificates that b784c60 saved, which lie in `tests/formats`, open and go on."""

import shutil
from pathlib import Path

import pytest

from equilibria import evaluate, load_profile
from equilibria.solvers import check_proof, load_proof
from experiments.report import read_sweep
from experiments.results import read_curves, read_result
from games import load_game

FORMATS = Path(__file__).parents[1] / "formats"
LEARN = "game=two_step iterations=100 points_per_decade=1 lp=off"
FURTHER = {
    "run_v2": LEARN,
    "compressed_run_v2": f"{LEARN} compress=3",
    "search_v2": "task=solve game=signaling solver.method=learning solver.tolerance=0.005",
}


@pytest.mark.parametrize("sample", FURTHER)
def test_a_released_run_goes_on_as_an_unbroken_one(efce, sample):
    shutil.copytree(FORMATS / sample, "old")
    for folder in ("old", "new"):
        efce(*FURTHER[sample].split(), f"hydra.run.dir={folder}")
    saved, old, new = map(read_curves, (FORMATS / sample, "old", "new"))
    assert len(old) > len(saved)
    assert [row["seconds"] for row in old[: len(saved)]] == [row["seconds"] for row in saved]  # not run anew
    gap = "gap" if "gap" in saved[0] else "efce_gap"
    assert [row[gap] for row in old] == pytest.approx([row[gap] for row in new], rel=1e-6)
    assert read_result("old")["profile"]["welfare"] == pytest.approx(read_result("new")["profile"]["welfare"])


@pytest.mark.parametrize("sample", [*FURTHER, "solved_v1"])
def test_a_released_profile_has_the_gap_that_its_run_recorded(sample):
    (row,) = read_sweep(FORMATS / sample)
    profile = load_profile(FORMATS / sample / "profile.npz", load_game(row["game"]))
    assert row["status"] == "done"
    assert evaluate(profile).efce_gap == pytest.approx(row["efce_gap"], abs=1e-12)


def test_a_released_certificate_passes_the_checker():
    proof = load_proof(FORMATS / "solved_v1" / "certificate.json")
    check_proof(load_game("signaling"), proof)
    assert proof.value == proof.bound == 10


@pytest.mark.parametrize(
    ("sample", "bce_gap"), [("plan_v2", 1.8235815302), ("converted_plan_v2", 0.9647163060)]
)
def test_a_released_plan_keeps_its_figures(sample, bce_gap):
    found = evaluate(load_profile(FORMATS / f"{sample}.npz", load_game("extended_bos")))
    assert (found.welfare, found.efce_gap, found.bce_gap) == pytest.approx(
        (2.8941489181, 0.9647163060, bce_gap)
    )
