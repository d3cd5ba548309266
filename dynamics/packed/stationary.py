"""Stationary distributions of many small Markov chains, by GTH elimination.

The method of Grassmann, Taksar and Heyman (1985) never subtracts, so it stays accurate on the nearly
reducible chains that learners produce, where power iteration and linear solves do not.
"""

import functools
import itertools
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import ArrayLike

from dynamics.kernels import total

FLOOR = 1e-13  # added to every rate, after scaling them to at most 1, to make the chain irreducible
TINY = 1e-300  # stands for the largest rate where all are 0
MAX_UNROLLED = 4  # the most actions for which the elimination is written out
MAX_UNBLOCKED = 256  # the most actions for which each step of the elimination updates all rates
BLOCK = 32  # past that, so many steps are applied at once, as a product of matrices


def stationary(rates: jax.Array, mask: ArrayLike) -> jax.Array:
    """`[actions, chains]` the stationary distributions, where `rates[a, b]` is the rate from `b` to `a`.

    `mask[a]` marks the actions that exist, which come first. The diagonal is ignored.
    """
    exists = jnp.asarray(mask)
    # Nothing flows into a missing action, and each flows into the first, so no pivot is 0.
    floor = FLOOR * (exists | (jnp.arange(len(rates)) == 0)[:, None])
    weights = (_unrolled if len(rates) <= MAX_UNROLLED else _looped)(rates, exists, floor)
    return weights / total(weights)


@jax.custom_jvp
def _scaled(rates: jax.Array, largest: jax.Array) -> jax.Array:
    """`rates / largest`, and 0 where all rates are 0."""
    return rates / jnp.maximum(largest, max(TINY, float(jnp.finfo(largest.dtype).tiny)))


@_scaled.defjvp
def _scaled_derivative(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
    """The quotient rule, without the square of `largest`, which underflows."""
    (rates, largest), (d_rates, d_largest) = primals, tangents
    scaled = _scaled(rates, largest)
    factor = jnp.where(largest > jnp.finfo(largest.dtype).tiny ** 0.5, 1 / largest, 0.0)
    return scaled, factor * (d_rates - scaled * d_largest)


def _unrolled(rates: jax.Array, exists: jax.Array, floor: jax.Array) -> jax.Array:
    pairs = list(itertools.permutations(range(len(rates)), 2))
    rate = {(a, b): jnp.where(exists[max(a, b)], rates[a, b], 0.0) for a, b in pairs}
    largest = functools.reduce(jnp.maximum, rate.values(), jnp.zeros(()))
    rate = {(a, b): _scaled(rate[a, b], largest) + floor[a] for a, b in pairs}
    for k in range(len(rates) - 1, 0, -1):
        leaving = functools.reduce(jnp.add, (rate[a, k] for a in range(k)))
        for b in range(k):
            rate[k, b] /= leaving
        for a, b in itertools.permutations(range(k), 2):
            rate[a, b] += rate[a, k] * rate[k, b]
    weights = [jnp.ones_like(floor[0])]
    for k in range(1, len(rates)):
        weights.append(sum((rate[k, b] * weights[b] for b in range(1, k)), rate[k, 0]))
    return jnp.stack(weights)


def _looped(rates: jax.Array, exists: jax.Array, floor: jax.Array) -> jax.Array:
    """The same elimination, in loops whose compile time does not grow with the number of actions."""
    width = len(rates)
    actions = jnp.arange(width)[:, None]
    rates = jnp.where(exists[:, None] & exists & (actions[:, None] != actions), rates, 0.0)
    rates = _scaled(rates, rates.max(axis=(0, 1))) + floor[:, None]

    def eliminate(rate: jax.Array, k: jax.Array) -> tuple[jax.Array, jax.Array]:
        out = jnp.where(actions < k, rate[:, k], 0.0)
        into = jnp.where(actions < k, rate[k], 0.0) / out.sum(axis=0)
        return rate + out[:, None] * into[None], into

    def restore(weights: jax.Array, step: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, None]:
        k, into = step
        return jnp.where(actions == k, (into * weights).sum(axis=0), weights), None

    steps = jnp.arange(1, width)
    if width <= MAX_UNBLOCKED:
        _, inflows = lax.scan(eliminate, rates, steps, reverse=True)
    else:
        inflows = jax.vmap(_blocked_inflows, in_axes=-1, out_axes=-1)(rates)
    return lax.scan(restore, jnp.ones_like(rates[0]), (steps, inflows))[0]


def _blocked_inflows(rates: jax.Array) -> jax.Array:
    """The rows `into` of one chain's elimination, for the steps 1 and up.

    Within a block, a step works out only the row and the column that it needs, from the steps before it.
    """
    width = len(rates)
    actions = jnp.arange(width)

    def block(rate: jax.Array, steps: jax.Array) -> tuple[jax.Array, jax.Array]:
        def eliminate(place: jax.Array, done: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            (outs, intos), k = done, steps[place]
            out = jnp.where(actions < k, rate[:, k] + intos[:, k] @ outs, 0.0)
            into = jnp.where(actions < k, rate[k] + outs[:, k] @ intos, 0.0) / jnp.where(
                k > 0, out.sum(), 1.0
            )
            return outs.at[place].set(out), intos.at[place].set(into)

        outs, intos = lax.fori_loop(0, BLOCK, eliminate, (jnp.zeros((BLOCK, width), rates.dtype),) * 2)
        return rate + outs.T @ intos, intos

    steps = jnp.pad(actions[:0:-1], (0, (1 - width) % BLOCK))  # a step 0 does nothing
    return lax.scan(block, rates, steps.reshape(-1, BLOCK))[1].reshape(-1, width)[: width - 1][::-1]
