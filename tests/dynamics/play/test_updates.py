"""Alternating updates, their fallback, and the averaging weights."""

import runpy
from pathlib import Path

import numpy as np
import optax
import pyspiel
import pytest
from open_spiel.python.algorithms import cfr as spiel_cfr
from playing import figures, played

import dynamics
import equilibria
import games
from dynamics.play import fallback
from games import InputError, build_game, decision, leaf

TESTS = Path(__file__).parents[2]
squared_cfr = runpy.run_path(TESTS.parent / "examples" / "own_learner" / "squared_cfr.py")["squared_cfr"]
DAMPED = dynamics.causal(minimizer=dynamics.predictive_rm_plus(prediction=0.6))


def by_hand(game, learner, rounds, turns_until, averaging="linear"):
    """Each player's strategies when single `Player`s take turns, and from some round on do not."""
    players = [
        dynamics.Player(treeplex, learner, averaging=averaging, start="uniform", scale=scale or 1)
        for treeplex, scale in zip(game.treeplexes, np.ptp(game.payoffs, axis=0), strict=True)
    ]
    history = []
    for t in range(1, rounds + 1):
        history.append([player.strategy() for player in players])
        for k, player in enumerate(players):
            faced = [other.strategy() for other in players] if t <= turns_until else history[-1]
            player.observe(dynamics.sequence_utilities(game, k, faced))
    return [np.array(own) for own in zip(*history, strict=True)]


def assert_same_play(game, found, expected):
    for treeplex, one, other in zip(game.treeplexes, found, expected, strict=True):
        np.testing.assert_allclose(treeplex.reach(one), treeplex.reach(other), atol=1e-9)


@pytest.fixture
def failing_early(monkeypatch):
    """The first check comes at round 8, and no run passes it."""
    for name, value in {"FIRST_CHECK": 8, "SMALL_GAP": -1, "PROGRESS": -1}.items():
        monkeypatch.setattr(fallback, name, value)


@pytest.mark.parametrize("learner", [dynamics.trigger(), squared_cfr()], ids=["trigger", "own"])
def test_each_player_answers_the_newest_strategies(learner):
    game = games.random_game(5, players=3)
    play = dynamics.SelfPlay(game, learner, start="uniform", averaging=2.5, updates="alternating")
    found = played(play, 6)
    assert_same_play(game, found, by_hand(game, learner, 6, turns_until=6, averaging=2.5))
    assert play.fell_back_at == [None]


def test_a_lone_player_who_takes_turns_learns_and_has_the_true_gaps():
    game = games.random_game(3, players=1)
    learned = dynamics.learn(game, iterations=20, updates="alternating")
    last, measured = learned.curves[-1], equilibria.evaluate(learned.profile)
    assert measured.efce_gap > 0
    assert (last["efce_gap"], last["raw_bce_gap"]) == pytest.approx((measured.efce_gap, measured.bce_gap))
    assert last["welfare"] == pytest.approx(dynamics.learn(game, iterations=20).curves[-1]["welfare"])


def test_cfr_with_turns_is_openspiels_cfr_plus():
    game, solver = games.load_game("kuhn"), spiel_cfr.CFRPlusSolver(pyspiel.load_game("kuhn_poker"))
    ours = played(dynamics.SelfPlay(game, dynamics.cfr(), start="uniform", updates="alternating"), 20)
    for t in range(20):
        (theirs,) = equilibria.from_openspiel(game, solver.current_policy()).chunks()
        for own, mixtures, treeplex in zip(ours, theirs.players, game.treeplexes, strict=True):
            np.testing.assert_allclose(own[t], mixtures.behavior(treeplex)[0], atol=1e-10)
        solver.evaluate_and_update_policy()


def test_after_a_fallback_the_updates_are_simultaneous(failing_early):
    game = games.load_game("kuhn3")
    play = dynamics.SelfPlay(game, DAMPED, start="uniform", updates="alternating")
    found = played(play, 14)
    assert play.fell_back_at == [8]
    assert_same_play(game, found, by_hand(game, DAMPED, 14, turns_until=8))
    assert not np.allclose(found[2], by_hand(game, DAMPED, 14, turns_until=14)[2], atol=1e-4)


@pytest.mark.parametrize(
    ("updates", "feedback"),
    [("alternating", "full"), ("alternating", "bandit"), ("simultaneous", "bandit")],
)
def test_the_gaps_are_those_of_the_play(updates, feedback):
    game = games.random_game(2, players=3)
    learned = dynamics.learn(game, DAMPED, iterations=30, averaging=1.5, updates=updates, feedback=feedback)
    measured, row = equilibria.evaluate(learned.profile), learned.curves[-1]
    assert row["efce_gap"] > 1e-6
    assert row["efce_gap"] == pytest.approx(measured.efce_gap, abs=1e-12)
    assert row["raw_bce_gap"] == pytest.approx(measured.bce_gap, abs=1e-12)
    assert row["welfare"] == pytest.approx(measured.welfare, abs=1e-12)


@pytest.mark.parametrize(
    ("learner", "updates", "feedback"),
    [
        (dynamics.icfr(), "alternating", "external"),
        (dynamics.cfr(minimizer=optax.noisy_sgd(0.1, key=0)), "alternating", "full"),
        (dynamics.efce_omd(), "simultaneous", "bandit"),
    ],
    ids=["icfr", "noisy_sgd", "efce_omd"],
)
def test_a_run_resumes_to_the_same_bits_wherever_it_stops(failing_early, learner, updates, feedback):
    game = games.load_game("kuhn")
    play = dynamics.SelfPlay(game, learner, seeds=[3, 4], updates=updates, feedback=feedback)
    opening = play.state_dict()
    whole, expected = played(play, 20, seed=1), figures(play)
    assert expected[0] != expected[1]
    for stop in (1, 5, 8, 11):
        play.load_state_dict(opening)
        played(play, stop)
        saved = play.state_dict()
        played(play, 30)
        play.load_state_dict(saved)
        for rest, own in zip(played(play, 20, seed=1), whole, strict=True):
            assert (rest == own[stop:]).all()
        assert figures(play) == [pytest.approx(row, abs=1e-13) for row in expected]
        assert play.fell_back_at == [8 if updates == "alternating" else None] * 2


def test_a_seed_plays_the_same_alone_and_in_a_batch():
    game, options = games.load_game("kuhn"), {"updates": "alternating", "feedback": "bandit"}
    alone = played(dynamics.SelfPlay(game, dynamics.cfr(), seeds=[7], **options), 15)
    batched = played(dynamics.SelfPlay(game, dynamics.cfr(), seeds=[1, 7], **options), 15, seed=1)
    assert_same_play(game, alone, batched)


def test_a_state_of_other_updates_is_refused():
    game = games.load_game("chicken")
    turns = dynamics.SelfPlay(game, dynamics.cfr(), updates="alternating")
    together = dynamics.SelfPlay(game, dynamics.cfr())
    for one, other in ((turns, together), (together, turns)):
        with pytest.raises(InputError, match="state"):
            one.load_state_dict(other.state_dict())


@pytest.mark.parametrize("feedback", ["external", "bandit"])
def test_a_player_without_a_choice_takes_their_turn(feedback):
    game = build_game(decision(1, {"a": leaf(0, 1, 2), "b": leaf(1, 0, 2)}), players=["1", "2", "3"])
    learned = dynamics.learn(game, DAMPED, iterations=2000, updates="alternating", feedback=feedback)
    assert learned.curves[-1]["utility_2"] > 0.9


def test_the_fallback_rescues_a_run_that_stalls():
    game = games.read_game(TESTS / "cases" / "stalls_four_players.efg")
    play = dynamics.SelfPlay(game, DAMPED, averaging=4, seeds=range(4), updates="alternating")
    for _ in play.advance(20_000):
        pass
    assert any(play.fell_back_at)
    assert max(row["efce_gap"] for row in play.measure()) < 1e-3 * game.payoff_range


def test_any_power_weighs_the_rounds():
    learned = dynamics.learn(games.load_game("chicken"), dynamics.cfr(), iterations=4, averaging=0.5)
    (chunk,) = learned.profile.chunks()
    roots = np.sqrt([1, 2, 3, 4])
    assert chunk.weights == pytest.approx(roots / roots.sum())
    assert len(repr(learned)) < 200


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"averaging": -1}, "unknown averaging"),
        ({"averaging": True}, "unknown averaging"),
        ({"averaging": 100}, "Use averaging=49 or less"),
        ({"preset": "quick"}, "choose from default, fast"),
        ({"compress": 0}, "number of components"),
        ({"updates": "turns"}, "choose from simultaneous, alternating"),
        ({"feedback": "sampled"}, "choose from full, external, bandit"),
        ({"feedback": dynamics.bandit_feedback}, "call it"),
        ({"feedback": lambda game: None}, "must return a dynamics.Channel"),
        ({"feedback": lambda game: dynamics.Channel(estimate=lambda _, x, g: g[:1])}, "shapes"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(InputError, match=words):
        dynamics.learn(games.load_game("chicken"), dynamics.cfr(), **options)


def test_learn_compresses_as_it_goes():
    game = games.load_game("kuhn")
    learned = dynamics.learn(game, preset="fast", iterations=300, compress=3, max_bytes=1)
    assert len(learned.profile) <= 3
    assert learned.profile.report.efce_gap_before == learned.curves[-1]["efce_gap"]
    assert learned.profile.report.efce_gap_after == equilibria.evaluate(learned.profile).efce_gap < 1e-4


def test_the_action_deviation_learners_are_watched_by_their_own_gap(monkeypatch):
    """Both keep an `efce_gap` that differs from their `afce_gap`, so watching the former would show."""
    monkeypatch.setattr(fallback, "FIRST_CHECK", 8)
    game = games.load_game("extended_bos")
    assert dynamics.efr("blind_action").gap == "afce_gap"
    play = dynamics.SelfPlay(game, dynamics.efr("informed_action"), updates="alternating")
    profile = equilibria.make_profile(game, [1 / 3, 2 / 3], played(play, 2))
    watched = play.state_dict()["checked_gaps"][1, 0]
    assert watched == pytest.approx(equilibria.gap(profile, "afce"), abs=1e-12)
    assert watched != pytest.approx(equilibria.gap(profile, "efce"), abs=1e-3)

    play.load_state_dict(
        dict(np.load(TESTS / "formats" / "action_turns_v2.npz"))
    )  # of b784c60, after round 5
    played(play, 8)
    play.load_state_dict(play.state_dict())
    assert play.state_dict()["checked_gaps"][1, 0] == play.statistics[0].raw().full_efce_gap > 0


def test_a_learners_gap_has_a_name_of_the_curves_or_is_refused_at_the_start():
    def learner(treeplex):
        return dynamics.cfr()(treeplex)

    game, learner.gap = games.load_game("chicken"), "raw_bce_gap"
    play = dynamics.SelfPlay(game, learner, updates="alternating")
    played(play, 512)
    assert play.state_dict()["checked_gaps"][1, 0] == play.measure()[0]["raw_bce_gap"]
    learner.gap = "regret"
    with pytest.raises(InputError, match=r"gap is 'regret'.*choose from nfcce_gap"):
        dynamics.SelfPlay(game, learner, updates="alternating")
