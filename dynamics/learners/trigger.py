"""Trigger regret minimization (Farina, Celli, Marchesi and Gatti 2022).

Each trigger `Jb` has a CFR learner `q` on the infosets from `J` down, which is fed `x(Jb) · g`. One more
minimizer weighs a player's triggers by `λ`. The strategy is the fixed point of the mixed deviation,
found from the roots down: at `I` it is the stationary distribution of the chain with

    rate(b → a) = x(parent of I) · λ[Ib] · q[Ib](a|I)  +  Σ over Jc with J ≺ I of  λ[Jc] · x(Jc) · q[Jc](Ia)

A block's first rows are the infoset's own triggers, and the others those that it inherits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import lax

from dynamics.deviation_sets import CAUSAL
from dynamics.minimizers import Minimizer, as_minimizer
from dynamics.packed.batching import BatchedLearner, join, joined_sequences
from dynamics.packed.contexts import MAX_ENTRIES, ONE, Rows, Tile
from dynamics.packed.kernels import add_at, place_blocks, proportional, take, total, write
from dynamics.packed.layout import Buffer, sweep
from dynamics.packed.stationary import stationary
from dynamics.passes import action_values
from dynamics.protocols import Agent, Learner, State
from games import Treeplex
from games.support.arrays import Ints


class Links(NamedTuple):
    """How a tile hangs from those above it, in a buffer with an entry for each trigger and action."""

    inherited: Ints  # [inherited triggers, columns] the entry of the same trigger at the parent sequence
    offset: Ints | None  # [] where the tile's own entries start, or None if nothing lies below it
    triggers: Ints  # [actions, columns] where its own triggers stand in λ, flattened


class Play(NamedTuple):
    strategy: jax.Array  # [actions, columns]
    reach: jax.Array  # [rows, columns] x(Jc) of each row's trigger
    q: jax.Array  # [actions, rows, columns] each row's continuation


class TriggerState(NamedTuple):
    continuations: list[State]  # the minimizer's of q for each stage, on [tiles, actions, rows, columns]
    triggers: State  # the minimizer's of λ, on [triggers, players]
    play: Sequence[Play] = ()  # within a round


def trigger(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """The trigger-regret learner of Farina et al. (2022), which learns an EFCE."""
    chosen = as_minimizer(minimizer)
    return BatchedLearner(lambda treeplexes: _agent(treeplexes, chosen, max_entries))


def _links(rows: Rows, triggers: Ints) -> tuple[list[Links], int]:
    """Each stage's links, and the size of their buffer. Its entry 0 serves the padding."""
    layout, contexts, treeplex = rows.layout, rows.contexts, rows.layout.treeplex
    heights = [stage.width * stage.rows * layout.has_children(stage) for stage in layout.stages]
    buffer = Buffer(layout, heights, reserved=1)
    offsets = [own if height else None for own, height in zip(buffer.offsets, heights, strict=True)]
    parent = contexts.parent
    above = contexts.infoset[parent]
    row = rows.row[parent] + contexts.hears[parent] * contexts.heard
    height = np.array([stage.rows for stage in layout.stages], int)[layout.stage[above]]
    slots = buffer.slot(above, treeplex.action_of[treeplex.parent[contexts.infoset]] * height + row)
    place = np.zeros(treeplex.num_sequences, np.int32)
    place[triggers.ravel()] = np.arange(triggers.size)
    inherited = rows.arrange(slots.astype(np.int32), hears=False)
    own = [place[tile.sequences] for tile in rows.tiles]
    return [Links(*parts) for parts in zip(inherited, offsets, own, strict=True)], buffer.size


def _agent(treeplexes: Sequence[Treeplex], minimizer: Minimizer, max_entries: float) -> Agent:
    rows = Rows(join(treeplexes), CAUSAL, max_entries=max_entries)
    # [triggers, players] the sequence of each entry of λ, padded with the empty one
    triggers = np.zeros((max(treeplex.num_sequences for treeplex in treeplexes), len(treeplexes)), np.int32)
    for column, sequences in zip(triggers.T, joined_sequences(treeplexes), strict=True):
        column[: len(sequences)] = sequences
    links, size = _links(rows, triggers)

    def prepare(state: TriggerState) -> TriggerState:
        weights = proportional(minimizer.weights(state.triggers), triggers > 0).ravel()

        def fixed_point(
            buffers: tuple[jax.Array, jax.Array], tile: Tile, link: Links, continuation: State
        ) -> tuple[tuple[jax.Array, jax.Array], Play]:
            reach, flows = buffers  # x(Ia), and λ[Jc] · x(Jc) · q[Jc](Ia)
            q, width = proportional(minimizer.weights(continuation), tile.mask[:, None]), len(tile.mask)
            parent, inflow = take(reach, tile.hearing[0]), take(flows, link.inherited)
            own = parent * take(weights, link.triggers)
            inherited = total(inflow[:, None] * q[:, width:].swapaxes(0, 1))
            strategy = stationary(own * q[:, :width] + inherited[:, None], tile.mask)
            play = Play(strategy, jnp.concatenate([parent * strategy, take(reach, tile.deaf)]), q)
            if link.offset is not None:
                reach = write(reach, tile.offset, parent * strategy)
                flows = write(flows, link.offset, jnp.concatenate([own * strategy, inflow]) * q)
            return (reach, flows), play

        buffers = jnp.zeros(rows.weights.size).at[ONE].set(1.0), jnp.zeros(size)
        _, play = sweep(fixed_point, buffers, rows.tiles, links, state.continuations)
        return state._replace(play=play)

    def init(key: jax.Array, start: jax.Array) -> TriggerState:
        def begin(tile: Tile) -> State:
            local = (take(start, tile.sequences) * tile.mask)[:, None]
            return minimizer.init(jnp.repeat(local, len(local) + len(tile.deaf), axis=1))

        weights = minimizer.init(proportional(jnp.zeros(triggers.shape), triggers > 0))
        return TriggerState([jax.vmap(begin)(tile) for tile in rows.tiles], weights)

    def strategy(state: TriggerState) -> jax.Array:
        return rows.layout.flatten([play.strategy for play in state.play], 1.0)

    def update(state: TriggerState, utilities: jax.Array, discount: jax.Array) -> TriggerState:
        def learn(
            below: jax.Array, tile: Tile, link: Links, continuation: State, play: Play, obeying: jax.Array
        ) -> tuple[jax.Array, tuple[State, jax.Array]]:
            width = len(play.q)
            values = take(utilities, tile.sequences)[:, None]
            if link.offset is not None:
                values += lax.dynamic_slice(below, (link.offset,), (play.q.size,)).reshape(play.q.shape)
            deviating = total(play.q * values)
            gains = play.reach[:width] * (deviating[:width] - obeying)
            mask = tile.mask[:, None]
            regrets = jnp.where(mask, play.reach * (values - deviating), 0.0)
            continuation = minimizer.observe(regrets, continuation, mask, discount)
            return add_at(below, link.inherited, deviating[width:]), (continuation, gains)

        sequences, parents = [tile.sequences for tile in rows.tiles], [tile.parents for tile in rows.tiles]
        obeying = action_values(sequences, parents, [play.strategy for play in state.play], utilities)
        inputs = rows.tiles, links, state.continuations, state.play, obeying
        _, learned = sweep(learn, jnp.zeros(size), *inputs, upward=True)
        gains = place_blocks(triggers.size, [link.triggers for link in links], [gain for _, gain in learned])
        gains = jnp.where(triggers > 0, gains.reshape(triggers.shape), 0.0)
        # At the fixed point the mixed deviation gains nothing, so each trigger's gain is its regret.
        weights = minimizer.observe(gains, state.triggers, triggers > 0, discount)
        return TriggerState([continuation for continuation, _ in learned], weights)

    return Agent(init, strategy, update, prepare)
