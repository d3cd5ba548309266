"""`result.json` and the CSV files of a run: writing them, and reading them back."""

import csv
import json
import math
from collections.abc import Mapping, Sequence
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
    """Save `result` as `result.json` in `folder`. Infinity and NaN become null."""
    text = json.dumps(_as_json(result), indent=2, allow_nan=False)
    with atomic_write(folder / "result.json") as file:
        file.write(f"{text}\n".encode())


def read_result(folder: str | Path) -> Result:
    """Read a run's `result.json`. Raises `ResultError` if it is missing, damaged or of a later release.

    Args:
        folder: The run's folder. In a batch, that of one seed.

    Returns:
        Its fields as plain values, such as `result["converted"]["bce_gap"]`.
    """
    path = Path(folder) / "result.json"
    try:
        result = json.loads(path.read_bytes())
    except OSError as error:
        raise ResultError(f"{path}: {error.strerror}. Name the folder of a run.") from None
    except (ValueError, RecursionError) as error:
        raise ResultError(f"{path} is damaged: {error}. Run its job again.") from None
    if not isinstance(result, dict) or result.get("format") != FORMAT:
        raise ResultError(f'{path} was not written by efce: it lacks "format": "{FORMAT}".')
    check_version(path, result.get("version"), VERSION)
    return result


def check_version(path: Path, found: object, newest: int) -> None:
    """Raise `ResultError` unless the version `found` in the file `path` is from 1 to `newest`."""
    if type(found) is not int or found < 1:
        raise ResultError(f"{path} is damaged: its version is {found!r}. Run its job again.")
    if found > newest:
        raise ResultError(f"{path} has version {found}, and this release reads {newest}. Upgrade efce-lab.")


def read_curves(folder: str | Path) -> list[Row]:
    """Read a run's `curves.csv`. Raises `ResultError` if it is damaged.

    Args:
        folder: The run's folder. In a batch, that of one seed.

    Returns:
        One dict for each measured iteration, with None for an empty cell. A run without curves has no rows.
    """
    read_result(folder)  # Its version covers the whole folder.
    path = Path(folder) / "curves.csv"
    if not path.exists():
        return []
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *lines = filter(None, csv.reader(file))
        rows: list[Row] = [
            {key: float(cell) if cell else None for key, cell in zip(header, line, strict=True)}
            for line in lines
        ]
        return [{**row, "iteration": int(row["iteration"])} for row in rows]
    except (OSError, ValueError, KeyError, TypeError, OverflowError, csv.Error) as error:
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
