"""Save and load a profile in either format."""

from pathlib import Path

from equilibria.ancestry import ancestry_of
from equilibria.profiles.json_reader import read_json
from equilibria.profiles.json_writer import write_json
from equilibria.profiles.npz import read_npz, write_npz
from equilibria.profiles.profile import Profile, ProfileError
from games import Game, InputError, Treeplex
from games.support.storage import PathLike, atomic_write
from games.support.text import read_bytes, read_text


def save_profile(profile: Profile, path: PathLike) -> None:
    """Write a profile a chunk at a time, as `.npz` or `.json` by the path's suffix.

    An existing file is replaced only once the new one is whole.
    """
    if _format(Path(path).suffix, path) == "npz":
        with atomic_write(path) as file:
            write_npz(profile, file)
    else:
        with atomic_write(path, "w", newline="\n") as file:
            write_json(profile, file)


def load_profile(path: PathLike, game: Game) -> Profile:
    """Read and check a profile of `game`. The file's content, not its name, tells the format.

    A JSON profile is held in memory. An npz profile stays on disk and is read as it is needed.
    """
    start = read_bytes(path, ProfileError, 2)
    if start == b"PK" or (Path(path).suffix.lower() == ".npz" and not start.startswith(b"{")):
        return read_npz(path, game)
    text = read_text(path, ProfileError)
    try:
        return read_json(text, game)
    except InputError as error:
        raise ProfileError(f"{path}: {error}") from None


def estimate_bytes(game: Game, components: int, suffix: str, *, converted: bool) -> int:
    """About how large the file of a learned profile, or of its conversion, is at most."""
    is_npz = _format(suffix, suffix) == "npz"
    fixed, each = 2000, 8 if is_npz else 50
    for treeplex in game.treeplexes:
        infosets, sequences = treeplex.num_infosets, treeplex.num_sequences
        widest = int(treeplex.num_actions.max(initial=1))
        if is_npz:
            each += 8 * sequences + 17
            fixed += 1000 + converted * _responses(treeplex) * (1 if widest < 128 else 4)
        elif converted:  # Each product becomes up to 1 + Σ (|A| − 1) pure strategies.
            each += (sequences - infosets) * (48 + infosets * (len(str(widest - 1)) + 1))
        else:
            each += 32 + 2 * infosets + 22 * sequences
    return fixed + components * each


def _responses(treeplex: Treeplex) -> int:
    return int(ancestry_of(treeplex).turns.sum())


def _format(suffix: str, path: PathLike) -> str:
    name = suffix.lower().removeprefix(".")
    if name not in ("npz", "json"):
        raise ProfileError(f"{path}: a profile is saved as .npz or .json; end the name with one of them")
    return name
