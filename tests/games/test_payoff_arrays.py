"""Games from payoff arrays and back, and games as a notebook shows them."""

import itertools
import re
from fractions import Fraction
from types import SimpleNamespace

import jax.numpy as jnp
import numpy as np
import pytest

import games
from games import GameError, build_game, chance, decision, from_arrays, leaf, to_arrays

A, B = np.arange(6).reshape(2, 3), np.ones((2, 3))


@pytest.mark.parametrize("counts", [(3,), (2, 3), (3, 1, 2), (2, 2, 2, 2)])
def test_arrays_come_back_and_are_the_game_of_their_nfg_file(counts):
    payoffs = np.random.default_rng(0).normal(size=(len(counts), *counts)).round(3)
    game = from_arrays(*payoffs)
    assert np.array_equal(to_arrays(game), payoffs)
    names, numbers = '"" ' * len(counts), " ".join(map(str, payoffs.ravel(order="F")))
    assert (
        games.parse_game(f'NFG 1 R "" {{ {names}}} {{ {" ".join(map(str, counts))} }} {numbers}').hash
        == game.hash
    )


def test_any_kind_of_array_and_exact_entries_are_read():
    same = [(A.tolist(), B), (jnp.asarray(A), jnp.asarray(B)), (SimpleNamespace(payoff_matrices=(A, B)),)]
    assert {from_arrays(*payoffs).hash for payoffs in same} == {from_arrays(A, B).hash}
    game = from_arrays(["1/3", Fraction(2, 7), 10**20 + 1, 0.1], players=["Ann"], actions=[list("wxyz")])
    assert game.outcomes == ((Fraction(1, 3),), (Fraction(2, 7),), (10**20 + 1,), (Fraction(1, 10),))
    assert (game.players, game.infosets[0][0].actions) == (("Ann",), tuple("wxyz"))


@pytest.mark.parametrize("seed", range(12))
def test_the_arrays_of_a_tree_hold_the_expected_payoffs_of_pure_strategies(seed):
    game = games.random_game(seed, players=3, max_strategies=3)
    if max(map(len, game.infosets)) > 1:
        with pytest.raises(GameError, match=r"player \d has \d infosets"):
            to_arrays(game)
        return
    arrays = np.array(to_arrays(game))
    for cell in itertools.product(*map(range, arrays.shape[1:])):
        is_reached = [
            own in (0, action + 1)
            for action, row in zip(cell, game.leaf_sequences, strict=True)
            for own in row
        ]
        reach = np.reshape(is_reached, (3, -1)).all(axis=0) * game.chance
        assert arrays[(slice(None), *cell)] == pytest.approx(reach @ game.payoffs)


def test_a_move_that_is_not_reached_and_chance_are_filled_in():
    toss = chance({"h": ("1/4", leaf(4, 0)), "t": ("3/4", leaf(0, 4))})
    entry = decision(0, {"in": decision(1, {"fight": leaf(-1, -1), "share": toss}), "out": leaf(0, 2)})
    assert np.array(to_arrays(build_game(entry))).tolist() == [[[-1, 1], [0, 0]], [[-1, 3], [2, 2]]]


@pytest.mark.parametrize(
    ("payoffs", "options", "message"),
    [
        (
            (A, B.T),
            {},
            "player 2 have the shape (3, 2), and those of player 1 (2, 3). All need one shape; transp",
        ),
        ((A,), {}, "shape (2, 3), where 1 given array(s) need the shape (actions of player 1)"),
        ((np.array([A, B]),), {}, "from_arrays(A, B)"),
        (([[1, 2], [3]], [[1, 2], [3]]), {}, "rows of equal length"),
        ((np.zeros((0, 2)),) * 2, {}, "the shape (0, 2)"),
        ((), {}, "one array of payoffs for each player"),
        ((A, B * np.nan), {}, "player 2: nan is not a finite number"),
        ((A, B * 1j), {}, "of the type complex"),
        ((A, B), {"players": "AB"}, "players is 'AB'; the payoffs need a list of 2"),
        (
            (A, B),
            {"actions": [["u", "d"], ["l", "r"]]},
            "actions[1] is ['l', 'r']; the payoffs need a list of 3",
        ),
    ],
)
def test_wrong_arrays_are_named(payoffs, options, message):
    with pytest.raises(GameError, match=re.escape(message)):
        from_arrays(*payoffs, **options)


def test_a_notebook_shows_the_players_and_a_small_table_and_no_markup_of_the_games():
    shown = from_arrays(A, B, title="<b>", players=["Ann", "Bob"])._repr_html_()
    assert "<tr><th>a2</th><td>3, 1</td><td>4, 1</td><td>5, 1</td></tr>" in shown
    assert "<tr><th>Ann</th><td>1</td><td>3</td><td>0</td><td>5</td></tr>" in shown
    assert "&lt;b&gt;" in shown and "<b>" not in shown
    assert [games.load_game(name)._repr_html_().count("<table>") for name in ("signaling", "wide")] == [1, 1]
