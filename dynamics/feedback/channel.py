"""The protocol of a kind of feedback, which decides what each learner is told after a round."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import jax

from games import Game

EstimateFn = Callable[[Any, Sequence[jax.Array], Sequence[jax.Array]], Sequence[jax.Array]]
ExploreFn = Callable[[int, jax.Array, jax.Array], jax.Array]


class Channel(NamedTuple):
    """A kind of feedback set up for one game: pure functions that JAX can trace. Each may be left out.

    Whatever the learners are told, the gaps are those of the strategies that were played, and are exact.

    Attributes:
        draw: From a random key to one round's random numbers, as any pytree. Self-play draws those of many
            rounds at once, which is much faster than drawing within a round.
        estimate: From those numbers, each player's played sequence form `[sequences]` and each player's
            true `g` `[sequences]`, to what each player is told, in the game's payoff units. None tells the
            true `g`.
        explore: From a player counted from 0, their learner's sequence form and the round counted from 1,
            to the sequence form that is played. None plays the learner's own.
    """

    draw: Callable[[jax.Array], Any] | None = None
    estimate: EstimateFn | None = None
    explore: ExploreFn | None = None


class Feedback(Protocol):
    """A kind of feedback: a function from a game to a `Channel`."""

    def __call__(self, game: Game, /) -> Channel: ...
