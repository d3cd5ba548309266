"""The process that imports a game: `python -m games.openspiel.worker FOLDER`.

It reads `request.json` in the folder, and leaves either `game.npz` or `error.json` there.
"""

import json
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyspiel

from games import limits
from games.errors import InputError
from games.openspiel.packing import pack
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


def main(folder: Path) -> None:
    """Answer the request in `folder`."""
    request = json.loads((folder / "request.json").read_bytes())
    vars(limits).update(request["limits"])
    if not is_registered(request["game"]):
        (folder / "error.json").write_text(json.dumps([None, "not one of OpenSpiel's compiled games"]))
        return
    try:
        with refusals():
            with setup_budget():
                spiel_game = create(request["game"])
                survey(spiel_game)
            imported = walk(spiel_game, request["title"])
    except InputError as error:
        (folder / "error.json").write_text(json.dumps([type(error).__name__, str(error)]))
    else:
        np.savez(folder / "game.npz", allow_pickle=False, **pack(imported.game))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
