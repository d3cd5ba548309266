import os

import pytest


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """Keep the tests, and the commands that they start, out of the user's cache."""
    os.environ["EFCE_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))
