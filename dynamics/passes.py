"""Passes over a treeplex that most learners need. They work on JAX arrays and can be traced."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from dynamics.packed.kernels import add_at, take, total, with_empty
from dynamics.packed.layout import Layout, sweep
from games import Treeplex
from games.support.arrays import Ints


def reach(treeplex: Treeplex, strategy: jax.Array) -> jax.Array:
    """`[sequences]` the sequence form `x(Ia)` of a behavior strategy, in logarithmically many steps."""
    ancestor = np.r_[0, treeplex.parent[treeplex.infoset_of[1:]]].astype(np.int32)
    while ancestor.any():
        strategy = with_empty(strategy * take(strategy, ancestor), 1.0)
        ancestor = ancestor[ancestor]
    return strategy


def action_values(
    sequences: Sequence[Ints], parents: Sequence[Ints], strategies: Sequence[jax.Array], utilities: jax.Array
) -> list[jax.Array]:
    """The counterfactual values `F(Ia)` as blocks `[tiles, actions, columns]`, like `strategies`."""

    def step(values: jax.Array, own: Ints, parent: Ints, strategy: jax.Array) -> tuple[jax.Array, jax.Array]:
        block = take(values, own)
        return add_at(values, parent, total(strategy * block)), block

    return sweep(step, utilities, sequences, parents, strategies, upward=True)[1]


def counterfactual_regrets(treeplex: Treeplex, strategy: jax.Array, utilities: jax.Array) -> jax.Array:
    """`[sequences]` the counterfactual value of `Ia` less that of `I`, under a behavior strategy."""
    layout = Layout(treeplex, np.zeros_like(treeplex.depth), np.ones_like(treeplex.depth))
    sequences = [layout.sequences(stage) for stage in layout.stages]
    blocks = [take(strategy, own) * (own > 0) for own in sequences]
    values = action_values(sequences, [layout.parents(stage) for stage in layout.stages], blocks, utilities)
    regrets = [v - (block * v).sum(axis=1, keepdims=True) for block, v in zip(blocks, values, strict=True)]
    return layout.flatten(regrets, 0.0)


def normalize(treeplex: Treeplex, weights: jax.Array) -> jax.Array:
    """The behavior strategy in proportion to `weights >= 0`, and uniform at an infoset where all are 0."""
    # A scatter stores the weights. XLA might otherwise compute them twice, with different rounding.
    weights = add_at(jnp.zeros_like(weights), np.arange(len(weights), dtype=np.int32), weights)
    group = (treeplex.infoset_of + 1).astype(np.int32)
    mass = take(add_at(jnp.zeros(treeplex.num_infosets + 1), group, weights), group)
    return jnp.where(mass == 0, treeplex.uniform(), weights / mass)
