"""Say that a linear program is what a job is waiting for."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from experiments.terminal.output import Display, notices, say

QUIET_SECONDS = 0.5  # an LP that is over sooner is not worth a line in a log


@contextmanager
def solving(display: Display, job: str, question: str) -> Iterator[None]:
    """Show a spinner on a terminal. In a log, write a line once the LP has run for a moment.

    Args:
        display: The job's share of the terminal.
        job: The job's name, which tells its line from those of a sweep's other jobs.
        question: What the LP is for, such as "the range of EFCE welfare".
    """
    if display.live and notices.is_terminal:
        with display.working(f"Solving an LP for {question}"):
            yield
        return
    line = threading.Timer(QUIET_SECONDS, say, [f"{job}: solving an LP for {question}."], {"to": notices})
    line.start()
    try:
        yield
    finally:
        line.cancel()
        line.join()
