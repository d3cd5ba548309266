"""The user's settings of JAX change no result, and are left as they were."""

import jax
import numpy as np
import optax
import pytest

import dynamics
import games

UNUSUAL = {
    "jax_default_prng_impl": "rbg",
    "jax_threefry_partitionable": False,
    "jax_random_seed_offset": 3,
    "jax_legacy_prng_key": "error",
    "jax_debug_key_reuse": True,
    "jax_numpy_rank_promotion": "raise",
    "jax_numpy_dtype_promotion": "strict",
    "jax_default_matmul_precision": "bfloat16",
    "jax_transfer_guard": "disallow",
    "jax_debug_nans": True,
    "jax_debug_infs": True,
    "jax_disable_jit": True,
}


def numbers():
    game = games.load_game("chicken")
    learners = [dynamics.icfr(minimizer=dynamics.hedge()), dynamics.cfr(minimizer=optax.sgd(0.1))]
    play = dynamics.SelfPlay(game, learners, feedback="external")
    play.load_state_dict(play.state_dict())
    (block,) = play.advance(30)
    player = dynamics.Player(game.treeplexes[1], dynamics.swap())
    player.observe([0, 1, 2])
    return np.hstack([np.hstack(block.strategies[0]).ravel(), player.strategy()])


@pytest.fixture
def expected():
    """The numbers under JAX's defaults. The test then runs under the unusual settings."""
    before, found = {name: getattr(jax.config, name) for name in UNUSUAL}, numbers()
    for name, value in UNUSUAL.items():
        jax.config.update(name, value)
    yield found
    for name, value in before.items():
        jax.config.update(name, value)


def test_unusual_settings_change_nothing(expected):
    chosen = {name: getattr(jax.config, name) for name in UNUSUAL}
    assert (numbers() == expected).all()
    assert {name: getattr(jax.config, name) for name in UNUSUAL} == chosen
