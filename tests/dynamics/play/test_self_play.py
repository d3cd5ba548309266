import subprocess
import sys
from fractions import Fraction

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pyspiel
import pytest
from open_spiel.python.algorithms import cfr as spiel_cfr
from open_spiel.python.algorithms import efr as spiel_efr
from playing import figures, played

import conversion
import dynamics
import equilibria
import games
from dynamics.packed.batching import join, joined_sequences
from dynamics.packed.compiling import CPU_OPTIONS, compiled
from games import InputError, LimitError, build_game, chance, decision, leaf


@pytest.mark.parametrize(("seed", "players"), [(0, 1), (1, 2), (2, 3)])
def test_the_curves_end_at_the_general_evaluators_figures(seed, players):
    game = games.random_game(seed, players=players)
    learned = dynamics.learn(game, dynamics.trigger(), iterations=30, seed=seed)
    raw, row = equilibria.evaluate(learned.profile), learned.curves[-1]
    converted = equilibria.evaluate(conversion.convert(learned.profile))
    expected = {
        name: getattr(raw, name) for name in ("welfare", "nfcce_gap", "efcce_gap", "trigger_gap", "efce_gap")
    }
    expected |= {"raw_bce_gap": raw.bce_gap, "converted_bce_gap": converted.bce_gap}
    expected |= {"nash_conv": equilibria.nash_conv(learned.profile), "utility_1": raw.utilities[0]}
    assert row["efce_gap"] > 1e-6
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-11)
    assert max(row[f"regret_{k + 1}"] for k in range(players)) == row["trigger_gap"]


@pytest.mark.parametrize(
    "learner",
    [
        dynamics.trigger(),
        dynamics.causal(minimizer=optax.chain(optax.clip_by_global_norm(0.1), optax.sgd(0.5))),
    ],
    ids=["trigger", "optax"],
)
def test_self_play_is_each_player_driven_alone(learner):
    game = games.random_game(5, players=3)
    together = played(dynamics.SelfPlay(game, learner, start="uniform"), 4)
    scales = np.ptp(game.payoffs, axis=0)
    players = [
        dynamics.Player(treeplex, learner, start="uniform", scale=scale)
        for treeplex, scale in zip(game.treeplexes, scales, strict=True)
    ]
    for t in range(4):
        strategies = [player.strategy() for player in players]
        for k, player in enumerate(players):
            np.testing.assert_allclose(strategies[k], together[k][t], atol=1e-9)
            assert player.weight == t + 1
            player.observe(dynamics.sequence_utilities(game, k, strategies))


@pytest.mark.parametrize("learner", [dynamics.trigger(), dynamics.icfr()], ids=["trigger", "icfr"])
def test_a_batched_player_sees_only_their_own_utilities(learner):
    treeplexes = games.load_game("kuhn").treeplexes
    joined, (first, second) = join(treeplexes), joined_sequences(treeplexes)
    utilities = np.random.default_rng(0).normal(size=(20, joined.num_sequences))
    changed = utilities.copy()
    changed[:, second[1:]] *= -3
    with jax.enable_x64(True):
        agent = learner.jointly(treeplexes)

        def step(state, g):
            state = agent.prepare(state)
            return agent.update(state, g, 1.0), agent.strategy(state)

        @jax.jit
        def run(rounds):
            state = agent.init(jax.random.PRNGKey(0), jnp.asarray(joined.uniform()))
            return jax.lax.scan(step, state, rounds)[1]

        before, after = np.asarray(run(utilities)), np.asarray(run(changed))
    assert (before[:, first] == after[:, first]).all()
    assert (before[:, second] != after[:, second]).any()


@pytest.mark.parametrize("name", ["cfr", "blind_action", "informed_cf"])
def test_iterates_match_openspiels(name):
    game, spiel_game = games.load_game("kuhn"), pyspiel.load_game("kuhn_poker")
    if name == "cfr":
        learner = dynamics.cfr(minimizer=dynamics.rm())
        solver = spiel_cfr._CFRSolver(
            spiel_game, alternating_updates=False, linear_averaging=False, regret_matching_plus=False
        )
    else:
        learner = dynamics.efr(name, minimizer=dynamics.rm())
        solver = spiel_efr.EFRSolver(spiel_game, name.replace("_", " "))
    ours = played(dynamics.SelfPlay(game, learner, averaging="uniform", start="uniform"), 30)
    for t in range(30):
        (theirs,) = equilibria.from_openspiel(game, solver.current_policy()).chunks()
        for own, mixtures, treeplex in zip(ours, theirs.players, game.treeplexes, strict=True):
            np.testing.assert_allclose(own[t], mixtures.behavior(treeplex)[0], atol=1e-10)
        solver.evaluate_and_update_policy()


def test_icfr_plays_pure_strategies():
    for own in played(dynamics.SelfPlay(games.load_game("kuhn"), dynamics.icfr()), 50):
        assert set(np.unique(own)) == {0, 1}
        assert len(np.unique(own, axis=0)) > 1


def scaled_game(factor):
    rng = np.random.default_rng(0)

    def end():
        payoff = Fraction(int(rng.integers(-9, 9)), 7) * factor
        return leaf(payoff, factor - payoff / 3)

    def second():
        return decision(0, {a: decision(1, {b: end() for b in "xyz"}, infoset="guess") for a in "abc"})

    return build_game(decision(0, {first: second() for first in "lr"}), players=["1", "2"])


@pytest.mark.parametrize(
    "learner",
    [
        dynamics.trigger(),
        dynamics.causal(minimizer=dynamics.predictive_rm_plus()),
        dynamics.icfr(minimizer=dynamics.rm()),
    ],
    ids=["trigger", "causal", "icfr"],
)
def test_scaling_the_payoffs_scales_the_gaps_and_nothing_else(learner):
    plain = dynamics.SelfPlay(scaled_game(1), learner)
    strategies, (expected,) = played(plain, 300), figures(plain)
    assert expected["nash_conv"] > 0
    for factor in (Fraction(2**20), Fraction(1, 2**20)):
        play = dynamics.SelfPlay(scaled_game(factor), learner)
        np.testing.assert_equal(played(play, 300), strategies)
        assert figures(play) == [
            {name: value * float(factor) for name, value in expected.items()} | {"iteration": 300}
        ]


@pytest.mark.parametrize(
    "learner", [dynamics.trigger(minimizer=optax.adam(0.1)), dynamics.icfr()], ids=["adam", "icfr"]
)
def test_a_restored_run_goes_on_to_the_last_bit(learner):
    game = games.load_game("kuhn")
    whole, resumed = (dynamics.SelfPlay(game, learner, seeds=[3]) for _ in range(2))
    next(whole.advance(2500))  # stop after one block, with the next one under way
    resumed.load_state_dict(whole.state_dict())
    assert 0 < resumed.iteration < 2500
    np.testing.assert_equal(played(resumed, 2500), played(whole, 2500))
    assert figures(resumed) == figures(whole)
    with pytest.raises(InputError, match="another game, learner"):
        dynamics.SelfPlay(game, dynamics.cfr()).load_state_dict(whole.state_dict())


def test_a_batch_of_seeds_is_the_single_runs_to_rounding():
    game = games.load_game("kuhn")
    batch, single = (dynamics.SelfPlay(game, dynamics.trigger(), seeds=seeds) for seeds in ([0, 7], [7]))
    for play in (batch, single):
        played(play, 5)
    assert figures(batch)[1] == pytest.approx(figures(single)[0], abs=1e-9)
    assert abs(figures(batch)[0]["efce_gap"] - figures(batch)[1]["efce_gap"]) > 1e-4


def test_a_run_stops_at_its_target_gap():
    learned = dynamics.learn(games.load_game("kuhn"), dynamics.causal(), target_gap=0.01)
    assert learned.curves[-1]["efce_gap"] <= 0.01 < learned.curves[-2]["efce_gap"]
    assert len(learned.profile) == learned.curves[-1]["iteration"] < 10_000


ODD = {
    "a leaf": (leaf(1, 2), 3),
    "no moves": (chance({"a": ("1/2", leaf(1, 2)), "b": ("1/2", leaf(3, 4))}), 5),
    "one action": (decision(0, {"a": decision(1, {"b": leaf(1, 2)})}), 3),
    "an idle player": (decision(1, {"a": leaf(1, 2), "b": leaf(0, 0)}), 3),
    "zero payoffs": (decision(0, {"a": leaf(0, 0), "b": leaf(0, 0)}), 0),
}


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize(
    "learner",
    [
        dynamics.trigger(),
        dynamics.icfr(minimizer=dynamics.hedge()),
        dynamics.efr("bps", minimizer=optax.sgd(1.0)),
    ],
    ids=["trigger", "icfr", "bps"],
)
def test_odd_games(name, learner):
    root, welfare = ODD[name]
    row = dynamics.learn(build_game(root, players=["1", "2"]), learner, iterations=300).curves[-1]
    assert row["welfare"] == pytest.approx(welfare, abs=0.01)
    assert row["efce_gap"] < 0.01


@pytest.mark.parametrize(
    ("game", "options", "words"),
    [
        ("wide", {"actions": 400}, "The cause is an infoset of 400 actions"),
        ("centipede", {"moves": 600}, r"Raise the learner's max_entries\.$"),
    ],
)
def test_trigger_is_refused_with_the_true_cause(game, options, words):
    with pytest.raises(LimitError, match=words):
        dynamics.SelfPlay(games.load_game(game, **options), dynamics.trigger(max_entries=1e5))


def test_behavioral_refuses_a_deep_game_and_points_to_conversion():
    with pytest.raises(LimitError, match="convert its play"):
        dynamics.SelfPlay(games.load_game("centipede", moves=100), dynamics.efr("behavioral"))


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        (lambda state: state * 0.9, "infoset 1 of player 1 is not a probability distribution"),
        (lambda state: state * jnp.nan, "not a probability distribution"),
        (lambda state: state[1:], "has the shape"),
    ],
)
def test_a_learner_that_plays_no_strategy_is_refused(strategy, message):
    agent = dynamics.Agent(lambda key, start: start, strategy, lambda state, utilities, discount: state)
    with pytest.raises(InputError, match=message):
        dynamics.learn(games.load_game("two_step"), lambda treeplex: agent, iterations=3)


@pytest.mark.parametrize(
    "options",
    [
        {"iterations": 0},
        {"iterations": 2.5},
        {"seed": -1},
        {"averaging": "cubic"},
        {"start": "cold"},
        {"target_gap": -1},
    ],
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        dynamics.learn(games.load_game("two_step"), dynamics.trigger(), **options)


def test_log_spaced_iterations():
    assert dynamics.log_spaced(1) == [1]
    assert dynamics.log_spaced(150, per_decade=2) == [1, 3, 10, 32, 100, 150]


def test_the_library_leaves_the_64_bit_switch_alone_and_still_works_in_float64():
    code = """
import jax, conversion, dynamics, equilibria, games
(chunk,) = dynamics.learn(games.load_game("two_step"), dynamics.trigger(), iterations=2).profile.chunks()
assert not jax.config.jax_enable_x64
assert (chunk.players[0].strategies != chunk.players[0].strategies.astype("float32")).any()
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("minimizer", ["rm_plus", "predictive_rm_plus", "hedge"])
def test_tied_utilities_whose_regrets_are_rounding_alone_keep_the_strategies_valid(minimizer):
    rng = np.random.default_rng(0)

    def tied(depth, payoff):
        below = (tied(depth - 1, payoff) if depth else leaf(payoff, -payoff) for _ in range(2 + depth % 2))
        return decision(depth % 2, dict(zip("abc", below, strict=False)))

    root = chance({str(k): ("1/13", tied(3, float(rng.normal()))) for k in range(13)})
    learner = dynamics.trigger(minimizer=getattr(dynamics, minimizer)())
    game = build_game(root)
    for own, treeplex in zip(played(dynamics.SelfPlay(game, learner), 50), game.treeplexes, strict=True):
        np.testing.assert_allclose(np.add.reduceat(own, treeplex.first, axis=1), 1, atol=1e-14)


def test_a_compiler_option_that_xla_lacks_is_left_out(monkeypatch):
    monkeypatch.setitem(CPU_OPTIONS, "xla_cpu_withdrawn_option", True)
    assert compiled(jax.jit(lambda x: x + 1).lower(1.0))(1.0) == 2
