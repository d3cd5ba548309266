"""Call a function in a process of its own, so that running out of memory does not end the caller."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

Value = TypeVar("Value")


def call_apart(function: Callable[[], Value], *, quiet: bool = False) -> Value:
    """Return what `function` returns in a new process. Raises `CalledProcessError` if that process dies.

    Args:
        function: It takes no arguments, and can be pickled, as can its result.
        quiet: Whether to drop what the process prints.
    """
    with TemporaryDirectory() as scratch:
        exchange = Path(scratch, "call.pickle")
        exchange.write_bytes(pickle.dumps(function))
        subprocess.run([sys.executable, "-P", "-m", __name__, exchange], check=True, capture_output=quiet)
        return pickle.loads(exchange.read_bytes())


if __name__ == "__main__":
    _exchange = Path(sys.argv[1])
    _exchange.write_bytes(pickle.dumps(pickle.loads(_exchange.read_bytes())()))
