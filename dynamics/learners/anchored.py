"""Anchoring: the reward transformation of Perolat et al. (2021), with a reference that moves now and then.

The learner is told `g − μ (x − reference)`, where `x` is its own sequence form. That pull damps the circling
of play around an equilibrium. Every so often the reference moves to `x`, so the pull fades as play settles.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import optax

from dynamics.learners.causal import causal
from dynamics.packed.batching import with_fixed_packing
from dynamics.passes import reach
from dynamics.protocols import Agent, Learner, NamedLearner, State, learns, make_agent
from dynamics.recipes import current, has_recipe
from games import InputError, Treeplex
from games.support.checks import positive_number, whole_number


class AnchoredState(NamedTuple):
    inner: State
    reference: jax.Array  # [sequences] a sequence form
    scale: jax.Array  # [] the mean size of the first `g`, which chance makes small in a large game
    rounds: jax.Array


@has_recipe("strength")
def anchored(
    learner: Learner | None = None,
    *,
    strength: float = 0.01,
    period: int = 200,
    minimizer: optax.GradientTransformation | None = None,
) -> Learner:
    """A learner that is pulled towards one of its own recent strategies.

    It can reach far smaller gaps in games of two players with a constant sum, such as poker. It gives up the
    learner's guarantee of no regret, and in other games it may do worse than the learner alone.

    Args:
        learner: The learner to anchor. None is `causal(minimizer=minimizer)`.
        strength: `μ`, in units of the mean size of the player's first `g`.
        period: The number of rounds after which the reference moves.
        minimizer: That of the default learner.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    if learner is not None and minimizer is not None:
        raise InputError("give the minimizer to the learner that is anchored, as in causal(minimizer=...)")
    learner = causal(minimizer=minimizer) if learner is None else learner
    if not learns(learner):
        raise InputError(f"{learner!r} does not learn, so it cannot be anchored")
    positive_number("the learner's strength", strength, finite=True)
    period = whole_number("the learner's period", period, least=1, most=2**31 - 1)
    make = functools.partial(_agent, with_fixed_packing(learner), strength, period)
    return NamedLearner(make, f"anchored({learner!r})", getattr(learner, "gap", "efce_gap"))


def _agent(learner: Learner, strength: float, period: int, treeplex: Treeplex) -> Agent:
    agent = make_agent(learner, treeplex)

    def init(key: jax.Array, start: jax.Array) -> AnchoredState:
        reference = reach(treeplex, jnp.asarray(start, float))
        return AnchoredState(agent.init(key, start), reference, jnp.zeros(()), jnp.zeros((), int))

    def update(state: AnchoredState, g: jax.Array, discount: jax.Array) -> AnchoredState:
        x = reach(treeplex, agent.strategy(state.inner))
        reference = jnp.where(state.rounds % period == 0, x, state.reference)
        scale = jnp.where(state.scale == 0, jnp.abs(g).mean(), state.scale)
        inner = agent.update(state.inner, g - current(strength) * scale * (x - reference), discount)
        return AnchoredState(inner, reference, scale, state.rounds + 1)

    def prepare(state: AnchoredState) -> AnchoredState:
        return state._replace(inner=agent.prepare(state.inner))

    return Agent(init, lambda state: agent.strategy(state.inner), update, prepare)
