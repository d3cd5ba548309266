"""All players' agents as one, on their joined treeplex."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp

from dynamics.packed.banks import Bank
from dynamics.packed.batching import BatchedLearner, joined_sequences
from dynamics.protocols import Agent, Learner, State, make_agent
from games import InputError, Treeplex


class Team(NamedTuple):
    """An agent in which each player learns from their own utilities alone."""

    agent: Agent
    banks: Mapping[str, Bank]  # the fields of its state that hold padded blocks


def make_team(learner: Learner, treeplexes: Sequence[Treeplex]) -> Team:
    """The team in which each of these players runs the learner."""
    if isinstance(learner, BatchedLearner):
        return Team(*learner.with_banks(treeplexes, in_loop=True))
    agents, joined = [make_agent(learner, own) for own in treeplexes], joined_sequences(treeplexes)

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

    return Team(Agent(init, strategy, update, prepare), {})
