"""The built-in regret minimizers. In the formulas, `r` is a round's regrets and `R` their running sum.

Play is averaged with rising weights, so the weighted regret must vanish. The minimizers that do not give
this as they are multiply `R` by the `discount` in each round.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax.typing import ArrayLike

from dynamics.protocols import Minimizer, State, make_minimizer
from dynamics.recipes import current, has_recipe
from games import InputError
from games.support.aliases import forward
from games.support.checks import is_finite

ADAPTIVE_STEP = 2.0  # on the built-in games, 1 to 10 do about equally well

__getattr__ = forward("dynamics.optimizers", "dynamics.protocols")


class RegretState(NamedTuple):
    regrets: jax.Array


class PredictiveState(NamedTuple):
    regrets: jax.Array
    weights: jax.Array


class PdcfrState(NamedTuple):
    regrets: jax.Array
    weights: jax.Array
    rounds: jax.Array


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


def _opening(start: jax.Array) -> jax.Array:
    """Regrets that play `start`, and are so small that the first real ones replace them."""
    return (1e-100 if start.dtype == jnp.float64 else 1e-15) * start


def _is_real(value: Any) -> bool:
    """Whether an option is a finite number, or a JAX scalar, which a user's `grad` or `vmap` may trace."""
    return is_finite(value) or (isinstance(value, jax.core.Tracer) and jnp.ndim(value) == 0)


def _is_positive(value: Any) -> bool:
    return _is_real(value) and (isinstance(value, jax.core.Tracer) or value > 0)


def _check_finite(**options: Any) -> None:
    for name, value in options.items():
        if not _is_real(value):
            raise InputError(f"the minimizer's {name} must be a finite number, not {value!r}")


def _check_prediction(prediction: Any) -> None:
    _check_finite(prediction=prediction)
    if not (_is_positive(prediction) or prediction == 0):
        raise InputError(f"the minimizer's prediction must be 0 or more, not {prediction!r}")


def as_schedule(step_size: Any, owner: str) -> optax.Schedule:
    """A step size, which may be a positive number, as a schedule. `owner` is named if it is neither."""
    if not (callable(step_size) or _is_positive(step_size)):
        raise InputError(
            f"the {owner}'s step_size must be a positive number or a schedule, not {step_size!r}"
        )
    return step_size if callable(step_size) else lambda count: current(step_size)


def _positive_regrets(state: State) -> jax.Array:
    return jnp.maximum(state.regrets, 0.0)


def _stored_weights(state: State) -> jax.Array:
    return state.weights


@has_recipe()
def rm() -> Minimizer:
    """Regret matching (Hart and Mas-Colell 2000): `R += r`, and play in proportion to `R⁺`.

    Returns:
        The minimizer, for a learner's argument `minimizer`.
    """

    def observe(r: jax.Array, state: RegretState, mask: ArrayLike, discount: ArrayLike) -> RegretState:
        return RegretState(discount * state.regrets + r)

    return make_minimizer(lambda start: RegretState(_opening(start)), observe, _positive_regrets)


@has_recipe()
def rm_plus() -> Minimizer:
    """RM+ (Tammelin 2014): `R = (R + r)⁺`, and play in proportion to `R`.

    Returns:
        The minimizer, for a learner's argument `minimizer`.
    """

    def observe(r: jax.Array, state: RegretState, mask: ArrayLike, discount: ArrayLike) -> RegretState:
        return RegretState(jnp.maximum(state.regrets + r, 0.0))

    return make_minimizer(lambda start: RegretState(_opening(start)), observe, lambda state: state.regrets)


@has_recipe("prediction")
def predictive_rm_plus(*, prediction: float = 1.0) -> Minimizer:
    """Predictive RM+ (Farina, Kroer and Sandholm 2021): as RM+, but play in proportion to `(R + m·r)⁺`.

    Args:
        prediction: The weight `m` of the last round's regrets, which predict the next. 0 gives RM+.

    Returns:
        The minimizer, for a learner's argument `minimizer`.
    """
    _check_prediction(prediction)

    def observe(
        r: jax.Array, state: PredictiveState, mask: ArrayLike, discount: ArrayLike
    ) -> PredictiveState:
        regrets = jnp.maximum(state.regrets + r, 0.0)
        return PredictiveState(regrets, jnp.maximum(regrets + current(prediction) * r, 0.0))

    return make_minimizer(lambda start: PredictiveState(_opening(start), start), observe, _stored_weights)


@has_recipe("prediction")
def pdcfr_plus(*, alpha: float = 2.3, prediction: float = 1.0) -> Minimizer:
    """The minimizer of PDCFR+ (Xu et al. 2024): predictive RM+ whose regrets are discounted.

    After round `t`, `R = (R + r)⁺ · t^α / (t^α + 1)`, and play is in proportion to `(R + m·r)⁺`.
    Its authors average the play with the weights `t⁵`, which is `averaging=5`.

    Args:
        alpha: The exponent `α`.
        prediction: The weight `m` of the prediction.

    Returns:
        The minimizer, for a learner's argument `minimizer`.
    """
    _check_finite(alpha=alpha)
    _check_prediction(prediction)

    def init(start: jax.Array) -> PdcfrState:
        return PdcfrState(_opening(start), start, jnp.zeros((), start.dtype))

    def observe(r: jax.Array, state: PdcfrState, mask: ArrayLike, discount: ArrayLike) -> PdcfrState:
        t = state.rounds + 1
        regrets = jnp.maximum(state.regrets + r, 0.0) * (1 / (1 + t**-alpha))
        return PdcfrState(regrets, jnp.maximum(regrets + current(prediction) * r, 0.0), t)

    return make_minimizer(init, observe, _stored_weights)


@has_recipe()
def discounted_rm(*, alpha: float = 1.5, beta: float = 0.0) -> Minimizer:
    """Discounted regret matching (Brown and Sandholm 2019).

    After round `t`, positive regrets shrink by `t^α / (t^α + 1)` and negative ones by `t^β / (t^β + 1)`.

    Args:
        alpha: The exponent `α`.
        beta: The exponent `β`.

    Returns:
        The minimizer, for a learner's argument `minimizer`.
    """
    _check_finite(alpha=alpha, beta=beta)

    def init(start: jax.Array) -> DiscountedState:
        return DiscountedState(_opening(start), jnp.zeros((), start.dtype))

    def observe(
        r: jax.Array, state: DiscountedState, mask: ArrayLike, discount: ArrayLike
    ) -> DiscountedState:
        t, regrets = state.rounds + 1, state.regrets + r
        return DiscountedState(regrets * jnp.where(regrets > 0, 1 / (1 + t**-alpha), 1 / (1 + t**-beta)), t)

    return make_minimizer(init, observe, _positive_regrets)


@has_recipe("scale")
def power_schedule(scale: float, power: float = 0.5) -> optax.Schedule:
    """The optax schedule `scale / t^power`, where `t` counts the rounds from 1.

    Args:
        scale: The step of the first round.
        power: How fast the steps shrink.

    Returns:
        A function from the number of earlier steps to the step size.
    """
    if not (_is_positive(scale) and _is_real(power)):
        raise InputError(f"a schedule needs a positive scale and a finite power, not {scale!r} and {power!r}")
    return lambda count: current(scale) * (count + 1.0) ** -power


@has_recipe("step_size")
def hedge(step_size: optax.ScalarOrSchedule | None = None) -> Minimizer:
    """Hedge (Freund and Schapire 1997): play in proportion to `start · exp(η_t R)`.

    Counterfactual utilities differ in size by orders of magnitude, so by default each distribution
    adapts its own step: `η_t = ADAPTIVE_STEP / √(Σ_s ‖r_s‖²)`, in the maximum norm.

    Args:
        step_size: `η`, as a number or an optax schedule. None adapts it.

    Returns:
        The minimizer, for a learner's argument `minimizer`.
    """
    return _exponential(step_size, optimistic=False)


@has_recipe("step_size")
def optimistic_hedge(step_size: optax.ScalarOrSchedule | None = None) -> Minimizer:
    """Optimistic Hedge (Syrgkanis et al. 2015): as Hedge, with the last round counted twice.

    The default step adapts to the errors `r_s − r_{s−1}` of that prediction.

    Args:
        step_size: As for `hedge`.

    Returns:
        The minimizer, for a learner's argument `minimizer`.
    """
    return _exponential(step_size, optimistic=True)


def _exponential(step_size: Any, *, optimistic: bool) -> Minimizer:
    schedule = None if step_size is None else as_schedule(step_size, "minimizer")

    def init(start: jax.Array) -> HedgeState:
        zeros = jnp.zeros_like(start)
        log_prior = jnp.where(start > 0, jnp.log(jnp.where(start > 0, start, 1.0)), -jnp.inf)
        return HedgeState(zeros, start, jnp.zeros((), int), log_prior, zeros, zeros[0])

    def observe(r: jax.Array, state: HedgeState, mask: ArrayLike, discount: ArrayLike) -> HedgeState:
        regrets, prediction = discount * state.regrets + r, r if optimistic else state.prediction
        error = jnp.hypot(discount * state.error, jnp.abs(r - state.prediction).max(axis=0))
        if schedule is None:
            scores = ADAPTIVE_STEP * ((regrets + prediction) / jnp.where(error > 0, error, 1.0))
        else:
            scores = schedule(state.rounds) * (regrets + prediction)
        scores = jnp.where(mask, state.log_prior + scores, -jnp.inf)
        weights = jnp.where(mask, jnp.exp(jnp.minimum(scores - scores.max(axis=0), 0.0)), 0.0)
        return HedgeState(regrets, weights, state.rounds + 1, state.log_prior, prediction, error)

    return make_minimizer(init, observe, _stored_weights)
