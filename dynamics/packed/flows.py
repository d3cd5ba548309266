"""A flow in the form that XLA compiles and runs fast: its passes are one small loop, however deep it is."""

from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dynamics.kernels import add_at, take
from equilibria.indexing import ranges
from equilibria.plans.flow import Flow, Layer
from games.support.arrays import Bools, Ints

TILES_PER_LAYER = 8  # on average. More of them mean less padding, and more turns of the loop
MAX_TILE = 2**13


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PackedFlow:
    """A flow as *arcs*, each from a source of a node to one of its options.

    The variables are numbered anew: the roots, a *bank* `[width, nodes]` for each width above 1, the sums,
    and last a spare one for the padding. The arcs lie in tiles of one size, each within one layer.
    """

    sources: jax.Array  # [tiles, arcs]
    targets: jax.Array  # [tiles, arcs]
    num_roots: int = field(metadata={"static": True})
    bank_shapes: tuple[tuple[int, int], ...] = field(metadata={"static": True})
    size: int = field(metadata={"static": True})

    def shares(self, banks: list[jax.Array]) -> jax.Array:
        """`[size]` the shares, given the distributions of each bank. All other shares are 1."""
        rest = self.size - self.num_roots - sum(bank.size for bank in banks)
        return jnp.concatenate([jnp.ones(self.num_roots), *(bank.ravel() for bank in banks), jnp.ones(rest)])

    def banks(self, vector: jax.Array) -> list[jax.Array]:
        """The part `[width, nodes]` of a vector `[size]` that belongs to each bank."""
        ends = self.num_roots + np.cumsum([0, *(width * nodes for width, nodes in self.bank_shapes)])
        return [vector[ends[k] : ends[k + 1]].reshape(shape) for k, shape in enumerate(self.bank_shapes)]

    def point(self, shares: jax.Array, roots: jax.Array) -> jax.Array:
        """`[size]` the value of every variable, given those of the roots."""

        def push(point: jax.Array, tile: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, None]:
            sources, targets = tile
            return add_at(point, targets, take(shares, targets) * take(point, sources)), None

        start = jnp.concatenate([roots, jnp.zeros(self.size - self.num_roots)])
        return lax.scan(push, start, (self.sources, self.targets))[0]

    def values(self, shares: jax.Array, utilities: jax.Array) -> jax.Array:
        """`[size]` the counterfactual values: what a unit of mass earns from each variable on."""

        def pull(values: jax.Array, tile: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, None]:
            sources, targets = tile
            return add_at(values, sources, take(shares, targets) * take(values, targets)), None

        return lax.scan(pull, utilities, (self.sources, self.targets), reverse=True)[0]


def pack(flow: Flow, matters: Bools) -> tuple[PackedFlow, Ints]:
    """Pack the nodes that have a say in a variable that `matters` `[variables]`.

    Returns:
        The packed flow, and `[variables]` its number for each variable of `flow`. The options of the other
        nodes get the spare variable, which stays 0.
    """
    is_kept = flow.needed_for(matters)
    firsts, widths = flow.first[:-1][is_kept], flow.width[is_kept]
    groups = {int(width): firsts[widths == width] for width in np.unique(widths)}
    totals = groups.pop(1, firsts[:0])
    banks = [(np.arange(width)[:, None] + own).ravel() for width, own in groups.items()]
    order = np.concatenate([np.arange(flow.num_roots), *banks, totals])
    spare = len(order)
    number = np.full(flow.num_variables, spare, np.int32)
    number[order] = np.arange(spare)

    layers = [number[_arcs(flow, layer, is_kept)] for layer in flow.layers]
    mean = sum(arcs.shape[1] for arcs in layers) // max(len(layers), 1)
    tile = int(np.clip(mean // TILES_PER_LAYER, 1, MAX_TILE))
    padded = [np.pad(arcs, [(0, 0), (0, -arcs.shape[1] % tile)], constant_values=spare) for arcs in layers]
    tiles = np.hstack([np.zeros((2, 0), np.int32), *padded]).reshape(2, -1, tile)
    shapes = tuple((width, len(own)) for width, own in groups.items())
    sources, targets = map(jax.device_put, tiles)
    return PackedFlow(sources, targets, flow.num_roots, shapes, spare + 1), number


def _arcs(flow: Flow, layer: Layer, is_kept: Bools) -> Ints:
    """`[2, arcs]` the sources and the targets of the arcs of a layer's kept nodes."""
    fed = flow.num_sources[layer.nodes]
    widths = np.repeat(flow.width[layer.nodes] * is_kept[layer.nodes], fed)
    return np.stack(
        [np.repeat(layer.sources, widths), ranges(np.repeat(flow.first[layer.nodes], fed), widths)]
    )
