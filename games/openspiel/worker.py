"""What the process that imports an OpenSpiel game does. `loader` starts it."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyspiel

from games import limits
from games.openspiel.packing import pack
from games.openspiel.spec import Spec
from games.openspiel.walk import create, refusals, survey, walk


def is_registered(parameters: dict[str, object]) -> bool:
    """Whether this process knows the game of `parameters`, and each game within it."""
    inner = [value for value in parameters.values() if isinstance(value, dict)]
    return parameters["name"] in pyspiel.registered_names() and all(map(is_registered, inner))


@contextmanager
def setup_budget() -> Iterator[None]:
    """Bound the memory and time of a game's setup, in which OpenSpiel may list billions of actions."""
    if sys.platform != "linux":
        yield
        return
    import resource

    before = soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    allowed = used + limits.MAX_SETUP_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (allowed if soft < 0 else min(soft, allowed), hard))
    signal.setitimer(signal.ITIMER_PROF, limits.MAX_SETUP_SECONDS)  # Its signal ends the process.
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        resource.setrlimit(resource.RLIMIT_AS, before)


def import_packed(spec: Spec, bounds: dict[str, float]) -> dict[str, np.ndarray] | None:
    """The game's arrays as `pack` gives them, or None if it is not one of OpenSpiel's compiled games.

    Args:
        spec: The game.
        bounds: The caller's values of `games.limits`.
    """
    vars(limits).update(bounds)
    if not is_registered(spec.as_dict()):
        return None
    with refusals():
        with setup_budget():
            spiel_game = create(spec.as_dict())
            survey(spiel_game)
        return pack(walk(spiel_game, str(spec)).game)
