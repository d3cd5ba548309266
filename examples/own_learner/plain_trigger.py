"""The trigger-regret learner of Farina et al. (2022), on dense arrays. Copy it to write your own."""

import jax
import jax.numpy as jnp

import dynamics


def plain_trigger(minimizer=None):
    """A CFR for each trigger, a minimizer over the triggers, and the fixed point of their mix."""
    minimizer = dynamics.rm_plus() if minimizer is None else minimizer

    def learner(treeplex):
        cfr = dynamics.cfr(minimizer=minimizer)(treeplex)
        after, below = dynamics.subtrees(treeplex)  # [triggers, sequences]
        is_trigger = below.any(axis=1)

        def init(key, start):
            cfrs = jax.vmap(cfr.init, (None, 0))(key, jnp.tile(start, (len(start), 1)))
            return cfrs, minimizer.init(jnp.asarray(is_trigger / max(is_trigger.sum(), 1)))

        def continuations(cfrs):
            """`[triggers, sequences]` the sequence form of each trigger's continuation."""
            strategies = jnp.where(below, jax.vmap(cfr.strategy)(cfrs), 1.0)
            return below * jax.vmap(lambda own: dynamics.reach(treeplex, own))(strategies)

        def strategy(state):
            cfrs, mixer = state
            weights = dynamics.distributions(minimizer, mixer, is_trigger)
            return dynamics.trigger_fixed_point(treeplex, weights[:, None] * continuations(cfrs))

        def update(state, g, discount):
            cfrs, mixer = state
            x = dynamics.reach(treeplex, strategy(state))
            gains = x * (continuations(cfrs) @ g) - after @ (x * g)  # deviating at each trigger, less obeying
            cfrs = jax.vmap(cfr.update, (0, 0, None))(cfrs, x[:, None] * g, discount)
            return cfrs, minimizer.observe(gains, mixer, is_trigger, discount)

        return dynamics.Agent(init, strategy, update)

    return learner
