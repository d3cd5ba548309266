"""The protocol between a learner and whatever drives it."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

import jax

from games import Treeplex

State: TypeAlias = Any  # a pytree of arrays, private to the agent that made it


class InitFn(Protocol):
    def __call__(self, key: jax.Array, start: jax.Array, /) -> State:
        """The first state. `start` is the behavior strategy to open with, positive everywhere."""


class StrategyFn(Protocol):
    def __call__(self, state: State, /) -> jax.Array:
        """The behavior strategy `[sequences]` to play now."""


class UpdateFn(Protocol):
    def __call__(self, state: State, utilities: jax.Array, discount: jax.Array, /) -> State:
        """Learn from the player's own `g(Ia)`, of shape `[sequences]`.

        `discount` is the last round's averaging weight over this round's. A sum that is multiplied
        by it before each new term is the weighted sum, in units of the current weight.
        """


def _unchanged(state: State, /) -> State:
    return state


class Agent(NamedTuple):
    """A learner set up for one player: pure functions that JAX can trace.

    `prepare` is optional. It runs at the start of each round, and `strategy` and `update` get its
    result in place of the state. So work that both need is done once, and is not kept between rounds.
    """

    init: InitFn
    strategy: StrategyFn
    update: UpdateFn
    prepare: Callable[[State], State] = _unchanged


class Learner(Protocol):
    """A learning algorithm. It is told the player's own infosets, and nothing else of the game."""

    def __call__(self, treeplex: Treeplex, /) -> Agent: ...
