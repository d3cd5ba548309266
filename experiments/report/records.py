"""Runs from wherever they come, in the one form that `plot` reads."""

import logging
import math
import os
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from experiments.figures.scales import payoff_scale
from experiments.report.runs import SavedRun, require_runs
from experiments.report.series import compare
from experiments.report.swept import keys_of, swept_keys
from experiments.results import Row
from games import InputError
from games.errors import excerpt
from games.labels import player_names

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Record:
    """One run, or one seed of a batch."""

    keys: dict[str, Any]  # what it was run with, such as `learner` and `seed`
    setting: Hashable  # the same for the runs that differ by their seed alone
    curves: list[Row]
    finals: Row  # its measures at the end
    swept: Sequence[str] = ()  # the keys that may tell it from other settings, the most telling first
    is_done: bool = True
    scale: float = 1.0  # the game's payoff range
    players: Sequence[str] = ()
    caveats: dict[str, str] = field(default_factory=dict)  # for each measure that is not exact, what it is


def read_records(runs: Any, named: Collection[str]) -> list[Record]:
    """The runs that `plot` was given.

    Args:
        runs: As for `plot`.
        named: The keys that the figure names. In plain rows they count as keys even if they hold numbers.
    """
    if isinstance(runs, str | os.PathLike):
        return _from_folders([runs])
    if isinstance(runs, Mapping) and runs:
        return [
            replace(own, keys=own.keys | {"series": str(label)}, setting=(label, own.setting))
            for label, part in runs.items()
            for own in (replace(own, swept=["series", *own.swept]) for own in read_records(part, named))
        ]
    if hasattr(runs, "to_pandas") and hasattr(runs, "averaging"):
        return _from_learned(runs)
    rows = runs.to_dict("records") if hasattr(runs, "to_dict") else runs
    if isinstance(rows, Sequence) and rows:
        if all(isinstance(item, str | os.PathLike) for item in rows):
            return _from_folders(rows)
        if all(isinstance(item, Mapping) for item in rows):
            return _from_rows(rows, named)
    raise InputError(
        f"runs={excerpt(runs)} cannot be plotted. Give a folder of runs or a list of folders, a result of "
        "dynamics.learn or a dict of such results by their labels, or a table with some rows."
    )


def _from_folders(folders: Sequence[Any]) -> list[Record]:
    runs = list({run.path.resolve(): run for own in folders for run in require_runs(Path(own))}.values())
    pooled = {run for game in compare(runs) for run in game.runs}  # without the repeats of a seed
    if lost := [run for run in runs if run.status != "done"]:
        names = ", ".join(f"{run.name} ({run.status})" for run in lost[:3]) + ", ..." * (len(lost) > 3)
        logger.warning("The plot leaves out %d of %d runs: %s.", len(lost), len(runs), names)
    swept = [
        "learner",
        "players",
        "preset",
        "minimizer",
        *swept_keys(runs)[runs[0]],
        "game",
        "series",
        "task",
    ]
    records = {}
    for run in runs:
        if run in pooled or run.status != "done":
            records[run.path] = _from_run(run, swept)
        elif not run.learns and run.text("game.hash"):  # These have no seeds, so a repeat adds nothing.
            record = _from_run(run, swept)
            records.setdefault(record.setting, record)  # type: ignore[arg-type]
    return list(records.values())


def _from_run(run: SavedRun, swept: Sequence[str]) -> Record:
    keys = keys_of(run)
    keys |= {name.removesuffix(".name"): value for name, value in keys.items()}
    keys |= {name: run.value(name) for name in ("task", "learner", "minimizer", "averaging", "seed")}
    keys |= {"game": run.game, "series": run.series}
    if keys.get("players"):
        keys["players"] = keys["learner"]  # in words, such as `cfr vs best_response`
    caveats = {}
    if run.text("solver.status") != "optimal" or not run.value("solver.proved"):
        caveats["objective"] = "not a proved optimum"
    for block, measures, bound in [
        ("lp", ("lp_min_welfare", "lp_max_welfare"), "an outer bound"),
        ("efce_distance", ("efce_distance",), "a lower bound"),
    ]:
        if run.text(f"{block}.status") == "bound":
            caveats |= dict.fromkeys(measures, bound)
        elif run.text(f"{block}.status") == "exact" and not run.value(f"{block}.proved"):
            caveats |= dict.fromkeys(measures, "floating point, not proved")
    return Record(
        keys,
        (run.text("task"), run.text("game.hash"), *sorted(run.settings.items())),
        run.curves,
        {**(run.curves[-1] if run.curves and run.learns else {}), **run.numbers},
        swept,
        run.status == "done",
        payoff_scale(run.result) if run.status == "done" else 1.0,
        run.players,
        caveats,
    )


def _from_learned(learned: Any) -> list[Record]:
    game = learned.game
    shared = {"game": game.title, "averaging": learned.averaging}
    return [
        replace(
            own, keys=own.keys | shared, scale=game.payoff_range or 1.0, players=player_names(game.players)
        )
        for own in _from_rows(learned.to_pandas().to_dict("records"), ())
    ]


def _from_rows(rows: Sequence[Mapping[str, Any]], named: Collection[str]) -> list[Record]:
    """The columns of text are keys. The rows of one setting and seed make a curve, by their `iteration`."""
    rows = [{name: None if _is_missing(cell) else cell for name, cell in row.items()} for row in rows]
    is_key: dict[str, bool] = defaultdict(bool)
    for name, cell in (item for row in rows for item in row.items()):
        is_key[name] |= name in named or isinstance(cell, str)
    swept = [name for name in is_key if is_key[name] and name not in ("seed", "run", "remark")]
    groups = defaultdict(list)
    for row in rows:
        numbers = {name: row.get(name) for name in is_key if not is_key[name]}
        groups[tuple(row.get(name) for name in swept), row.get("seed")].append(numbers)
    records = []
    for (setting, seed), own in groups.items():
        keys = dict(zip(swept, setting, strict=True)) | {"seed": seed}
        iterations = [row.get("iteration") for row in own]
        if len(set(iterations)) < len(own) or (len(own) > 1 and None in iterations):
            raise InputError(
                f"several rows have {keys} and the same iteration. Name the column that tells them apart "
                "as hue or panel, or call it seed to pool them."
            )
        own.sort(key=lambda row: row.get("iteration") or 0)
        records.append(Record(keys, setting, [] if None in iterations else own, own[-1], swept))
    return records


def _is_missing(cell: Any) -> bool:
    return isinstance(cell, float) and math.isnan(cell)
