"""Sums over components of chosen products of rows: the kernel behind every statistic."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from equilibria.indexing import is_large
from games.support.arrays import Floats, Ints

BATCH_ENTRIES = 2**16  # the numbers gathered at a time, few enough to stay in the processor's cache
SLAB_ENTRIES = 2**21  # the cells of one huge block that are listed at a time


class Side(NamedTuple):
    """The rows, or the columns, of all blocks, one block after another."""

    counts: Ints  # [blocks]
    rows: Ints  # [factors, items] an item is the product of one row of each factor
    starts: Ints | None = None  # [blocks] each block's first item, if they do not follow one another


class BlockBatch(NamedTuple):
    """Some blocks of one shape."""

    left: Ints  # [factors, blocks, rows]
    right: Ints  # [factors, blocks, columns]
    origin: Ints  # [blocks, 1, columns]
    stride: Ints  # [blocks, 1, columns]
    listed: Ints | None = None  # the result of `cells`, unless there are too many to keep

    def cells(self, rows: slice = slice(None)) -> Ints:
        """`[blocks, rows, columns]` the cell of each entry in these `rows` of every block."""
        if self.listed is not None:
            return self.listed[:, rows]
        return self.origin + np.arange(self.left.shape[2])[rows, None] * self.stride


def gather(factors: Sequence[Floats], index: Ints) -> Floats:
    """The product over `k` of the rows `factors[k][index[k]]`."""
    product = factors[0].take(index[0], axis=0)
    for factor, rows in zip(factors[1:], index[1:], strict=True):
        product *= factor.take(rows, axis=0)
    return product


class Blocks:
    """Dense blocks of a large matrix `left @ right.T` of which nothing else is wanted.

    Blocks of one shape make one batched matrix product. The entry in a block's `r`-th row and in
    column `c` belongs to the cell `origin[c] + r · stride[c]`.
    """

    def __init__(self, left: Side, right: Side, *, origin: Ints, stride: Ints) -> None:
        left_start, right_start = (
            np.cumsum(side.counts) - side.counts if side.starts is None else side.starts
            for side in (left, right)
        )
        used = np.flatnonzero((left.counts > 0) & (right.counts > 0))
        shape = left.counts[used] * (right.counts.max(initial=0) + 1) + right.counts[used]
        order = np.argsort(shape, kind="stable")
        self.widest = int((left.counts + right.counts)[used].max(initial=1))
        self.gathered = left.rows.size + right.rows.size  # the rows that one pass copies
        self._shapes, is_listed = [], not is_large(int(left.counts.astype(np.int64) @ right.counts))
        for blocks in np.split(used[order], np.unique(shape[order], return_index=True)[1])[1:]:
            rows = left_start[blocks, None] + np.arange(left.counts[blocks[0]])
            columns = right_start[blocks, None] + np.arange(right.counts[blocks[0]])
            items = left.rows.take(rows, axis=1), right.rows.take(columns, axis=1)
            batch = BlockBatch(*items, origin[columns][:, None], stride[columns][:, None])
            self._shapes.append(batch._replace(listed=batch.cells()) if is_listed else batch)

    def batches(self, components: int) -> Iterator[BlockBatch]:
        """All blocks, as many at a time as fit the cache."""
        for left, right, origin, stride, listed in self._shapes:
            (_, blocks, rows), columns = left.shape, right.shape[2]
            step = max(1, BATCH_ENTRIES // ((rows + columns) * components))
            for start in range(0, blocks, step):
                part = slice(start, start + step)
                cells = None if listed is None else listed[part]
                yield BlockBatch(left[:, part], right[:, part], origin[part], stride[part], cells)

    def add(self, sums: Floats, left: Sequence[Floats], right: Sequence[Floats]) -> None:
        """Add each entry to its cell of `sums`. Every factor is `[its rows, components]`, in C order."""
        for batch in self.batches(left[0].shape[1]):
            products = gather(left, batch.left) @ gather(right, batch.right).transpose(0, 2, 1)
            step = max(1, SLAB_ENTRIES // batch.origin.size)
            for start in range(0, products.shape[1], step):
                rows = slice(start, start + step)
                np.add.at(sums, batch.cells(rows).ravel(), products[:, rows].ravel())
