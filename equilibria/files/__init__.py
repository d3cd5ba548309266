"""Save and load a profile in either format."""

import io
import os
from pathlib import Path

from equilibria.files.json_reader import read_json
from equilibria.files.json_writer import write_json
from equilibria.files.npz import read_npz, write_npz
from equilibria.profiles.ambiguities import ACTIONS_BY, INFOSET_ORDERS, check_choice
from equilibria.profiles.profile import Profile, ProfileError, require_profile
from equilibria.profiles.validation import naming
from games import Game
from games.errors import excerpt
from games.game import require_game
from games.support.storage import PathLike, atomic_write
from games.support.text import Bytes, Source, read_bytes, read_text, source_name


def save_profile(profile: Profile, path: PathLike) -> None:
    """Write a profile a chunk at a time. An existing file is replaced only once the new one is whole.

    Args:
        profile: Any profile. An npz file holds a converted one as its source and its responses.
        path: A name that ends in `.npz`, for size and speed, or in `.json`, for people and other programs.
    """
    require_profile(profile)
    if not isinstance(path, str | os.PathLike):
        raise ProfileError(f"the path is {excerpt(path)}; give the name of a file, ending in .npz or .json")
    if _format(Path(path).suffix, path) == "npz":
        with atomic_write(path) as file:
            write_npz(profile, file)
    else:
        with atomic_write(path, "w", newline="\n") as file:
            write_json(profile, file)


def load_profile(
    path: Source, game: Game, *, infoset_order: str | None = None, actions_by: str | None = None
) -> Profile:
    """Read and check a saved profile.

    Args:
        path: An npz or a JSON file, as its path, open, or as bytes. Its content tells the format.
        game: The game that the profile was made for.
        infoset_order: `"number"` if a JSON strategy lists the infosets by their numbers in the game's file,
            or `"tree"` if as Gambit does. None means `"number"`, with a notice if the two orders differ.
        actions_by: Whether an action such as `"1"` in a JSON strategy is an `"index"` from 0 or a `"label"`.
            None reads whole numbers as indices and other strings as labels, with a notice in case of doubt.

    Returns:
        The profile. One from the path of an npz file stays on disk, and is read as it is needed.

    Raises:
        ProfileError: If the file cannot be read, is damaged, or belongs to another game.

    Example:
        >>> import equilibria, games, tempfile
        >>> game = games.load_game("chicken")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     equilibria.save_profile(equilibria.uniform_profile(game), f"{folder}/uniform.json")
        ...     len(equilibria.load_profile(f"{folder}/uniform.json", game))
        1
    """
    require_game(game)
    check_choice("infoset_order", infoset_order, INFOSET_ORDERS)
    check_choice("actions_by", actions_by, ACTIONS_BY)
    name = source_name(path)
    if isinstance(path, str | os.PathLike):
        start = read_bytes(path, ProfileError, 2)
    else:
        if isinstance(path, io.RawIOBase | io.BufferedIOBase) and not path.closed and path.readable():
            path = path.read()
        start = bytes(path[:2]) if isinstance(path, Bytes) else b"{"
    if start == b"PK" or (name.lower().endswith(".npz") and not start.startswith(b"{")):
        if infoset_order == "tree" or actions_by == "label":
            raise ProfileError(
                f"{name}: an npz file always lists infosets by number and actions by index; "
                "leave out infoset_order and actions_by"
            )
        return read_npz(name, game, data=bytes(path) if isinstance(path, Bytes) else None)
    text = read_text(path, ProfileError)
    with naming(name):
        return read_json(text, game, infoset_order=infoset_order, actions_by=actions_by, source=name)


def estimate_bytes(game: Game, components: int, suffix: str, *, converted: bool) -> int:
    """About how large the file of a learned profile, or of its conversion, is at most.

    Args:
        game: The game.
        components: The number of iterates.
        suffix: `".npz"` or `".json"`.
        converted: Whether the file holds the conversion.

    Returns:
        The size in bytes.
    """
    require_game(game)
    is_npz = _format(suffix, suffix) == "npz"
    fixed, each = 2000, 8 if is_npz else 50
    for treeplex in game.treeplexes:
        infosets, sequences = treeplex.num_infosets, treeplex.num_sequences
        widest = int(treeplex.num_actions.max(initial=1))
        if is_npz:
            each += 8 * sequences + 17
            fixed += 1000 + converted * int(treeplex.num_turns.sum()) * (1 if widest < 128 else 4)
        elif converted:  # Each product becomes up to 1 + Σ (|A| − 1) pure strategies.
            each += (sequences - infosets) * (48 + infosets * (len(str(widest - 1)) + 1))
        else:
            each += 32 + 2 * infosets + 22 * sequences
    return fixed + components * each


def _format(suffix: str, path: PathLike) -> str:
    name = suffix.lower().removeprefix(".")
    if name not in ("npz", "json"):
        raise ProfileError(f"{path}: a profile is saved as .npz or .json; end the name with one of them")
    return name
