"""TreeSwap (Dagan, Daskalakis, Fishelson and Golowich 2024; Peng and Rubinstein 2024).

It runs `d` copies of CFR on different time scales. Copy `h`, counted from 1, keeps its strategy for a *block*
of `M^(d−h)` rounds, learns from the mean `g` of that block, and starts anew after `M` blocks. A round plays
the strategy of one copy, drawn evenly.

Within a block of copy `h`, a swap of its strategy earns at most what the best fixed strategy does, and copy
`h + 1` earns that too, less its regret. These differences telescope. So over `M^d` rounds, a swap gains in
expectation at most the average regret of CFR over `M` rounds, plus `1/d` of the payoff range.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from dynamics.kernels import select, take
from dynamics.learners.cfr import cfr
from dynamics.packed.batching import with_fixed_packing
from dynamics.packed.contexts import MAX_ENTRIES
from dynamics.protocols import Agent, Learner, NamedLearner, State
from dynamics.recipes import has_recipe
from games import InputError, LimitError, Treeplex
from games.support.checks import positive_number, whole_number

MAX_PERIOD = 2**62


class Copy(NamedTuple):
    """One copy of CFR. Its sums are weighted, in units of the present round's weight."""

    inner: State
    utilities: jax.Array  # [sequences] the sum of g over the present block
    weight: jax.Array  # [] that of the present block
    last_weight: jax.Array  # [] that of the block before, or 0 if the copy has started anew


class TreeSwapState(NamedTuple):
    copies: Copy  # with a first axis of copies
    first: State  # the state in which a copy starts
    rounds: jax.Array
    key: jax.Array


@has_recipe()
def tree_swap(
    *,
    depth: int = 4,
    branching: int = 10,
    minimizer: optax.GradientTransformation | None = None,
    max_entries: float = MAX_ENTRIES,
) -> Learner:
    """TreeSwap, whose average play approaches an NFCE as `depth` and `branching` grow.

    It is meant to run for `branching ** depth` rounds. After those it starts anew, so more rounds alone do
    not make its gap vanish. A round costs as much as `depth` rounds of CFR, so it runs on large games.

    Args:
        depth: The number `d` of copies of CFR.
        branching: The number `M` of updates after which a copy starts anew.
        minimizer: What learns at each infoset of each copy. None is `rm_plus()`.
        max_entries: The most regrets that a player may keep. A game that needs more is refused.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    depth = whole_number("the learner's depth", depth, least=1, most=62)
    branching = whole_number("the learner's branching", branching, least=2)
    if branching**depth > MAX_PERIOD:
        raise InputError(f"tree_swap would need {branching}^{depth} rounds: lower its depth or its branching")
    inner = with_fixed_packing(cfr(minimizer=minimizer, max_entries=max_entries))
    make = functools.partial(_agent, inner, depth, branching, max_entries)
    return NamedLearner(make, f"tree_swap(depth={depth}, branching={branching})", "nfce_gap")


def _agent(learner: Learner, depth: int, branching: int, max_entries: float, treeplex: Treeplex) -> Agent:
    if (size := depth * treeplex.num_sequences) > positive_number("the learner's max_entries", max_entries):
        raise LimitError(
            f"tree_swap would keep {size:.3g} regrets for player {treeplex.player + 1}, past its limit of "
            f"{max_entries:.3g}. Raise the learner's max_entries, or lower its depth."
        )
    inner, block_lengths = learner(treeplex), branching ** np.arange(depth)[::-1]

    def init(key: jax.Array, start: jax.Array) -> TreeSwapState:
        first = inner.init(key, start)
        copy = Copy(first, jnp.zeros(treeplex.num_sequences), jnp.zeros(()), jnp.zeros(()))
        copies = jax.tree.map(lambda array: jnp.stack([array] * depth), copy)
        return TreeSwapState(copies, first, jnp.zeros((), int), key)

    def strategy(state: TreeSwapState) -> jax.Array:
        drawn = jax.random.randint(jax.random.split(state.key)[1], (), 0, depth)
        return inner.strategy(jax.tree.map(lambda array: take(array, drawn), state.copies.inner))

    def update(state: TreeSwapState, g: jax.Array, discount: jax.Array) -> TreeSwapState:
        rounds = state.rounds + 1

        def step(copy: Copy, block_length: jax.Array) -> Copy:
            utilities, weight = discount * copy.utilities + g, discount * copy.weight + 1
            waiting = Copy(copy.inner, utilities, weight, discount * copy.last_weight)
            learned = inner.update(copy.inner, utilities / weight, waiting.last_weight / weight)
            ends, restarts = rounds % block_length == 0, rounds % (branching * block_length) == 0
            ended = Copy(learned, 0 * utilities, 0 * weight, weight)
            anew = ended._replace(inner=state.first, last_weight=0 * weight)
            return select(restarts, anew, select(ends, ended, waiting))

        copies = jax.vmap(step)(state.copies, jnp.asarray(block_lengths))
        return TreeSwapState(copies, state.first, rounds, jax.random.split(state.key)[0])

    return Agent(init, strategy, update)
