"""A flow in the form that XLA compiles and runs fast: its passes are one small loop, however deep it is."""

from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dynamics.packed.kernels import add_at, take
from equilibria.indexing import ranges
from equilibria.plans.flow import Flow
from games.support.arrays import Ints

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


def pack(flow: Flow) -> tuple[PackedFlow, Ints]:
    """The packed flow, and `[variables]` its number for each variable of `flow`."""
    groups = {int(width): flow.first[:-1][flow.width == width] for width in np.unique(flow.width)}
    totals = groups.pop(1, flow.first[:0])
    banks = [(np.arange(width)[:, None] + firsts).ravel() for width, firsts in groups.items()]
    spare = flow.num_variables
    number = np.empty(spare, np.int32)
    number[np.concatenate([np.arange(flow.num_roots), *banks, totals])] = np.arange(spare)

    num_arcs = int(flow.width.astype(np.int64) @ flow.num_sources)
    tile = int(np.clip(num_arcs // (TILES_PER_LAYER * len(flow.layers) + 1), 1, MAX_TILE))
    tiles = [np.zeros((2, 0, tile), np.int32)]
    for layer in flow.layers:
        fed = flow.num_sources[layer.nodes]
        widths = np.repeat(flow.width[layer.nodes], fed)
        options = ranges(np.repeat(flow.first[layer.nodes], fed), widths)
        arcs = np.stack([np.repeat(number[layer.sources], widths), number[options]])
        padded = np.pad(arcs, [(0, 0), (0, -len(options) % tile)], constant_values=spare)
        tiles.append(padded.reshape(2, -1, tile))
    sources, targets = map(jax.device_put, np.concatenate(tiles, axis=1))
    shapes = tuple((width, len(firsts)) for width, firsts in groups.items())
    return PackedFlow(sources, targets, flow.num_roots, shapes, spare + 1), number
