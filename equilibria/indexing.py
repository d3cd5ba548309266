"""Index arithmetic on arrays of integers, which profiles, gaps and solvers share."""

from typing import Any

import numpy as np
from scipy import sparse

from games.support.arrays import Ints, expand

NARROW_FROM = 2**21


def is_large(size: int) -> bool:
    """Whether memory matters more, for a table of this `size`, than the time to cast or redo its indices."""
    return size >= NARROW_FROM


def index_type(bound: int, size: int) -> np.dtype:
    """The type for indices up to `bound`. In a table whose `size` is large, it is the narrowest."""
    return np.min_scalar_type(-bound - 1) if is_large(size) else np.dtype(np.intp)


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges `start, ..., start + count - 1`, laid end to end."""
    group, place = expand(counts)
    return starts[group] + place


def matrix(values: Any, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """A sparse matrix. `values` may be one number, and values at the same place add up."""
    return sparse.csr_array((np.zeros(len(rows)) + values, (rows, columns)), shape=shape)


def distinct(table: Ints) -> tuple[Ints, Ints]:
    """The distinct rows of a table in lexical order, and each row's place among them."""
    place = np.zeros(len(table), np.int64)
    for column in table.T:
        place = np.unique(place * (int(column.max(initial=0)) + 1) + column, return_inverse=True)[1]
    first = np.zeros(place.max(initial=-1) + 1, np.int64)
    first[place] = np.arange(len(table))
    return table[first], place


def locate(table: Ints, rows: Ints) -> Ints:
    """The place of each of `rows` in a table of distinct rows, or -1."""
    known, place = distinct(np.concatenate([table, rows]))
    found = np.full(len(known), -1)
    found[place[: len(table)]] = np.arange(len(table))
    return found[place[len(table) :]]
