"""Passes over a treeplex, from which a learner can be built. JAX can trace and differentiate them.

A *behavior strategy* holds `x(a|I)` at each sequence `Ia`, and 1 at the empty sequence.
"""

import jax
import jax.numpy as jnp
import numpy as np

from dynamics.kernels import add_at, stored, take, with_empty
from dynamics.packed.layout import Layout, Packing
from dynamics.packed.stationary import stationary
from games import Treeplex
from games.support.arrays import Bools


def reach(treeplex: Treeplex, strategy: jax.Array) -> jax.Array:
    """The sequence form: `x(Ia)` is the product of the player's own probabilities up to `Ia`.

    Args:
        treeplex: The player's infosets.
        strategy: `[sequences]` a behavior strategy.

    Returns:
        `[sequences]` the sequence form.
    """
    ancestor = treeplex.parent_of.astype(np.int32)
    while ancestor.any():  # Each step doubles the number of factors.
        strategy = with_empty(strategy * take(strategy, ancestor), 1.0)
        ancestor = ancestor[ancestor]
    return strategy


def counterfactual_regrets(treeplex: Treeplex, strategy: jax.Array, utilities: jax.Array) -> jax.Array:
    """The counterfactual value of `Ia` less that of `I`.

    Args:
        treeplex: The player's infosets.
        strategy: `[sequences]` the behavior strategy that is played.
        utilities: `[sequences]` the player's `g`.

    Returns:
        `[sequences]` the regrets.
    """
    layout = Layout(treeplex, np.zeros_like(treeplex.depth), np.ones_like(treeplex.depth), Packing())
    blocks = layout.gather(strategy)
    values = layout.action_values(blocks, jnp.asarray(utilities))
    regrets = [v - (block * v).sum(axis=1, keepdims=True) for block, v in zip(blocks, values, strict=True)]
    return layout.flatten(regrets, 0.0)


def normalize(treeplex: Treeplex, weights: jax.Array) -> jax.Array:
    """The behavior strategy in proportion to some weights, and uniform where all are 0.

    Args:
        treeplex: The player's infosets.
        weights: `[sequences]` numbers that are not negative.

    Returns:
        `[sequences]` the behavior strategy.
    """
    weights, group = stored(weights), (treeplex.infoset_of + 1).astype(np.int32)
    mass = take(add_at(jnp.zeros(treeplex.num_infosets + 1), group, weights), group)
    return jnp.where(mass == 0, treeplex.uniform(), weights / jnp.where(mass == 0, 1.0, mass))


def subtrees(treeplex: Treeplex) -> tuple[Bools, Bools]:
    """Which sequences follow each trigger, as two dense tables `[triggers, sequences]`.

    Args:
        treeplex: The player's infosets.

    Returns:
        `after[Jc, s]`, whether `s` is `Jc` or follows it, and `below[Jc, s]`, whether `s` is after any action
        of `J`. The empty sequence is no trigger, and nor is an infoset's only action: their rows are false.
    """
    after = treeplex.reach(1 - np.eye(treeplex.num_sequences)) == 0
    after[np.r_[1, treeplex.num_actions][treeplex.infoset_of + 1] == 1] = False
    return after, (treeplex.infoset_of[:, None] == treeplex.infoset_of) @ after


def trigger_fixed_point(treeplex: Treeplex, deviation: jax.Array) -> jax.Array:
    """The behavior strategy that a mix of trigger deviations maps to itself.

    Args:
        treeplex: The player's infosets.
        deviation: `[triggers, sequences]` the weight of the trigger `Jc`, times the sequence form of its
            continuation from `J` down, and 0 elsewhere.

    Returns:
        `[sequences]` the behavior strategy.
    """
    strategy = x = jnp.zeros(treeplex.num_sequences).at[0].set(1.0)
    for level in treeplex.levels:
        actions = np.arange(treeplex.num_actions[level].max())[:, None]
        exists = actions < treeplex.num_actions[level]
        own = np.where(exists, treeplex.first[level] + actions, 0)
        parent = x[treeplex.parent[level]]
        local = stationary(parent * deviation[own, own[:, None]] + (x @ deviation)[own][:, None], exists)
        x = x.at[own[exists]].set((parent * local)[exists])
        strategy = strategy.at[own[exists]].set(local[exists])
    return strategy
