import os
import signal
from pathlib import Path

import pytest

from experiments.cli import THREAD_VARIABLES

# The thread counts of the command. With more, the workers of `pytest -n` would fight over the cores.
os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))

# The quick tier, `pytest -m quick`, is the first case of each test in these folders and files.
QUICK = [
    "games",
    "equilibria",
    "conversion",
    "dynamics/test_minimizers.py",
    "dynamics/learners/test_learner_steps.py",
    "experiments/command/test_input.py",
    "experiments/tasks/test_solve_task.py",
    "experiments/test_released_runs.py",
]


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    places, seen = [Path(__file__).parent / place for place in QUICK], set()
    assert all(place.exists() for place in places), "QUICK in tests/conftest.py names a file that has gone"
    for item in items:
        test = item.nodeid.partition("[")[0]
        if test not in seen and any(map(item.path.is_relative_to, places)):
            seen.add(test)
            item.add_marker("quick")


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """Keep the tests, and the commands that they start, out of the user's cache."""
    os.environ["EFCE_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True, scope="session")
def _interruptible():
    """A shell starts its background jobs with SIGINT ignored, and some tests send that signal."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
