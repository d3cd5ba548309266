"""Game strings as OpenSpiel's users type them, and as OpenSpiel prints them."""

from pathlib import Path

import pyspiel
import pytest

from equilibria import evaluate, from_openspiel, uniform_profile
from games import GameError, load_openspiel, read_game
from games.openspiel.loader import open_game
from games.openspiel.spec import parse_spec, with_parameters

UNLABELLED = Path(__file__).parents[2] / "cases" / "inputs" / "unlabelled.efg"
LEWIS = "lewis_signaling(num_states=2,num_messages=2,payoffs=2,0,0,1)"


def test_a_value_with_commas():
    game = load_openspiel(LEWIS)
    assert evaluate(uniform_profile(game)).utilities == (0.75, 0.75)
    assert evaluate(from_openspiel(game, pyspiel.UniformPolicy())).utilities == (0.75, 0.75)


@pytest.mark.parametrize(
    ("text", "parameters"),
    [
        ("lewis_signaling(payoffs=2, 0,0,1, num_states=2)", {"payoffs": "2, 0,0,1", "num_states": 2}),
        ("lewis_signaling(payoffs='2,0,0,1')", {"payoffs": "2,0,0,1"}),
        ('goofspiel(points_order="descending",)', {"points_order": "descending"}),
        ("sheriff(max_items=1e1,max_bribe=2.0)", {"max_items": 10, "max_bribe": 2}),
        ("sheriff(item_value=1/4,item_penalty=2)", {"item_value": 0.25, "item_penalty": 2.0}),
        ("battleship(ship_sizes=[1;1],ship_values=[1, 2])", {"ship_sizes": "[1;1]", "ship_values": "[1;2]"}),
        ("nim(pile_sizes=1;3)", {"pile_sizes": "1;3"}),
    ],
)
def test_spellings(text, parameters):
    found = parse_spec(text)
    assert found.parameters == parameters
    assert {key: type(value) for key, value in found.parameters.items()} == {
        key: type(value) for key, value in parameters.items()
    }
    assert parse_spec(str(found)) == found


def test_the_defaults_of_every_registered_game_can_be_written_out():
    for kind in pyspiel.registered_games():
        defaults = {k: v for k, v in kind.parameter_specification.items() if not isinstance(v, dict)}
        text = f"{kind.short_name}({','.join(f'{key}={value}' for key, value in defaults.items())})"
        expected = {
            key: value.strip() if isinstance(value, str) else value for key, value in defaults.items()
        }
        assert parse_spec(text).parameters == expected


def test_parameters_as_a_dict():
    inner = {"name": "goofspiel", "num_cards": 3}
    nested = with_parameters(parse_spec("turn_based_simultaneous_game"), {"game": inner})
    assert str(nested) == "turn_based_simultaneous_game(game=goofspiel(num_cards=3))"
    assert (
        with_parameters(parse_spec("battleship"), {"ship_sizes": [1, 2]}).parameters["ship_sizes"] == "[1;2]"
    )
    with pytest.raises(GameError, match="given twice"):
        load_openspiel("kuhn_poker(players=2)", {"players": 3})
    with pytest.raises(GameError, match="go with a game string"):
        load_openspiel(pyspiel.load_game("kuhn_poker"), {"players": 3})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kuhn_poker(3)", "'3' has no value"),
        ("sheriff(item_value=1,5)", "'5' has no value"),
        ("goofspiel(points_order=random,imp_info)", "'imp_info' has no value"),
        ("sheriff(max_items=1e10)", "whole number"),
        ("sheriff(item_value=1e999)", "finite number"),
    ],
)
def test_what_is_still_refused(text, message):
    with pytest.raises(GameError, match=message):
        parse_spec(text)


def test_a_file_that_openspiel_misreads_is_left_to_our_reader():
    with pytest.raises(GameError, match=r"lists one action twice.*game=file"):
        load_openspiel(f"efg_game(filename={UNLABELLED})")
    with pytest.raises(GameError, match=r"lists one action twice.*game=file"):
        load_openspiel(pyspiel.load_efg_game(UNLABELLED.read_text()))
    assert evaluate(uniform_profile(read_game(UNLABELLED))).utilities == (1, 3)


def test_a_file_that_breaks_openspiels_reader(tmp_path):
    (tmp_path / "short.efg").write_text('EFG 2 R "" { "A" "B" }')
    with pytest.raises(GameError, match="game=file"):
        open_game(f"efg_game(filename={tmp_path / 'short.efg'})")
