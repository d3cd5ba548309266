"""A learner of your own: CFR that plays in proportion to a power of the positive regrets."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from dynamics import Agent, Learner, counterfactual_regrets, normalize
from games import Treeplex


class State(NamedTuple):
    strategy: jax.Array  # [sequences] the behavior strategy to play next
    regrets: jax.Array  # [sequences]


def squared_cfr(power: float = 2.0) -> Learner:
    def learner(treeplex: Treeplex) -> Agent:
        def init(key: jax.Array, start: jax.Array) -> State:
            return State(start, jnp.zeros_like(start))

        def strategy(state: State) -> jax.Array:
            return state.strategy

        def update(state: State, utilities: jax.Array, discount: jax.Array) -> State:
            regrets = discount * state.regrets + counterfactual_regrets(treeplex, state.strategy, utilities)
            return State(normalize(treeplex, jnp.maximum(regrets, 0) ** power), regrets)

        return Agent(init, strategy, update)

    return learner
