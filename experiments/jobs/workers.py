"""Stopping a sweep's jobs in other processes, so that each saves a checkpoint and none is left behind.

No launcher passes a signal on: joblib kills its workers, and submitit leaves its jobs running. So the command
answers a signal by making a *stop file* in the sweep's folder, and each job looks for that file.
"""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from experiments.jobs import interrupts
from experiments.terminal.output import heartbeat

POLL_SECONDS = 0.25

_at_work = threading.Lock()  # held while this process does a job
_orphaned = threading.Event()  # set in a worker whose command was killed


class JobStopped(Exception):
    """A job found the stop file. Hydra lets the rest of the job's batch end, and then raises this."""


@contextmanager
def stopping_local_jobs(stop_file: Path) -> Iterator[None]:
    """Around a launcher: at a signal, make the `stop_file`, wait for the jobs, and raise `Interrupted`."""
    import joblib

    usual = joblib.parallel.BACKENDS["loky"]  # Hydra's launcher has no key for a worker's initializer.
    joblib.register_parallel_backend("loky", partial(usual, initializer=_serve, initargs=(os.getpid(),)))
    try:
        with interrupts.deferred(on_signal=partial(_make, stop_file)):
            with suppress(JobStopped):
                yield
            stop_file.unlink(missing_ok=True)
    finally:
        joblib.register_parallel_backend("loky", usual)


@contextmanager
def stopping_queued_jobs(stop_file: Path) -> Iterator[None]:
    """Around a cluster's launcher: at SIGTERM, make the `stop_file`. Ctrl-C only ends the waiting."""
    try:
        yield
    except interrupts.Interrupted as stop:
        if stop.number == signal.SIGTERM:
            _make(stop_file)
        raise


@contextmanager
def watching(stop_file: Path) -> Iterator[None]:
    """Around a job: interrupt it once there is a `stop_file`, or once its worker has lost the command."""

    def look(seconds: float) -> None:
        if _orphaned.is_set() or stop_file.exists():
            interrupts.request()

    with _at_work, heartbeat(look, POLL_SECONDS):
        yield


def _make(stop_file: Path) -> None:
    stop_file.parent.mkdir(parents=True, exist_ok=True)
    stop_file.touch()


def _serve(command: int) -> None:
    """Make a new worker of joblib last as long as the process `command`, and no longer."""

    def end_with_command() -> None:
        while os.getppid() == command:
            time.sleep(POLL_SECONDS)
        _orphaned.set()
        with _at_work:
            os._exit(1)

    interrupts.ignore_between_jobs()  # If an idle worker died, joblib would kill the busy ones.
    threading.Thread(target=end_with_command, daemon=True).start()
