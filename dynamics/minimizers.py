"""Regret minimizers on the simplex, as optax gradient transformations.

The parameters are an array of probability distributions along axis 0, and the gradient is the loss,
which is minus the utility. `update` takes two optional keywords:

- `mask` marks the entries that exist. The others get probability 0.
- `discount` is the last round's averaging weight over this round's. Minimizers that need it weigh
  their utilities by it, so that the weighted regret vanishes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import optax
from jax.typing import ArrayLike

from dynamics.packed.kernels import proportional, total
from dynamics.protocols import State
from games import InputError

ADAPTIVE_STEP = 2.0  # on the built-in games, 1 to 10 do about equally well
OPENING = 1e-100  # regret matching starts from this multiple of its first distribution


class ObserveFn(Protocol):
    def __call__(self, r: jax.Array, state: State, mask: ArrayLike, discount: ArrayLike, /) -> State:
        """Take in one round's regrets `r`, which are 0 outside `mask`."""


class Minimizer(optax.GradientTransformationExtraArgs):
    """A gradient transformation on the simplex, whose `update` is `observe` and then `weights`, normalised.

    The learners call the two halves in different rounds. A regret can be pure rounding error, and XLA
    may compute it twice within a round with different results, so only stored regrets normalise safely.
    """

    observe: ObserveFn
    weights: Callable[[State], jax.Array]  # the next distributions, up to a factor each


class RegretState(NamedTuple):
    regrets: jax.Array


class PredictiveState(NamedTuple):
    regrets: jax.Array
    weights: jax.Array


class DiscountedState(NamedTuple):
    regrets: jax.Array
    rounds: jax.Array


class HedgeState(NamedTuple):
    regrets: jax.Array
    weights: jax.Array
    rounds: jax.Array
    log_prior: jax.Array
    prediction: jax.Array  # of the next round's regrets
    error: jax.Array  # the root of the summed squares of the predictions' largest errors


class ProjectedState(NamedTuple):
    weights: jax.Array
    inner: State  # the optimizer's, with the distributions along axis 0


def _positive_regrets(state: State) -> jax.Array:
    return jnp.maximum(state.regrets, 0.0)


def _stored_weights(state: State) -> jax.Array:
    return state.weights


def _minimizer(
    init: Callable[[Any], State], observe: ObserveFn, weights: Callable[[State], jax.Array]
) -> Minimizer:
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
        losses = updates - updates.min(
            axis=0, where=mask, initial=jnp.finfo(updates.dtype).max
        )  # ties give 0
        state = observe(jnp.where(mask, total(params * losses) - losses, 0.0), state, mask, discount)
        return proportional(jnp.where(mask, weights(state), 0.0), mask) - params, state

    minimizer = Minimizer(init, update)
    minimizer.observe, minimizer.weights = observe, weights
    return minimizer


def rm() -> Minimizer:
    """Regret matching (Hart and Mas-Colell 2000): `R += r`, and play in proportion to `R⁺`."""

    def observe(r: jax.Array, state: RegretState, mask: ArrayLike, discount: ArrayLike) -> RegretState:
        return RegretState(discount * state.regrets + r)

    return _minimizer(lambda params: RegretState(OPENING * params), observe, _positive_regrets)


def rm_plus() -> Minimizer:
    """RM+ (Tammelin 2014): `R = (R + r)⁺`, and play in proportion to `R`."""

    def observe(r: jax.Array, state: RegretState, mask: ArrayLike, discount: ArrayLike) -> RegretState:
        return RegretState(jnp.maximum(state.regrets + r, 0.0))

    return _minimizer(lambda params: RegretState(OPENING * params), observe, lambda state: state.regrets)


def predictive_rm_plus() -> Minimizer:
    """Predictive RM+ (Farina, Kroer and Sandholm 2021): as RM+, but play in proportion to `(R + r)⁺`."""

    def observe(
        r: jax.Array, state: PredictiveState, mask: ArrayLike, discount: ArrayLike
    ) -> PredictiveState:
        regrets = jnp.maximum(state.regrets + r, 0.0)
        return PredictiveState(regrets, jnp.maximum(regrets + r, 0.0))

    return _minimizer(lambda params: PredictiveState(OPENING * params, params), observe, _stored_weights)


def discounted_rm(*, alpha: float = 1.5, beta: float = 0.0) -> Minimizer:
    """Discounted regret matching (Brown and Sandholm 2019).

    After round `t`, positive regrets shrink by `t^α / (t^α + 1)` and negative ones by `t^β / (t^β + 1)`.
    """
    for name, value in (("alpha", alpha), ("beta", beta)):
        if not _is_finite(value):
            raise InputError(f"the minimizer's {name} must be a finite number, not {value!r}")

    def init(params: jax.Array) -> DiscountedState:
        return DiscountedState(OPENING * params, jnp.zeros((), params.dtype))

    def observe(
        r: jax.Array, state: DiscountedState, mask: ArrayLike, discount: ArrayLike
    ) -> DiscountedState:
        t, regrets = state.rounds + 1, state.regrets + r
        return DiscountedState(regrets * jnp.where(regrets > 0, 1 / (1 + t**-alpha), 1 / (1 + t**-beta)), t)

    return _minimizer(init, observe, _positive_regrets)


def power_schedule(scale: float, power: float = 0.5) -> optax.Schedule:
    """The optax schedule `scale / t^power`, where `t` counts the rounds from 1."""
    if not (_is_finite(scale) and _is_finite(power) and scale > 0):
        raise InputError(f"a schedule needs a positive scale and a finite power, not {scale!r} and {power!r}")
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


def _exponential(step_size: Any, *, optimistic: bool) -> Minimizer:
    if not (step_size is None or callable(step_size) or (_is_finite(step_size) and step_size > 0)):
        raise InputError(
            f"the minimizer's step_size must be a positive number or a schedule, not {step_size!r}"
        )

    def init(params: jax.Array) -> HedgeState:
        zeros = jnp.zeros_like(params)
        return HedgeState(zeros, params, jnp.zeros((), int), jnp.log(params), zeros, zeros[0])

    def observe(r: jax.Array, state: HedgeState, mask: ArrayLike, discount: ArrayLike) -> HedgeState:
        regrets, prediction = discount * state.regrets + r, r if optimistic else state.prediction
        error = jnp.hypot(discount * state.error, jnp.abs(r - state.prediction).max(axis=0))
        if step_size is None:
            scores = ADAPTIVE_STEP * ((regrets + prediction) / jnp.where(error > 0, error, 1.0))
        else:
            scores = (step_size(state.rounds) if callable(step_size) else step_size) * (regrets + prediction)
        scores = jnp.where(mask, state.log_prior + scores, -jnp.inf)
        weights = jnp.where(mask, jnp.exp(jnp.minimum(scores - scores.max(axis=0), 0.0)), 0.0)
        return HedgeState(regrets, weights, state.rounds + 1, state.log_prior, prediction, error)

    return _minimizer(init, observe, _stored_weights)


def projected(optimizer: optax.GradientTransformation) -> Minimizer:
    """Use any optax optimizer: take its step, then project onto the simplex.

    Each distribution has an optimizer state of its own, so even one that takes norms stays local.
    Its gradient is minus the round's regret.
    """

    def columns(array: jax.Array) -> jax.Array:
        return array.reshape(len(array), -1).T

    def step(r: jax.Array, inner: State, params: jax.Array, mask: jax.Array) -> tuple[jax.Array, State]:
        updates, inner = optimizer.update(-r, inner, params)
        moved = params + jnp.asarray(updates)
        # The projection gives 0 to whatever lies 1 or more below the largest entry.
        moved = jnp.where(mask, moved - moved.max(where=mask, initial=-jnp.inf), -2.0)
        return jnp.where(mask, optax.projections.projection_simplex(moved), 0.0), inner

    def init(params: jax.Array) -> ProjectedState:
        return ProjectedState(params, jax.vmap(optimizer.init)(columns(params)))

    def observe(r: jax.Array, state: ProjectedState, mask: ArrayLike, discount: ArrayLike) -> ProjectedState:
        exists = columns(jnp.broadcast_to(mask, r.shape))
        weights, inner = jax.vmap(step)(columns(r), state.inner, columns(state.weights), exists)
        return ProjectedState(weights.T.reshape(r.shape), inner)

    return _minimizer(init, observe, _stored_weights)


def as_minimizer(minimizer: optax.GradientTransformation | None) -> Minimizer:
    """The minimizer that a learner's argument stands for: RM+ by default, and an optimizer projected."""
    if minimizer is None:
        return rm_plus()
    if not isinstance(minimizer, optax.GradientTransformation):
        raise InputError(
            f"the minimizer must be an optax transformation such as rm_plus(), not {minimizer!r}"
        )
    return minimizer if isinstance(minimizer, Minimizer) else projected(minimizer)


def _is_finite(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < jnp.inf
