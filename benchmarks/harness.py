"""What the sections share."""

import multiprocessing
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from experiments.cli import THREAD_VARIABLES

Table = Iterator[list[str]]  # the header, then the rows
Result = TypeVar("Result")
MISSED = "MISSED"  # the last cell of a row that misses its target


def print_table(table: Table) -> bool:
    """Print a table in Markdown as its rows come, and return whether none of them missed its target."""
    is_met = True
    for k, row in enumerate(table):
        print(f"| {' | '.join(row)} |" + ("" if k else "\n" + "|---" * len(row) + "|"), flush=True)
        is_met &= row[-1] != MISSED
    return is_met


def isolated(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call `function` in a fresh process, with the thread counts that the `efce` command uses."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
