"""Regret minimizers on the simplex, as optax gradient transformations.

The parameters are an array of probability distributions along axis 0, and the gradient is the loss,
which is minus the utility. `update` takes two optional keywords:

- `mask` marks the entries that exist. The others get probability 0.
- `discount` is the last round's averaging weight over this round's. Minimizers that need it weigh
  their utilities by it, so that the weighted regret vanishes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax.typing import ArrayLike

from dynamics.base import State
from dynamics.kernels import proportional, total
from games import InputError

ADAPTIVE_STEP = 2.0  # on the built-in games, 1 to 10 do about equally well


class Minimizer(optax.GradientTransformationExtraArgs):
    """A gradient transformation that keeps its parameters on the simplex."""


class RegretState(NamedTuple):
    regrets: jax.Array


class CountedState(NamedTuple):
    regrets: jax.Array
    rounds: jax.Array


class HedgeState(NamedTuple):
    regrets: jax.Array
    rounds: jax.Array
    log_prior: jax.Array
    prediction: jax.Array  # of the next round's regrets
    error: jax.Array  # the root of the summed squares of the predictions' largest errors


# (this round's regrets, state, parameters, mask, discount) -> (the next parameters, the next state)
_Rule = Callable[[jax.Array, State, jax.Array, jax.Array, ArrayLike], tuple[jax.Array, State]]


def _minimizer(init: Callable[[Any], State], rule: _Rule) -> Minimizer:
    def update(
        updates: Any,
        state: State,
        params: Any = None,
        *,
        mask: ArrayLike = True,
        discount: ArrayLike = 1.0,
        **extra_args: Any,
    ) -> tuple[jax.Array, State]:
        if params is None:
            raise ValueError("a regret minimizer needs the current distribution: pass `params` to `update`")
        exists = jnp.broadcast_to(mask, params.shape)
        regrets = jnp.where(exists, total(params * updates) - updates, 0.0)
        target, state = rule(regrets, state, params, exists, discount)
        return target - params, state

    return Minimizer(init, update)


def _no_regrets(params: jax.Array) -> RegretState:
    return RegretState(jnp.zeros_like(params))


def rm() -> Minimizer:
    """Regret matching (Hart and Mas-Colell 2000): `R += r`, and play in proportion to `R⁺`."""

    def rule(r: jax.Array, state: State, _: jax.Array, mask: jax.Array, discount: ArrayLike) -> Any:
        regrets = discount * state.regrets + r
        return proportional(jnp.maximum(regrets, 0.0), mask), RegretState(regrets)

    return _minimizer(_no_regrets, rule)


def rm_plus() -> Minimizer:
    """RM+ (Tammelin 2014): `R = (R + r)⁺`, and play in proportion to `R`."""
    return _clipped(predictive=False)


def predictive_rm_plus() -> Minimizer:
    """Predictive RM+ (Farina, Kroer and Sandholm 2021): as RM+, but play in proportion to `(R + r)⁺`."""
    return _clipped(predictive=True)


def _clipped(*, predictive: bool) -> Minimizer:
    def rule(r: jax.Array, state: State, _: jax.Array, mask: jax.Array, discount: ArrayLike) -> Any:
        regrets = jnp.maximum(state.regrets + r, 0.0)
        weights = jnp.maximum(regrets + r, 0.0) if predictive else regrets
        return proportional(weights, mask), RegretState(regrets)

    return _minimizer(_no_regrets, rule)


def discounted_rm(*, alpha: float = 1.5, beta: float = 0.0) -> Minimizer:
    """Discounted regret matching (Brown and Sandholm 2019).

    After round `t`, positive regrets shrink by `t^α / (t^α + 1)` and negative ones by `t^β / (t^β + 1)`.
    """
    for name, value in (("alpha", alpha), ("beta", beta)):
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < jnp.inf:
            raise InputError(f"the minimizer's {name} must be a finite number, not {value!r}")

    def init(params: jax.Array) -> CountedState:
        return CountedState(jnp.zeros_like(params), jnp.zeros((), params.dtype))

    def rule(r: jax.Array, state: State, _: jax.Array, mask: jax.Array, discount: ArrayLike) -> Any:
        t, regrets = state.rounds + 1, state.regrets + r
        regrets *= jnp.where(regrets > 0, 1 / (1 + t**-alpha), 1 / (1 + t**-beta))
        return proportional(jnp.maximum(regrets, 0.0), mask), CountedState(regrets, t)

    return _minimizer(init, rule)


def power_schedule(scale: float, power: float = 0.5) -> optax.Schedule:
    """The optax schedule `scale / t^power`, where `t` counts the rounds from 1."""
    for name, value in (("scale", scale), ("power", power)):
        _check_step(f"the step size's {name}", value, zero=name == "power")
    return lambda count: scale * (count + 1.0) ** -power


def hedge(step_size: optax.ScalarOrSchedule | None = None) -> Minimizer:
    """Hedge (Freund and Schapire 1997): play in proportion to `start · exp(η_t R)`.

    Counterfactual utilities differ in size by orders of magnitude, so by default each distribution
    adapts its own step: `η_t = ADAPTIVE_STEP / √(Σ_s ‖r_s‖²)`, in the maximum norm.
    """
    return _exponential(step_size, optimistic=False)


def optimistic_hedge(step_size: optax.ScalarOrSchedule | None = None) -> Minimizer:
    """Optimistic Hedge (Syrgkanis et al. 2015): as Hedge, with the last round counted twice.

    The default step adapts to the errors `r_s − r_{s−1}` of that prediction.
    """
    return _exponential(step_size, optimistic=True)


def _exponential(step_size: optax.ScalarOrSchedule | None, *, optimistic: bool) -> Minimizer:
    if step_size is not None and not callable(step_size):
        _check_step("the minimizer's step_size", step_size)

    def init(params: jax.Array) -> HedgeState:
        zeros = jnp.zeros_like(params)
        return HedgeState(zeros, jnp.zeros((), int), jnp.log(params), zeros, zeros[0])

    def rule(r: jax.Array, state: State, _: jax.Array, mask: jax.Array, discount: ArrayLike) -> Any:
        regrets, prediction = discount * state.regrets + r, r if optimistic else state.prediction
        error = jnp.hypot(discount * state.error, jnp.abs(r - state.prediction).max(axis=0))
        if step_size is None:
            scores = ADAPTIVE_STEP * ((regrets + prediction) / jnp.where(error > 0, error, 1.0))
        else:
            scores = (step_size(state.rounds) if callable(step_size) else step_size) * (regrets + prediction)
        scores = jnp.where(mask, state.log_prior + scores, -jnp.inf)
        weights = jnp.where(mask, jnp.exp(scores - scores.max(axis=0)), 0.0)
        return proportional(weights, mask), HedgeState(
            regrets, state.rounds + 1, state.log_prior, prediction, error
        )

    return _minimizer(init, rule)


def _check_step(name: str, value: object, *, zero: bool = False) -> None:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and (0 < value < jnp.inf or (zero and value == 0))):  # type: ignore[operator]
        raise InputError(f"{name} must be a positive number, not {value!r}")


def projected(optimizer: optax.GradientTransformation) -> Minimizer:
    """Use any optax optimizer: take its step, then project onto the simplex.

    Each distribution has an optimizer state of its own, so even one that takes norms stays local.
    Its gradient is minus the round's regret.
    """

    def columns(array: jax.Array) -> jax.Array:
        return array.reshape(len(array), -1).T

    def step(r: jax.Array, state: State, params: jax.Array, mask: jax.Array) -> tuple[jax.Array, State]:
        updates, state = optimizer.update(-r, state, params)
        moved = params + jnp.asarray(updates)
        # The projection gives 0 to whatever lies 1 or more below the largest entry.
        moved = jnp.where(mask, moved - moved.max(where=mask, initial=-jnp.inf), -2.0)
        return jnp.where(mask, optax.projections.projection_simplex(moved), 0.0), state

    def rule(r: jax.Array, state: State, params: jax.Array, mask: jax.Array, discount: ArrayLike) -> Any:
        target, state = jax.vmap(step)(columns(r), state, columns(params), columns(mask))
        return target.T.reshape(params.shape), state

    return _minimizer(lambda params: jax.vmap(optimizer.init)(columns(params)), rule)


def as_minimizer(minimizer: optax.GradientTransformation | None) -> Minimizer:
    """The minimizer that a learner's argument stands for: RM+ by default, and an optimizer projected."""
    if minimizer is None:
        return rm_plus()
    if not isinstance(minimizer, optax.GradientTransformation):
        raise InputError(
            f"the minimizer must be an optax transformation such as rm_plus(), not {minimizer!r}"
        )
    return minimizer if isinstance(minimizer, Minimizer) else projected(minimizer)


class Simplices(NamedTuple):
    """Distributions along axis 0, with the state of the minimizer that moves them."""

    params: jax.Array
    state: State


def start_simplices(minimizer: Minimizer, params: jax.Array) -> Simplices:
    return Simplices(params, minimizer.init(params))


def improve(
    minimizer: Minimizer, simplices: Simplices, utilities: jax.Array, mask: ArrayLike, discount: ArrayLike
) -> Simplices:
    """One round of the minimizer."""
    updates, state = minimizer.update(
        -utilities, simplices.state, simplices.params, mask=mask, discount=discount
    )
    return Simplices(simplices.params + jnp.asarray(updates), state)
