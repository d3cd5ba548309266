"""Mistakes that the manual invites get an answer that says what to do."""

import pytest

from equilibria import ProfileError, gap, load_profile, solve, uniform_profile
from equilibria.solvers import save_proof
from experiments.command import run_command
from games import load_game


def test_the_best_bce_is_asked_for_as_an_efce(tmp_path, capsys):
    assert run_command(["task=solve", "solver.concept=bce", f"hydra.run.dir={tmp_path / 'run'}"]) != 0
    assert "converted to the best BCE" in " ".join("".join(capsys.readouterr()).split())


def test_a_certificate_is_not_taken_for_a_profile(tmp_path):
    game = load_game("chicken")
    save_proof(solve(game).proof, tmp_path / "certificate.json")
    with pytest.raises(ProfileError, match="check_proof"):
        load_profile(tmp_path / "certificate.json", game)


def test_a_gap_may_be_named_as_the_key_measures_names_it():
    profile = uniform_profile(load_game("extended_bos"))
    assert gap(profile, "lce_gap") == gap(profile, "lce") > 0
