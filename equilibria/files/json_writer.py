"""Write a profile as JSON, one component on each line."""

import json
import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Any

import numpy as np

from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import Profile
from games import Treeplex
from games.support.rationals import format_number

FORMAT = "efce-profile"
VERSION = 1

_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def write_json(profile: Profile, file: IO[str]) -> None:
    """Write a profile to a text file. A converted one is written out in full.

    Args:
        profile: Any profile.
        file: Open for writing text.
    """
    game, exact = profile.game, profile.exact_weights
    file.write(f'{{"format": "{FORMAT}", "version": {VERSION}, "game_hash": "{game.hash}", "components": [')
    count = checksum = 0
    for chunk in profile.chunks():
        mixtures = [_mixtures(*pair) for pair in zip(game.treeplexes, chunk.players, strict=True)]
        for weight, *players in zip(chunk.weights.tolist(), *mixtures, strict=True):
            component = {
                "weight": weight if exact is None else format_number(exact[count]),
                "players": players,
            }
            file.write(line := (",\n" if count else "\n") + _encode(component))
            count, checksum = count + 1, zlib.crc32(line.encode(), checksum)
    file.write(f'\n], "checksum": {checksum}}}\n')


def checksum_of(text: str) -> int:
    """The CRC-32 of the components' lines in a `text` that `write_json` wrote."""
    start, stop, checksum = text.find("[") + 1, text.rfind("\n]"), 0
    for at in range(start, stop, 2**20):
        checksum = zlib.crc32(text[at : min(at + 2**20, stop)].encode(errors="replace"), checksum)
    return checksum


def _mixtures(treeplex: Treeplex, mixtures: Mixtures) -> Iterator[list[dict[str, Any]]]:
    """The list of weighted strategies of each component."""
    spans = list(pairwise([*treeplex.first.tolist(), treeplex.num_sequences]))

    def entries(strategy: np.ndarray) -> list[Any]:
        values = strategy.tolist()
        return values if mixtures.is_pure else [_entry(values[start:stop]) for start, stop in spans]

    weights = mixtures.weights.tolist()
    for start, stop in pairwise(mixtures.offsets.tolist()):
        yield [
            {"weight": weights[k], "strategy": entries(mixtures.strategies[k])} for k in range(start, stop)
        ]


def _entry(probabilities: list[float]) -> int | list[float]:
    is_pure = 1.0 in probabilities and probabilities.count(0.0) == len(probabilities) - 1
    return probabilities.index(1.0) if is_pure else probabilities
