"""Internal counterfactual regret minimization (ICFR, Celli, Marchesi, Farina and Gatti 2020).

It is EFR that plays a sampled pure strategy. At each infoset exactly one context then has weight 1: the
informed one where the sample reaches the infoset, and otherwise the blind one of the sequence where the
sample turned away.
"""

import jax
import jax.numpy as jnp
import optax

from dynamics.deviation_sets import up_to
from dynamics.learners.efr import efr_learner
from dynamics.packed.contexts import MAX_ENTRIES
from dynamics.protocols import Learner


def icfr(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """ICFR. It plays pure strategies, and its average play reaches an EFCE almost surely.

    Args:
        minimizer: What learns at each infoset. None is `rm_plus()`.
        max_entries: The most regrets to keep. A game that needs more is refused.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    return efr_learner(lambda depth: up_to(1), minimizer, max_entries, _sample, name="icfr()")


def _sample(mixed: jax.Array, draw: jax.Array) -> jax.Array:
    """One action, one-hot, for a draw from [0, 1)."""
    below = jnp.cumsum(mixed, axis=0)
    return jax.nn.one_hot(jnp.argmax(below > draw * below[-1], axis=0), len(mixed), axis=0, dtype=mixed.dtype)
