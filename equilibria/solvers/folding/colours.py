"""Colour refinement of a matrix (Grohe, Kersting, Mladenov and Selman 2014).

The rows and the columns are split into classes, until any two rows of a class have the same coefficients in
each class of columns, and the reverse. Hashes find the classes quickly, and an exact comparison confirms
them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from equilibria.solvers.budget import Budget, SolverError
from games.support.arrays import Ints

CHUNK = 2**22  # coefficients that are compared at once


class CodedMatrix(NamedTuple):
    """A list of coefficients, each given by its place in some table. Several may share a row and a column."""

    rows: Ints
    columns: Ints
    codes: Ints


class Classes(NamedTuple):
    """A partition of the rows, or of the columns."""

    of: Ints  # [lines] each one's class
    example: Ints  # [classes] one member of each
    sizes: Ints  # [classes]


def refine(
    matrix: CodedMatrix, row_kinds: Ints, column_kinds: Ints, most: float, budget: Budget
) -> tuple[Classes, Classes] | None:
    """The fewest classes of rows and of columns, or `None` as soon as there are more than `most` in all.

    Args:
        matrix: The coefficients.
        row_kinds: `[rows]` only rows of one kind may share a class.
        column_kinds: `[columns]` the same for the columns.
        most: When to give up.
        budget: For its clock.
    """
    weights = _mixed(np.arange(matrix.codes.max() + 1))[matrix.codes]
    hashed = sparse.coo_array((weights, (matrix.rows, matrix.columns)), (len(row_kinds), len(column_kinds)))
    transposed = hashed.T
    rows, columns, count = _mixed(-1 - row_kinds), _mixed(-1 - column_kinds), 0
    while True:
        budget.check_time()
        rows = _mixed(rows + hashed @ columns)
        columns = _mixed(columns + transposed @ rows)
        row_hashes, column_hashes = _distinct(rows), _distinct(columns)
        before, count = count, len(row_hashes) + len(column_hashes)
        if count > most:
            return None
        if count <= before:
            break
    del hashed, transposed, weights
    row_classes, column_classes = _classes(rows, row_hashes), _classes(columns, column_hashes)
    _confirm(matrix.rows, row_classes, row_kinds, matrix.columns, column_classes, matrix.codes)
    _confirm(matrix.columns, column_classes, column_kinds, matrix.rows, row_classes, matrix.codes)
    return row_classes, column_classes


def _mixed(numbers: np.ndarray) -> np.ndarray:
    """Scramble 64-bit integers, one to one, as the generator SplitMix64 does."""
    bits = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits


def _distinct(hashes: np.ndarray) -> np.ndarray:
    ordered = np.sort(hashes)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]


def _classes(hashes: np.ndarray, distinct: np.ndarray) -> Classes:
    """Number the classes in the order of their examples, which keeps the order of the full LP."""
    place, example = np.searchsorted(distinct, hashes), np.zeros(len(distinct), int)
    np.maximum.at(example, place, np.arange(len(place)))
    of = np.argsort(np.argsort(example)).astype(np.int32)[place]
    return Classes(of, np.sort(example), np.bincount(of))


def _confirm(lines: Ints, classes: Classes, kinds: Ints, others: Ints, across: Classes, codes: Ints) -> None:
    """Make sure that each line has the coefficients of its class's example, in each class `across`."""
    keys = across.of[others].astype(np.int64)
    keys *= int(codes.max()) + 1
    keys += codes
    if len(kinds) * int(keys.max()) > 2**62:
        keys = np.unique(keys, return_inverse=True)[1]
    radix, example = int(keys.max()) + 1, classes.example[classes.of]
    for start in range(0, len(keys), CHUNK):
        keys[start : start + CHUNK] += lines[start : start + CHUNK] * np.int64(radix)
    keys.sort()
    firsts = np.searchsorted(keys, np.arange(len(kinds) + 1) * radix)
    counts, shifts = np.diff(firsts), firsts[example] - firsts[:-1]
    is_alike = (kinds[example] == kinds).all() and (counts[example] == counts).all()
    for start in range(0, len(keys) if is_alike else 0, CHUNK):
        line, own = np.divmod(keys[start : start + CHUNK], radix)
        is_alike &= (keys[np.arange(start, start + len(line)) + shifts[line]] % radix == own).all()
    if not is_alike:
        raise SolverError("two different parts of the LP have the same hash")
