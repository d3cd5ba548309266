"""The compiled self-play loop: a block of rounds under `lax.scan`."""

import functools
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dynamics.averaging import discount
from dynamics.packed.batching import join
from dynamics.packed.compiling import compiled
from dynamics.packed.leaves import LeafTerms, leaf_terms, utilities
from dynamics.passes import reach
from dynamics.play.openings import opening, random_key
from dynamics.play.team import make_team
from dynamics.protocols import Agent, Learner, State
from games import Game

BLOCK_ENTRIES = 2**17  # about how many numbers the strategies of one block hold, for each seed
BLOCK_LENGTHS = (32, 1000)  # the least and most rounds in a block


class Rounds:
    """The compiled rounds of one game and learner. `pool` compiles while the caller goes on setting up."""

    def __init__(
        self, game: Game, learner: Learner, power: int, seeds: Sequence[int], start: str, pool: Executor
    ) -> None:
        keys = np.array([random_key(seed) for seed in seeds])
        starts = np.array([_joined_opening(game, start, seed) for seed in seeds])
        self.length = int(np.clip(BLOCK_ENTRIES // starts.shape[1], *BLOCK_LENGTHS))
        with jax.enable_x64(True):
            leaves = pool.submit(leaf_terms, game)
            self.team = make_team(learner, game.treeplexes)
            init, block = self.team.agent.init, play_block(game, self.team.agent, power, self.length)
            if len(seeds) > 1:
                init, block = jax.vmap(init), jax.vmap(block, in_axes=(None, 0, None, None))
            else:
                keys, starts = keys[0], starts[0]
            self._leaves, state = jax.device_put(leaves.result()), jax.eval_shape(init, keys, starts)
            lowered = jax.jit(block).lower(self._leaves, state, np.float64(0), np.float64(0))
            self._block = pool.submit(compiled, lowered)
            self._init = functools.partial(compiled(jax.jit(init).lower(keys, starts)), keys, starts)

    def first_state(self) -> State:
        """The learners' state before round 1."""
        with jax.enable_x64(True):
            return self._init()

    def play(self, state: State, done: int, count: int) -> Any:
        """Start the `count` rounds after round `done`. Returns the next state, and `play_block`'s outputs."""
        with jax.enable_x64(True):
            return self._block.result()(self._leaves, state, np.float64(done), np.float64(count))


def _joined_opening(game: Game, start: str, seed: int) -> np.ndarray:
    own = [opening(treeplex, start, seed, player)[1:] for player, treeplex in enumerate(game.treeplexes)]
    return np.concatenate([[1.0], *own])


def play_block(game: Game, agent: Agent, power: int, length: int) -> Any:
    """A function `(leaves, state, done, count) -> (state, (strategies, utilities))`.

    It plays the `count <= length` rounds after round `done`, and leaves the outputs' other rows at 0.
    So one compiled program serves blocks of every length.
    """
    treeplex = join(game.treeplexes)
    # A learner's utilities are in units of its own payoff range, so step sizes suit every game.
    ranges = np.ptp(game.payoffs, axis=0)
    sizes = [own.num_sequences - 1 for own in game.treeplexes]
    scale = np.r_[np.inf, np.repeat(np.where(ranges > 0, ranges, 1.0), sizes)]

    def play(leaves: LeafTerms, state: State, t: jax.Array) -> tuple[State, tuple[jax.Array, jax.Array]]:
        state = agent.prepare(state)
        strategy = agent.strategy(state)
        g = utilities(leaves, reach(treeplex, strategy))
        return agent.update(state, g[: len(scale)] / scale, discount(t, power)), (strategy, g)

    def rest(state: State, t: jax.Array) -> tuple[State, tuple[jax.Array, jax.Array]]:
        return state, (jnp.zeros(len(scale)), jnp.zeros(len(scale) + game.num_players))

    def block(leaves: LeafTerms, state: State, done: jax.Array, count: jax.Array) -> Any:
        def step(state: State, k: jax.Array) -> Any:
            return lax.cond(k <= count, functools.partial(play, leaves), rest, state, done + k)

        return lax.scan(step, state, jnp.arange(1.0, length + 1))

    return block
