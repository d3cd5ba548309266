"""Players who do not learn: one who keeps a strategy, and one who best responds to the others."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from dynamics.kernels import add_at, take
from dynamics.packed.layout import Layout, Packing, sweep
from dynamics.protocols import Agent, Learner, NamedLearner
from dynamics.recipes import has_recipe
from games import InputError, Treeplex
from games.errors import excerpt
from games.support.arrays import Bools, Floats, Ints

TOLERANCE = 1e-6  # how far given probabilities may be from a distribution, as by rounding in 32 bits


@has_recipe()
def fixed(strategy: ArrayLike | str = "uniform") -> Learner:
    """A player who plays one behavior strategy in every round, and never explores.

    Args:
        strategy: `uniform`, or `[sequences]` the probability of `a` at `I` for each sequence `Ia`, after a 1
            for the empty sequence.

    Returns:
        An entry for the list of learners of `learn` or `SelfPlay`.
    """
    if isinstance(strategy, str) and strategy == "uniform":
        return NamedLearner(lambda treeplex: _constant(treeplex.uniform()), "fixed('uniform')", gap=None)
    try:
        given = np.array(strategy, np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"a fixed strategy is 'uniform' or a number for each sequence, not {excerpt(strategy)}"
        ) from None
    return NamedLearner(lambda treeplex: _constant(_checked(treeplex, given)), "fixed(...)", gap=None)


@has_recipe()
def best_response() -> Learner:
    """A player who sees what the others play in a round, and plays a pure best response in that same round.

    This is the strongest opponent who minds their own payoff. They are told their exact `g` under every kind
    of feedback. Ties go to the first action. A game can have one such player at most. Under `Player`, which
    cannot look ahead, it responds to the last utilities that it observed.

    Returns:
        An entry for the list of learners of `learn` or `SelfPlay`.
    """
    return NamedLearner(_responder, "best_response()", gap=None, responds=True)


def _constant(strategy: Floats) -> Agent:
    """The state is the strategy, so a run that resumes goes on with the one that it began with."""
    return Agent(
        lambda key, start: jnp.asarray(strategy), lambda state: state, lambda state, g, discount: state
    )


def _checked(treeplex: Treeplex, strategy: Floats) -> Floats:
    """The strategy without its rounding errors, or an error."""
    whose = f"the fixed strategy of player {treeplex.player + 1}"
    if strategy.shape != (treeplex.num_sequences,):
        raise InputError(
            f"{whose} has the shape {strategy.shape}; it needs {(treeplex.num_sequences,)}: "
            "a 1 for the empty sequence, and then the probabilities of each infoset's actions"
        )
    group, positive = treeplex.infoset_of + 1, np.maximum(strategy, 0.0)
    sums = np.bincount(group, positive)[group]
    is_wrong = ~(np.abs(sums - 1) <= TOLERANCE) | (strategy < -TOLERANCE)
    if is_wrong.any():
        entries = np.flatnonzero(group == group[np.argmax(is_wrong)])
        raise InputError(
            f"{whose} is not a probability distribution at the entries {entries[0]} to {entries[-1]}, "
            f"which are {excerpt(strategy[entries].tolist())}"
        )
    return positive / sums


def _responder(treeplex: Treeplex) -> Agent:
    layout = Layout(treeplex, np.zeros_like(treeplex.depth), np.ones_like(treeplex.depth), Packing())
    tiles = [[*map(part, layout.stages)] for part in (layout.sequences, layout.parents, layout.mask)]

    def step(values: jax.Array, sequences: Ints, parent: Ints, mask: Bools) -> tuple[jax.Array, jax.Array]:
        own = jnp.where(mask, take(values, sequences), -jnp.inf)
        best = jax.nn.one_hot(own.argmax(axis=0), len(own), axis=0, dtype=own.dtype)
        return add_at(values, parent, jnp.where(mask[0], own.max(axis=0), 0.0)), best

    def update(state: jax.Array, utilities: jax.Array, discount: jax.Array) -> jax.Array:
        return layout.flatten(sweep(step, jnp.asarray(utilities, float), *tiles, upward=True)[1], 1.0)

    return Agent(lambda key, start: jnp.asarray(start), lambda state: state, update)
