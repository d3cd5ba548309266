"""The extension points: what a learner and a regret minimizer must offer."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import jax
import jax.numpy as jnp
import optax
from jax.typing import ArrayLike

from dynamics.kernels import proportional, stored, total
from games import InputError, Treeplex
from games.errors import excerpt

State: TypeAlias = Any  # a pytree of arrays, private to the agent that made it
InitFn: TypeAlias = Callable[[jax.Array, jax.Array], State]
StrategyFn: TypeAlias = Callable[[State], jax.Array]
UpdateFn: TypeAlias = Callable[[State, jax.Array, jax.Array], State]
ObserveFn: TypeAlias = Callable[[jax.Array, State, ArrayLike, ArrayLike], State]


def _unchanged(state: State, /) -> State:
    return state


class Agent(NamedTuple):
    """A learner set up for one player: pure functions that JAX can trace.

    A round is `strategy(state)`, and then `state = update(state, utilities, discount)`.

    Attributes:
        init: From a random key and the behavior strategy `[sequences]` to open with, which is positive
            everywhere, to the first state.
        strategy: From a state to the behavior strategy `[sequences]` to play.
        update: From a state, the round's `g` `[sequences]` and the discount, to the next state. The discount
            is the last round's averaging weight over this round's. A sum that is multiplied by it before each
            new term is the weighted sum, in units of the current weight.
        prepare: Optional, and for speed. Self-play calls it at the start of each round, and hands its
            result to `strategy` and `update` in place of the state, so that work which both need is done
            once. The built-in learners work with or without that call.
    """

    init: InitFn
    strategy: StrategyFn
    update: UpdateFn
    prepare: Callable[[State], State] = _unchanged


class Learner(Protocol):
    """A learning algorithm. It is told the player's own infosets, and nothing else of the game.

    A learner may have an attribute `gap`, the name of the gap that it makes vanish. Alternating updates watch
    that gap, or `efce_gap` if there is none.
    """

    def __call__(self, treeplex: Treeplex, /) -> Agent: ...


@dataclass(frozen=True, repr=False)
class NamedLearner:
    """A built-in learner that sets up each player's agent apart."""

    make: Callable[[Treeplex], Agent]
    name: str
    gap: str | None  # as in `Learner`, or None for a player who does not learn
    responds: bool = False  # whether self-play tells it a round's utilities before it plays that round

    def __repr__(self) -> str:
        return f"<learner {self.name}>"

    def __call__(self, treeplex: Treeplex, /) -> Agent:
        return self.make(treeplex)


def learns(learner: Learner) -> bool:
    """Whether a player learns, unlike one with a fixed strategy or one who best responds."""
    return not isinstance(learner, NamedLearner) or learner.gap is not None


def make_agent(learner: Learner, treeplex: Treeplex) -> Agent:
    """`learner(treeplex)`, with a message for what is often passed in a learner's place."""
    if isinstance(learner, Agent) or not callable(learner):
        raise InputError(f"the learner must be a function such as trigger() returns, not {excerpt(learner)}")
    if _is_factory(learner):
        name = getattr(learner, "__name__", "that function")
        raise InputError(f"{name} makes a learner, and is not one itself: call it, as in {name}()")
    agent = learner(treeplex)
    if not isinstance(agent, Agent):
        advice = ". If this function makes a learner, call it first" if callable(agent) else ""
        raise InputError(f"a learner must return a dynamics.Agent, not {type(agent).__name__}{advice}")
    return agent


def _is_factory(function: Callable[..., Any]) -> bool:
    """Whether a function is one of ours that make learners, or cannot take a treeplex alone."""
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return True
    return getattr(function, "__module__", "").startswith("dynamics.learners")


class Minimizer(optax.GradientTransformationExtraArgs):
    """A regret minimizer on the simplex. `make_minimizer` makes one.

    Its arrays hold many distributions at once. The options of each lie along axis 0, and no number may
    pass between the distributions, which can belong to different players.

    The learners call `observe` and `weights`. A minimizer is also an optax transformation, whose
    parameters are the distributions and whose gradient is the loss. That `update` takes the keywords
    `mask` and `discount`.

    Attributes:
        init: From the first distributions to the first state.
        observe: From a round's regrets, the state, the mask and the discount, to the next state.
        weights: From a state to the distributions to play, up to a factor each.
    """

    observe: ObserveFn
    weights: Callable[[State], jax.Array]


def make_minimizer(
    init: Callable[[jax.Array], State], observe: ObserveFn, weights: Callable[[State], jax.Array]
) -> Minimizer:
    """Make a regret minimizer from three pure functions on arrays of the shape `[options, ...]`.

    Args:
        init: `init(start)` returns the first state, which is any pytree, from the first distributions.
        observe: `observe(regrets, state, mask, discount)` returns the next state. An option's regret is
            its utility less that of the distribution played. `mask` has the shape of `regrets`, and marks
            the options that exist. The regrets of the others are 0. `discount` is the last round's averaging
            weight over this round's.
        weights: `weights(state)` returns numbers that are not negative. Play is in proportion to those of
            the options that exist, and uniform where all of those are 0.

    Returns:
        The minimizer, for a learner's argument `minimizer`.

    Example:
        Regret matching on the squares of the positive regrets::

            squared = make_minimizer(
                init=jnp.zeros_like,
                observe=lambda regrets, state, mask, discount: discount * state + regrets,
                weights=lambda state: jnp.maximum(state, 0) ** 2,
            )
    """

    def observe_with_full_mask(r: jax.Array, state: State, mask: ArrayLike, discount: ArrayLike) -> State:
        return observe(r, state, jnp.broadcast_to(mask, jnp.shape(r)), discount)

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
        least = updates.min(axis=0, where=mask, initial=jnp.finfo(updates.dtype).max)
        losses = updates - least  # so that tied losses give regrets of exactly 0
        regrets = jnp.where(mask, total(params * losses) - losses, 0.0)
        state = observe_with_full_mask(regrets, state, mask, discount)
        return proportional(stored(jnp.where(mask, weights(state), 0.0)), mask) - params, state

    minimizer = Minimizer(init, update)
    minimizer.observe, minimizer.weights = observe_with_full_mask, weights
    return minimizer


def distributions(minimizer: Minimizer, state: State, mask: ArrayLike = True) -> jax.Array:
    """What a minimizer plays in a state: its weights, normalised along axis 0.

    Args:
        minimizer: The minimizer.
        state: Its state, from `init` or `observe`.
        mask: The options that exist. The others get probability 0.

    Returns:
        `[options, ...]` the probabilities.
    """
    return proportional(jnp.where(mask, minimizer.weights(state), 0.0), mask)
