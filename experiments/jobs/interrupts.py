"""Ctrl-C and SIGTERM: both unwind the run, and learning first saves a checkpoint."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

RESEND_SECONDS = 0.05


class Interrupted(KeyboardInterrupt):
    """A signal asked the run to stop. `advice` says how to go on."""

    def __init__(self, number: int = signal.SIGINT, advice: str = "") -> None:
        super().__init__(number, advice)
        self.number, self.advice = number, advice


def _stop(number: int, frame: FrameType | None) -> None:
    raise Interrupted(number)


@contextmanager
def _handling(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Handle both signals, unless someone else does: submitit has its own plan for SIGTERM."""
    replaced = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler, _stop):
                replaced[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, earlier in replaced.items():
            signal.signal(number, earlier)


@contextmanager
def raising() -> Iterator[None]:
    """Raise `Interrupted` as soon as a signal comes."""
    earlier = sys.unraisablehook

    def send_again(report: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that arises in a finalizer, or in JAX's garbage-collection hook."""
        if isinstance(report.exc_value, Interrupted):
            threading.Timer(RESEND_SECONDS, os.kill, (os.getpid(), report.exc_value.number)).start()
        else:
            earlier(report)

    sys.unraisablehook = send_again
    try:
        with _handling(_stop):
            yield
    finally:
        sys.unraisablehook = earlier


@contextmanager
def deferred() -> Iterator[Callable[[], bool]]:
    """Hold a first signal until the block ends, and yield a way to ask for it. A second is not held."""
    received: list[int] = []

    def hold(number: int, frame: FrameType | None) -> None:
        if received:
            raise Interrupted(number)
        received.append(number)

    with _handling(hold):
        yield lambda: bool(received)
    if received:
        raise Interrupted(received[0])
