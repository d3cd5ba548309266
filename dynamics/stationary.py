"""Stationary distributions of many small Markov chains, by GTH elimination.

The method of Grassmann, Taksar and Heyman (1985) never subtracts, so it stays accurate on the nearly
reducible chains that learners produce, where power iteration and linear solves do not.
"""

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import ArrayLike

from dynamics.kernels import UNROLL, total

FLOOR = 1e-13  # added to every rate, after scaling them to at most 1, to make the chain irreducible


def stationary(rates: jax.Array, mask: ArrayLike) -> jax.Array:
    """`[actions, chains]` the stationary distributions, where `rates[a, b]` is the rate from `b` to `a`.

    `mask[a]` marks the actions that exist, which come first. The diagonal is ignored.
    """
    width, exists = len(rates), jnp.asarray(mask)
    if width == 1:
        return exists.astype(rates.dtype)
    rates = jnp.where(exists[:, None] & exists[None] & ~jnp.eye(width, dtype=bool)[..., None], rates, 0.0)
    largest = rates.max(axis=(0, 1))
    # Nothing flows into a missing action, and each flows into the first, so no pivot is 0.
    floor = FLOOR * (exists | (jnp.arange(width) == 0)[:, None])
    rates = rates / jnp.where(largest > 0, largest, 1.0) + floor[:, None]
    weights = _unrolled(rates) if width <= UNROLL else _looped(rates)
    return weights / total(weights)


def _unrolled(rates: jax.Array) -> jax.Array:
    rate = [list(into) for into in rates]
    for k in range(len(rate) - 1, 0, -1):
        leaving = sum(rate[a][k] for a in range(k))
        for b in range(k):
            rate[k][b] /= leaving
            for a in range(k):
                rate[a][b] += rate[a][k] * rate[k][b]
    weights = [jnp.ones_like(rate[0][0])]
    for k in range(1, len(rate)):
        weights.append(sum((rate[k][b] * weights[b] for b in range(1, k)), rate[k][0]))
    return jnp.stack(weights)


def _looped(rates: jax.Array) -> jax.Array:
    """The same elimination, in loops whose compile time does not grow with the number of actions."""
    width = len(rates)
    actions = jnp.arange(width)[:, None]

    def eliminate(rate: jax.Array, k: jax.Array) -> tuple[jax.Array, jax.Array]:
        out = jnp.where(actions < k, rate[:, k], 0.0)
        into = jnp.where(actions < k, rate[k], 0.0) / out.sum(axis=0)
        return rate + out[:, None] * into[None], into

    def restore(weights: jax.Array, step: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, None]:
        k, into = step
        return jnp.where(actions == k, (into * weights).sum(axis=0), weights), None

    steps = jnp.arange(1, width)
    _, inflows = lax.scan(eliminate, rates, steps, reverse=True)
    return lax.scan(restore, jnp.ones_like(rates[0]), (steps, inflows))[0]
