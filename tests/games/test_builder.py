import math
from fractions import Fraction as F

import numpy as np
import pytest

from games import GameError, ImperfectRecallError, LimitError, build_game, chance, decision, leaf, limits
from games.labels import action_name, infoset_name, leaf_paths, player_name
from games.support.rationals import to_fraction

END = leaf(0)


def test_infosets_join_nodes_and_actions_are_matched_by_label():
    heads = decision(0, {"a": leaf(1), "b": leaf(2)}, infoset="blind")
    tails = decision(0, {"b": leaf(4), "a": leaf("1/3")}, infoset="blind")
    game = build_game(chance({"heads": (1 / 3, heads), "tails": ("2/3", tails)}))
    assert game.exact_payoffs == ((1,), (2,), (F(1, 3),), (4,))
    assert game.exact_chance == (F(1, 3), F(1, 3), F(2, 3), F(2, 3))
    assert game.leaf_sequences.tolist() == [[1, 2, 1, 2]]


def test_a_node_without_an_infoset_is_known_wherever_it_is_used():
    reply = decision(1, {"x": leaf(0, 1), "y": leaf(1, 0)})
    assert build_game(decision(0, {"l": reply, "r": reply})).treeplexes[1].num_infosets == 2


@pytest.mark.parametrize("tenth", [0.1, np.float32(0.1), 1 - 0.9])
def test_float_probabilities_are_made_to_sum_to_one(tenth):
    assert build_game(chance(dict.fromkeys("abcdefghij", (tenth, END)))).exact_chance == (F(1, 10),) * 10


def test_floats_become_small_fractions_only_where_they_round_trip():
    assert [to_fraction(x) for x in (1 / 3, -13 / 18, 0.1, 1e-9)] == [
        F(1, 3),
        F(-13, 18),
        F(1, 10),
        F(1, 10**9),
    ]
    assert to_fraction(0.3333333) == F(3333333, 10**7)
    for value in (math.pi, 0.1 + 0.2, 1e300, 5e-324, *np.random.default_rng(0).normal(size=100)):
        assert float(to_fraction(value)) == value


def test_depth_needs_no_recursion():
    node = END
    for _ in range(limits.MAX_DEPTH):
        node = decision(0, {"stop": END, "go": node})
    assert build_game(node).num_leaves == limits.MAX_DEPTH + 1
    with pytest.raises(LimitError, match="deep"):
        build_game(decision(0, {"go": node}))


def test_shared_subtrees_past_the_limit_are_refused_at_once():
    node = END
    with pytest.raises(LimitError, match="nodes"):
        for _ in range(30):
            node = decision(0, {"l": node, "r": node})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: leaf(math.nan), "not a finite number"),
        (lambda: leaf([1, 2]), "not a finite number"),
        (lambda: leaf(), "no players"),
        (lambda: decision(0, {}), "at least one action"),
        (lambda: decision(0, {"a": 1}), "action 'a' leads to 1"),
        (lambda: decision(0, {1: END, "1": END}), "read alike"),
        (lambda: decision(-1, {"a": END}), "index from 0"),
        (lambda: decision(1, {"a": END}), "index is 1, but they run from 0 to 0"),
        (lambda: decision(0, {"a": END, "b": leaf(1, 2)}), "at the root > b: a leaf has 2 payoffs"),
        (lambda: chance({"a": END}), "a probability and a node"),
        (lambda: chance({"a": (0.5, END), "b": (0.4, END)}), "sum to 0.9"),
        (lambda: decision(0, {"a": decision(0, {"b": END}, infoset=1)}, infoset=1), "has the actions"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(GameError, match=message):
        build_game(make())


def test_imperfect_recall_is_refused():
    forgetful = decision(0, {"x": END}, infoset="forgot")
    with pytest.raises(ImperfectRecallError, match=r"root > r: .*'forgot'"):
        build_game(decision(0, {"l": forgetful, "r": forgetful}))


def test_names_are_distinct_and_on_one_line():
    reply = decision(1, {"": leaf(0, 0), "y\n\x1b": leaf(1, 1)}, infoset="two\nlines")
    root = chance({"up": (1, decision(0, {"in": reply, "out": leaf(2, 2)})), "down": (0, leaf(3, 3))})
    game = build_game(root, players=["P1", "Bob"])
    assert [player_name(game, player) for player in (0, 1)] == ["player 1", "player 2 (Bob)"]
    assert [infoset_name(game, player, 0) for player in (0, 1)] == ["infoset 1", "infoset 1 (two lines)"]
    assert action_name(game, 0, 0, 1) == "out"
    assert list(leaf_paths(game)) == [
        "chance: up > P1: in > Bob: #1",
        "chance: up > P1: in > Bob: y #2",
        "chance: up > P1: out",
        "chance: down",
    ]
    assert list(leaf_paths(build_game(END))) == [""]
