"""What we write follows Gambit's rules for labels, and reads back as it was."""

import random
import re

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms.expected_game_score import policy_value
from open_spiel.python.policy import TabularPolicy

from equilibria import evaluate, from_openspiel, uniform_profile
from games import load_game, load_openspiel, parse_game, read_game, write_efg
from games.builtin.catalog import BUILT, IMPORTED

SMALLER = {"leduc3": {"players": 2}, "liars_dice": {"dice_sides": 2}, "goofspiel": {"num_cards": 3}}


def check_gambits_rules(text):
    """The rules of `IsValidLabel` and of the checks for repeats, in src/games/game.h of Gambit 16.7."""
    assert text.isascii() and "\\" not in text
    header, _, _, *nodes = text.splitlines()
    for label in re.findall(r'"([^"]*)"', text):
        assert label.isprintable() and label == " ".join(label.split())
    _, *players = re.findall(r'"([^"]*)"', header)
    assert len({"", "Chance", *players}) == len(players) + 2
    seen = set()
    for line in {line for line in nodes if line[0] != "t"}:
        _, label, *actions = re.findall(r'"([^"]*)"', line)
        *mover, number = line.split('"')[2].split()
        assert int(number) < 2**31
        assert len({"", *actions}) == len(actions) + 1
        assert not label or (*mover, label) not in seen
        seen.add((*mover, label))


def written(game, folder):
    write_efg(game, folder / "game.efg")
    check_gambits_rules((folder / "game.efg").read_text())
    return read_game(folder / "game.efg")


def described(game):
    return game.hash, game.title, game.players, game.infosets, game.chance_infosets


@pytest.mark.parametrize("name", BUILT | IMPORTED)
def test_every_built_in_game(name, tmp_path):
    game = load_game(name, **SMALLER.get(name, {}))
    assert described(written(game, tmp_path)) == described(game)


def test_any_labels(tmp_path):
    rng = random.Random(0)
    pieces = [" ", " ", "a", "#", "#2", "%", "%0A", "\n", "\t", "é", "日", '\\"', "\\\\", "Chance", "\x7f"]
    text = """EFG 2 R @ { @ @ } ""
        c "" 1 @ { @ 1/2 @ 1/2 } 0
        p "" 1 1 @ { @ @ @ } 0 t "" 1 "" { 1 2 } t "" 1 c "" 2 @ { @ 1 } 0 t "" 1
        p "" 1 2 @ { @ @ } 0 t "" 1 p "" 2 1 @ { @ } 0 t "" 1"""
    for _ in range(150):
        some = ['"' + "".join(rng.choices(pieces, k=rng.randrange(4))) + '"' for _ in range(4)]
        game = parse_game(re.sub("@", lambda _, some=some: rng.choice(some), text))
        assert described(written(game, tmp_path)) == described(game)


def test_labels_that_gambit_accepts_are_left_alone(tmp_path):
    text = 'EFG 2 R "50%25" { "A" }\n""\n\np "" 1 7 "%0A" { "bid #2" } 0\nt "" 1 "" { 1 }\n'
    game = written(parse_game(text), tmp_path)
    assert (tmp_path / "game.efg").read_text() == text
    assert (game.title, game.infosets[0][0].label, game.infosets[0][0].actions) == (
        "50%25",
        "%0A",
        ("bid #2",),
    )


def test_an_infosets_number_that_is_too_large_for_gambit(tmp_path):
    game = parse_game(
        'EFG 2 R "" { "A" } p "" 1 99999999999 "" { "a" } 0 p "" 1 5 "" { "b" } 0 t "" 1 "" { 1 }'
    )
    assert written(game, tmp_path).hash == game.hash


def test_openspiel_plays_the_actions_that_had_no_labels(tmp_path):
    game = parse_game(
        'EFG 2 R "" { "A" "B" } c "" 1 "" { "" 1/4 "" 3/4 } 0 t "" 1 "" { 4 0 } t "" 2 "" { 0 4 }'
    )
    written(game, tmp_path)
    theirs = load_openspiel(pyspiel.load_efg_game((tmp_path / "game.efg").read_text()))
    assert evaluate(uniform_profile(theirs)).utilities == (1, 3)


@pytest.mark.parametrize(
    "spec",
    [
        "goofspiel(num_cards=3,imp_info=True)",
        "battleship(board_width=2,board_height=1,ship_sizes=[1],ship_values=[1],num_shots=2)",
    ],
)
def test_a_saved_game_still_takes_openspiels_policies(spec, tmp_path):
    spiel_game = pyspiel.load_game(spec)
    policy = TabularPolicy(spiel_game).copy_with_noise(1, 1, np.random.RandomState(0))
    expected = policy_value(spiel_game.new_initial_state(), policy if "goof" in spec else [policy] * 2)
    saved = written(load_openspiel(spiel_game), tmp_path)
    by_label = {
        infoset.label: policy.policy_for_key(infoset.label) for own in saved.infosets for infoset in own
    }
    for given in (policy, by_label):
        assert evaluate(from_openspiel(saved, given)).utilities == pytest.approx(expected, abs=1e-12)
