"""The learners' saved states are part of the checkpoint format."""

import dataclasses
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import dynamics
import games
from dynamics.deviation_sets import CAUSAL
from dynamics.packed.batching import join
from dynamics.packed.contexts import PackedContexts
from dynamics.packed.layout import Packing
from dynamics.play.saved_states import VERSION_1

FORMATS = Path(__file__).parents[2] / "formats"
LEARNERS = {
    "trigger": dynamics.trigger(),
    "causal": dynamics.causal(minimizer=dynamics.predictive_rm_plus()),
    "icfr": dynamics.icfr(minimizer=dynamics.rm()),
    "tips": dynamics.efr("tips", minimizer=dynamics.optimistic_hedge()),
    "k_efce": dynamics.k_efce(minimizer=dynamics.discounted_rm()),
    "cfr": dynamics.cfr(minimizer=optax.adam(0.03)),
}


def play_to(play, until):
    """The first player's strategies of the last seed, up to round `until`."""
    return np.concatenate([block.strategies[-1][0] for block in play.advance(until)])


@pytest.mark.parametrize("sample", ["learner_states_v1.npz", "learner_states_v2.npz"])
@pytest.mark.parametrize("name", LEARNERS)
def test_a_saved_state_goes_on_as_it_did(name, sample):
    """The sample holds each learner's state after 5 rounds of Kuhn poker, and its gap after 8."""
    play = dynamics.SelfPlay(games.load_game("kuhn"), LEARNERS[name])
    with np.load(FORMATS / sample) as saved:
        play.load_state_dict({key.split("/")[1]: saved[key] for key in saved if key.startswith(f"{name}/")})
        assert sum(len(block.weights) for block in play.advance(8)) == 3
        assert play.measure()[0]["efce_gap"] == pytest.approx(saved[name], rel=1e-9)


def test_the_packing_that_version_1_needs():
    stages = PackedContexts(join(games.load_game("leduc").treeplexes), CAUSAL, VERSION_1, 1e6).layout.stages
    shapes = [(3, 3, 18), (3, 6, 126), (2, 5, 192), (3, 7, 90), (2, 7, 300), (3, 10, 210)]
    assert [(stage.width, stage.rows, stage.columns) for stage in stages] == shapes


@pytest.mark.parametrize("name", ["trigger", "tips"])
def test_a_padded_batch_of_version_1_opens_under_another_packing(name):
    """The sample holds two seeds after 5 rounds of a small Sheriff game, and their gaps after 8."""
    learner = dataclasses.replace(LEARNERS[name], packing=Packing(tile_cost=0))
    play = dynamics.SelfPlay(games.load_game("sheriff", max_items=3), learner, seeds=[0, 1])
    with np.load(FORMATS / "padded_states_v1.npz") as saved:
        play.load_state_dict({key.split("/")[1]: saved[key] for key in saved if key.startswith(f"{name}/")})
        play_to(play, 8)
        assert [row["efce_gap"] for row in play.measure()] == pytest.approx(saved[name], rel=1e-9)


@pytest.mark.parametrize(
    "learner",
    [
        dynamics.trigger(minimizer=dynamics.hedge(1.0)),
        dynamics.causal(minimizer=optax.sgd(0.1, momentum=0.5)),
    ],
    ids=["trigger", "causal"],
)
def test_a_saved_state_does_not_depend_on_the_packing(learner):
    game = games.load_game("sheriff", max_items=3)
    packings = Packing(tile_cost=0), Packing(stages=0)
    split, scanned = (dynamics.SelfPlay(game, dataclasses.replace(learner, packing=own)) for own in packings)
    play_to(split, 5)
    scanned.load_state_dict(split.state_dict())
    np.testing.assert_equal(scanned.state_dict(), split.state_dict())
    np.testing.assert_allclose(play_to(scanned, 7), play_to(split, 7), atol=1e-9)


def test_the_regrets_are_saved_by_sequence_and_trigger():
    inner = games.decision(0, {"c": games.leaf(0), "d": games.leaf(1), "e": games.leaf(5)})
    game = games.build_game(games.decision(0, {"a": games.leaf(0), "b": inner}), players=["1"])
    play = dynamics.SelfPlay(game, dynamics.trigger(minimizer=dynamics.rm()), start="uniform")
    play_to(play, 1)
    # x(trigger) · (value of the action - value of uniform play), in units of the payoff range
    root = np.outer([-1, 1], [1 / 2, 1 / 2]) / 5
    below = np.outer([-2, -1, 3], [1 / 6, 1 / 6, 1 / 6, 1 / 2, 1 / 2]) / 5
    (saved,) = play.state_dict()["learner.continuations.regrets"]
    assert saved == pytest.approx(np.r_[root.ravel(), below.ravel()])


def odd_minimizer():
    """Its state has arrays whose axes are not those of the distributions."""

    def init(start):
        return {"flat": jnp.zeros(start.size), "two": jnp.zeros((2, *start.shape)), "last": 0 * start}

    def observe(regrets, state, mask, discount):
        flat = state["flat"] + regrets.ravel()
        two = jnp.stack([regrets, state["two"][0]])
        return {"flat": flat, "two": two, "last": flat.reshape(regrets.shape) + two[1]}

    return dynamics.make_minimizer(init, observe, lambda state: jnp.exp(state["last"]))


def odd_learner(treeplex):
    def init(key, start):
        return {"key": jax.random.key(1, impl="rbg"), "half": jnp.ones(len(start), jnp.bfloat16), "t": 0.0}

    def update(state, utilities, discount):
        key, draw = jax.random.split(state["key"])
        noise = jax.random.uniform(draw, utilities.shape, jnp.bfloat16)
        return {"key": key, "half": state["half"] + noise, "t": state["t"] + 1}

    def strategy(state):
        return dynamics.normalize(treeplex, state["half"].astype(float) + state["t"])

    return dynamics.Agent(init, strategy, update)


@pytest.mark.parametrize("seeds", [[0], [0, 1]])
@pytest.mark.parametrize(
    "learner",
    [
        dynamics.trigger(minimizer=optax.noisy_sgd(0.1, key=0)),
        dynamics.trigger(minimizer=odd_minimizer()),
        odd_learner,
    ],
    ids=["noisy_sgd", "odd_minimizer", "odd_learner"],
)
def test_any_state_passes_through_a_file_to_the_last_bit(learner, seeds, tmp_path):
    play = dynamics.SelfPlay(games.load_game("extended_bos"), learner, seeds=seeds)
    play_to(play, 5)
    np.savez(tmp_path / "state.npz", **play.state_dict())
    expected = play_to(play, 20)
    with np.load(tmp_path / "state.npz", allow_pickle=False) as saved:
        play.load_state_dict(saved)
    np.testing.assert_equal(play_to(play, 20), expected)
    assert len(np.unique(expected, axis=0)) > 1
