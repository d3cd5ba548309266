"""The compiled self-play loop: every player's agent, and a block of rounds under `lax.scan`."""

import functools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dynamics.averaging import discount
from dynamics.packed.batching import BatchedLearner, join, joined_sequences
from dynamics.packed.leaves import Feedback, utilities
from dynamics.passes import reach
from dynamics.protocols import Agent, Learner, State
from games import Game, InputError, Treeplex


def team(learner: Learner, treeplexes: Sequence[Treeplex]) -> Agent:
    """One agent on the joined treeplex, in which each player learns from their own utilities alone."""
    if isinstance(learner, BatchedLearner):
        return learner.jointly(treeplexes)
    if not callable(learner):
        raise InputError(f"the learner must be a function such as trigger() returns, not {learner!r}")
    agents, joined = [learner(treeplex) for treeplex in treeplexes], joined_sequences(treeplexes)
    if not all(isinstance(agent, Agent) for agent in agents):
        raise InputError(f"a learner must return a dynamics.Agent, not {type(agents[0]).__name__}")

    def init(key: jax.Array, start: jax.Array) -> State:
        keys = jax.random.split(key, len(agents))
        return [agent.init(k, start[own]) for agent, k, own in zip(agents, keys, joined, strict=True)]

    def strategy(state: State) -> jax.Array:
        strategies = [agent.strategy(own) for agent, own in zip(agents, state, strict=True)]
        for player, (own, sequences) in enumerate(zip(strategies, joined, strict=True), 1):
            if jnp.shape(own) != sequences.shape:
                raise InputError(
                    f"the learner's strategy for player {player} has the shape {jnp.shape(own)}; "
                    f"it needs {sequences.shape}, an entry for each sequence"
                )
        return jnp.concatenate([jnp.ones(1), *(own[1:] for own in strategies)])

    def update(state: State, utilities: jax.Array, discount: jax.Array) -> State:
        parts = zip(agents, state, joined, strict=True)
        return [agent.update(own, utilities[sequences], discount) for agent, own, sequences in parts]

    def prepare(state: State) -> State:
        return [agent.prepare(own) for agent, own in zip(agents, state, strict=True)]

    return Agent(init, strategy, update, prepare)


def play_block(game: Game, agent: Agent, power: int, length: int) -> Any:
    """A function `(feedback, state, done, count) -> (state, (strategies, utilities))`.

    It plays the `count <= length` rounds after round `done`, and leaves the outputs' other rows at 0.
    So one compiled program serves blocks of every length.
    """
    treeplex = join(game.treeplexes)
    # A learner's utilities are in units of its own payoff range, so step sizes suit every game.
    ranges = np.ptp(game.payoffs, axis=0)
    sizes = [own.num_sequences - 1 for own in game.treeplexes]
    scale = np.r_[np.inf, np.repeat(np.where(ranges > 0, ranges, 1.0), sizes)]

    def play(feedback: Feedback, state: State, t: jax.Array) -> tuple[State, tuple[jax.Array, jax.Array]]:
        state = agent.prepare(state)
        strategy = agent.strategy(state)
        g = utilities(feedback, reach(treeplex, strategy))
        return agent.update(state, g[: len(scale)] / scale, discount(t, power)), (strategy, g)

    def rest(state: State, t: jax.Array) -> tuple[State, tuple[jax.Array, jax.Array]]:
        return state, (jnp.zeros(len(scale)), jnp.zeros(len(scale) + game.num_players))

    def block(feedback: Feedback, state: State, done: jax.Array, count: jax.Array) -> Any:
        def step(state: State, k: jax.Array) -> Any:
            return lax.cond(k <= count, functools.partial(play, feedback), rest, state, done + k)

        return lax.scan(step, state, jnp.arange(1.0, length + 1))

    return block
