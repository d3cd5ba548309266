"""What the command shows. Games and paths bring any text, so none of it is read as markup."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from experiments.results import plain
from experiments.settings.config import PACKAGES

LOG_SECONDS = 30  # between two lines of progress, where there is no terminal for a bar

console = Console(markup=False, emoji=False, highlight=False)
notices = Console(markup=False, emoji=False, highlight=False, stderr=True)


def say(text: str, *, to: Console = console, style: str | None = None) -> None:
    """Print `text` on the console `to` in a `style` of rich, unwrapped so that a path can be copied."""
    to.print("\n".join(map(plain, text.split("\n"))), style=style, soft_wrap=True)


def show_error(message: str) -> None:
    """Print `message` as an error."""
    say(f"Error: {message}", to=notices, style="red")


def bytes_text(count: float) -> str:
    """A `count` of bytes in kB, MB or GB."""
    unit, scale = next((u, s) for u, s in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)) if count >= s or u == "kB")
    return f"{count / scale:,.1f} {unit}"


@contextmanager
def heartbeat(report: Callable[[float], None], every: float, *, first: float | None = None) -> Iterator[None]:
    """Show from another thread that a long step is still at work.

    Args:
        report: Is called with the seconds so far.
        every: The seconds between two calls.
        first: The seconds before the first call, if they are not `every`.
    """
    start, is_over = time.monotonic(), threading.Event()

    def beat() -> None:
        wait = every if first is None else first
        while not is_over.wait(wait):
            report(time.monotonic() - start)
            wait = every

    reporter = threading.Thread(target=beat, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        is_over.set()
        reporter.join()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"Note: {record.getMessage()}", to=notices, style="yellow")


@contextmanager
def showing_notices() -> Iterator[None]:
    """Show what the libraries log, and let no character fail on a terminal that lacks it."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    loggers = [logging.getLogger(name) for name in PACKAGES]
    before = [(logger.handlers, logger.level, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [_Notices()], False
        logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        for logger, (handlers, level, propagate) in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = handlers, propagate
            logger.setLevel(level)


@dataclass(frozen=True)
class Display:
    """One job's share of the terminal."""

    live: bool  # it has the terminal to itself, so it may draw bars and spinners
    brief: bool  # it is one of a sweep, so its result takes one line
    marks: Sequence[str] = ()  # the `KEY=VALUE` words that tell that line from the other jobs'

    @contextmanager
    def progress(
        self, label: str, *, done: int, total: int, unit: str = "iterations"
    ) -> Iterator[Callable[[int, str], None]]:
        """Yield `update(done, remark)`, which moves a bar or, in a log, writes a line now and then.

        Args:
            label: The job's name.
            done: The iterations that were played before.
            total: The iterations to reach.
            unit: What is counted, if it is not iterations.
        """
        if self.live and notices.is_terminal:
            name = TextColumn("{task.description}", markup=False)
            note = TextColumn("{task.fields[remark]}", markup=False)
            columns = (name, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), note)
            with Progress(*columns, console=notices, transient=True, refresh_per_second=4) as bar:
                task = bar.add_task(plain(label), total=total, completed=done, remark="")
                yield lambda done, remark: bar.update(task, completed=done, remark=remark)
            return
        shown = time.monotonic()

        def update(done: int, remark: str) -> None:
            nonlocal shown
            if time.monotonic() - shown >= LOG_SECONDS:
                shown = time.monotonic()
                say(f"{label}: {done:,} of {total:,} {unit}. {remark}", to=notices)

        yield update

    @contextmanager
    def working(self, label: str) -> Iterator[None]:
        """Show a spinner with this `label` during a long step. A log gets a line now and then."""
        if self.live and notices.is_terminal:
            with notices.status(label):
                yield
        else:
            with heartbeat(
                lambda seconds: say(f"{label}: {seconds:,.0f} s so far.", to=notices), LOG_SECONDS
            ):
                yield
