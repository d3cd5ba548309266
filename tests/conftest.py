import os
import signal

import pytest

from experiments.cli import THREAD_VARIABLES

# The thread counts of the command. With more, the workers of `pytest -n` would fight over the cores.
os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """Keep the tests, and the commands that they start, out of the user's cache."""
    os.environ["EFCE_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True, scope="session")
def _interruptible():
    """A shell starts its background jobs with SIGINT ignored, and some tests send that signal."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
