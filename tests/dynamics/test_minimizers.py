import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import dynamics
import games
from games import InputError

LOSSES = -np.array([[3.0, 0.0, 0.0], [0.0, 4.0, 1.0]])


def iterates(minimizer, losses=LOSSES, **options):
    """Drive a minimizer as any optax user would."""
    with jax.enable_x64(True):
        params = jnp.full(3, 1 / 3)
        state, found = minimizer.init(params), []
        for loss in losses:
            updates, state = minimizer.update(jnp.asarray(loss), state, params, **options)
            params = optax.apply_updates(params, updates)
            found.append(np.asarray(params))
    return found


# By hand: the first round's regrets are (2, -1, -1). At (1, 0, 0), the second's are (0, 4, 1).
@pytest.mark.parametrize(
    ("minimizer", "weights"),
    [
        (dynamics.rm(), [2, 3, 0]),
        (dynamics.rm_plus(), [2, 4, 1]),
        (dynamics.predictive_rm_plus(), [2, 8, 2]),
        (dynamics.predictive_rm_plus(prediction=0.5), [2, 6, 1.5]),
        (dynamics.predictive_rm_plus(prediction=0), [2, 4, 1]),
        (dynamics.pdcfr_plus(alpha=2), [1 * 0.8, 4 * 0.8 + 4, 1 * 0.8 + 1]),
        (dynamics.discounted_rm(), [1, 3.5, 0.5]),
        (dynamics.hedge(0.5), np.exp([1.5, 2, 0.5])),
        (dynamics.hedge(dynamics.power_schedule(1.0, 1.0)), np.exp([1.5, 2, 0.5])),
        (dynamics.optimistic_hedge(optax.constant_schedule(0.5)), np.exp([1.5, 4, 1])),
        (dynamics.projected(optax.sgd(0.25)), [3, 5, 0]),
        (optax.chain(optax.scale(7.0), dynamics.rm_plus()), [2, 4, 1]),
    ],
)
def test_two_rounds_by_hand(minimizer, weights):
    assert iterates(minimizer)[1] == pytest.approx(np.divide(weights, np.sum(weights)), abs=1e-14)


def test_the_discount_weighs_earlier_rounds():
    assert iterates(dynamics.rm(), discount=0.5)[1] == pytest.approx([0.2, 0.7, 0.1])


@pytest.mark.parametrize("minimizer", [dynamics.hedge(), dynamics.optimistic_hedge()])
def test_the_adaptive_step_does_not_depend_on_the_scale(minimizer):
    np.testing.assert_allclose(iterates(minimizer, LOSSES * 1e-9), iterates(minimizer), rtol=1e-12)


@pytest.mark.parametrize("minimizer", [dynamics.rm(), dynamics.hedge(), dynamics.projected(optax.adam(1.0))])
def test_a_masked_entry_gets_nothing(minimizer):
    last = iterates(minimizer, mask=np.array([True, False, True]))[-1]
    assert last[1] == 0
    assert last.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: dynamics.hedge(-1), "step_size"),
        (lambda: dynamics.discounted_rm(alpha="a"), "alpha"),
        (lambda: dynamics.predictive_rm_plus(prediction=-1), "prediction"),
        (lambda: dynamics.pdcfr_plus(alpha=float("nan")), "alpha"),
        (lambda: dynamics.efce_omd(step_size=0), "step_size"),
        (lambda: dynamics.efce_omd(optimistic="yes"), "optimistic"),
        (lambda: dynamics.bandit_feedback(exploration=0), "exploration"),
        (lambda: dynamics.bandit_feedback(decay=2), "decay"),
        (lambda: dynamics.trigger(minimizer="rm"), "minimizer"),
        (lambda: dynamics.k_efce(0), "k must"),
        (lambda: dynamics.efr("bhv"), "behavioral"),
    ],
)
def test_a_bad_option_is_named(make, name):
    with pytest.raises(InputError, match=name):
        make()


@pytest.mark.parametrize("make", [dynamics.trigger, dynamics.causal, dynamics.linear_swap, dynamics.swap])
def test_the_mask_has_the_shape_of_the_regrets(make):
    shapes = []

    def observe(regrets, total, mask, discount):
        shapes.append((regrets.shape, mask.shape))
        return total + regrets

    treeplex = games.load_game("kuhn").treeplexes[0]
    agent = make(minimizer=dynamics.make_minimizer(jnp.zeros_like, observe, jnp.exp))(treeplex)
    start = treeplex.uniform()
    jax.eval_shape(lambda: agent.update(agent.init(jax.random.key(0), start), start, 1.0))
    assert shapes
    assert all(regrets == mask for regrets, mask in shapes)
