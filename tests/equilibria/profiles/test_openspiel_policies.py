import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms.expected_game_score import policy_value
from open_spiel.python.policy import TabularPolicy, UniformRandomPolicy
from oracle import random_profile

from conversion import convert
from equilibria import ProfileError, evaluate, from_openspiel, nash_conv, to_openspiel, uniform_profile
from equilibria.profiles.openspiel import strategy_from_policy, strategy_to_policy
from games import GameError, LimitError, load_game, load_openspiel

KUHN = pyspiel.load_game("kuhn_poker")
GOOFSPIEL = "goofspiel(num_cards=3,imp_info=True)"


def value_in_openspiel(spiel_game, policies):
    root = spiel_game.new_initial_state()
    joint = spiel_game.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS
    return sum(weight * policy_value(root, policy if joint else [policy] * 2) for weight, policy in policies)


@pytest.mark.parametrize(
    "spec", ["kuhn_poker", "sheriff(num_rounds=1)", "matrix_bos", GOOFSPIEL, "nim(pile_sizes=1;2)"]
)
def test_a_profile_keeps_its_value_in_openspiel_and_its_gaps_on_return(spec):
    spiel_game = pyspiel.load_game(spec)
    game = load_openspiel(spiel_game)
    profile = random_profile(game, 3)
    policies, expected = to_openspiel(profile), evaluate(profile).figures()
    value = value_in_openspiel(spiel_game, policies)
    assert value == pytest.approx(expected.pop("utilities"), abs=1e-12)
    returned = evaluate(from_openspiel(game, policies)).figures()
    assert {name: returned[name] for name in expected} == pytest.approx(expected, abs=1e-12)


def test_a_conversion_keeps_its_recommendations_off_the_path():
    game = load_openspiel(KUHN)
    converted = convert(random_profile(game, 5))
    returned = from_openspiel(game, to_openspiel(converted))
    assert evaluate(returned).bce_gap == pytest.approx(evaluate(converted).bce_gap, abs=1e-12)


def test_the_turn_based_form_of_a_simultaneous_game():
    game = load_openspiel(pyspiel.load_game(GOOFSPIEL))
    wrapped, profile = pyspiel.load_game_as_turn_based(GOOFSPIEL), random_profile(game, 1)
    value = value_in_openspiel(wrapped, to_openspiel(profile, wrapped))
    assert value == pytest.approx(evaluate(profile).utilities, abs=1e-12)


def test_every_kind_of_policy_is_read():
    game, solver = load_openspiel(KUHN), pyspiel.CFRSolver(KUHN)
    for _ in range(5):
        solver.evaluate_and_update_policy()
    table = solver.tabular_average_policy()
    expected = pyspiel.nash_conv(KUHN, table)
    for policy in (table, solver.average_policy(), table.policy_table()):
        assert nash_conv(from_openspiel(game, policy)) == pytest.approx(expected, abs=1e-12)
    assert nash_conv(from_openspiel(game, UniformRandomPolicy(KUHN))) == pytest.approx(11 / 12)


def test_one_players_strategy():
    game = load_openspiel(KUHN)
    bet_with_the_king = np.array([int(infoset.label.startswith("2")) for infoset in game.infosets[1]])
    policy = strategy_to_policy(game, 1, bet_with_the_king)
    assert [policy.policy_for_key(key).tolist() for key in ("2p", "0b", "2")] == [[0, 1], [1, 0], [0.5, 0.5]]
    assert (strategy_from_policy(game, 1, policy) == game.treeplexes[1].behavior(bet_with_the_king)).all()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (None, "no probabilities"),
        ({0: 0.5, 7: 0.5}, "the action 7 is not legal"),
        ({0: 0.5}, "sum to 0.5, not 1"),
        ({0: 2, 1: -1}, "sum to 1"),
        ({0: np.nan}, "sum to 1"),
    ],
)
def test_a_faulty_policy_is_refused_with_its_state(entry, message):
    table = TabularPolicy(KUHN).to_dict() | {"1b": entry}
    with pytest.raises(ProfileError, match=f"player 2, information state '1b': .*{message}"):
        from_openspiel(load_openspiel(KUHN), table)


def test_other_mistakes(monkeypatch):
    game = load_openspiel(KUHN)
    with pytest.raises(GameError, match="is not the game"):
        to_openspiel(uniform_profile(game), "kuhn_poker(players=3)")
    with pytest.raises(GameError, match="spiel_game"):
        to_openspiel(uniform_profile(load_game("chicken")))
    with pytest.raises(ProfileError, match="not a policy"):
        from_openspiel(game, 3)
    monkeypatch.setattr("equilibria.profiles.openspiel.writing.MAX_POLICY_ENTRIES", 200)
    with pytest.raises(LimitError):
        to_openspiel(convert(uniform_profile(game)))
