"""What the entries of the key `players` stand for, and when two such commands are the same."""

import re
import shutil
from pathlib import Path

import hydra
import numpy as np
import pytest

import equilibria
import games
from experiments.jobs.job import Job
from experiments.jobs.order import Order
from experiments.jobs.players import read_entries
from experiments.settings.components import importing_from
from experiments.settings.config import to_config
from experiments.settings.values import ConfigError


def job(*overrides, folder=Path()):
    with hydra.initialize_config_module("conf", version_base="1.3"):
        cfg = hydra.compose("config", ["game=chicken", *overrides], return_hydra_config=True)
    config = to_config(cfg, cfg.hydra.runtime.choices)
    return Job(Order(config, list(overrides), "x", str(folder), [str(folder)], config_dir=folder))


def test_the_chosen_learner_and_minimizer_keep_their_keys():
    chosen = ["learner=k_efce", "learner.k=3", "minimizer=hedge", "minimizer.step_size=7"]
    own = job("players=[k_efce,cfr:rm,cfr:hedge,efce_omd]", *chosen)
    first, second, third, fourth = (entry.parts for entry in read_entries(own.config, None))
    assert (first["learner"]["k"], first["minimizer"]["step_size"], third["minimizer"]["step_size"]) == (
        3,
        7,
        7,
    )
    assert (second["learner"]["name"], second["minimizer"]["name"]) == ("cfr", "rm")
    assert "minimizer" not in fourth and not {"learner", "minimizer"} & own.unused_keys.keys()
    assert {"learner", "minimizer"} <= job("players=[cfr:rm,best_response]").unused_keys.keys()


@pytest.mark.parametrize(
    ("players", "message"),
    [
        ("[cfr,triger]", "players[1] is triger: learner=triger is not known. Did you mean trigger?"),
        ("[cfr:hedg,cfr]", "Did you mean hedge?"),
        ("[cfr,best-response]", "Did you mean best_response?"),
        ("[cfr,fixed]", "fixed:uniform or fixed:FILE"),
        ("[cfr,efce_omd:hedge]", "takes no minimizer"),
        ("[cfr]", "one entry for each of the game's 2 players, and has 1"),
    ],
)
def test_a_wrong_entry_is_named(players, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        _ = job(f"players={players}").players


def test_a_fixed_player_plays_their_average_strategy_in_a_file_that_may_move(tmp_path, monkeypatch):
    """Player 1 goes right in the second component alone, so only that one counts at the second infoset."""
    game = games.load_game("two_step")
    strategies = [np.array([[1, 1, 0, 1, 0], [1, 0, 1, 0.2, 0.8]])]
    equilibria.save_profile(equilibria.make_profile(game, [0.25, 0.75], strategies), tmp_path / "a.npz")
    shutil.copy(tmp_path / "a.npz", tmp_path / "moved.npz")
    equilibria.save_profile(equilibria.uniform_profile(game), tmp_path / "other.npz")
    first, moved, other = (
        job("game=two_step", f"players=[fixed:{name}.npz]", folder=tmp_path)
        for name in ("a", "moved", "other")
    )
    assert first.identity == moved.identity != other.identity
    monkeypatch.setattr("dynamics.fixed", lambda strategy: strategy)
    assert first.players[0][1] == pytest.approx([1, 0.25, 0.75, 0.2, 0.8])


def test_the_users_own_learner_enters_the_identity_by_its_file_and_its_source(tmp_path):
    (tmp_path / "learner").mkdir()
    identities = []
    for rate, source in ((1, ""), (2, ""), (2, "# edited")):
        (tmp_path / "learner/mine.yaml").write_text(f"_target_: my_learner.make\nrate: {rate}\n")
        (tmp_path / "my_learner.py").write_text(f"def make(rate): ...\n{source}")
        with importing_from([str(tmp_path)]):
            identities.append(str(job("players=[mine,cfr]", folder=tmp_path).identity))
    assert len(set(identities)) == 3
