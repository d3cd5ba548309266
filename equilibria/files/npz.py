"""A profile as an uncompressed archive that `numpy.load` opens. Each array has a checksum.

`K` counts chunks of consecutive components, `I` players and `S` steps, each from 0::

    format, version, game_hash  "efce-profile", the lowest version that holds the rest, and the game's hash
    chunks                      the number of chunks
    chunk/K/weights             the components' weights
    chunk/K/I/offsets           component t mixes the rows from offsets[t] up to offsets[t + 1]
    chunk/K/I/weights           each row's weight
    chunk/K/I/strategies        each row's strategy, as in make_profile
    plan/NAME                   in place of chunks, a correlation plan (version 2)
    exact_weights               fractions as ASCII text with spaces between them, or nothing
    steps                       "decompose", "convert" or "counterfactual_nfce" (version 3), applied in order
    responses/S/I               the responses of "convert", or the completed strategies, laid end to end

Where there is a step, the chunks hold the source, and not the converted profile. So the order of the
responses, and how `CompactProfile` decomposes, are part of this format.
"""

import io
import math
import pkgutil
import weakref
import zipfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from equilibria.files.plan_arrays import from_arrays, to_arrays
from equilibria.plans.profile import PlanProfile
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import Products, Profile, ProfileError
from equilibria.profiles.rounding import Rounding
from equilibria.profiles.validation import check_chunks, check_game_hash, check_version, naming
from games import Game, InputError
from games.errors import excerpt
from games.support.rationals import format_number, parse_number
from games.support.storage import PathLike

FORMAT = "efce-profile"
VERSION = 1
PLAN_VERSION = 2  # for a plan
COMPLETED_VERSION = 3  # for the step counterfactual_nfce

# The class that redoes each `Step` from a profile and its tables. It is loaded when a file names the step.
STEPS = {
    "decompose": "conversion.converted:CompactProfile",
    "convert": "conversion.converted:CompactProfile",
    "counterfactual_nfce": "conversion.normal_form:CompletedProfile",
}
_MAX_STEPS = 16
_MAX_INFLATED = 2**28  # bytes of one array, in an archive that someone compressed
_ADVICE = "Restore the file from a copy, or save the profile again"


def write_npz(profile: Profile, file: IO[bytes]) -> None:
    """Write a profile to a binary file, in the layout that this module describes."""
    source, steps = profile.derivation()
    if len(steps) > _MAX_STEPS:
        source, steps = profile, []
    plan = to_arrays(source) if isinstance(source, PlanProfile) else None
    with zipfile.ZipFile(file, "w") as archive:

        def put(name: str, value: Any) -> None:
            # A bare ZipInfo has a fixed date, so the same profile gives the same bytes.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(value, order="C"), allow_pickle=False)

        put("format", FORMAT)
        is_completed = any(step.name == "counterfactual_nfce" for step in steps)
        put("version", COMPLETED_VERSION if is_completed else VERSION if plan is None else PLAN_VERSION)
        put("game_hash", profile.game.hash)
        text = " ".join(map(format_number, source.exact_weights or ()))
        put("exact_weights", np.frombuffer(text.encode(), np.uint8))
        put("steps", np.array([step.name for step in steps], dtype=str))
        for index, step in enumerate(steps):
            for player, responses in enumerate(step.tables or ()):
                put(f"responses/{index}/{player}", responses)
        if plan is not None:
            for name, array in plan.items():
                put(f"plan/{name}", array)
            return
        count = 0
        for chunk in source.chunks():
            put(f"chunk/{count}/weights", chunk.weights)
            for player, own in enumerate(chunk.players):
                put(f"chunk/{count}/{player}/offsets", own.offsets)
                put(f"chunk/{count}/{player}/weights", own.weights)
                put(f"chunk/{count}/{player}/strategies", own.strategies)
            count += 1
        put("chunks", count)


def read_npz(path: PathLike, game: Game, *, data: bytes | None = None) -> Profile:
    """Check the whole file once, and return a profile that reads it again. `data` may stand for it."""
    with naming(path):
        archive = _Archive(path, data)
        if not archive.has("format") or archive.array("format", "U", 0).item() != FORMAT:
            raise ProfileError("this archive is not a profile; give a file that save_profile or a run wrote")
        check_version(archive.array("version", "iu", 0).item(), COMPLETED_VERSION)
        check_game_hash(game, archive.array("game_hash", "U", 0).item())
        profile: Profile
        if archive.has("plan/shares"):
            profile = from_arrays(game, lambda name, kinds: archive.array(f"plan/{name}", kinds, 1))
        else:
            profile = StoredProfile(game, archive)
        steps = archive.array("steps", "U", 1)
        if len(steps) > _MAX_STEPS or not set(steps.tolist()) <= STEPS.keys():
            raise ProfileError(f"the array steps is damaged. {_ADVICE}")
        for index, step in enumerate(steps.tolist()):
            names = [f"responses/{index}/{player}" for player in range(game.num_players)]
            tables = None if step == "decompose" else tuple(archive.array(name, "iu", 1) for name in names)
            profile = pkgutil.resolve_name(STEPS[step])(profile, tables)
        return profile


class _Archive:
    """An open archive. It stays open, so saving over its path does not change what it reads."""

    def __init__(self, path: PathLike, data: bytes | None) -> None:
        self.path = path
        try:
            self._zip = zipfile.ZipFile(Path(path).expanduser() if data is None else io.BytesIO(data))
        except Exception as error:  # Damage shows as nearly any kind of error.
            raise ProfileError(
                f"the file is damaged, cut short or not an npz archive ({error}). {_ADVICE}"
            ) from None
        weakref.finalize(self, self._zip.close)

    def has(self, name: str) -> bool:
        return f"{name}.npy" in self._zip.namelist()

    def array(self, name: str, kinds: str, axes: int) -> np.ndarray:
        """An array of one of the dtype kinds. Its checksum is verified, and nothing is unpickled."""
        try:
            info = self._zip.getinfo(f"{name}.npy")
            if info.file_size > max(info.compress_size, _MAX_INFLATED):
                raise ValueError("it is compressed and very large")
            data = self._zip.read(info)
            header = io.BytesIO(data)
            npy.read_magic(header)
            shape, fortran_order, dtype = npy.read_array_header_1_0(header)
            if dtype.kind not in kinds or len(shape) != axes or min(shape, default=0) < 0:
                raise ValueError(f"it holds {dtype} of the shape {shape}")
            values = np.frombuffer(data, dtype, offset=header.tell())
            if values.size != math.prod(shape):
                raise ValueError("its length does not match its shape")
        except KeyError:
            raise ProfileError(f"the array {name} is missing, so the file is damaged. {_ADVICE}") from None
        except Exception as error:
            raise ProfileError(
                f"the array {name} is damaged ({excerpt(str(error), 120)}). {_ADVICE}"
            ) from None
        native = np.float64 if dtype.kind == "f" else dtype.newbyteorder("=")
        return values.reshape(shape, order="F" if fortran_order else "C").astype(native, copy=False)


class StoredProfile(Profile):
    """A profile that is read from its archive a chunk at a time."""

    def __init__(self, game: Game, archive: _Archive) -> None:
        self.game, self._archive = game, archive
        self._chunks = archive.array("chunks", "iu", 0).item()
        rounding = Rounding()
        stored = np.concatenate([np.empty(0), *map(self._weights, range(self._chunks))])
        self._rescaled_weights = rounding.weights(stored) if len(stored) else stored
        self._length = check_chunks(game, self._rescaled(rounding))
        self._is_rounded = rounding.has_rescaled
        self.exact_weights = self._read_exact_weights()
        rounding.report(str(archive.path))

    def __len__(self) -> int:
        return self._length

    def chunks(self) -> Iterator[Products]:
        """The components in order, in the chunks in which they were saved."""
        with naming(self._archive.path):
            yield from self._rescaled(Rounding()) if self._is_rounded else self._read()

    def _rescaled(self, rounding: Rounding) -> Iterator[Products]:
        first = 0
        for chunk in self._read():
            players = (rounding.mixtures(self.game, i, own, first) for i, own in enumerate(chunk.players))
            yield Products(self._rescaled_weights[first : first + len(chunk)], tuple(players))
            first += len(chunk)

    def _weights(self, chunk: int) -> np.ndarray:
        return self._archive.array(f"chunk/{chunk}/weights", "f", 1)

    def _read(self) -> Iterator[Products]:
        array = self._archive.array
        for index in range(self._chunks):
            weights = self._weights(index)
            players = tuple(
                Mixtures(
                    array(f"chunk/{index}/{player}/offsets", "iu", 1).astype(np.int64),
                    array(f"chunk/{index}/{player}/weights", "f", 1),
                    array(f"chunk/{index}/{player}/strategies", "iuf", 2),
                )
                for player in range(self.game.num_players)
            )
            if not len(weights) or any(len(own.offsets) != len(weights) + 1 for own in players):
                raise ProfileError(f"the arrays of chunk/{index} differ in their components. {_ADVICE}")
            yield Products(weights, players)

    def _read_exact_weights(self) -> tuple[Fraction, ...] | None:
        words = self._archive.array("exact_weights", "u", 1).tobytes().decode("latin-1").split()
        if not words:
            return None
        try:
            exact = tuple(map(parse_number, words))
        except InputError as error:
            raise ProfileError(f"the array exact_weights is damaged: {error}") from None
        floats, is_pure = [], True
        for chunk in self._read():
            floats += chunk.weights.tolist()
            is_pure &= all(own.is_pure and len(own.weights) == len(chunk) for own in chunk.players)
        fits = is_pure and len(exact) == len(floats) and min(exact) >= 0 and sum(exact) == 1
        if not fits or not np.allclose(np.array(exact, float), floats, rtol=0, atol=1e-12):
            raise ProfileError(f"the array exact_weights does not match the components. {_ADVICE}")
        return exact
