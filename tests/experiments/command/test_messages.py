"""Messages whose advice has to be right, and numbers and lists as people type them."""

import sys
import time
from pathlib import Path

import pytest
from command_tools import CASES

import games
from experiments.results import read_result

CHECK = ["task=check", "profile=uniform"]
ADVICE = {
    "minimizer=rm+": "Did you mean rm_plus?",
    "minimizer=RM+": "Did you mean rm_plus?",
    "minimizer=predictive-rm+": "Did you mean predictive_rm_plus?",
    "minimizer=pcfr+": "Did you mean predictive_rm_plus?",
    "minimizer=hedge+": "is not known.\n",
    "minimizer=mwu": "Did you mean hedge?",
    "learner=cfr+": "use learner=cfr minimizer=rm_plus.",
    "learner=dcfr": "use learner=cfr minimizer=discounted.",
    "minimizer=hedge minimizer.lr=0.1": "Did you mean step_size?",
    "minimizer=hedge +minimizer.lr=0.1": "Did you mean step_size?",
    "minimizer=adam minimizer.step_size=0.1": "Did you mean learning_rate?",
    "minimizer=discounted minimizer.lr=0.1": "has the keys minimizer.alpha, minimizer.beta",
    "minimizer=rm minimizer.lr=0.1": "minimizer=rm has no keys",
    "players=[k_efce,cfr] learner.k=3": "such as one in players, add learner=NAME",
    "game=random game.chance=off": "chance must be true or false",
    "game=ladder game.rungs=3": "game=ladder has the keys game.depth",
    "game=kuhn_poker(players=3)": "game=openspiel 'game.spec=kuhn_poker(players=3)'",
    "game=openspiel game.spec=kuhn_poker +game.players=3": "game.spec='NAME(players=...)'",
}


@pytest.mark.parametrize("command", ADVICE)
def test_the_advice_names_what_was_meant(efce, command):
    assert ADVICE[command] in efce(*command.split(), status=1)


@pytest.mark.parametrize(
    ("typed", "name", "parameters"),
    [
        ("game.depth=1e1", "ladder", {"depth": 10}),
        ("game.max_items=1e0", "sheriff", {"max_items": 1}),
        (
            "game.ship_sizes=[1;1] game.ship_values=[1;1]",
            "battleship",
            {"ship_sizes": [1, 1], "ship_values": [1, 1]},
        ),
    ],
)
def test_a_games_parameters_as_people_type_them(efce, typed, name, parameters):
    efce(*CHECK, f"game={name}", *typed.split(), "lp=off", "hydra.run.dir=x")
    assert games.read_game("x/game.efg").hash == games.load_game(name, **parameters).hash


def test_a_game_string_with_commas_is_one_game(efce):
    spec = "lewis_signaling(num_states=2,num_messages=2,payoffs=2,0,0,1)"
    efce(*CHECK, "game=openspiel", f"game.spec={spec}", "hydra.run.dir=x")
    assert read_result("x")["profile"]["utilities"] == [0.75, 0.75]


@pytest.mark.parametrize(
    ("file", "target", "advice"),
    [
        ("experiments/mygame.py", "experiments.mygame.make", "experiments is hidden by the installed"),
        ("games/mygame.py", "games.mygame.make", "Rename yours, say to my_games"),
        ("random.py", "random.make", "random.py is hidden by the installed"),
        ("own_game.py", "own_game.mkae", "own_game was found, but has no mkae. Did you mean make?"),
        ("own_game.py", "elsewhere.make", "Put the module in the current folder"),
    ],
)
def test_a_users_module_that_cannot_be_imported(efce, file, target, advice):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text("def make(**_): ...")
    output = efce(*CHECK, f"game._target_={target}", status=1)
    sys.modules.pop("own_game", None)
    assert advice in output


def test_a_users_module_that_lacks_a_library(efce):
    Path("needy_game.py").write_text("import no_such_library")
    assert "one of its own imports fails" in efce(*CHECK, "game._target_=needy_game.make", status=1)


def test_a_slow_game_shows_that_it_is_being_built(efce, monkeypatch):
    chicken = games.load_game("chicken")
    monkeypatch.setattr(games, "load_game", lambda **_: time.sleep(0.2) or chicken)
    assert "Still building" not in efce(*CHECK, "game=wide")
    monkeypatch.setattr("experiments.jobs.job.FIRST_NOTICE_SECONDS", 0.01)
    assert "Still building game=wide" in efce(*CHECK, "game=wide")


@pytest.mark.parametrize(
    ("game", "key", "default", "other"),
    [
        ("out_of_order.efg", "infoset_order=tree", [0, 0], [3, 2]),
        ("numbered.nfg", "actions_by=label", [1, 1], [5, 5]),
    ],
)
def test_the_advice_on_two_readings_works(efce, game, key, default, other):
    path = CASES / "inputs" / game
    command = ["task=check", "game=file", f"game.path={path}", f"profile={path.with_suffix('.json')}"]
    assert key in efce(*command, "hydra.run.dir=default")
    assert "Note" not in efce(*command, key, "hydra.run.dir=other")
    assert [read_result(run)["profile"]["utilities"] for run in ("default", "other")] == [default, other]
