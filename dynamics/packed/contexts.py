"""A treeplex packed for one deviation set, and the passes over it that EFR needs.

A step of a pass is written as for one infoset. It runs on a whole tile, so each of its arrays has a further
last axis of infosets. An infoset has a *row* for each informed context and recommendation, and then one for
each blind context.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dynamics.deviation_sets import CAUSAL, DEVIATION_SETS, DeviationSet, count_contexts, list_contexts
from dynamics.kernels import take, write
from dynamics.packed.layout import Buffer, Layout, Packing, entries, sweep
from games import LimitError, Treeplex
from games.support.arrays import Bools, Ints
from games.support.checks import positive_number

MAX_ENTRIES = 20_000_000  # a learner needs up to about 100 bytes for each entry
WIDE = 100  # an infoset of so many actions is named as the cause of a refusal
ONE = 1  # the slot of the weight buffer that holds 1; slot 0 holds 0, for the padding


class Tile(NamedTuple):
    """A tile's index arrays. For a whole stage, each has the tiles as a further first axis."""

    sequences: Ints  # [actions, columns]
    mask: Bools  # [actions, columns] the actions that exist
    informed: Ints  # [informed contexts, columns] where the weight buffer holds each context's weight
    blind: Ints  # [blind contexts, columns] likewise
    offset: Ints  # [] where the tile writes its informed contexts' weights, times each recommendation's


class Arrival(NamedTuple):
    """What a pass from the roots brings to an infoset."""

    actions: Bools  # [actions] which exist
    informed: jax.Array  # [informed contexts] their weights
    blind: jax.Array  # [blind contexts] their weights


def to_rows(informed: jax.Array, blind: jax.Array) -> jax.Array:
    """`[rows]` from `[informed contexts, recommendations]` and `[blind contexts]`."""
    return jnp.concatenate([informed.reshape(-1, informed.shape[-1]), blind])


def by_context(table: jax.Array, at: Arrival) -> tuple[jax.Array, jax.Array]:
    """Split `[actions × rows]` into `[informed, actions, recommendations]` and `[blind, actions]`."""
    width, columns = at.actions.shape
    table, split = table.reshape(width, -1, columns), len(at.informed) * width
    informed = table[:, :split].reshape(width, len(at.informed), width, columns)
    return informed.swapaxes(0, 1), table[:, split:].swapaxes(0, 1)


class PackedContexts:
    """The contexts of a deviation set, as rows of a layout's blocks."""

    def __init__(
        self, treeplex: Treeplex, deviations: DeviationSet, packing: Packing, max_entries: float
    ) -> None:
        informed, blind = count_contexts(treeplex, deviations)
        _check_size(np.stack([treeplex.num_actions, informed, blind]), deviations, max_entries)
        self.layout = layout = Layout(treeplex, informed.astype(int), blind.astype(int), packing)
        self.contexts = contexts = list_contexts(treeplex, deviations)
        self.owners = [stage.infosets for stage in layout.stages]
        self.has_swaps = bool((contexts.is_informed & contexts.deviates).any())
        self.weights = Buffer(layout, [stage.informed * stage.width for stage in layout.stages], reserved=2)
        shapes = np.array([(stage.width, stage.informed) for stage in layout.stages], int).reshape(-1, 2)
        width, num_informed = shapes[layout.stage[contexts.infoset]].T
        # [contexts] the first row of each
        self.row = np.where(contexts.is_informed, contexts.rank * width, num_informed * width + contexts.rank)
        slots = self.weights.slot(
            contexts.infoset[contexts.origin], self.row[contexts.origin] + contexts.heard
        )
        slots = np.where(contexts.origin < 0, ONE, slots).astype(np.int32)
        stages = zip(layout.stages, *self.arrange(slots), self.weights.offsets, strict=True)
        self.tiles = [Tile(layout.sequences(stage), layout.mask(stage), *rest) for stage, *rest in stages]

    def arrange(self, values: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """The informed and blind contexts' values as blocks `[tiles, contexts, columns]`, padded with 0."""
        layout, contexts = self.layout, self.contexts
        informed, blind = [], []
        for k, stage in enumerate(layout.stages):
            block = np.zeros((len(stage.infosets), stage.informed + stage.blind, stage.columns), values.dtype)
            chosen = layout.stage[contexts.infoset] == k
            infosets = contexts.infoset[chosen]
            place = contexts.rank[chosen] + stage.informed * ~contexts.is_informed[chosen]
            block[layout.tile[infosets], place, layout.column[infosets]] = values[chosen]
            informed.append(block[:, : stage.informed].copy())
            blind.append(block[:, stage.informed :].copy())
        return informed, blind

    def deviations(self, *, staying: bool = False) -> list[Bools]:
        """For each stage, `[tiles, actions, rows, columns]` the actions that a row may deviate to.

        With `staying`, those include the action that an informed row was recommended.
        """
        masks = []
        for tile, informed, blind in zip(self.tiles, *self.arrange(self.contexts.deviates), strict=True):
            tiles, width, columns = tile.mask.shape
            swaps = (
                tile.mask[:, :, None] & tile.mask[:, None] & (staying | ~np.eye(width, dtype=bool)[..., None])
            )
            internal = (swaps[:, :, None] & informed[:, None, :, None]).reshape(tiles, width, -1, columns)
            masks.append(np.concatenate([internal, tile.mask[:, :, None] & blind[:, None]], axis=2))
        return masks

    def first_weights(self) -> jax.Array:
        """The weight buffer before a pass has written to it."""
        return jnp.zeros(self.weights.size).at[ONE].set(1.0)

    def top_down(self, step: Callable[..., Any], *inputs: Sequence[Any]) -> list[Any]:
        """Call `step(arrival, *inputs)` at each infoset, parents first. Its result has a `strategy`."""

        def visit(weights: jax.Array, tile: Tile, *own: Any) -> tuple[jax.Array, Any]:
            at = Arrival(tile.mask, take(weights, tile.informed), take(weights, tile.blind))
            play = step(at, *own)
            return write(weights, tile.offset, at.informed[:, None] * play.strategy), play

        return sweep(visit, self.first_weights(), self.tiles, *inputs)[1]

    def each(self, step: Callable[..., Any], *inputs: Sequence[Any]) -> list[Any]:
        """Call `step(tile, *inputs)` at each infoset."""
        return sweep(lambda _, *own: (None, step(*own)), None, self.tiles, *inputs)[1]


def _check_size(sizes: np.ndarray, deviations: DeviationSet, max_entries: float) -> None:
    """Refuse too many regrets, and name the cause. `sizes` is as for `entries`."""
    size = float(entries(sizes).sum())
    if size <= positive_number("the learner's max_entries", max_entries):
        return
    width, informed, _ = sizes
    advice = "Raise the learner's max_entries"
    if (width**2 * (informed > 0)).sum() > max_entries and width.max() >= WIDE:
        advice = (
            f"The cause is an infoset of {int(width.max()):,} actions, with a regret for each pair of them. "
            f"{advice}, or run `cfr`, which keeps one for each action and reaches an NFCCE"
        )
    elif deviations not in (CAUSAL, DEVIATION_SETS["blind_cf"]):
        advice += (
            ", or, to reach a BCE on a deep game in polynomial time, "
            "run the learner `trigger` or `causal` and convert its play"
        )
    count = "over 1e+200" if size >= 1e200 else f"{size:.3g}"
    raise LimitError(
        f"this learner would keep {count} regrets on this game, past its limit of {max_entries:.3g}. "
        f"{advice}."
    )
