"""Extensive-form regret minimization (EFR, Morrill et al. 2021), and the learners that are cases of it.

An infoset keeps a regret for each pair of a context and a change of action. A context that hears the
recommendation `b` gains `w · x(b|I) · (F(Ia) − F(Ib))` by playing `a` instead, where `w` is its weight
and `F` the counterfactual value. A deaf one gains `w · (F(Ia) − F(I))`. One minimizer for each infoset
weighs all these pairs, and the strategy is the fixed point of the weighted changes. At that point the
weighted gain is 0, so the gains are the minimizer's own regrets, and it keeps each of them small.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from dynamics.deviation_sets import CAUSAL, DEVIATION_SETS, DeviationSet, up_to
from dynamics.minimizers import Minimizer, as_minimizer
from dynamics.packed.batching import BatchedLearner, join
from dynamics.packed.contexts import MAX_ENTRIES, ONE, Rows, Tile
from dynamics.packed.kernels import proportional, take, total, write
from dynamics.packed.layout import sweep
from dynamics.packed.stationary import stationary
from dynamics.passes import action_values
from dynamics.protocols import Agent, Learner, State
from games import InputError, Treeplex
from games.support.arrays import Bools


class Play(NamedTuple):
    """What one tile plays in the current round."""

    mixed: jax.Array  # [actions, columns] the fixed point
    played: jax.Array  # [actions, columns] the same, or a sample from it
    weights: jax.Array  # [rows, columns] the probability of each row's context and recommendation


class EfrState(NamedTuple):
    changes: list[State]  # the minimizer's for each stage, on [tiles, actions × rows, columns]
    key: jax.Array | None  # for a learner that samples
    play: Sequence[Play] = ()  # within a round


def efr(
    deviations: str,
    *,
    minimizer: optax.GradientTransformation | None = None,
    max_entries: float = MAX_ENTRIES,
) -> Learner:
    """EFR with one of the nine deviation sets of Morrill et al. (2021).

    They are `blind_action`, `informed_action`, `blind_cf`, `informed_cf`, `bps`, `cfps`, `csps`, `tips`
    and `behavioral`. The last learns a BCE directly, at a cost that is exponential in the depth.
    """
    if not isinstance(deviations, str) or deviations not in DEVIATION_SETS:
        raise InputError(f"unknown deviations {deviations!r}: choose from {', '.join(DEVIATION_SETS)}")
    return _learner(lambda _: DEVIATION_SETS[deviations], minimizer, max_entries)


def causal(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """Causal counterfactual regret: EFR with one context for each trigger. It learns an EFCE."""
    return _learner(lambda _: CAUSAL, minimizer, max_entries)


def cfr(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """Counterfactual regret minimization (Zinkevich et al. 2007). It learns only an NFCCE."""
    return efr("blind_cf", minimizer=minimizer, max_entries=max_entries)


def k_efce(
    k: int = 2, *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """The full-feedback K-EFCE learner of Song, Mei and Bai (2022)."""
    if isinstance(k, bool) or not isinstance(k, int | np.integer) or k < 1:
        raise InputError(f"the learner's k must be a whole number from 1 up, not {k!r}")
    return _learner(lambda depth: up_to(min(k, depth + 1)), minimizer, max_entries)


def icfr(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """ICFR (Celli et al. 2020), which plays a sampled pure strategy and learns an EFCE.

    At each infoset exactly one context then has weight 1: the internal one where the sample reaches
    the infoset, and otherwise the external one of the sequence where it turned away.
    """
    return _learner(lambda _: up_to(1), minimizer, max_entries, sampled=True)


def _learner(
    deviations: Callable[[int], DeviationSet],
    optimizer: optax.GradientTransformation | None,
    max_entries: float,
    *,
    sampled: bool = False,
) -> Learner:
    minimizer = as_minimizer(optimizer)

    def jointly(treeplexes: Sequence[Treeplex]) -> Agent:
        treeplex = join(treeplexes)
        rows = Rows(treeplex, deviations(len(treeplex.levels)), max_entries=max_entries)
        return _agent(rows, minimizer, sampled)

    return BatchedLearner(jointly)


def _masks(rows: Rows) -> list[Bools]:
    """For each stage, `[tiles, actions, rows, columns]` the changes of action that exist."""
    masks = []
    hearing, deaf = (rows.arrange(rows.contexts.deviates, hears=hears) for hears in (True, False))
    for tile, hears, is_deaf in zip(rows.tiles, hearing, deaf, strict=True):
        tiles, width, columns = tile.mask.shape
        swaps = tile.mask[:, :, None] & tile.mask[:, None] & ~np.eye(width, dtype=bool)[..., None]
        internal = (swaps[:, :, None] & hears[:, None, :, None]).reshape(tiles, width, -1, columns)
        masks.append(np.concatenate([internal, tile.mask[:, :, None] & is_deaf[:, None]], axis=2))
    return masks


def _agent(rows: Rows, minimizer: Minimizer, sampled: bool) -> Agent:
    masks = _masks(rows)
    has_swaps = bool((rows.contexts.hears & rows.contexts.deviates).any())

    def fixed_point(
        weights: jax.Array, tile: Tile, changes: State, draw: jax.Array | None
    ) -> tuple[jax.Array, Play]:
        width, columns = tile.mask.shape
        hearing, deaf = take(weights, tile.hearing), take(weights, tile.deaf)
        changes, split = minimizer.weights(changes).reshape(width, -1, columns), len(hearing) * width
        external = total(deaf[:, None] * changes[:, split:].swapaxes(0, 1))
        if has_swaps:
            swaps = changes[:, :split].reshape(width, len(hearing), width, columns).swapaxes(0, 1)
            mixed = stationary(total(hearing[:, None, None] * swaps) + external[:, None], tile.mask)
        else:
            mixed = proportional(external, tile.mask)
        played = mixed if draw is None else _sample(mixed, draw)
        heard = (hearing[:, None] * mixed).reshape(split, columns)
        weights = write(weights, tile.offset, hearing[:, None] * played)
        return weights, Play(mixed, played, jnp.concatenate([heard, deaf]))

    def prepare(state: EfrState) -> EfrState:
        changes, key, _ = state
        draws: list[jax.Array | None] = [None] * len(changes)
        if key is not None:
            key, subkey = jax.random.split(key)
            numbers = jax.random.uniform(subkey, (rows.layout.treeplex.num_infosets,))
            draws = [numbers[stage.infosets] for stage in rows.layout.stages]
        weights = jnp.zeros(rows.weights.size).at[ONE].set(1.0)
        _, play = sweep(fixed_point, weights, rows.tiles, changes, draws)
        return EfrState(changes, key, play)

    def init(key: jax.Array, start: jax.Array) -> EfrState:
        def begin(tile: Tile, mask: Bools) -> State:
            shape = (-1, mask.shape[-1])
            weights = (take(start, tile.sequences)[:, None] * mask).reshape(shape)
            return minimizer.init(proportional(weights, mask.reshape(shape)))

        changes = [jax.vmap(begin)(tile, mask) for tile, mask in zip(rows.tiles, masks, strict=True)]
        return EfrState(changes, key if sampled else None)

    def strategy(state: EfrState) -> jax.Array:
        return rows.layout.flatten([play.played for play in state.play], 1.0)

    def update(state: EfrState, utilities: jax.Array, discount: jax.Array) -> EfrState:
        def learn(
            _: None, tile: Tile, mask: Bools, changes: State, play: Play, values: jax.Array
        ) -> tuple[None, State]:
            average = jnp.broadcast_to(total(play.mixed * values), tile.deaf.shape)
            baseline = jnp.concatenate([jnp.tile(values, (len(tile.hearing), 1)), average])
            shape = (-1, mask.shape[-1])
            gains = jnp.where(mask, play.weights * (values[:, None] - baseline), 0.0)
            return None, minimizer.observe(gains.reshape(shape), changes, mask.reshape(shape), discount)

        sequences, parents = [tile.sequences for tile in rows.tiles], [tile.parents for tile in rows.tiles]
        values = action_values(sequences, parents, [play.played for play in state.play], utilities)
        _, changes = sweep(learn, None, rows.tiles, masks, state.changes, state.play, values)
        return EfrState(changes, state.key)

    return Agent(init, strategy, update, prepare)


def _sample(mixed: jax.Array, draw: jax.Array) -> jax.Array:
    """One action of each column, one-hot, for draws from [0, 1)."""
    below = jnp.cumsum(mixed, axis=0)
    return jax.nn.one_hot(jnp.argmax(below > draw * below[-1], axis=0), len(mixed), axis=0, dtype=mixed.dtype)
