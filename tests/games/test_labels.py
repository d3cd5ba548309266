"""The players' own names, and the paths of a deep game."""

import pytest

from games import from_arrays, load_game
from games.labels import leaf_paths, player_names


@pytest.mark.parametrize(
    ("given", "names"),
    [
        (["Entrant", "Incumbent"], ["Entrant", "Incumbent"]),
        (["Player 1", "", "3", "two\nlines"], ["P1", "P2", "P3", "two lines"]),
        (["Firm", "Firm"], ["Firm #1", "Firm #2"]),
        (["chance", "P1"], ["chance #1", "P1 #2"]),
        (["x" * 99], ["x" * 21 + "..."]),
    ],
)
def test_each_player_has_a_short_name_of_their_own(given, names):
    assert player_names(given) == names


def test_paths_name_the_players():
    assert list(leaf_paths(from_arrays([[0]], [[0]], players=["Ann", "Player 2"]))) == ["Ann: a1 > P2: a1"]


def test_the_paths_of_a_deep_game_grow_with_its_leaves_alone():
    small, large = (list(leaf_paths(load_game("centipede", moves=moves))) for moves in (100, 1000))
    assert small[99].split(" > ") == ["P1: pass", "P2: pass"] * 49 + ["P1: pass", "P2: take"]
    assert large[-2].endswith("P2: take") and " > (1960 more moves) > " in large[-2]
    assert len(set(large)) == len(large)
    assert sum(map(len, large)) < 11 * sum(map(len, small))
