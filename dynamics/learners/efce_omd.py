"""EFCE-OMD (Bai, Jin, Mei, Song and Yu 2022): Hedge over all trigger deviations.

There are exponentially many, one for each trigger `σ = Ia` and pure continuation from `I` down. Their weights
factor over the tree, so one pass from the leaves finds the mix. For an infoset `J` at or below `I`,

    F_σ(J) = log Σ_b exp( η Σ_t x_t(σ) g_t(Jb)  +  Σ over J' right below Jb of F_σ(J') )

The continuation at `J` is that soft-max, and the trigger's weight is in proportion to

    exp( F_σ(I) − η Σ_t Σ over τ ⪰ σ of x_t(τ) g_t(τ) )

The strategy is the fixed point of that mix, as for the trigger learner.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import optax

from dynamics.kernels import proportional, stored, total
from dynamics.learners.trigger import Play, fixed_point
from dynamics.minimizers import as_schedule
from dynamics.packed.batching import Algorithm, BatchedLearner
from dynamics.packed.contexts import MAX_ENTRIES
from dynamics.packed.layout import Packing
from dynamics.packed.triggers import PackedTriggers
from dynamics.protocols import Learner
from dynamics.recipes import has_recipe
from games import InputError, Treeplex
from games.support.arrays import Bools

ADAPTIVE_STEP = 15.0  # on Kuhn poker, this suits full and sampled feedback alike
LEAST_NOISE = 1e-12  # keeps the step finite while there is no regret


class Sums(NamedTuple):
    """A weighted sum over the rounds, and what Hedge takes for it."""

    total: jax.Array
    predicted: jax.Array  # the same, or with the last round counted twice


class OmdState(NamedTuple):
    continuations: list[Sums]  # of x(σ)·g(Jb), on [actions, triggers] at each infoset
    triggers: Sums  # of what obeying from σ on paid, on [triggers, players]
    noise: jax.Array  # [players] √(Σ_t ‖r_t‖²), which sets the default step
    start: jax.Array  # [sequences] the strategy of the first round
    rounds: jax.Array


@has_recipe("step_size")
def efce_omd(
    *,
    step_size: optax.ScalarOrSchedule | None = None,
    optimistic: bool = False,
    max_entries: float = MAX_ENTRIES,
) -> Learner:
    """EFCE-OMD. It opens with the given start, and its average play reaches an EFCE.

    It is a minimizer of its own, and takes no other. Sampled utilities need a far smaller step than exact
    ones, so by default each player adapts theirs: `η_t = ADAPTIVE_STEP / √(Σ_s ‖r_s‖²)`. Here `‖r_s‖` sums
    the absolute counterfactual regrets of round `s`, which bounds what any deviation would have gained.

    Args:
        step_size: `η`, as a number or an optax schedule. None adapts it.
        optimistic: Whether to count the last round twice, as a prediction of the next.
        max_entries: The most sums to keep. A game that needs more is refused.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    if not isinstance(optimistic, bool):
        raise InputError(f"the learner's optimistic must be true or false, not {optimistic!r}")
    schedule = None if step_size is None else as_schedule(step_size, "learner")
    return BatchedLearner(functools.partial(_algorithm, schedule, optimistic, max_entries), name="efce_omd()")


def soft_max(scores: jax.Array, exists: Bools) -> tuple[jax.Array, jax.Array]:
    """The distribution in proportion to `exp(scores)` along axis 0, and the logarithm of that sum."""
    scores = stored(jnp.where(exists, scores, jnp.finfo(scores.dtype).min))
    highest = scores.max(axis=0)
    weights = jnp.where(exists, jnp.exp(scores - highest), 0.0)
    mass = total(weights)
    return proportional(weights, exists), jnp.where(mass > 0, highest + jnp.log(jnp.maximum(mass, 1.0)), 0.0)


def _algorithm(
    schedule: optax.Schedule | None,
    optimistic: bool,
    max_entries: float,
    treeplexes: Sequence[Treeplex],
    packing: Packing,
) -> Algorithm:
    tree = PackedTriggers(treeplexes, packing, max_entries)
    layout = tree.packed.layout

    def no_sums(like: jax.Array) -> Sums:
        return Sums(jnp.zeros(like.shape), jnp.zeros(like.shape))

    def add(sums: Sums, term: jax.Array, discount: jax.Array) -> Sums:
        new = discount * sums.total + term
        return Sums(new, new + term if optimistic else new)

    def init(key: jax.Array, start: jax.Array) -> OmdState:
        continuations = [no_sums(own) for own in tree.for_each_trigger(start)]
        triggers = no_sums(jnp.asarray(tree.exists))
        return OmdState(continuations, triggers, jnp.zeros(len(treeplexes)), start, jnp.zeros((), int))

    def step_sizes(state: OmdState) -> jax.Array:
        """Each player's `η`, as a table `[triggers, players]`."""
        if schedule is None:
            return jnp.broadcast_to(ADAPTIVE_STEP / jnp.maximum(state.noise, LEAST_NOISE), tree.exists.shape)
        return jnp.full(tree.exists.shape, schedule(jnp.maximum(state.rounds - 1, 0)), state.noise.dtype)

    def decide(state: OmdState) -> list[Play]:
        def step(
            actions: Bools, below: jax.Array, sums: Sums, start: jax.Array, own_steps: jax.Array
        ) -> tuple[object, jax.Array]:
            q, value = soft_max(own_steps[0] * sums.predicted + below, actions[:, None])
            return (jnp.where(state.rounds == 0, start, q), value[: len(actions)]), value

        starts, steps = tree.for_each_trigger(state.start), step_sizes(state)
        inputs = state.continuations, starts, tree.own_triggers(steps)
        found = tree.bottom_up(step, jnp.zeros_like(state.start), *inputs)
        deviating = tree.as_table([own for _, own in found])
        weights, _ = soft_max(deviating - steps * state.triggers.predicted, tree.exists)
        return tree.top_down(fixed_point, [q for q, _ in found], tree.own_triggers(weights))

    def strategy(plays: list[Play]) -> jax.Array:
        return layout.flatten([play.strategy for play in plays], 1.0)

    def learn(state: OmdState, plays: list[Play], utilities: jax.Array, discount: jax.Array) -> OmdState:
        stages = zip(state.continuations, plays, layout.gather(utilities), strict=True)
        continuations = [add(sums, play.reach[:, None] * g[:, :, None], discount) for sums, play, g in stages]
        values = layout.action_values([play.strategy for play in plays], utilities)
        obeying = [play.reach[:, : own.shape[1]] * own for play, own in zip(plays, values, strict=True)]
        triggers = add(state.triggers, tree.as_table(obeying), discount)
        regrets = [
            own - (play.strategy * own).sum(axis=1, keepdims=True)
            for play, own in zip(plays, values, strict=True)
        ]
        noise = jnp.hypot(discount * state.noise, jnp.abs(tree.as_table(regrets)).sum(axis=0))
        return OmdState(continuations, triggers, noise, state.start, state.rounds + 1)

    return Algorithm(init, decide, strategy, learn, tree.banks(no_sums))
