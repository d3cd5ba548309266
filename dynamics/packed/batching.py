"""Run several players in one set of arrays, with their forced moves left out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from dynamics.kernels import add_at, stored, take
from dynamics.packed.banks import Bank
from dynamics.packed.layout import FIXED_PACKING, Packing
from dynamics.protocols import Agent, InitFn, Learner, State
from games import Treeplex
from games.support.arrays import Ints


def joined_sequences(treeplexes: Sequence[Treeplex]) -> list[Ints]:
    """For each player, where their sequences stand in the joined treeplex."""
    bounds = np.cumsum([1, *(treeplex.num_sequences - 1 for treeplex in treeplexes)])
    return [np.r_[0, bounds[k] : bounds[k + 1]] for k in range(len(treeplexes))]


def join_vectors(players: Sequence[ArrayLike]) -> jax.Array:
    """Each player's `[sequences]` as one vector on the joined treeplex, with 1 at the empty sequence."""
    return jnp.concatenate([jnp.ones(1), *(jnp.asarray(own)[1:] for own in players)])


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
        parents = treeplex.parent_of[sequences]
        last[sequences] = np.where(is_choice[sequences], last[sequences], last[parents])
        choices[sequences] += choices[parents]
    parents = treeplex.parent[chooses]
    return Treeplex(last[parents], treeplex.num_actions[chooses], choices[parents]), last


class Algorithm(NamedTuple):
    """A built-in learner on a treeplex with no forced moves. A round's *play* is what `decide` returns."""

    init: InitFn
    decide: Callable[[State], Any]
    strategy: Callable[[Any], jax.Array]  # of a play
    learn: Callable[[State, Any, jax.Array, jax.Array], State]  # from the play, utilities and discount
    banks: Mapping[str, Bank]  # the fields of the state that hold minimizers


class Decided(NamedTuple):
    """A state together with the play that it has decided on for this round."""

    state: State
    play: Any


@dataclass(frozen=True, repr=False)
class BatchedLearner:
    """A learner whose agent can serve several players. No number passes between them.

    `build` gets the players' treeplexes without forced moves, which no deviation can change, and
    returns the algorithm on their `join`. `gap` is as in `Learner`.
    """

    build: Callable[[Sequence[Treeplex], Packing], Algorithm]
    packing: Packing = field(default_factory=Packing)
    gap: str = "efce_gap"
    name: str = "without a name"

    def __repr__(self) -> str:
        return f"<learner {self.name}>"

    def __call__(self, treeplex: Treeplex, /) -> Agent:
        return self.jointly([treeplex])

    def jointly(self, treeplexes: Sequence[Treeplex]) -> Agent:
        """The agent on `join(treeplexes)`."""
        return self.with_banks(treeplexes, in_loop=False)[0]

    def with_banks(
        self, treeplexes: Sequence[Treeplex], *, in_loop: bool
    ) -> tuple[Agent, Mapping[str, Bank]]:
        """That agent and its banks. `in_loop` says that each state is `stored` already, as a loop's is."""
        algorithm = self.build([without_forced(own)[0] for own in treeplexes], self.packing)
        whole = join(treeplexes)
        has_forced = bool((whole.num_actions == 1).any())
        last = without_forced(whole)[1].astype(np.int32)
        is_choice = np.r_[False, whole.num_actions[whole.infoset_of[1:]] > 1]
        kept = np.r_[0, np.flatnonzero(is_choice)].astype(np.int32)

        def init(key: jax.Array, start: jax.Array) -> State:
            start = jnp.asarray(start, float)
            return algorithm.init(key, take(start, kept) if has_forced else start)

        def prepare(state: State) -> Decided:
            if isinstance(state, Decided):
                return state
            state = state if in_loop else jax.tree.map(stored, state)
            return Decided(state, algorithm.decide(state))

        def strategy(state: State) -> jax.Array:
            choices = algorithm.strategy(prepare(state).play)
            return take(choices, last * is_choice) if has_forced else choices

        def update(state: State, utilities: jax.Array, discount: jax.Array) -> State:
            utilities = jnp.asarray(utilities, float)
            utilities = add_at(jnp.zeros(len(kept)), last, utilities) if has_forced else utilities
            return algorithm.learn(*prepare(state), utilities, discount)

        return Agent(init, strategy, update, prepare), algorithm.banks


def with_fixed_packing(learner: Learner) -> Learner:
    """The learner, with a packing that no release changes. Checkpoints can then hold its state as it is."""
    return replace(learner, packing=FIXED_PACKING) if isinstance(learner, BatchedLearner) else learner
