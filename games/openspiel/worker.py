"""The process that imports a game: `python -m games.openspiel.worker FOLDER`.

It reads `request.json` in the folder, and leaves either `game.npz` or `error.json` there.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyspiel

from games import limits
from games.errors import InputError
from games.openspiel.loader import import_here
from games.packing import pack


def is_registered(parameters: dict[str, object]) -> bool:
    inner = [value for value in parameters.values() if isinstance(value, dict)]
    return parameters["name"] in pyspiel.registered_names() and all(map(is_registered, inner))


def main(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_bytes())
    vars(limits).update(request["limits"])
    if not is_registered(request["game"]):
        (folder / "error.json").write_text(json.dumps([None, "not one of OpenSpiel's compiled games"]))
        return
    try:
        _, imported = import_here(request["game"], request["title"])
    except InputError as error:
        (folder / "error.json").write_text(json.dumps([type(error).__name__, str(error)]))
    else:
        np.savez(folder / "game.npz", allow_pickle=False, **pack(imported.game))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
