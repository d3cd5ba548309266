"""A *team* is the players who update at the same time, run as one agent on their joined treeplex."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp

from dynamics.kernels import stored
from dynamics.packed.banks import Bank
from dynamics.packed.batching import BatchedLearner, Decided, join_vectors, joined_sequences
from dynamics.protocols import Agent, Learner, State, make_agent
from games import InputError, Treeplex


class Team(NamedTuple):
    """An agent in which each player learns from their own utilities alone. `prepare` gives a `Decided`."""

    agent: Agent
    banks: Mapping[str, Bank]  # the fields of its state that hold padded blocks
    players: Sequence[int]


def make_team(learner: Learner, treeplexes: Sequence[Treeplex], *, in_loop: bool = True) -> Team:
    """The team in which each of these players runs the learner. `in_loop` is as for `with_banks`."""
    players = [treeplex.player for treeplex in treeplexes]
    if isinstance(learner, BatchedLearner):
        return Team(*learner.with_banks(treeplexes, in_loop=in_loop), players)
    agents, joined = [make_agent(learner, own) for own in treeplexes], joined_sequences(treeplexes)

    def init(key: jax.Array, start: jax.Array) -> State:
        keys = jax.random.split(key, len(agents))
        return [agent.init(k, start[own]) for agent, k, own in zip(agents, keys, joined, strict=True)]

    def strategy(decided: Decided) -> jax.Array:
        strategies = [agent.strategy(own) for agent, own in zip(agents, decided.play, strict=True)]
        for player, own, sequences in zip(players, strategies, joined, strict=True):
            if jnp.shape(own) != sequences.shape:
                raise InputError(
                    f"the learner's strategy for player {player + 1} has the shape {jnp.shape(own)}; "
                    f"it needs {sequences.shape}, an entry for each sequence"
                )
        return join_vectors(strategies)

    def update(decided: Decided, utilities: jax.Array, discount: jax.Array) -> State:
        parts = zip(agents, decided.play, joined, strict=True)
        return [agent.update(own, utilities[sequences], discount) for agent, own, sequences in parts]

    def prepare(state: State) -> Decided:
        state = state if in_loop else jax.tree.map(stored, state)
        return Decided(state, [agent.prepare(own) for agent, own in zip(agents, state, strict=True)])

    return Team(Agent(init, strategy, update, prepare), {}, players)
