"""Jobs on awkward file systems, and what their seconds count."""

import errno
import os
import time

import pytest
from jax._src.lru_cache import LRUCache

from experiments.jobs import compilation, tracking
from experiments.results import read_result
from experiments.tasks import learn, stores


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_notice(efce, monkeypatch, number):
    def refuse(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    assert "has no locks" in efce("task=check", "profile=uniform", "hydra.run.dir=x")
    assert read_result("x")["status"] == "done"


def test_an_entry_without_its_date_does_not_stop_the_cache_of_compiled_code(tmp_path):
    cache = LRUCache(str(tmp_path), max_size=1000)
    cache.put("whole", b"1")
    cache.put("undated", b"2")
    (tmp_path / "undated-atime").unlink()
    compilation._drop_undated_entries(tmp_path)
    cache.put("new", b"3")
    assert (cache.get("whole"), cache.get("new")) == (b"1", b"3")


def test_measuring_saving_and_logging_do_not_count_as_learning(efce, monkeypatch):
    """Each of them moves the clock on by an amount of its own."""
    clock, skipped = time.perf_counter, []
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + sum(skipped))
    for owner, name, seconds in (
        (learn.SelfPlay, "measure", 1e4),
        (stores.SpooledPlay, "append", 1e6),
        (tracking.Tracker, "log", 1e6),
    ):

        def slow(*arguments, function=getattr(owner, name), seconds=seconds):  # noqa: B008
            skipped.append(seconds)
            return function(*arguments)

        monkeypatch.setattr(owner, name, slow)
    efce("iterations=100", "points_per_decade=1", "lp=off", "hydra.run.dir=x")
    seconds = read_result("x")["seconds"]
    assert seconds["learn"] < 1e3 and seconds["measure"] == pytest.approx(3e4, abs=1e3)
    assert seconds["total"] > 6e6
