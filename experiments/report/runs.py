"""Finding the runs in a folder. One that cannot be read is marked, and never stops the report."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from experiments.results import VERSION, Result, ResultError, Row, game_label, read_curves, read_result
from experiments.task_table import task_named
from games import InputError

STATUSES = ("done", "failed", "interrupted", "running")
NOT_SEARCHED = ("wandb", "__pycache__")
NOT_SETTINGS = ("task", "game", "seed", "seeds", "output")  # of a run's identity, to tell series apart

# The numbers of result.json that the report uses, under the names of their columns.
NUMBERS = {
    "seed": "seed",
    "iterations": "iterations",
    "welfare": "profile.welfare",
    "nfcce_gap": "profile.nfcce_gap",
    "efcce_gap": "profile.efcce_gap",
    "trigger_gap": "profile.trigger_gap",
    "efce_gap": "profile.efce_gap",
    "full_efce_gap": "profile.full_efce_gap",
    "raw_bce_gap": "profile.bce_gap",
    "converted_bce_gap": "converted.bce_gap",
    "nash_conv": "profile.nash_conv",
    **{
        gap: f"profile.{gap}"
        for gap in ("afce_gap", "lce_gap", "nfce_gap", "counterfactual_nfce_gap", "k_efce_gap")
    },
    "converted_counterfactual_nfce_gap": "converted.counterfactual_nfce_gap",
    "outcome_distance": "outcome_distance",
    "efce_gap_before_compression": "compression.efce_gap_before",
    "compression_outcome_distance": "compression.outcome_distance",
    "objective": "objective",
    "optimum_at_least": "solver.lower",
    "optimum_at_most": "solver.upper",
    "lp_min_welfare": "lp.min_welfare",
    "lp_max_welfare": "lp.max_welfare",
    "payoff_range": "game.payoff_range",
    "compile_seconds": "seconds.compile",
    "learn_seconds": "seconds.learn",
    "measure_seconds": "seconds.measure",
    "total_seconds": "seconds.total",
}


@dataclass(eq=False)
class SavedRun:
    """A run's folder, as far as it could be read."""

    path: Path
    name: str  # its path below the report's folder
    status: str  # one of STATUSES, "damaged" or "newer version"
    remark: str = ""
    result: Result = field(default_factory=dict)
    curves: list[Row] = field(default_factory=list)
    numbers: dict[str, float | None] = field(default_factory=dict)  # by the names in NUMBERS
    settings: dict[str, str] = field(default_factory=dict)  # what decides its numbers, but game and seed
    game: str = ""  # these two are for reading, and are made distinct once all runs are known
    series: str = ""

    @property
    def learns(self) -> bool:
        """Whether its task has a learner and curves."""
        return task_named(self.result.get("task")).learns

    @property
    def players(self) -> list[str]:
        """The players' names, if the run recorded them."""
        names = _field(self.result, "game.player_names")
        return list(map(str, names)) if isinstance(names, list) else []

    def text(self, path: str) -> str:
        """The field of `result.json` at `path`, such as `game.hash`, or an empty text."""
        value = _field(self.result, path)
        return "" if value is None else str(value)

    def value(self, path: str) -> str | float | bool | None:
        """The field at `path` as one cell of a table: a number or a switch keeps its type."""
        value = _field(self.result, path)
        return value if value is None or isinstance(value, int | float) else str(value)


def find_runs(folder: Path) -> list[SavedRun]:
    """Every run in or below `folder`, in the order of their paths."""
    return [_read(path, path.relative_to(folder).as_posix()) for path in _run_folders(folder)]


def require_runs(folder: Path) -> list[SavedRun]:
    """Like `find_runs`, but raises `InputError` if `folder` has none."""
    if not folder.is_dir():
        raise InputError(f"runs={folder}: there is no such folder. Name the folder of a sweep or a run.")
    if not (runs := find_runs(folder)):
        raise InputError(
            f"runs={folder}: no folder in it has a result.json. Name a sweep's or a run's folder."
        )
    return runs


def _run_folders(folder: Path) -> Iterator[Path]:
    seen = set()  # Links are followed, so that one report can gather sweeps from several places.
    for place, children, files in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(place)) in seen:
            children.clear()
            continue
        seen.add(real)
        children[:] = sorted(name for name in children if name[0] != "." and name not in NOT_SEARCHED)
        never_began = files == [".lock"] and not children
        if "result.json" in files or "curves.csv" in files or never_began:
            yield Path(place)


def _read(path: Path, name: str) -> SavedRun:
    if not (path / "result.json").exists():
        if (path / "curves.csv").exists():
            return SavedRun(path, name, "damaged", "It has no result.json.")
        return SavedRun(path, name, "interrupted", "It has not written anything yet.")
    try:
        return _checked(path, name, read_result(path))
    except ResultError as error:
        remark = str(error).replace(f"{path}{os.sep}", "")
        return SavedRun(path, name, "newer version" if _is_newer(path) else "damaged", remark)
    except (ValueError, TypeError, AttributeError, KeyError, OverflowError) as error:
        return SavedRun(path, name, "damaged", f"result.json is damaged: {error}. Run its job again.")


def _checked(path: Path, name: str, result: Result) -> SavedRun:
    """Read all that the report will use now, so that any damage shows here."""
    if result.get("status") not in STATUSES:
        raise ValueError(f"its status is {result.get('status')!r}")
    run = SavedRun(path, name, result["status"], str(result.get("error") or ""), result)
    run.numbers = {column: _number(result, place) for column, place in NUMBERS.items()}
    run.game = game_label(result)
    run.settings = _settings(result)
    run.curves = read_curves(path)
    if run.text("lp.status") == "bound":  # Earlier releases gave a share of a loose range.
        run.curves = [row | dict.fromkeys({"welfare_share"} & set(row)) for row in run.curves]
    for polygon in (result.get("polygons") or {}).values():
        if not np.isfinite(np.array(polygon.get("vertices") or [], dtype=float).reshape(-1, 2)).all():
            raise ValueError("a polygon has a vertex that is not a number")
    if run.status == "running":
        run.remark = "It is still at work, or it was killed. Run its command again to resume it."
    if run.status == "done" and run.learns:
        if not (run.text("game.hash") and run.settings) or run.numbers["seed"] is None:
            raise ValueError("it lacks the game's hash, the seed or the settings")
        logged = [row["iteration"] for row in run.curves]
        if not logged or logged[0] < 1 or logged != sorted(set(logged)) or logged[-1] != result["iterations"]:
            raise ResultError("curves.csv is missing, cut short or out of order. Run its job again.")
    return run


def _settings(result: Result) -> dict[str, str]:
    identity = result.get("identity") or {}
    idle = (
        NOT_SETTINGS if result.get("minimizer") else (*NOT_SETTINGS, "minimizer")
    )  # Not all learners take one.
    settings = {key: value for key, value in identity.items() if key.split(".")[0] not in idle}
    if players := settings.pop("players", None):  # They take the learner's place, as in `cfr vs trigger`.
        settings |= {"learner.name": result.get("learner"), "learner.players": players}
    if identity.get("seeds"):
        settings["batch"] = len(identity["seeds"])  # A batch rounds differently, and shares its seconds.
    if settings:
        settings["version"] = _field(result, "versions.efce-lab")
    return {key: v if isinstance(v, str) else json.dumps(v) for key, v in settings.items() if v is not None}


def _field(result: Mapping[str, Any], path: str) -> Any:
    value: Any = result
    for key in path.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _number(result: Result, path: str) -> float | None:
    value = _field(result, path)
    if value is None or (type(value) in (int, float) and math.isfinite(value)):
        return value
    if result["status"] != "done":  # The wrong value may be why the job failed.
        return None
    raise ValueError(f"{path} is {value!r}, not a number")


def _is_newer(path: Path) -> bool:
    try:
        return bool(json.loads((path / "result.json").read_bytes())["version"] > VERSION)
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        return False
