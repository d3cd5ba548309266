"""Load an OpenSpiel game, through the cache."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from games import errors, limits
from games.errors import GameError, InputError, LimitError, excerpt
from games.game import Game
from games.openspiel.spec import Spec, parse_spec
from games.packing import pack, unpack
from games.storage import read_cache, write_cache

if TYPE_CHECKING:
    from games.openspiel.walk import Imported

CACHE_VERSION = 1  # Raise it with any change to what `walk` or `pack` returns.


def load_openspiel(spec: Any, *, cache: bool = True) -> Game:
    """Import an OpenSpiel game, given as a string such as `"kuhn_poker(players=3)"` or as a `pyspiel.Game`.

    A string is cached on disk, unless it names a file or a game that is written in Python.
    """
    if not isinstance(spec, str):
        return open_game(spec)[1].game
    with _naming(spec):
        return _load(parse_spec(spec), cache)


def open_game(spec: Any) -> tuple[Any, "Imported"]:
    """The `pyspiel.Game` of a string or of itself, and its import, both made in this process."""
    import pyspiel  # Not at the top: those who read files need not wait for it.

    if not isinstance(spec, str | pyspiel.Game):
        raise GameError(f"the OpenSpiel game is {excerpt(spec)}; give a string such as 'kuhn_poker'")
    with _naming(str(spec)):
        if not isinstance(spec, str):
            return import_here(spec, str(spec))
        checked = parse_spec(spec)
        return import_here(checked.as_dict(), str(checked))


def import_here(source: Any, title: str) -> tuple[Any, "Imported"]:
    """Import a `pyspiel.Game`, or the game of a dict of parameters, in this process."""
    import pyspiel

    from games.openspiel.walk import walk

    try:
        if isinstance(source, dict):
            source = pyspiel.load_game(source["name"], {k: v for k, v in source.items() if k != "name"})
        return source, walk(source, title)
    except pyspiel.SpielError as error:
        raise GameError(f"OpenSpiel refused it ({_brief(str(error))}); check the parameters") from None


@contextmanager
def _naming(spec: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        kind = type(error) if isinstance(error, GameError | LimitError) else GameError
        raise kind(f"OpenSpiel game {excerpt(spec, 200)}: {error}") from None


def _load(spec: Spec, cache: bool) -> Game:
    key = [str(spec), version("open_spiel"), CACHE_VERSION]
    cache = cache and not spec.names_a_file()
    if cache and (arrays := read_cache("games", key)) is not None:
        return unpack(arrays)
    game = _import_apart(spec)
    if game is None:
        return import_here(spec.as_dict(), str(spec))[1].game
    if cache:
        write_cache("games", key, pack(game))
    return game


def _import_apart(spec: Spec) -> Game | None:
    """Import in a process of its own, since OpenSpiel prints its errors and some parameters crash it.

    Return None for a game that is registered in this process alone.
    """
    bounds = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    with tempfile.TemporaryDirectory(prefix="efce-") as name:
        folder = Path(name)
        request = {"game": spec.as_dict(), "title": str(spec), "limits": bounds}
        (folder / "request.json").write_text(json.dumps(request))
        search_path = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
        process = subprocess.run(
            [sys.executable, "-P", "-m", "games.openspiel.worker", name],
            env=os.environ | {"PYTHONPATH": search_path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        if process.returncode:
            said = process.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            status = f"signal {-process.returncode}" if process.returncode < 0 else "an error"
            raise GameError(
                f"OpenSpiel stopped with {status}{f' ({_brief(said)})' if said else ''}; "
                "check that the parameters are in range and the game is small"
            )
        if (folder / "error.json").exists():
            kind, message = json.loads((folder / "error.json").read_bytes())
            if kind is None:
                return None
            raise getattr(errors, kind)(message)
        with np.load(folder / "game.npz", allow_pickle=False) as arrays:
            return unpack(arrays)


def _brief(message: str) -> str:
    """OpenSpiel's message on one line, without the path of its source file."""
    return re.sub(r"\S+\.(?:cc|h):\d+ ", "failed check: ", " ".join(message.split()))[:300]
