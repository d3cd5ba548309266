"""Optax transformations as regret minimizers."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax.typing import ArrayLike

from dynamics.jax_settings import own_settings
from dynamics.minimizers import rm_plus
from dynamics.protocols import Minimizer, State, make_minimizer
from games import InputError
from games.errors import excerpt

# A trial on a few options. The last starts near 0 and keeps losing, so an additive step leaves the simplex.
TRIAL_START = np.array([0.6, 0.4, 1e-30])
TRIAL_LOSSES = np.array([[0.1, 0.4, 1.0], [0.5, 0.2, 0.9], [0.3, 0.1, 1.0]] * 3)
ADVICE = "Write it with dynamics.make_minimizer, which is the protocol of a minimizer."

logger = logging.getLogger(__name__)


class OptimizerState(NamedTuple):
    weights: jax.Array
    inner: State  # the optimizer's, with the distributions along axis 0


def projected(optimizer: optax.GradientTransformation) -> Minimizer:
    """Use an optax optimizer as a minimizer: take its step, then project onto the simplex.

    Each distribution has an optimizer state of its own, so even one that takes norms stays local.
    Its gradient is minus the round's regret. No bound on the regret is claimed.

    Args:
        optimizer: Any transformation that needs only a gradient, such as `optax.adam(0.03)`.

    Returns:
        The minimizer, for a learner's argument `minimizer`.
    """
    _require_drivable(optimizer)
    return _stepping(optimizer, _project)


def as_minimizer(given: optax.GradientTransformation | None) -> Minimizer:
    """The minimizer that a learner's argument stands for.

    None is RM+. A transformation whose steps keep to the simplex is an algorithm in its own right, and runs
    as it is written. An optimizer whose steps leave the simplex is `projected`, with a notice.
    """
    if given is None:
        return rm_plus()
    if isinstance(given, Minimizer):
        return given
    _require_drivable(given)
    plain = _trial(given, padding=0)
    if plain is None or not _moves_on_simplex(plain):
        logger.warning(
            "The minimizer is an optimizer whose steps leave the simplex, so each step is projected back "
            "onto it, as dynamics.projected does. Its regret has no guarantee."
        )
        return _stepping(given, _project)
    padded = _trial(given, padding=2)
    if padded is None or not np.allclose(padded, np.pad(plain, ((0, 0), (0, 2))), rtol=0, atol=1e-12):
        raise InputError(
            "this transformation keeps to the simplex, but changes when its distribution is padded with "
            f"options that do not exist, as a learner's are. {ADVICE}"
        )
    return _stepping(given, _tidy)


def _project(moved: jax.Array, mask: jax.Array) -> jax.Array:
    # The projection gives 0 to whatever lies 1 or more below the largest entry.
    moved = jnp.where(mask, moved - moved.max(where=mask, initial=-jnp.inf), -2.0)
    return jnp.where(mask, optax.projections.projection_simplex(moved), 0.0)


def _tidy(moved: jax.Array, mask: jax.Array) -> jax.Array:
    """Remove what rounding, or a padded distribution with no option, left outside the simplex."""
    return jnp.where(mask, jnp.maximum(moved, 0.0), 0.0)


def _stepping(
    optimizer: optax.GradientTransformation, settle: Callable[[jax.Array, jax.Array], jax.Array]
) -> Minimizer:
    """Run the optimizer on each distribution apart. `settle` brings the point that it reaches into play."""
    optimizer = optax.with_extra_args_support(optimizer)

    def columns(array: jax.Array) -> jax.Array:
        return array.reshape(len(array), -1).T

    def init(start: jax.Array) -> OptimizerState:
        return OptimizerState(start, jax.vmap(optimizer.init)(columns(start)))

    def observe(r: jax.Array, state: OptimizerState, mask: ArrayLike, discount: ArrayLike) -> OptimizerState:
        def step(r: jax.Array, inner: State, params: jax.Array, mask: jax.Array) -> tuple[jax.Array, State]:
            updates, inner = optimizer.update(-r, inner, params, mask=mask, discount=discount)
            return settle(params + jnp.asarray(updates), mask), inner

        exists = columns(jnp.asarray(mask))
        weights, inner = jax.vmap(step)(columns(r), state.inner, columns(state.weights), exists)
        return OptimizerState(weights.T.reshape(r.shape), inner)

    return make_minimizer(init, observe, lambda state: state.weights)


def _require_drivable(optimizer: optax.GradientTransformation) -> None:
    if not isinstance(optimizer, optax.GradientTransformation):
        advice = ". Call the function that makes it" if callable(optimizer) else ""
        raise InputError(f"the minimizer must be one such as rm_plus(), not {excerpt(optimizer)}{advice}")
    try:
        jax.eval_shape(lambda: _play(optimizer, padding=0))
    except (TypeError, ValueError) as error:
        raise InputError(
            "the minimizer cannot be driven by one gradient a round, which is all that a learner has. "
            f"An optimizer that needs the loss function, such as lbfgs, does not fit. It raised: {error}"
        ) from error


def _play(optimizer: optax.GradientTransformation, padding: int) -> jax.Array:
    """`[rounds, options]` the points that the optimizer visits in the trial."""
    start, losses = jnp.pad(TRIAL_START, (0, padding)), jnp.pad(TRIAL_LOSSES, ((0, 0), (0, padding)))
    update = optax.with_extra_args_support(optimizer).update

    def step(carry: tuple[jax.Array, State], loss: jax.Array) -> tuple[tuple[jax.Array, State], jax.Array]:
        params, state = carry
        updates, state = update(loss, state, params, mask=start > 0, discount=1.0)
        return (params + updates, state), params + updates

    return jax.lax.scan(step, (start, optimizer.init(start)), losses)[1]


def _trial(optimizer: optax.GradientTransformation, padding: int) -> np.ndarray | None:
    """Those points as numbers, or None if a user's `grad` or `vmap` traces the optimizer's options."""
    with own_settings():
        traced = jax.make_jaxpr(lambda: _play(optimizer, padding))()
        if any(isinstance(constant, jax.core.Tracer) for constant in traced.consts):
            return None
        return np.asarray(jax.jit(lambda: _play(optimizer, padding)).lower().compile()())


def _moves_on_simplex(points: np.ndarray) -> bool:
    is_inside = np.abs(points.sum(axis=1) - 1).max() <= 1e-12 and points.min() >= 0
    return bool(is_inside and np.abs(points - TRIAL_START).max() > 0)
