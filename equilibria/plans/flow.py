"""A flow through a network of splits, which describes both a mediator's plans and a deviator's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from equilibria.indexing import ranges
from games.support.arrays import Bools, Floats, Ints

NO_PLAYER = -1


class Layer(NamedTuple):
    """Nodes that depend on earlier layers alone."""

    nodes: slice
    options: slice  # their variables
    starts: Ints  # [nodes] each node's first option, counted within the layer
    sources: Ints  # the variables that feed the nodes, one node after another
    source_starts: Ints  # [nodes] each node's first place in `sources`


@dataclass(frozen=True, eq=False)
class Flow:
    """A polytope that is built by sums and splits: the scaled extension of Farina et al. (2019).

    The first *variables* are the roots, whose values are given. Each *node* then adds up some earlier
    variables, its *sources*, and splits that mass among its *options*, which are the next variables. A node
    with one option is a plain sum. A point is given by `shares` `[variables]`, the share of its node's mass
    that each option gets. The shares of the roots are their values.

    In a mediator's flow, a node's options are the actions that it may recommend at one infoset.
    """

    num_roots: int
    layer_sizes: Ints  # [layers] the number of nodes in each
    width: Ints  # [nodes] the number of options
    num_sources: Ints  # [nodes] at least 1
    sources: Ints  # the variables that feed the nodes, one node after another
    player: Ints  # [nodes] whose infoset the node decides, or NO_PLAYER
    infoset: Ints  # [nodes]

    @cached_property
    def first(self) -> Ints:
        """`[nodes + 1]` each node's first option, and then the number of variables."""
        return self.num_roots + _starts(self.width)

    @property
    def num_variables(self) -> int:
        """The number of roots and options."""
        return int(self.first[-1])

    @cached_property
    def layers(self) -> list[Layer]:
        """The layers, from the roots down."""
        first, fed = self.first, _starts(self.num_sources)
        return [
            Layer(
                nodes=slice(start, stop),
                options=slice(first[start], first[stop]),
                starts=first[start:stop] - first[start],
                sources=self.sources[fed[start] : fed[stop]],
                source_starts=fed[start:stop] - fed[start],
            )
            for start, stop in pairwise(_starts(self.layer_sizes).tolist())
        ]

    @cached_property
    def consumers(self) -> sparse.csr_array:
        """`[variables, nodes]` which nodes each variable feeds."""
        return _consumers(self.num_sources, self.sources, self.num_variables)

    def equations(self) -> sparse.csr_array:
        """`[nodes, variables]` each node's options less its sources, which is 0 at every point."""
        options = np.arange(self.num_roots, self.num_variables, dtype=np.int32)
        shape = len(self.width), self.num_variables
        splits = sparse.csr_array((np.ones(len(options), np.int8), options, _starts(self.width)), shape)
        return splits - self.consumers.T

    def point(self, shares: np.ndarray, add: np.ufunc = np.add) -> np.ndarray:
        """`[variables]` the value of every variable, given the `shares` `[variables]`.

        With truth values and `np.logical_or`, it tells which variables the allowed options lead to.
        """
        point = shares.copy()
        for layer in self.layers:
            mass = add.reduceat(point[layer.sources], layer.source_starts)
            point[layer.options] *= np.repeat(mass, self.width[layer.nodes])
        return point

    def shares(self, point: Floats) -> Floats:
        """`[variables]` the shares in proportion to `point`. A node without mass splits evenly."""
        shares, options = point.copy(), point[self.num_roots :]
        starts = self.first[:-1] - self.num_roots
        is_empty = np.add.reduceat(options, starts) == 0
        options = options + np.repeat(is_empty, self.width)
        shares[self.num_roots :] = options / np.repeat(np.add.reduceat(options, starts), self.width)
        return shares

    def values(self, utilities: np.ndarray) -> np.ndarray:
        """`[variables]` the largest `utilities @ point` that a unit of mass at each variable can bring.

        The utilities `[variables]` may be floats, integers or exact numbers as objects.
        """
        values = utilities.copy()
        for layer in reversed(self.layers):
            best = np.maximum.reduceat(values[layer.options], layer.starts)
            np.add.at(values, layer.sources, np.repeat(best, self.num_sources[layer.nodes]))
        return values

    def best_values(self, utilities: Floats) -> Floats:
        """`[roots]` the `values` of the roots."""
        return self.values(utilities)[: self.num_roots]

    def needed_for(self, variables: Bools) -> Bools:
        """`[nodes]` which nodes have a say in the value of any of the marked `variables` `[variables]`."""
        variables, nodes = variables.copy(), np.zeros(len(self.width), bool)
        for layer in reversed(self.layers):
            nodes[layer.nodes] = np.logical_or.reduceat(variables[layer.options], layer.starts)
            variables[layer.sources[np.repeat(nodes[layer.nodes], self.num_sources[layer.nodes])]] = True
        return nodes

    def walk(self, scores: Callable[[Ints], Floats]) -> tuple[Ints, Ints]:
        """Follow a mediator's flow from its root, taking the option with the highest score at each node.

        No two sources of a node are met in one walk, so a node's turn comes as soon as one of them is.

        Args:
            scores: From some variables to their scores.

        Returns:
            The nodes that were met, and the variable that was taken at each.
        """
        starts, fed = self.consumers.indptr, self.consumers.indices
        taken = np.zeros(1, np.intp)
        steps = [(taken[:0], taken[:0])]
        while len(nodes := fed[ranges(starts[taken], starts[taken + 1] - starts[taken])]):
            widths = self.width[nodes]
            options = ranges(self.first[nodes], widths)
            score, firsts = scores(options), np.cumsum(widths) - widths
            is_best = score == np.repeat(np.maximum.reduceat(score, firsts), widths)
            taken = np.maximum.reduceat(options * is_best, firsts)
            steps.append((nodes, taken))
        met, chosen = zip(*steps, strict=True)
        return np.concatenate(met), np.concatenate(chosen)


class Nodes(NamedTuple):
    """Nodes in any order, whose variables have provisional numbers."""

    width: Ints  # [nodes]
    options: Ints  # the options, one node after another
    num_sources: Ints  # [nodes]
    sources: Ints  # the sources, one node after another
    player: Ints  # [nodes]
    infoset: Ints  # [nodes]


def sums(targets: Ints, num_sources: Ints, sources: Ints) -> Nodes:
    """Nodes that make each of the variables `targets` the sum of its sources."""
    ones = np.ones(len(targets), np.int32)
    return Nodes(ones, targets, num_sources, sources, NO_PLAYER * ones, 0 * ones)


def arrange(num_roots: int, parts: list[Nodes]) -> tuple[Flow, Ints]:
    """Sort nodes into layers.

    Args:
        num_roots: The number of roots, which are the first variables.
        parts: The nodes. Every other variable is an option of exactly one, and there is no cycle.

    Returns:
        The flow, and `[variables]` its number for each provisional one.
    """
    nodes = Nodes(*(np.concatenate(field, dtype=np.int32) for field in zip(*parts, strict=True)))
    first, fed = _starts(nodes.width), _starts(nodes.num_sources)
    layers = list(_layers(num_roots, nodes))
    order = np.concatenate([first[:0], *layers])
    assert len(order) == len(nodes.width), "the nodes form a cycle"
    width, num_sources = nodes.width[order], nodes.num_sources[order]
    number = np.arange(num_roots + len(nodes.options), dtype=np.int32)
    number[nodes.options[ranges(first[order], width)]] = np.arange(num_roots, len(number))
    sources = number[nodes.sources[ranges(fed[order], num_sources)]]
    sizes = np.array([len(layer) for layer in layers], np.int32)
    player = nodes.player[order].astype(np.int8)
    return Flow(num_roots, sizes, width, num_sources, sources, player, nodes.infoset[order]), number


def join(flows: list[Flow]) -> tuple[Flow, list[Ints]]:
    """Several flows as one, and for each `[variables]` the numbers of its variables there."""
    roots = _starts(np.array([flow.num_roots for flow in flows]))
    numbers, parts, count = [], [], roots[-1]
    for flow, first_root in zip(flows, roots, strict=False):
        options = count + np.arange(flow.width.sum())
        number = np.concatenate([first_root + np.arange(flow.num_roots), options])
        parts.append(
            Nodes(flow.width, options, flow.num_sources, number[flow.sources], flow.player, flow.infoset)
        )
        numbers.append(number)
        count += len(options)
    joined, final = arrange(int(roots[-1]), parts)
    return joined, [final[number] for number in numbers]


def _layers(num_roots: int, nodes: Nodes) -> Iterator[Ints]:
    """The nodes whose sources are all known, again and again."""
    consumers = _consumers(nodes.num_sources, nodes.sources, num_roots + len(nodes.options))
    first, unknown = _starts(nodes.width), nodes.num_sources.copy()
    known: Ints = np.arange(num_roots)
    while True:
        fed = consumers[known].indices
        np.subtract.at(unknown, fed, np.int32(1))
        ready = np.sort(fed[unknown[fed] == 0])
        if not len(ready):
            return
        ready = ready[np.diff(ready, prepend=-1) > 0]
        yield ready
        known = nodes.options[ranges(first[ready], nodes.width[ready])]


def _consumers(num_sources: Ints, sources: Ints, num_variables: int) -> sparse.csr_array:
    by_node = (np.ones(len(sources), np.int8), sources, _starts(num_sources))
    return sparse.csc_array(by_node, shape=(num_variables, len(num_sources))).tocsr()


def _starts(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])
