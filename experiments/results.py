"""`result.json` and the CSV files of a run: writing them, and reading them back."""

import csv
import json
import logging
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from games import InputError
from games.support.spreadsheets import plain as plain
from games.support.spreadsheets import write_csv as write_csv
from games.support.storage import atomic_write

FORMAT = "efce-result"
VERSION = 1
NOISE = 1e-13  # as a share of the payoff range: a figure below this is rounding error
CHECKSUMS = "checksums"  # the last field of `result.json`, which the files of earlier releases lack
# The fields of `result.json` that hold further fields, if they are there.
_GROUPS = ("game", "identity", "config", "profile", "converted", "lp", "polygons", "solver", "seconds")

logger = logging.getLogger(__name__)

Result = dict[str, Any]
Row = dict[str, Any]


class ResultError(InputError):
    """A run's file that cannot be read."""


def game_label(result: Mapping[str, Any]) -> str:
    """The game of `result`: a built-in one by its name, and any other by its title or else by its file."""
    game = result.get("game") or {}
    if (name := game.get("name")) not in ("file", "openspiel", None):
        return str(name)
    given = (result.get("config") or {}).get("game")
    path = given.get("path") if isinstance(given, dict) else None
    return str(game.get("title") or Path(str(path or "")).name or name)


def number_text(value: float, spec: str, scale: float) -> str:
    """A figure as a table shows it. One that rounding error cannot tell from zero reads `~0`.

    Args:
        value: The figure.
        spec: Its format, such as `.6g`.
        scale: The size of the numbers that it was computed from, such as the game's payoff range.
    """
    return "~0" if 0 < abs(value) <= NOISE * scale else format(value + 0.0, spec)


def floating_remark(answer: object) -> str:
    """Words to put after a solver's `answer` that has no proof, as in every run of the first release."""
    return "" if isinstance(answer, Mapping) and answer.get("proved") else " (floating point, not proved)"


def write_result(folder: Path, result: Mapping[str, Any]) -> None:
    """Save `result` as `result.json` in `folder`. Infinity and NaN become null.

    It ends with a checksum of its fields and, once the run is done, with one of `curves.csv`.
    """
    fields, curves = _as_json(result), folder / "curves.csv"
    checksums = {"result.json": _checksum(json.dumps(fields, sort_keys=True))}
    if fields.get("status") == "done" and curves.exists():
        checksums[curves.name] = _checksum(curves.read_text(encoding="utf-8-sig", errors="replace"))
    text = json.dumps({**fields, CHECKSUMS: checksums}, indent=2, allow_nan=False)
    with atomic_write(folder / "result.json") as file:
        file.write(f"{text}\n".encode())


def read_result(folder: str | Path) -> Result:
    """Read a run's `result.json`. Raises `ResultError` if it is missing, damaged or of a later release.

    Args:
        folder: The run's folder. In a batch, that of one seed.

    Returns:
        Its fields as plain values, such as `result["converted"]["bce_gap"]`.
    """
    return _read_checked(Path(folder) / "result.json")[0]


def _read_checked(path: Path) -> tuple[Result, dict[str, str]]:
    """A result, and the checksums that it came with."""
    try:
        result = json.loads(path.read_bytes())
    except OSError as error:
        raise ResultError(f"{path}: {error.strerror}. Name the folder of a run.") from None
    except (ValueError, RecursionError) as error:
        raise ResultError(f"{path} is damaged: {error}. Run its job again.") from None
    if not isinstance(result, dict) or result.get("format") != FORMAT:
        raise ResultError(f'{path} was not written by efce: it lacks "format": "{FORMAT}".')
    check_version(path, result.get("version"), VERSION)
    own = _checksum(json.dumps({key: result[key] for key in result.keys() - {CHECKSUMS}}, sort_keys=True))
    checksums = result.pop(CHECKSUMS, {path.name: own})
    if not isinstance(checksums, dict) or checksums.get(path.name) != own:
        raise ResultError(
            f"{path} is damaged: it has changed since the run wrote it. Run its job again or, if the "
            f'change is your own, delete the field "{CHECKSUMS}".'
        )
    if name := next(_wrong_fields(result), None):
        raise ResultError(f"{path} is damaged: its field {name} has the wrong type. Run its job again.")
    return result, checksums


def _checksum(text: str) -> str:
    return f"crc32:{zlib.crc32(text.encode()):08x}"


def _wrong_fields(result: Result) -> Iterator[str]:
    """The fields whose type is wrong, which is all that shows of damage where there is no checksum."""
    yield from (name for name in _GROUPS if not isinstance(result.get(name) or {}, dict))
    for name in ("files", "kept"):
        if not isinstance(names := result.get(name, []), list) or not all(isinstance(n, str) for n in names):
            yield name
    for block in ("profile", "converted"):
        for name, value in (result.get(block) or {}).items():
            if name.endswith(("_gap", "welfare", "nash_conv")) and not isinstance(value, int | float | None):
                yield f"{block}.{name}"


def check_version(path: Path, found: object, newest: int) -> None:
    """Raise `ResultError` unless the version `found` in the file `path` is from 1 to `newest`."""
    if type(found) is not int or found < 1:
        raise ResultError(f"{path} is damaged: its version is {found!r}. Run its job again.")
    if found > newest:
        raise ResultError(f"{path} has version {found}, and this release reads {newest}. Upgrade efce-lab.")


def read_curves(folder: str | Path) -> list[Row]:
    """Read a run's `curves.csv`. Raises `ResultError` if it cannot be read, and warns if it has changed.

    Args:
        folder: The run's folder. In a batch, that of one seed.

    Returns:
        One dict for each measured iteration, with None for an empty cell. A run without curves has no rows.
    """
    _, checksums = _read_checked(Path(folder) / "result.json")  # Its version covers the whole folder.
    path = Path(folder) / "curves.csv"
    if not path.exists():
        return []
    try:
        text = path.read_text(encoding="utf-8-sig")
        if checksums.get(path.name) not in (None, _checksum(text)):  # A spreadsheet may have saved it again.
            logger.warning("%s has changed since the run wrote it. Its numbers may not be the run's.", path)
        header, *lines = filter(None, csv.reader(text.splitlines()))
        rows: list[Row] = [
            {key: float(cell) if cell else None for key, cell in zip(header, line, strict=True)}
            for line in lines
        ]
        return [{**row, "iteration": int(row["iteration"])} for row in rows]
    except (OSError, ValueError, KeyError, TypeError, OverflowError, csv.Error) as error:
        raise ResultError(f"{path} is damaged: {error}. Run its job again.") from None


def read_paths(folder: str | Path) -> list[Row]:
    """Read a run's `paths.csv`. Raises `ResultError` if it is damaged.

    Args:
        folder: The run's folder. In a batch, that of one seed.

    Returns:
        One dict for each round and action. A run without the key `paths` has no rows.
    """
    path = Path(folder) / "paths.csv"
    if not path.exists():
        return []
    types = {"iteration": int, "player": int, "infoset": str, "action": str, "probability": float}
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return [{name: read(row[name]) for name, read in types.items()} for row in csv.DictReader(file)]
    except (OSError, ValueError, KeyError, TypeError, csv.Error) as error:
        raise ResultError(f"{path} is damaged: {error}. Run its job again.") from None


def write_curves(folder: Path, rows: Sequence[Row]) -> None:
    """Save `rows` as `curves.csv` in `folder`."""
    write_rows(folder / "curves.csv", rows)


def write_rows(path: Path, records: Sequence[Any]) -> None:
    """Save `records`, dicts or dataclasses, as a CSV file at `path`. The first names the columns."""
    rows = [record if isinstance(record, Mapping) else asdict(record) for record in records]
    write_csv(path, list(rows[0]), ([row[key] for key in rows[0]] for row in rows))


def _as_json(value: Any) -> Any:
    """`value` in JSON's own types. JSON has no infinity and no NaN, so they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)
