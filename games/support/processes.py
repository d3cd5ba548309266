"""Call a function in a process of its own, so that a crash or a lack of memory does not end the caller."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from games.errors import InputError

Value = TypeVar("Value")


def call_apart(function: Callable[[], Value], *, quiet: bool = False) -> Value:
    """Return what `function` returns in a new process, or raise the `InputError` that it raises.

    Args:
        function: It takes no arguments, and can be pickled, as can its result.
        quiet: Whether to keep what the process prints off the terminal.

    Raises:
        CalledProcessError: If the process dies. Under `quiet`, it has the process's `stderr`.
    """
    search_path = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
    with TemporaryDirectory(prefix="efce-") as scratch:
        exchange = Path(scratch, "call.pickle")
        exchange.write_bytes(pickle.dumps(function))
        command = [sys.executable, "-P", "-c", f"import {__name__} as here; here._answer()", str(exchange)]
        environment = os.environ | {"PYTHONPATH": search_path}
        ended = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=quiet)
        ended.check_returncode()
        answer = pickle.loads(exchange.read_bytes())
    if isinstance(answer, InputError):
        raise answer
    return answer


def _answer() -> None:
    exchange = Path(sys.argv[1])
    try:
        answer = pickle.loads(exchange.read_bytes())()
    except InputError as error:
        answer = error
    exchange.write_bytes(pickle.dumps(answer))
