"""Run several players in one set of arrays, with their forced moves left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from dynamics.packed.kernels import add_at, take
from dynamics.protocols import Agent, State
from games import Treeplex
from games.support.arrays import Ints


def joined_sequences(treeplexes: Sequence[Treeplex]) -> list[Ints]:
    """For each player, where their sequences stand in the joined treeplex."""
    bounds = np.cumsum([1, *(treeplex.num_sequences - 1 for treeplex in treeplexes)])
    return [np.r_[0, bounds[k] : bounds[k + 1]] for k in range(len(treeplexes))]


def join(treeplexes: Sequence[Treeplex]) -> Treeplex:
    """Several players as one treeplex. They share the empty sequence, and the rest follow in order."""
    pairs = zip(joined_sequences(treeplexes), treeplexes, strict=True)
    return Treeplex(
        np.concatenate([sequences[treeplex.parent] for sequences, treeplex in pairs]),
        np.concatenate([treeplex.num_actions for treeplex in treeplexes]),
        np.concatenate([treeplex.depth for treeplex in treeplexes]),
    )


def without_forced(treeplex: Treeplex) -> tuple[Treeplex, Ints]:
    """The treeplex less its one-action infosets, and `[sequences]` each sequence's last choice in it."""
    chooses = treeplex.num_actions > 1
    is_choice = np.r_[False, chooses[treeplex.infoset_of[1:]]]
    last, choices = np.cumsum(is_choice) * is_choice, is_choice.astype(int)
    for level in treeplex.levels:
        sequences = treeplex.sequences(level)
        parents = treeplex.parent[treeplex.infoset_of[sequences]]
        last[sequences] = np.where(is_choice[sequences], last[sequences], last[parents])
        choices[sequences] += choices[parents]
    parents = treeplex.parent[chooses]
    return Treeplex(last[parents], treeplex.num_actions[chooses], choices[parents]), last


@dataclass(frozen=True)
class BatchedLearner:
    """A learner whose agent can serve several players. No number passes between them.

    `build` gets the players' treeplexes without forced moves, which no deviation can change, and
    returns an agent on their `join`.
    """

    build: Callable[[Sequence[Treeplex]], Agent]

    def __call__(self, treeplex: Treeplex, /) -> Agent:
        return self.jointly([treeplex])

    def jointly(self, treeplexes: Sequence[Treeplex]) -> Agent:
        """The agent on `join(treeplexes)`."""
        agent, whole = self.build([without_forced(own)[0] for own in treeplexes]), join(treeplexes)
        if (whole.num_actions > 1).all():
            return agent
        last = without_forced(whole)[1].astype(np.int32)
        is_choice = np.r_[False, whole.num_actions[whole.infoset_of[1:]] > 1]
        kept = np.r_[0, np.flatnonzero(is_choice)].astype(np.int32)

        def init(key: jax.Array, start: jax.Array) -> State:
            return agent.init(key, take(start, kept))

        def strategy(state: State) -> jax.Array:
            return take(agent.strategy(state), last * is_choice)

        def update(state: State, utilities: jax.Array, discount: jax.Array) -> State:
            return agent.update(state, add_at(jnp.zeros(len(kept)), last, utilities), discount)

        return Agent(init, strategy, update, agent.prepare)
