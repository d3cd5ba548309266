"""Players who differ: their own learners, a fixed strategy, a best response, and each one's gaps."""

import itertools

import numpy as np
import pytest
from playing import figures, played

import dynamics
import equilibria
import games
from games import InputError

GAME = games.random_game(5, players=3)


def best_value(treeplex, g):
    pure = np.array([*itertools.product(*map(range, treeplex.num_actions))])
    return (treeplex.played(pure) @ g).max()


@pytest.mark.parametrize("updates", ["simultaneous", "alternating"])
def test_each_player_runs_their_own_learner(updates):
    game, learners = games.load_game("kuhn"), [dynamics.cfr(minimizer=dynamics.hedge(3.0)), dynamics.cfr()]
    found = played(dynamics.SelfPlay(game, learners, updates=updates), 6)
    seats = zip(game.treeplexes, learners, np.ptp(game.payoffs, axis=0), strict=True)
    players = [dynamics.Player(treeplex, learner, scale=scale) for treeplex, learner, scale in seats]
    for t in range(6):
        profile = [player.strategy() for player in players]
        assert np.hstack([own[t] for own in found]) == pytest.approx(np.hstack(profile), abs=1e-9)
        for k, player in enumerate(players):
            faced = profile if updates == "simultaneous" else [other.strategy() for other in players]
            player.observe(dynamics.sequence_utilities(game, k, faced))


@pytest.mark.parametrize(
    ("responder", "updates", "feedback"),
    [(0, "alternating", "full"), (1, "simultaneous", "bandit"), (2, "simultaneous", "full")],
)
def test_a_best_response_answers_the_same_round_and_a_fixed_strategy_stays(responder, updates, feedback):
    keeper = (responder + 1) % 3
    strategy = dynamics.Player(GAME.treeplexes[keeper], dynamics.fixed()).strategy()
    strategy[1 : 1 + GAME.treeplexes[keeper].num_actions[0]] = np.eye(GAME.treeplexes[keeper].num_actions[0])[
        0
    ]
    learners = [dynamics.cfr()] * 3
    learners[responder], learners[keeper] = dynamics.best_response(), dynamics.fixed(strategy)
    play = dynamics.SelfPlay(GAME, learners, seeds=[0, 1], updates=updates, feedback=feedback)
    early = played(play, 4, seed=1)
    saved, late = play.state_dict(), played(play, 12, seed=1)
    rounds, treeplex = [np.vstack(own) for own in zip(early, late, strict=True)], GAME.treeplexes[responder]
    assert (rounds[keeper] == strategy).all()
    for profile in zip(*rounds, strict=True):
        g = dynamics.sequence_utilities(GAME, responder, profile)
        assert treeplex.reach(profile[responder]) @ g == pytest.approx(best_value(treeplex, g), abs=1e-12)

    row = figures(play)[1]
    measured = equilibria.evaluate(equilibria.make_profile(GAME, np.arange(1, 13) / 78, rounds))
    for column, gap in [("efce_gap", "efce_gap"), ("nfcce_gap", "nfcce_gap"), ("raw_bce_gap", "bce_gap")]:
        assert [row[f"{column}_{k}"] for k in (1, 2, 3)] == pytest.approx(measured.by_player[gap], abs=1e-12)
    assert row[f"efce_gap_{responder + 1}"] < 1e-12
    assert tuple(play.measure()[0]) == play.columns

    play.load_state_dict(saved)
    assert (np.hstack(played(play, 12, seed=1)) == np.hstack(late)).all()


def test_a_learner_has_no_regret_against_a_best_responder_and_wins_the_value_of_kuhn_poker():
    learned = dynamics.learn(games.load_game("kuhn"), [dynamics.cfr(), dynamics.best_response()])
    last = learned.curves[-1]
    assert last["nfcce_gap_1"] < 0.02
    assert -1 / 18 - last["nfcce_gap_1"] - 1e-12 <= last["utility_1"] <= -1 / 18


def test_the_gap_of_a_fixed_player_ends_no_turns():
    learners = [dynamics.cfr(), dynamics.fixed()]
    learned = dynamics.learn(games.load_game("chicken"), learners, updates="alternating", iterations=2100)
    assert learned.curves[-1]["efce_gap_1"] < 1e-4 < 0.1 < learned.curves[-1]["efce_gap_2"]
    assert learned.fell_back_at is None


def test_a_fixed_strategy_may_carry_rounding_errors():
    player = dynamics.Player(games.load_game("chicken").treeplexes[0], dynamics.fixed([1, -1e-17, 1 + 1e-8]))
    assert player.strategy().tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: [dynamics.cfr()], "2 players.*list of 2, not of 1"),
        (lambda: dynamics.best_response(), "only one player can best respond"),
        (lambda: [dynamics.cfr(), dynamics.best_response], "call it"),
        (lambda: [dynamics.cfr(), dynamics.fixed], "call it"),
        (lambda: [dynamics.cfr(), "cfr"], "must be a function"),
        (
            lambda: [dynamics.cfr(), dynamics.fixed([0.5, 0.5])],
            r"player 2 has the shape \(2,\); it needs \(3,\)",
        ),
        (
            lambda: [dynamics.fixed([1, 0.5, 0.6]), dynamics.cfr()],
            "player 1 is not a probability distribution",
        ),
        (lambda: [dynamics.fixed([1, np.nan, 1]), dynamics.cfr()], "entries 1 to 2"),
        (lambda: dynamics.fixed("even"), "'uniform' or a number for each sequence"),
    ],
)
def test_a_bad_list_of_players_is_named(make, words):
    with pytest.raises(InputError, match=words):
        dynamics.SelfPlay(games.load_game("chicken"), make())
