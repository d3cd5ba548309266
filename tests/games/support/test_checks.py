from pathlib import Path

import numpy as np
import pyspiel
import pytest

from games import GameError, InputError, write_efg
from games.support.checks import positive_number, whole_number


@pytest.mark.parametrize("value", [10, 1e1, np.int8(10), np.float32(10)])
def test_a_whole_number_may_be_written_in_any_way(value):
    checked = whole_number("depth", value, least=1)
    assert checked == 10
    assert type(checked) is int


@pytest.mark.parametrize("value", [True, 0, 11, 2.5, "3", None, np.nan, np.inf])
def test_anything_else_is_no_whole_number(value):
    with pytest.raises(InputError, match="depth must be a whole number from 1"):
        whole_number("depth", value, least=1, most=10)


def test_infinity_is_a_positive_limit_but_not_a_finite_one():
    assert positive_number("limit", np.inf) == np.inf
    for value in (np.inf, np.nan, 0, True, "1"):
        with pytest.raises(InputError, match="limit must be a positive number"):
            positive_number("limit", value, finite=True)


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ("kuhn", r"load_game\('kuhn'\)"),
        ("mine.efg", r"read_game\('mine.efg'\)"),
        (Path("mine"), r"read_game\('mine'\)"),
        (pyspiel.load_game("kuhn_poker"), "through games.load_openspiel"),
    ],
)
def test_what_stands_in_for_a_game_gets_advice(given, advice, tmp_path):
    with pytest.raises(GameError, match=advice):
        write_efg(given, tmp_path / "game.efg")
