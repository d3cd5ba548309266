"""Swap regret minimization (Blum and Mansour 2007) over a player's reduced strategies.

A *reduced strategy* chooses an action at each infoset that it reaches itself. Each one, `r`, has a minimizer
that learns what to play in its place, `q[r]`, from the utilities of all reduced strategies times `p(r)`.
The distribution `p` is stationary for the chain `r → q[r]`, and the player draws one strategy from it.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from dynamics.kernels import draw_one, stored, total
from dynamics.optimizers import as_minimizer
from dynamics.packed.stationary import stationary
from dynamics.protocols import Agent, Learner, Minimizer, NamedLearner, State, distributions
from dynamics.recipes import has_recipe
from equilibria.concepts.swaps import count_reduced_strategies, reduced_strategies
from games import LimitError, Treeplex
from games.support.checks import positive_number

MAX_ENTRIES = 1_000_000  # 1,000 reduced strategies


class SwapState(NamedTuple):
    swaps: State  # the minimizers of q, on [played, recommended]
    mixed: jax.Array  # [reduced strategies] p
    key: jax.Array


@has_recipe()
def swap(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """The swap-regret learner. It plays pure strategies, and its average play reaches an NFCE almost surely.

    It suits small games alone, as a player can have exponentially many reduced strategies.

    Args:
        minimizer: What learns to replace each reduced strategy. None is `rm_plus()`.
        max_entries: The most regrets that a player may keep, one for each pair of their reduced strategies.
            A game that needs more is refused.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    return NamedLearner(functools.partial(_agent, as_minimizer(minimizer), max_entries), "swap()", "nfce_gap")


def _agent(minimizer: Minimizer, max_entries: float, treeplex: Treeplex) -> Agent:
    _check_size(treeplex, max_entries)
    forms = reduced_strategies(treeplex).astype(float)  # [reduced strategies, sequences]
    behavior = forms + (treeplex.action_of == 0) * (1 - forms[:, treeplex.parent_of])  # off its path too

    def settled(swaps: State, key: jax.Array) -> SwapState:
        swaps = jax.tree.map(stored, swaps)
        chain = distributions(minimizer, swaps)[:, :, None]
        return SwapState(swaps, stationary(chain, np.ones((len(forms), 1), bool))[:, 0], key)

    def init(key: jax.Array, start: jax.Array) -> SwapState:
        mixed = jnp.where(forms > 0, jnp.asarray(start, float), 1.0).prod(axis=1)
        return settled(minimizer.init(jnp.tile(mixed[:, None], len(forms))), key)

    def strategy(state: SwapState) -> jax.Array:
        return draw_one(state.mixed, jax.random.uniform(jax.random.split(state.key)[1])) @ behavior

    def update(state: SwapState, utilities: jax.Array, discount: jax.Array) -> SwapState:
        values = jnp.dot(forms, utilities)[:, None]
        regrets = state.mixed * (values - total(distributions(minimizer, state.swaps) * values))
        return settled(
            minimizer.observe(regrets, state.swaps, True, discount), jax.random.split(state.key)[0]
        )

    return Agent(init, strategy, update)


def _check_size(treeplex: Treeplex, max_entries: float) -> None:
    number = count_reduced_strategies(treeplex)
    if number * number > positive_number("the learner's max_entries", max_entries):
        count = f"{number:,.0f}" if number < 1e9 else f"{number:.3g}" if number < 1e200 else "over 1e+200"
        raise LimitError(
            f"player {treeplex.player + 1} has {count} reduced strategies, and swap keeps a regret for each "
            f"pair of them, past its limit of {max_entries:.3g}. Raise the learner's max_entries, or run "
            "`tree_swap` or `linear_swap`, whose cost is polynomial in the size of the game."
        )
