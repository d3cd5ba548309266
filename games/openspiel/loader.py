"""Load an OpenSpiel game, through the cache."""

import re
import signal
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import partial
from importlib.metadata import version
from subprocess import CalledProcessError
from typing import TYPE_CHECKING, Any

import numpy as np

from games import limits
from games.errors import GameError, InputError, LimitError, excerpt, naming_game
from games.game import Game
from games.openspiel.packing import unpack
from games.openspiel.spec import Spec, parse_spec, with_parameters
from games.support.processes import call_apart
from games.support.storage import read_cache, write_cache

if TYPE_CHECKING:
    from games.openspiel.walk import Imported

CACHE_VERSION = 2  # Raise it with any change to what `walk` or `pack` returns or refuses.

_OWN_READER = (
    "OpenSpiel reads only some Gambit files, and mixes up actions whose labels are empty or repeated: "
    "read the file with game=file game.path=FILE, or with games.read_game"
)


def load_openspiel(spec: Any, parameters: Mapping[str, Any] | None = None, *, cache: bool = True) -> Game:
    """Import an OpenSpiel game by walking its whole tree.

    Args:
        spec: A game string such as `"kuhn_poker(players=3)"`, or a `pyspiel.Game`.
        parameters: More parameters for a game string, as `pyspiel.load_game` takes them.
        cache: Whether to keep the game of a string on disk. One that names a file, or that is written in
            Python, is never kept.

    Returns:
        The game. Its title is the game string, and its infosets' labels are the information states.

    Raises:
        GameError: If OpenSpiel refuses the game, or describes no finite tree with perfect recall.
        LimitError: If the game is past one of `games.limits`.

    Example:
        >>> import games
        >>> games.load_openspiel("kuhn_poker", {"players": 3})
        Game('kuhn_poker(players=3)', players=3, leaves=312)
    """
    if not isinstance(spec, str):
        if parameters is not None:
            raise GameError("parameters go with a game string; a pyspiel.Game already has its own")
        return open_game(spec)[1].game
    with _naming(spec):
        parsed = parse_spec(spec)
        return _load(parsed if parameters is None else with_parameters(parsed, parameters), cache)


def open_game(spec: Any, *, keep_states: bool = False) -> tuple[Any, "Imported"]:
    """The `pyspiel.Game` of a string or of itself, and its import, both made in this process.

    Args:
        spec: A game string or a `pyspiel.Game`.
        keep_states: Whether the import holds one of OpenSpiel's states for each infoset, as policies need.
    """
    import pyspiel  # Not at the top: those who read files need not wait for it.

    if not isinstance(spec, str | pyspiel.Game):
        raise GameError(f"the OpenSpiel game is {excerpt(spec)}; give a string such as 'kuhn_poker'")
    with _naming(str(spec)):
        spiel_game, imported = _import_here(parse_spec(spec) if isinstance(spec, str) else spec, keep_states)
        if keep_states:
            _require_policies(imported.actions, spiel_game.num_distinct_actions())
        return spiel_game, imported


def _require_policies(actions: list[list[list[int]]], count: int) -> None:
    """OpenSpiel indexes a policy by an action's id without a check, so a wrong id corrupts its memory."""
    for player, own in enumerate(actions, start=1):
        for action in (action for ids in own for action in ids if not 0 <= action < count):
            raise GameError(
                f"player {player} has an action with the id {action}, and OpenSpiel's policies hold only the "
                f"ids from 0 to {count - 1}. Number the actions so, and give an idle player the action 0"
            )


def _import_here(source: Any, keep_states: bool = False) -> tuple[Any, "Imported"]:
    from games.openspiel.walk import create, refusals, walk

    with refusals():
        spiel_game = create(source.as_dict()) if isinstance(source, Spec) else source
        return spiel_game, walk(spiel_game, str(source), keep_states=keep_states)


def _naming(spec: str) -> AbstractContextManager[None]:
    advice = f". {_OWN_READER}" if re.search(r"\b[en]fg_game\b", spec) else ""
    return naming_game(f"OpenSpiel game {excerpt(spec, 200)}", advice)


def _load(spec: Spec, cache: bool) -> Game:
    key = [str(spec), version("open_spiel"), CACHE_VERSION]
    cache = cache and not spec.names_a_file()
    if cache and (arrays := read_cache("games", key)) is not None:
        return unpack(arrays)
    if (arrays := _import_apart(spec)) is None:  # The game is registered in this process alone.
        return _import_here(spec)[1].game
    if cache:
        write_cache("games", key, arrays)
    return unpack(arrays)


def _import_apart(spec: Spec) -> dict[str, np.ndarray] | None:
    """Import in a process of its own, since OpenSpiel prints its errors and some parameters crash it."""
    from games.openspiel.worker import import_packed

    bounds = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    try:
        return call_apart(partial(import_packed, spec, bounds), quiet=True)
    except CalledProcessError as death:
        raise _failure(death.returncode, death.stderr.decode(errors="replace")) from None


def _failure(status: int, stderr: str) -> InputError:
    """The error for a process that ended without an answer."""
    said = stderr.strip().rpartition("\n")[2][:300]
    advice = "check that the parameters are in range and that the game is small"
    if "MemoryError" in said or "bad_alloc" in said or -status == getattr(signal, "SIGPROF", None):
        return LimitError(f"OpenSpiel ran out of memory or time in setting it up; {advice}")
    cause = said or (f"signal {-status}" if status < 0 else f"status {status}")
    return GameError(f"OpenSpiel crashed ({cause}); {advice}")
