"""The report's numbers as tidy tables: one observation a row, one variable a column."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from experiments.report.runs import NUMBERS, SavedRun, require_runs
from experiments.report.series import GameSeries, compare, final
from experiments.report.swept import swept_keys
from experiments.results import Row, write_csv
from games import InputError

TABLES = ("runs", "measurements", "medians")
TEXTS = {
    "task": "task",
    "game_hash": "game.hash",
    "learner": "learner",
    "minimizer": "minimizer",
    "averaging": "averaging",
    "start": "start",
    "updates": "updates",
    "fell_back_at": "fell_back_at",
    "feedback": "feedback",
    "reached_target": "reached_target",
    "compression_method": "compression.method",
    "profile_source": "profile.source",
    "converted_source": "converted.source",
    "outcome_distance_source": "outcome_distance_source",
    "solver_status": "solver.status",
    "solver_reached_tolerance": "solver.reached_tolerance",
    "lp_status": "lp.status",
    "efce_distance_status": "efce_distance.status",
    "solver_proved": "solver.proved",
    "lp_proved": "lp.proved",
    "efce_distance_proved": "efce_distance.proved",
}
FINALS = (*NUMBERS, "welfare_share", "efce_distance")
MEDIANS = ("seeds", "measure", "iteration", "median", "min", "max")


def read_sweep(folder: str | Path, table: str = "runs") -> list[Row]:
    """Load the runs in a folder as plain rows, ready for `pandas.DataFrame(rows)`.

    The rows are those of the report's CSV files. They are read from the runs themselves, so the folder needs
    no report, and its sweep may still be at work.

    Args:
        folder: Holds the runs, at any depth.
        table: `runs` has a row for each run, with its final figures. `measurements` has one for each run and
            logged iteration. `medians` has one for each series, measure and iteration.

    Returns:
        One dict for each row, all with the same keys: `game`, `learner`, `minimizer`, `seed`, each key that
        differs between the runs, such as `game.depth`, and the figures. What was not computed is None.
    """
    if table not in TABLES:
        raise InputError(f"table={table!r} is not known. Use one of: {', '.join(TABLES)}.")
    runs = require_runs(Path(folder))
    header, rows = _Tables(runs, compare(runs)).table(table)
    return [{name: row.get(name) for name in header} for row in rows]


def write_tables(folder: Path, runs: Sequence[SavedRun], games: Sequence[GameSeries]) -> list[Path]:
    """Write the three CSV files, and return their paths.

    Args:
        folder: The folder to write into.
        runs: All runs.
        games: What `compare` made of them.
    """
    tables, paths = _Tables(runs, games), [folder / f"{name}.csv" for name in TABLES]
    for name, path in zip(TABLES, paths, strict=True):
        header, rows = tables.table(name)
        write_csv(path, header, (map(row.get, header) for row in rows))
    return paths


class _Tables:
    """Each row begins with the labels of its run or series, and ends with its own cells."""

    def __init__(self, runs: Sequence[SavedRun], games: Sequence[GameSeries]) -> None:
        self._runs, self._games, self._swept = runs, games, swept_keys(runs)
        self._measures = list(dict.fromkeys(key for run in runs for row in run.curves[:1] for key in row))

    def table(self, name: str) -> tuple[list[str], Iterator[Row]]:
        cells, taken, rows = {
            "runs": ([*TEXTS, *FINALS, "remark"], FINALS, self._run_rows),
            "measurements": (self._measures, self._measures, self._measurement_rows),
            "medians": (MEDIANS, MEDIANS, self._median_rows),
        }[name]
        labels = {run: self._labels(run, taken) for run in self._runs}
        first = [] if name == "medians" else ["run", "status"]
        header = [*first, *next(iter(labels.values()), ()), *cells]
        return list(dict.fromkeys(header)), rows(labels)

    def _labels(self, run: SavedRun, taken: Sequence[str]) -> Row:
        """A swept key goes by its own name, unless one of the table's figures has `taken` that."""
        labels: Row = {"game": run.game or None, "series": run.series or None}
        labels |= {name: run.value(name) for name in ("learner", "minimizer")}
        labels["seed"] = run.numbers.get("seed")
        for name, value in self._swept[run].items():
            is_taken = name in (*taken, "run", "status", "series", "remark")
            labels[f"config.{name}" if is_taken else name] = value
        return labels

    def _run_rows(self, labels: Mapping[SavedRun, Row]) -> Iterator[Row]:
        for run in self._runs:
            row = {name: run.value(path) for name, path in TEXTS.items()}
            row |= {name: final(run, name) for name in FINALS}
            yield {"run": run.name, "status": run.status, **row, **labels[run], "remark": run.remark or None}

    def _measurement_rows(self, labels: Mapping[SavedRun, Row]) -> Iterator[Row]:
        for run in self._runs:
            for row in run.curves:
                yield {"run": run.name, "status": run.status, **labels[run], **row}

    def _median_rows(self, labels: Mapping[SavedRun, Row]) -> Iterator[Row]:
        for series in (series for game in self._games for series in game.series):
            shared = _pooled([labels[run] for run in series.runs])
            for measure in (name for name in self._measures if name != "iteration"):
                spread = series.spread(measure)
                columns = (spread.median.tolist(), spread.low.tolist(), spread.high.tolist())
                for iteration, *values in zip(series.iterations, *columns, strict=True):
                    if not math.isnan(values[0]):
                        cells = (len(series.runs), measure, iteration, *values)
                        yield shared | dict(zip(MEDIANS, cells, strict=True))


def _pooled(labels: Sequence[Row]) -> Row:
    """The labels of a series. Where its runs differ, as in `seed`, their values are listed with spaces."""
    values = {name: list(dict.fromkeys(own[name] for own in labels)) for name in labels[0]}
    return {
        name: found[0] if len(found) == 1 else " ".join(map(str, found)) for name, found in values.items()
    }
