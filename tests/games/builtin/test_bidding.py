"""Goofspiel and Liar's dice for three, against the optima of Zhang, Farina, Celli and Sandholm (2022)."""

import numpy as np
import pytest

import equilibria
from games import GameError, LimitError, load_game

GOOFSPIEL = ("goofspiel", {"players": 3, "num_cards": 3, "ties": "split"})
LIARS_DICE = ("liars_dice", {"players": 3, "dice_sides": 2})


@pytest.mark.parametrize(
    ("game", "concept", "value"),
    [
        (GOOFSPIEL, "nfcce", 2.504843),
        (GOOFSPIEL, "efcce", 2.475598),
        (GOOFSPIEL, "efce", 2.467480),
        (LIARS_DICE, "nfcce", 0.25),
        (LIARS_DICE, "efcce", 0.25),
        (LIARS_DICE, "efce", 0.25),
    ],
)
def test_the_best_for_player_one_is_the_published_value(game, concept, value):
    name, parameters = game
    best = equilibria.solve(
        load_game(name, **parameters), concept=concept, objective=[1, 0, 0], time_limit=600
    )
    assert best.status == "optimal"
    assert best.value == pytest.approx(value, abs=5e-7)


@pytest.mark.parametrize("order", ["random", "ascending", "descending"])
def test_goofspiel_for_two_has_openspiels_tree_and_shares_what_that_discards(order):
    """With two players, a tie is seen by both and adds the same to each, so the lead is the same."""
    theirs = load_game("goofspiel", num_cards=3, points_order=order, returns_type="total_points")
    ours = load_game("goofspiel", num_cards=3, points_order=order, ties="split")
    assert np.array_equal(ours.leaf_sequences, theirs.leaf_sequences)
    assert np.array_equal(np.diff(ours.payoffs), np.diff(theirs.payoffs))
    assert {sum(outcome) for outcome in ours.outcomes} == {6}


def test_open_bids_tell_the_players_more():
    hidden, seen = (load_game("goofspiel", **GOOFSPIEL[1], imp_info=hide) for hide in (True, False))
    assert len(seen.infosets[0]) == 3 + 3 * 3**3 * 2 > len(hidden.infosets[0])


@pytest.mark.parametrize(
    ("name", "parameters", "error", "message"),
    [
        ("goofspiel", {"ties": "share"}, GameError, "choose from discard, split"),
        (
            "goofspiel",
            {"ties": "split", "returns_type": "win_loss"},
            GameError,
            "no parameter 'returns_type'",
        ),
        ("goofspiel", {"ties": "split", "points_order": "up"}, GameError, "choose from random"),
        ("goofspiel", {"ties": "split", "num_cards": 10**9}, LimitError, "max_nodes"),
        ("liars_dice", {"players": 2.5}, GameError, "players must be a whole number"),
        ("liars_dice", {"players": 3}, LimitError, "max_nodes"),
        ("liars_dice", {"players": 3, "dice_sides": 10**9}, LimitError, "the limit"),
    ],
)
def test_mistakes_are_named_before_anything_is_built(name, parameters, error, message, monkeypatch):
    monkeypatch.delattr("games.builtin.bidding.decision")
    with pytest.raises(error, match=message):
        load_game(name, **parameters)
