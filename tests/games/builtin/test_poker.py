"""Poker with any deck, against OpenSpiel's where that has the same rules."""

import numpy as np
import pytest

from games import GameError, LimitError, load_game, load_openspiel, parse_game, write_efg
from games.builtin.poker import kuhn_rules, leduc_rules, poker


@pytest.mark.parametrize("players", [2, 3, 4])
def test_our_kuhn_is_openspiels(players):
    assert poker("", kuhn_rules(players, players + 1)).hash == load_game("kuhn", players=players).hash


def test_our_leduc_is_openspiels_without_suits():
    theirs = load_openspiel("leduc_poker(players=2,suit_isomorphism=True)")
    assert poker("", leduc_rules(2, 3, 2, 2)).hash == theirs.hash


def test_openspiel_makes_the_games_that_it_can():
    assert load_game("kuhn3", ranks=4).infosets == load_game("kuhn3").infosets
    assert load_game("leduc", ranks=3, suits=2, bets=2).hash == load_openspiel("leduc_poker").hash


def test_three_player_leduc_shares_a_tied_pot_and_survives_a_file(tmp_path):
    game = load_game("leduc3", bets=1, ranks=3, suits=3)
    assert game.num_leaves == 6477
    assert {sum(outcome) for outcome in game.outcomes} == {0}
    assert np.isin([0.5, 0], game.payoffs).all()
    write_efg(game, tmp_path / "game.efg")
    assert parse_game((tmp_path / "game.efg").read_text()).hash == game.hash


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("kuhn3", {"ranks": 2}, "the deck has 2 cards, and 3 players need 3"),
        ("leduc", {"ranks": 2, "suits": 1}, "2 players need 3"),
        ("leduc", {"bets": 0}, "bets must be a whole number from 1 up"),
        ("kuhn", {"ranks": "five"}, "ranks must be a whole number .* not 'five'"),
        ("kuhn", {"ranks": 5, "players": "many"}, "players must be a whole number"),
        ("leduc", {"ranks": 4, "action_mapping": True}, "action_mapping is a parameter of OpenSpiel's"),
    ],
)
def test_mistakes_in_a_deck_are_named(name, parameters, message):
    with pytest.raises(GameError, match=message):
        load_game(name, **parameters)


@pytest.mark.parametrize("parameters", [{"ranks": 10**9}, {"ranks": 40, "players": 3}, {"bets": 10**6}])
def test_a_huge_game_is_refused_before_it_is_built(parameters, monkeypatch):
    monkeypatch.delattr("games.builtin.poker.Assembler")
    with pytest.raises(LimitError, match="the limit"):
        load_game("leduc", **parameters)
