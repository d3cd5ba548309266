"""What the docs promise to someone who plugs in their own code."""

import functools
import runpy
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import dynamics
import equilibria
import games
from dynamics.packed.compiling import compiled
from games import InputError

EXAMPLES = Path(__file__).parents[2] / "examples"
plain_trigger = runpy.run_path(EXAMPLES / "own_learner" / "plain_trigger.py")["plain_trigger"]

# A root of five actions, a forced move after one, and choices of two and three actions below.
TREEPLEX = games.Treeplex(np.array([0, 1, 6, 2]), np.array([5, 1, 2, 3]), np.array([0, 1, 2, 1]))
UTILITIES = np.random.default_rng(0).normal(size=(3, TREEPLEX.num_sequences))
QUICK_TO_COMPILE = {"xla_backend_optimization_level": 0}
LEARNERS = {
    "trigger": dynamics.trigger(),
    "trigger-hedge": dynamics.trigger(minimizer=dynamics.optimistic_hedge()),
    "causal": dynamics.causal(minimizer=dynamics.predictive_rm_plus()),
    "cfr": dynamics.cfr(minimizer=dynamics.discounted_rm()),
    "icfr": dynamics.icfr(minimizer=dynamics.rm()),
    "k_efce": dynamics.k_efce(minimizer=dynamics.hedge()),
    "behavioral": dynamics.efr("behavioral"),
    "efce_omd": dynamics.efce_omd(step_size=0.5, optimistic=True),
}


def drive(learner, utilities):
    """The strategies that three functions alone give: the first, and one after each round."""
    agent = learner(TREEPLEX)

    def step(state, round_):
        state = agent.update(state, *round_)
        return state, agent.strategy(state)

    state = agent.init(jax.random.key(0), TREEPLEX.uniform())
    later = jax.lax.scan(step, state, (utilities, jnp.ones(len(utilities))))[1]
    return jnp.concatenate([agent.strategy(state)[None], later])


@functools.cache
def reference(name):
    return by_player(LEARNERS[name], UTILITIES)


def by_player(learner, utilities):
    player = dynamics.Player(TREEPLEX, learner, averaging="uniform", start="uniform")
    strategies = [player.strategy()]
    for g in utilities:
        player.observe(g)
        strategies.append(player.strategy())
    return np.array(strategies)


@pytest.mark.parametrize("name", LEARNERS)
def test_three_functions_drive_a_learner_under_jit_vmap_and_grad(name):
    def payoff(utilities):
        strategies = drive(LEARNERS[name], utilities)
        return strategies.sum(axis=0) @ UTILITIES[0], strategies

    direction, step = np.random.default_rng(1).normal(size=UTILITIES.shape), 1e-6
    with jax.enable_x64(True):
        batch = jnp.array([UTILITIES + sign * step * direction for sign in (0, 1, -1)])
        differentiated = jax.vmap(jax.value_and_grad(payoff, has_aux=True))
        found = jax.jit(differentiated, compiler_options=QUICK_TO_COMPILE)(batch)
    (payoffs, strategies), gradients = jax.tree.map(np.asarray, found)
    np.testing.assert_allclose(strategies[0], reference(name), atol=1e-9)
    slope = (payoffs[1] - payoffs[2]) / (2 * step)
    assert (gradients[0] * direction).sum() == pytest.approx(slope, rel=1e-4, abs=1e-7)
    assert name == "icfr" or abs(slope) > 1e-4  # a sample does not move with small changes


def test_three_functions_drive_a_learner_with_no_jit():
    treeplex = games.load_game("chicken").treeplexes[0]
    agent = dynamics.trigger()(treeplex)
    state = agent.init(jax.random.key(0), np.array([1, 0.25, 0.75]))
    assert agent.strategy(state).tolist() == pytest.approx([1, 0.25, 0.75])
    assert agent.strategy(agent.update(state, np.array([0, 1, 0]), 1.0)).tolist() == pytest.approx(
        [1, 1, 0], abs=1e-6
    )


@pytest.mark.parametrize("name", ["trigger", "trigger-hedge", "causal", "cfr", "efce_omd"])
def test_a_learner_works_in_float32(name):
    program = jax.jit(functools.partial(drive, LEARNERS[name]), compiler_options=QUICK_TO_COMPILE)
    strategies = compiled(program.lower(UTILITIES))(UTILITIES)
    assert strategies.dtype == np.float32
    expected = TREEPLEX.reach(reference(name))
    np.testing.assert_allclose(TREEPLEX.reach(np.asarray(strategies)), expected, atol=1e-4)


@pytest.mark.parametrize("make", [dynamics.hedge, optax.sgd])
def test_a_step_size_can_be_differentiated(make):
    def payoff(step_size):
        return drive(dynamics.cfr(minimizer=make(step_size)), UTILITIES)[-1] @ UTILITIES[0]

    with jax.enable_x64(True):
        both = jax.jit(jax.value_and_grad(payoff))
        (before, slope), (after, _) = both(0.05), both(0.05 + 1e-7)
        assert float(slope) == pytest.approx(float(after - before) / 1e-7, rel=1e-4)


def test_sequence_utilities_under_jit_and_grad():
    game = games.load_game("kuhn")
    strategies = [dynamics.Player(treeplex, dynamics.cfr()).strategy() for treeplex in game.treeplexes]
    first, second = (dynamics.sequence_utilities(game, player, strategies) for player in (0, 1))
    x = game.treeplexes[0].reach(strategies[0])

    def payoff(opponent):
        return x @ dynamics.sequence_utilities(game, 0, [None, opponent])

    with jax.enable_x64(True):
        value, gradient = jax.jit(jax.value_and_grad(payoff))(strategies[1])
    assert float(value) == pytest.approx(x @ first)
    # The second player moves once, and loses what the first wins.
    np.testing.assert_allclose(np.asarray(gradient)[1:], -second[1:], atol=1e-15)


@pytest.mark.parametrize("minimizer", [dynamics.rm_plus(), dynamics.hedge(1.0)], ids=["rm_plus", "hedge"])
def test_the_tuned_trigger_learner_is_the_plain_example(minimizer):
    utilities = np.random.default_rng(2).normal(size=(30, TREEPLEX.num_sequences))
    tuned, plain = (
        by_player(make(minimizer=minimizer), utilities) for make in (dynamics.trigger, plain_trigger)
    )
    assert np.abs(tuned[0] - tuned[-1]).max() > 0.1
    np.testing.assert_allclose(TREEPLEX.reach(tuned), TREEPLEX.reach(plain), atol=1e-9)


def test_the_plain_example_learns_an_efce():
    assert (
        dynamics.learn(games.load_game("kuhn"), plain_trigger(), iterations=1000).curves[-1]["efce_gap"]
        < 0.01
    )


def multiplicative_weights(uniform_share=0.0):
    def update(losses, state, params=None):
        weights = params * jnp.exp(-losses)
        return (1 - uniform_share) * weights / weights.sum(0) + uniform_share / len(params) - params, state

    return optax.GradientTransformation(lambda params: (), update)


def own_hedge():
    """Its weights are positive at options that do not exist."""
    return dynamics.make_minimizer(
        init=lambda start: jnp.log(start + (start == 0)),
        observe=lambda regrets, state, mask, discount: state + regrets,
        weights=jnp.exp,
    )


@pytest.mark.parametrize(
    "learner", [dynamics.trigger, functools.partial(dynamics.efr, "bps")], ids=["trigger", "bps"]
)
@pytest.mark.parametrize(
    ("own", "built_in"),
    [(multiplicative_weights(), dynamics.hedge(1.0)), (optax.chain(dynamics.rm()), dynamics.rm())],
    ids=["multiplicative", "chain"],
)
def test_a_users_algorithm_runs_as_it_is_written(learner, own, built_in, caplog):
    own, built_in = (by_player(learner(minimizer=minimizer), UTILITIES) for minimizer in (own, built_in))
    np.testing.assert_allclose(TREEPLEX.reach(own), TREEPLEX.reach(built_in), atol=1e-9)
    assert not caplog.records


def test_a_minimizer_of_ones_own_need_not_mind_the_padding():
    own, built_in = (
        by_player(dynamics.cfr(minimizer=m), UTILITIES) for m in (own_hedge(), dynamics.hedge(1.0))
    )
    np.testing.assert_allclose(own, built_in, atol=1e-12)


def test_multiplicative_weights_reach_the_gap_of_hedge():
    game = games.load_game("shapley")
    own, built_in = (
        dynamics.learn(game, dynamics.trigger(minimizer=minimizer), iterations=3000, averaging="uniform")
        for minimizer in (multiplicative_weights(), dynamics.hedge(1.0))
    )
    assert own.curves[-1]["efce_gap"] == pytest.approx(built_in.curves[-1]["efce_gap"], rel=1e-6)


@pytest.mark.parametrize(
    "optimizer",
    [optax.sgd(1e-9), optax.chain(optax.apply_every(100), optax.sgd(1.0))],
    ids=["tiny steps", "rare steps"],
)
def test_an_optimizer_is_projected_with_a_notice(optimizer, caplog):
    dynamics.trigger(minimizer=dynamics.projected(optimizer))
    assert not caplog.records
    dynamics.trigger(minimizer=optimizer)
    assert "projected back" in caplog.text


@pytest.mark.parametrize(
    ("minimizer", "message"),
    [
        (optax.lbfgs(), "needs the loss function"),
        (multiplicative_weights(uniform_share=0.1), "dynamics.make_minimizer"),
        (dynamics.rm, "Call the function"),
    ],
)
def test_a_minimizer_that_cannot_run_as_written_is_refused(minimizer, message):
    with pytest.raises(InputError, match=message):
        dynamics.trigger(minimizer=minimizer)


def test_a_minimizers_state_may_hold_python_numbers():
    def observe(regrets, state, mask, discount):
        return {"total": state["total"] + regrets / (state["t"] + 1), "t": state["t"] + 1}

    counting = dynamics.make_minimizer(
        lambda start: {"total": 0 * start, "t": 0}, observe, lambda state: jnp.maximum(state["total"], 0)
    )
    play = dynamics.SelfPlay(games.load_game("chicken"), dynamics.trigger(minimizer=counting))
    list(play.advance(7))
    saved = play.state_dict()
    play.load_state_dict(saved)
    assert {int(t) for name, own in saved.items() if name.endswith("['t']") for t in own.ravel()} == {7}


def test_two_default_players_draw_their_own_numbers():
    game = games.load_game("shapley")
    players = [dynamics.Player(treeplex, dynamics.icfr()) for treeplex in game.treeplexes]
    play = []
    for _ in range(2000):
        play.append([player.strategy() for player in players])
        for index, player in enumerate(players):
            player.observe(dynamics.sequence_utilities(game, index, play[-1]))
    weights = np.arange(1, 2001) / (1000 * 2001)
    profile = equilibria.make_profile(game, weights, list(np.swapaxes(play, 0, 1)))
    assert equilibria.evaluate(profile).efce_gap < 0.05  # with shared numbers it stays at 0.4


@pytest.mark.parametrize(
    ("learner", "message"),
    [
        (dynamics.trigger, r"call it, as in trigger\(\)"),
        (dynamics.k_efce, r"call it, as in k_efce\(\)"),
        (plain_trigger, "call it first"),
        ("trigger", r"such as trigger\(\) returns"),
    ],
)
def test_what_stands_in_for_a_learner_gets_advice(learner, message):
    game = games.load_game("chicken")
    with pytest.raises(InputError, match=message):
        dynamics.learn(game, learner)
    with pytest.raises(InputError, match=message):
        dynamics.Player(game.treeplexes[0], learner)


@pytest.mark.parametrize("function", [dynamics.learn, dynamics.SelfPlay])
def test_a_name_for_a_game_gets_advice(function):
    with pytest.raises(InputError, match=r"load_game\('kuhn'\)"):
        function("kuhn", dynamics.trigger())
