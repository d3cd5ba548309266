"""The protocol between a learner and whatever drives it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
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


class Agent(NamedTuple):
    """A learner set up for one player: three pure functions that JAX can trace."""

    init: InitFn
    strategy: StrategyFn
    update: UpdateFn


class Learner(Protocol):
    """A learning algorithm. It is told the player's own infosets, and nothing else of the game."""

    def __call__(self, treeplex: Treeplex, /) -> Agent: ...


@dataclass(frozen=True)
class BatchedLearner:
    """A learner that can also run several players in one set of arrays, which is faster.

    The agent of `jointly` works on `layout.join(treeplexes)`. No number passes between its players.
    """

    jointly: Callable[[Sequence[Treeplex]], Agent]

    def __call__(self, treeplex: Treeplex, /) -> Agent:
        return self.jointly([treeplex])
