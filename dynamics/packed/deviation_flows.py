"""The flows of a class of linear deviations, packed for the passes that regret minimization needs.

A node of a flow is packed like an infoset, and its options like actions. Unlike an infoset, a node may be
entered from several options above it, its *sources*. A *buffer* has an entry for every option.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dynamics.kernels import add_at, stored, take, total, write
from dynamics.packed.batching import join, joined_sequences
from dynamics.packed.layout import Buffer, Layout, Packing, sweep
from equilibria.concepts.deviations import Deviations
from equilibria.plans.flow import Flow
from games import Treeplex
from games.support.arrays import Bools, Ints, expand

ROOT = 1  # the entry of a buffer for the root; entry 0 serves the padding


class NodeTile(NamedTuple):
    """A tile's index arrays. Sequences are those of the players' joined treeplex."""

    mask: Bools  # [options, columns] the options that exist
    played: Ints  # [options, columns] the sequence that an option plays, or 0 if it asks a question
    heard: Ints  # [columns] the last sequence that was recommended
    sources: Ints  # [sources, columns] their entries in a buffer
    offset: Ints  # [] where the entries of the tile's own options start


class PackedDeviations:
    """The flows of several players, each with at most one root, in one layout."""

    def __init__(self, players: Sequence[Deviations], packing: Packing) -> None:
        trees = [_as_tree(own.flow) for own in players]
        tree, options = join(trees), joined_sequences(trees)
        self.layout = layout = Layout(tree, np.zeros_like(tree.depth), np.ones_like(tree.depth), packing)
        buffer = Buffer(layout, [stage.width for stage in layout.stages], reserved=2)
        self._size = buffer.size
        entry = np.r_[ROOT, buffer.slot(tree.infoset_of[1:], tree.action_of[1:])].astype(np.int32)

        played, heard = np.zeros((2, tree.num_sequences), np.int32)
        self._matrices, sources = [], []
        sequences = joined_sequences([own.treeplex for own in players])
        for own, joined, variables in zip(players, sequences, options, strict=True):
            played[variables[1:]], heard[variables[1:]] = joined[own.played[1:]], joined[own.heard[1:]]
            sources.append(entry[variables[own.flow.sources]])
            matrix, acts = np.zeros((len(joined),) * 2, np.int32), np.flatnonzero(own.played)
            matrix[own.played[acts], own.heard[acts]], matrix[0, 0] = entry[variables[acts]], ROOT
            self._matrices.append(matrix)

        node, place = expand(np.concatenate([own.flow.num_sources for own in players]))
        table = np.zeros((place.max(initial=0) + 1, tree.num_infosets + 1), np.int32)  # padding is node -1
        table[place, node] = np.concatenate(sources)
        self.tiles = []
        for stage, offsets in zip(layout.stages, buffer.offsets, strict=True):
            own_options, fed = layout.sequences(stage), table[:, stage.infosets]
            fed = fed[fed.any(axis=(1, 2))].swapaxes(0, 1)
            mask = layout.mask(stage)
            self.tiles.append(NodeTile(mask, played[own_options], heard[own_options[:, 0]], fed, offsets))

    def matrices(self, shares: Sequence[jax.Array]) -> list[jax.Array]:
        """Each player's deviation `[played, heard]`, given how each node splits its mass `[options]`."""

        def visit(point: jax.Array, tile: NodeTile, own: jax.Array) -> tuple[jax.Array, None]:
            return write(point, tile.offset, stored(total(take(point, tile.sources))) * own), None

        point, _ = sweep(visit, jnp.zeros(self._size).at[ROOT].set(1.0), self.tiles, shares)
        return [take(point, matrix) for matrix in self._matrices]

    def bottom_up(self, step: Callable[..., tuple[Any, jax.Array]], *inputs: Sequence[Any]) -> list[Any]:
        """Call `step(tile, below, *inputs)` at each node, after the nodes that it leads to.

        It returns a result and the node's value. `below` `[options]` sums the values of those nodes.
        """

        def visit(values: jax.Array, tile: NodeTile, *own: Any) -> tuple[jax.Array, Any]:
            below = lax.dynamic_slice(values, (tile.offset,), (tile.mask.size,)).reshape(tile.mask.shape)
            result, value = step(tile, below, *own)
            return add_at(values, tile.sources, jnp.broadcast_to(value, tile.sources.shape)), result

        return sweep(visit, jnp.zeros(self._size), self.tiles, *inputs, upward=True)[1]


def _as_tree(flow: Flow) -> Treeplex:
    """The flow as a treeplex whose sequences are its variables. A node keeps its first source alone."""
    first_source = flow.sources[np.cumsum(flow.num_sources) - flow.num_sources]
    return Treeplex(first_source, flow.width, expand(flow.layer_sizes)[0])
