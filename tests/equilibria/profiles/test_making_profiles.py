from fractions import Fraction as F

import numpy as np
import pytest

from conversion import convert
from equilibria import ProfileError, make_profile, recommendations
from games import load_game, parse_game

BOS = load_game("extended_bos")
FIRST, SECOND = [[0, 0, 0], [0, 1, 1]], [[0], [1]]


@pytest.mark.parametrize(
    ("weights", "strategies", "message"),
    [
        ([], [[], []], "a number for each component"),
        (1, [FIRST, SECOND], "a number for each component"),
        ([0.5, 0.4], [FIRST, SECOND], "sum to 0.9"),
        ([1.5, -0.5], [FIRST, SECOND], "component 2: the weight -0.5 is negative"),
        ([np.nan, 1], [FIRST, SECOND], "component 1: .* not a finite number"),
        ([1e308, 1e308], [FIRST, SECOND], "sum to inf"),
        ([F(1, 2), F(1, 2) + F(1, 10**12)], [FIRST, SECOND], "exactly 1"),
        ([1], [FIRST, SECOND], r"player 1: .* shape \(2, 3\); give integers \(1, 3\)"),
        ([0.5, 0.5], [FIRST], "for 1 players"),
        ([0.5, 0.5], [FIRST, [[0], [0, 1]]], "player 2: the strategies differ in length"),
        ([0.5, 0.5], [FIRST, [[True], [False]]], "player 2: the strategies are bool"),
        ([0.5, 0.5], [FIRST, [[0], [2]]], "component 2, player 2, infoset 1 .* no action 2"),
        ([0.5, 0.5], [FIRST, [[0.5, 0.5]] * 2], r"floats \(2, 3\)"),
        ([0.5, 0.5], [FIRST, [[0, 0.5, 0.5]] * 2], "starts with 1"),
        ([0.5, 0.5], [FIRST, [[1, 0.5, 0.5], [1, 0.5, 0.6]]], "component 2, player 2, .* sum to 1.1"),
        ([0.5, 0.5], [FIRST, [[1, np.nan, 1]] * 2], "nan is out of range"),
    ],
)
def test_mistakes_are_named(weights, strategies, message):
    with pytest.raises(ProfileError, match=message):
        make_profile(BOS, weights, strategies)


def test_fractions_stay_exact_for_pure_profiles_alone():
    thirds = (F(1, 3), F(2, 3))
    assert make_profile(BOS, thirds, [FIRST, SECOND]).exact_weights == thirds
    assert make_profile(BOS, thirds, [FIRST, [[1, 0.5, 0.5]] * 2]).exact_weights is None


def test_a_player_who_never_moves_has_empty_strategies():
    game = parse_game('EFG 2 R "" { "" } t "" 0')
    assert make_profile(game, [1], [[[]]]).exact_weights == (1,)


def test_recommendations_by_label():
    profile = make_profile(BOS, [0.25, 0.75], [FIRST, [[1, 1.0, 0], [1, 0.1, 0.9]]])
    assert [str(row) for row in recommendations(profile) if row.component == 1] == [
        "component 2 (weight 0.75), player 1, infoset 1 (upgrade?): no",
        "component 2 (weight 0.75), player 1, infoset 2 (event, plain): Y",
        "component 2 (weight 0.75), player 1, infoset 3 (event, upgraded): Y, only after disobeying",
        "component 2 (weight 0.75), player 2, infoset 1 (event): X with probability 0.1",
        "component 2 (weight 0.75), player 2, infoset 1 (event): Y with probability 0.9",
    ]
    rows = [row for row in recommendations(convert(profile)) if (row.component, row.player) == (1, 1)]
    assert [(row.strategy, row.action_name) for row in rows] == [(0, "X"), (1, "Y")]
    assert [row.strategy_weight for row in rows] == pytest.approx([0.1, 0.9])
