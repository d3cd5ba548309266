"""The report's numbers as tidy CSV files: one observation a row, one variable a column."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from experiments.report.runs import NUMBERS, SavedRun
from experiments.report.series import GameSeries, final
from experiments.results import write_csv

TEXTS = {
    "task": "task",
    "game_hash": "game.hash",
    "learner": "learner",
    "minimizer": "minimizer",
    "averaging": "averaging",
    "start": "start",
    "reached_target": "reached_target",
    "profile_source": "profile.source",
    "converted_source": "converted.source",
    "outcome_distance_source": "outcome_distance_source",
    "solver_status": "solver.status",
    "lp_status": "lp.status",
    "efce_distance_status": "efce_distance.status",
    "solver_proved": "solver.proved",
    "lp_proved": "lp.proved",
    "efce_distance_proved": "efce_distance.proved",
}
FINALS = (*NUMBERS, "welfare_share", "efce_distance", "nash_conv")


def write_tables(folder: Path, runs: Sequence[SavedRun], games: Sequence[GameSeries]) -> list[Path]:
    paths = [folder / f"{name}.csv" for name in ("runs", "measurements", "medians")]
    header = ["run", "status", "game", "series", *TEXTS, *FINALS, "remark"]
    write_csv(paths[0], header, map(_run_row, runs))
    measures = list(dict.fromkeys(key for run in runs for row in run.curves[:1] for key in row))
    rows = (
        [run.name, run.status, run.game, run.series, run.numbers["seed"], *map(row.get, measures)]
        for run in runs
        for row in run.curves
    )
    write_csv(paths[1], ["run", "status", "game", "series", "seed", *measures], rows)
    header = ["game", "series", "seeds", "measure", "iteration", "median", "min", "max"]
    write_csv(paths[2], header, _median_rows(games, [name for name in measures if name != "iteration"]))
    return paths


def _run_row(run: SavedRun) -> list[object]:
    labels = [run.name, run.status, run.game, run.series, *map(run.text, TEXTS.values())]
    return [*labels, *(final(run, name) for name in FINALS), run.remark]


def _median_rows(games: Sequence[GameSeries], measures: Sequence[str]) -> Iterator[list[object]]:
    for game in games:
        for series in game.series:
            for measure in measures:
                spread = series.spread(measure)
                columns = (spread.median.tolist(), spread.low.tolist(), spread.high.tolist())
                for iteration, *values in zip(series.iterations, *columns, strict=True):
                    if not math.isnan(values[0]):
                        yield [game.label, series.label, len(series.runs), measure, iteration, *values]
