"""The one loop of every iterative method: play, measure, stop, and take checkpoints from which to resume.

Self-play and the learning solver both run through `drive`. It knows nothing of either, and needs no JAX.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

Action = Callable[[], object]
Question = Callable[[], bool]


def drive(
    points: Iterable[int],
    advance: Callable[[int], Iterable[object]],
    measure: Action,
    is_over: Question,
    *,
    measured: int = 0,
    watch: Action = lambda: None,
    is_late: Question = lambda: False,
) -> None:
    """Play up to each of `points` and measure there, until the goal is met or the time is up.

    Args:
        points: The rising rounds at which to measure. They may be endless.
        advance: Plays up to the given round, and yields after each short step.
        measure: Records the figures of the play so far.
        is_over: Whether the figures so far meet the goal.
        measured: The round of the last measurement, for a method that resumes from a saved state.
        watch: Called after each step and each measurement, where the method's state can be saved.
            It may raise an error to leave.
        is_late: Whether the time is up. It is asked after each step, and the play is then measured once more.
    """
    for point in (point for point in points if point > measured):
        if is_over():
            return
        is_cut_short = False
        for _ in advance(point):
            if is_cut_short := is_late():
                break
            watch()
        measure()
        watch()
        if is_cut_short:
            return


class _Leave(Exception):
    """Unwinds the loop to the block of `checkpoints`."""


@contextmanager
def checkpoints(save: Action, seconds: float, is_interrupted: Question) -> Iterator[Action]:
    """Yield a `watch` for `drive` that saves now and then. The block saves once more, unless it fails.

    Args:
        save: Takes a checkpoint.
        seconds: The time between two checkpoints.
        is_interrupted: Whether to leave the block at the next step.
    """
    saved = time.monotonic()

    def watch() -> None:
        nonlocal saved
        if is_interrupted():
            raise _Leave
        if time.monotonic() - saved >= seconds:
            save()
            saved = time.monotonic()

    with suppress(_Leave):
        yield watch
    save()
