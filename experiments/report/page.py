"""The report's page."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments.figures import style
from experiments.figures.run import is_distance_exact
from experiments.report import plots
from experiments.report.csv_files import write_tables
from experiments.report.markup import Html, document, image, link, row, table, tag
from experiments.report.runs import SavedRun, find_runs
from experiments.report.series import GameSeries, Series, compare
from games import InputError
from games.support.storage import atomic_write

FIGURES = {
    "gaps": (plots.gaps_figure, "The EFCE gap, by iteration and by the median time to reach that iteration."),
    "conversion": (
        plots.conversion_figure,
        "The BCE gap of the raw play and of its conversion, on one scale.",
    ),
    "welfare": (plots.welfare_figure, "Learned welfare, against the range of welfare over all exact EFCEs."),
    "exact": (
        plots.exact_figure,
        "How far the learned outcomes are from an exact EFCE's, in total variation.",
    ),
}
FINALS = {
    "iterations": "Iterations",
    "learn_seconds": "Seconds",
    "efce_gap": "EFCE gap",
    "raw_bce_gap": "BCE gap, raw",
    "converted_bce_gap": "BCE gap, converted",
    "welfare": "Welfare",
    "welfare_share": "Share of range",
    "efce_distance": "Distance to EFCE",
}
RUN_COLUMNS = ("efce_gap", "raw_bce_gap", "converted_bce_gap", "welfare")
READING = (
    "A series pools the finished runs that differ by their seed alone. Lines and table cells are medians; "
    "bands and small print run from the least value to the greatest. Gaps are in the game's payoff units, "
    "and the shaded row under a logarithmic axis holds those that are zero. A dash: not computed."
)


def write_report(folder: str | Path, *, output: str | Path | None = None) -> Path:
    """Write `report.html` and `report/` on the runs in or below `folder`, into it or into `output`."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"runs={folder}: there is no such folder. Name the folder of a sweep or a run.")
    runs = find_runs(folder)
    if not runs:
        raise InputError(
            f"runs={folder}: no folder in it has a result.json. Name a sweep's or a run's folder."
        )
    games = compare(runs)
    output = folder if output is None else Path(output)
    (output / "report").mkdir(parents=True, exist_ok=True)
    for stale in (output / "report").glob("*.pdf"):
        if re.fullmatch(rf".*-[0-9a-f]{{8}}-({'|'.join(FIGURES)})\.pdf", stale.name):
            stale.unlink()
    tables = write_tables(output / "report", runs, games)
    title = f"Report on {folder.resolve().name}"
    body = [tag("h1", title), *_overview(runs, games, tables, output)]
    for index, game in enumerate(games):
        body.append(tag("section", *_game_section(game, output), id=f"game-{index}"))
    body += [tag("h2", "All runs", id="runs"), _runs_table(runs, output)]
    with atomic_write(output / "report.html") as file:
        file.write(document(title, body))
    return output / "report.html"


def _overview(
    runs: Sequence[SavedRun], games: Sequence[GameSeries], tables: Sequence[Path], output: Path
) -> Iterator[Html]:
    counts = Counter(run.status for run in runs)
    tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    complete = set(counts) == {"done"}
    warning = (
        "" if complete else " Only those that are done enter the figures; the last table says what happened."
    )
    summary = f"{len(runs)} run{'s' * (len(runs) > 1)}: {tally}.{warning}"
    yield tag("p", summary, class_=None if complete else "problem")
    sections = [tag("a", game.label, href=f"#game-{index}") for index, game in enumerate(games)]
    files = [link(path.name, path, output) for path in tables]
    yield tag("nav", Html(" ".join([*sections, tag("a", "All runs", href="#runs"), *files])))
    if games:
        yield tag("p", READING)


def _game_section(game: GameSeries, output: Path) -> Iterator[Html]:
    first = game.runs[0]
    yield tag("h2", game.label)
    title = first.text("game.title")
    facts = f"Players: {first.text('game.players')}. Leaves: {first.text('game.leaves')}."
    yield tag("p", f"{title}. " if title and title not in game.label else "", f"{facts} {_range_text(game)}")
    yield table(["Series", "Seeds", *FINALS.values()], map(_series_row, game.series))
    yield tag("small", _footnote(game))
    for series in game.series:
        yield from (tag("p", f"{series.label}: {text}", class_="problem") for text in _cautions(series))
    stem = re.sub(r"[^A-Za-z0-9]+", "_", game.label).strip("_")[:40] or "game"
    digest = re.sub("[^0-9a-f]", "0", game.hash[:8])
    for name, (draw, caption) in FIGURES.items():
        svg = io.BytesIO()
        with style.paper_style():
            if (figure := draw(game)) is None:
                continue
            (pdf,) = style.save(figure, output / "report" / f"{stem}-{digest}-{name}", ["pdf"])
            figure.savefig(svg, format="svg", metadata=style.NO_DATES["svg"])
        if name == "exact" and figure.axes[1].axison:
            caption += " On the right, where each seed ended among the payoffs of the exact equilibria."
        below = tag("figcaption", f"{caption} ", link("PDF", pdf, output))
        yield tag("figure", image(svg.getvalue(), f"{game.label}: {caption}"), below)


def _range_text(game: GameSeries) -> str:
    lp = game.lp
    low, high = (_shown(lp.get(end), digits=7) for end in ("min_welfare", "max_welfare"))
    reason = f" ({str(lp['reason']).rstrip('.')})" if lp.get("reason") else ""
    if lp.get("status") == "exact":
        return f"EFCE welfare is {low} (exact)." if low == high else f"EFCE welfare: {low} to {high} (exact)."
    if lp.get("status") == "bound":
        return f"EFCE welfare lies within {low} to {high}, which is only a bound{reason}."
    return f"The range of EFCE welfare was skipped{reason}."


def _footnote(game: GameSeries) -> str:
    first, *others = (series.runs[0].settings for series in game.series)
    shared = [key for key in first if all(other.get(key) == first[key] for other in others)]
    words = [f"{key.removesuffix('.name')}={first[key]}" for key in shared if not key.endswith("_target_")]
    notes = [f"In every series: {', '.join(words)}. Game hash {game.hash[:12]}."]
    if any("batch" in run.settings for run in game.runs):
        notes.append("Seeds that ran as a batch each show the seconds of the whole batch.")
    if derived := sum(run.text("converted.source") == "running_statistics" for run in game.runs):
        notes.append(
            f"In {derived} of {len(game.runs)} runs the final converted gap follows from the theorem, "
            "and was not measured on the converted profile."
        )
    return " ".join(notes)


def _cautions(series: Series) -> Iterator[str]:
    if series.unfinished:
        total = series.unfinished + len(series.runs)
        yield f"{series.unfinished} of {total} seeds did not finish. The medians are over the others."
    if series.is_ragged:
        last = max(series.iterations, default=0)
        yield (
            f"its seeds stopped at different iterations. The median curve ends at {last:,}, which all "
            "reached, and thin lines follow each seed from there. The table takes each seed where it stopped."
        )
    if missed := sum(run.result.get("reached_target") is False for run in series.runs):
        yield f"{missed} of {len(series.runs)} seeds did not reach the target gap."


def _series_row(series: Series) -> Html:
    cells = [series.label, str(len(series.runs))]
    for measure in FINALS:
        values = series.finals(measure)
        digits = 6 if measure == "welfare" else 3
        whole = measure == "iterations"
        median, low, high = (_shown(f(values), digits, whole=whole) for f in (np.median, np.min, np.max))
        is_bound = measure == "efce_distance" and not all(is_distance_exact(r.result) for r in series.runs)
        sign = "≥ " if is_bound and np.isfinite(values).all() else ""
        spread = [tag("small", f"{low} to {high}")] if low != high else []
        cells.append(tag("span", sign + median, *spread, class_="number"))
    return row(cells)


def _runs_table(runs: Sequence[SavedRun], output: Path) -> Html:
    """Runs with a problem come first."""
    rows = []
    for run in sorted(runs, key=lambda run: run.status == "done"):
        learns = run.text("task") == "learn"
        what = f"{run.text('task')}: {run.series or run.text('learner')}".strip(": ")
        numbers = [_shown(run.numbers.get(name), 6 if name == "welfare" else 3) for name in RUN_COLUMNS]
        remark = run.remark
        if not remark and (objective := run.numbers.get("objective")) is not None:
            proven = run.text("solver.status") == "optimal"
            remark = f"Objective reached: {objective:.7g} ({'' if proven else 'not proven '}optimal)."
        status = run.status if run.status == "done" else tag("strong", run.status)
        cells = [link(run.name, run.path, output), status, run.game, what, run.text("seed") if learns else ""]
        cells += [*(tag("span", number, class_="number") for number in numbers), " ".join(remark.split())]
        rows.append(row(cells, problem=run.status != "done"))
    return table(
        ["Run", "Status", "Game", "Task", "Seed", *map(FINALS.__getitem__, RUN_COLUMNS), "Remark"], rows
    )


def _shown(value: float | None, digits: int = 3, *, whole: bool = False) -> str:
    if value is None or np.isnan(value):
        return "–"
    return f"{value:,.0f}" if whole else f"{value + 0.0:.{digits}g}"
