"""Ctrl-C and SIGTERM: both unwind the run, and learning first saves a checkpoint."""

import _thread
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

RESEND_SECONDS = 0.05
ECHO_SECONDS = 0.5  # `timeout` sends its signal twice, so one that follows this soon is not a second one.
REQUEST = getattr(signal, "SIGUSR1", signal.SIGTERM)  # stands for SIGTERM, which submitit keeps for itself

_heard: list[tuple[int, float]] = []  # each signal and its time, since the outermost `raising` began


class Interrupted(KeyboardInterrupt):
    """A signal asked the run to stop. `advice` says how to go on."""

    def __init__(self, number: int = signal.SIGINT, advice: str = "") -> None:
        super().__init__(number, advice)
        self.number, self.advice = number, advice


def _hear(number: int) -> bool:
    """Note a signal, unless it only repeats the last one."""
    if _heard and (number == REQUEST or time.monotonic() - _heard[-1][1] < ECHO_SECONDS):
        return False
    _heard.append((signal.SIGTERM if number == REQUEST else number, time.monotonic()))
    return True


def _stop(number: int, frame: FrameType | None) -> None:
    if _hear(number):
        raise Interrupted(_heard[-1][0])


def _ignore(number: int, frame: FrameType | None) -> None:
    """Unlike `SIG_IGN`, this gives way to `raising`, and is not passed on to new processes."""


def ignore_between_jobs() -> None:
    """Let signals pass this process by, except within `raising`."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _ignore)


def has_come() -> bool:
    """Whether a signal has asked the run to stop."""
    return bool(_heard)


def request() -> None:
    """From any thread, stop the run as a first SIGTERM would. Outside `raising` this does nothing."""
    _thread.interrupt_main(REQUEST)


@contextmanager
def _handling(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Handle the signals, unless someone else does: submitit has its own plan for SIGTERM."""
    replaced = {}
    if threading.current_thread() is threading.main_thread():
        for number in {signal.SIGINT, signal.SIGTERM, REQUEST}:
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler, _stop, _ignore):
                replaced[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, earlier in replaced.items():
            signal.signal(number, earlier)


def _send_again(other_hook: Callable[..., object], report: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that arises in a finalizer, or in JAX's garbage-collection hook."""
    if isinstance(report.exc_value, Interrupted):
        _heard.clear()
        threading.Timer(RESEND_SECONDS, os.kill, (os.getpid(), report.exc_value.number)).start()
    else:
        other_hook(report)


@contextmanager
def raising() -> Iterator[None]:
    """Raise `Interrupted` as soon as a signal comes, and in place of any error that follows a signal."""
    earlier = sys.unraisablehook
    is_outermost = getattr(earlier, "func", None) is not _send_again
    sys.unraisablehook = partial(_send_again, earlier)
    try:
        with _handling(_stop):
            yield
    except Exception:
        if _heard:  # A library that was being imported, say, has made an error of its own of the signal.
            raise Interrupted(_heard[-1][0]) from None
        raise
    finally:
        sys.unraisablehook = earlier
        if is_outermost:
            _heard.clear()


@contextmanager
def deferred(on_signal: Callable[[], None] = lambda: None) -> Iterator[Callable[[], bool]]:
    """Hold a first signal until the block ends, and yield a way to ask for it. A second is not held.

    Args:
        on_signal: Is called as the first signal comes.
    """

    def hold(number: int, frame: FrameType | None) -> None:
        if _heard:
            _stop(number, frame)
        else:
            _hear(number)
            on_signal()

    with raising():
        with _handling(hold):
            yield has_come
        if _heard:
            raise Interrupted(_heard[0][0])
