"""The report's page: its figures, and the values that `page.html.jinja` lays out."""

import base64
import os
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import quote

import jinja2
import numpy as np

from experiments.figures.run import is_distance_exact
from experiments.figures.style import Style, find_styles, paper_style, rendered, save
from experiments.report import plots
from experiments.report.csv_files import write_tables
from experiments.report.runs import SavedRun, require_runs
from experiments.report.series import GameSeries, Series, compare
from experiments.results import floating_remark, number_text, plain
from games.support.storage import atomic_write

TEMPLATE = Path(__file__).with_name("page.html.jinja")
FIGURES = {
    "gaps": (plots.gaps_figure, "The EFCE gap, by iteration and by the median time to reach that iteration."),
    "conversion": (plots.conversion_figure, "The BCE gap of raw play and of its conversion, on one scale."),
    "welfare": (plots.welfare_figure, "Learned welfare, against the range of welfare over all exact EFCEs."),
    "exact": (plots.exact_figure, "How far the learned outcomes are from an EFCE's, in total variation."),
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
UNITLESS = ("iterations", "learn_seconds", "welfare_share", "efce_distance")  # The others are payoffs.
FORMATS = {"iterations": ",.0f", "welfare": ".6g", "lp": ".7g"}  # Any other measure has three digits.


def write_report(
    folder: str | Path, *, output: str | Path | None = None, style: Style = None, titles: bool = True
) -> Path:
    """Write `report.html` and `report/` on a folder of runs.

    Args:
        folder: Holds the runs, at any depth.
        output: The folder to write into, which is `folder` by default.
        style: For the figures, a matplotlib style's name or `.mplstyle` file, or a list of them.
        titles: Whether the figures get a title.

    Returns:
        The path of `report.html`.
    """
    style = find_styles(style)
    folder = Path(folder)
    runs = require_runs(folder)
    games = compare(runs)
    output = folder if output is None else Path(output)
    (output / "report").mkdir(parents=True, exist_ok=True)
    for stale in (output / "report").glob("*.pdf"):
        if re.fullmatch(rf".*-[0-9a-f]{{8}}-({'|'.join(FIGURES)})\.pdf", stale.name):
            stale.unlink()
    with paper_style(style, titles=titles):
        figures = {game.hash: list(_figures(game, output)) for game in games}
    statuses = Counter(run.status for run in runs)
    page = _template().render(
        name=folder.resolve().name,
        runs=sorted(runs, key=lambda run: run.status == "done"),  # Those with a problem come first.
        tally=", ".join(f"{count} {status}" for status, count in statuses.most_common()),
        games=games,
        tables=write_tables(output / "report", runs, games),
        figures=figures,
        href=lambda target: quote(os.fsencode(os.path.relpath(target, output).replace(os.sep, "/"))),
    )
    with atomic_write(output / "report.html") as file:
        file.write(page.encode())
    return output / "report.html"


@cache
def _template() -> jinja2.Template:
    """Every value is escaped for HTML, and its unprintable characters are spelt out."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.finalize = lambda value: plain(str(value))
    filters = (_welfare_range, _footnote, _cautions, _final_cells, _remark, _shown)
    environment.filters.update({function.__name__.lstrip("_"): function for function in filters})
    return environment.from_string(TEMPLATE.read_text("utf-8"), globals={"finals": FINALS})


def _figures(game: GameSeries, output: Path) -> Iterator[tuple[str, str, Path]]:
    """Draw a game's figures. Yields each one's SVG in base 64, its caption, and its PDF file."""
    stem = re.sub(r"[^A-Za-z0-9]+", "_", game.label).strip("_")[:40] or "game"
    digest = re.sub("[^0-9a-f]", "0", game.hash[:8])
    for name, (draw, caption) in FIGURES.items():
        if (figure := draw(game)) is None:
            continue
        (pdf,) = save(figure, output / "report" / f"{stem}-{digest}-{name}", ["pdf"])
        if name == "exact" and figure.axes[1].axison:
            caption += " On the right, where each seed ended among the payoffs of the exact equilibria."
        yield base64.b64encode(rendered(figure, "svg")).decode(), caption, pdf


def _welfare_range(game: GameSeries) -> str:
    lp = game.lp
    if game.runs[0].value("game.constant_sum"):
        welfare = _shown(game.runs[0].numbers["welfare"], "lp", game.runs[0])
        return f"The game is constant-sum: welfare is always {welfare.replace('~', '')}."
    low, high = (_shown(lp.get(end), "lp", game.runs[0]) for end in ("min_welfare", "max_welfare"))
    reason = f" ({str(lp['reason']).rstrip('.')})" if lp.get("reason") else ""
    if lp.get("status") == "exact":
        kind = floating_remark(lp) or " (exact)"
        return f"EFCE welfare is {low}{kind}." if low == high else f"EFCE welfare: {low} to {high}{kind}."
    if lp.get("status") == "bound":
        within = f"EFCE welfare lies within {low} to {high}{floating_remark(lp)}"
        return f"{within}, which is only a bound{reason}. The true range may be far narrower."
    return f"The range of EFCE welfare was skipped{reason}."


def _footnote(game: GameSeries) -> str:
    first, *others = (series.runs[0].settings for series in game.series)
    shared = [key for key in first if all(other.get(key) == first[key] for other in others)]
    words = [f"{key.removesuffix('.name')}={first[key]}" for key in shared if not key.endswith("_target_")]
    notes = [f"In every series: {', '.join(words)}. Game hash {game.hash[:12]}."]
    if any("batch" in run.settings for run in game.runs):
        notes.append("Seeds that ran as a batch each show the seconds of the whole batch.")
    if compressed := sum(bool(run.result.get("compression")) for run in game.runs):
        notes.append(
            f"In {compressed} of {len(game.runs)} runs the table's gaps and welfare are those of the "
            "compressed profile. The share of the range, the distance and the curves follow all the play."
        )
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
    if fallen := sum(bool(run.result.get("fell_back_at")) for run in series.runs):
        yield f"{fallen} of {len(series.runs)} seeds fell back from turns to simultaneous updates."
    if missed := sum(run.result.get("reached_target") is False for run in series.runs):
        yield f"{missed} of {len(series.runs)} seeds did not reach the target gap."
    measured = [run for run in series.runs if run.text("efce_distance.value")]
    if any(floating_remark(run.result["efce_distance"]) for run in measured):
        yield "its distances to an EFCE rest on floating point, and are not proved."


def _final_cells(series: Series) -> Iterator[tuple[str, str, str]]:
    """The median, the least and the greatest of each measure of `FINALS`, over a series' seeds."""
    for measure in FINALS:
        values = series.finals(measure)
        median, low, high = (_shown(f(values), measure, series.runs[0]) for f in (np.median, np.min, np.max))
        is_bound = measure == "efce_distance" and not all(is_distance_exact(r.result) for r in series.runs)
        yield f"≥ {median}" if is_bound and np.isfinite(values).all() else median, low, high


def _remark(run: SavedRun) -> str:
    if run.remark or (objective := run.numbers.get("objective")) is None:
        return " ".join(run.remark.split())
    status, floating = run.text("solver.status"), floating_remark(run.result.get("solver"))
    if status == "optimal":
        return f"Objective reached: {objective:.7g} (optimal){floating}."
    ends = {words: run.numbers[f"optimum_{words.replace(' ', '_')}"] for words in ("at least", "at most")}
    known = " and ".join(f"{words} {end:.7g}" for words, end in ends.items() if end is not None)
    interval = f"The optimum is {known}. " if known else ""
    if status == "approximate":
        late = "" if run.value("solver.reached_tolerance") else " The time ran out before the tolerance."
        return f"{interval}Learned play has {objective:.7g}, which is approximate and no bound.{late}"
    return f"{interval}Objective reached: {objective:.7g} (not proven optimal){floating}."


def _shown(value: float | None, measure: str, run: SavedRun) -> str:
    if value is None or np.isnan(value):
        return "–"
    scale = 1.0 if measure in UNITLESS else run.numbers.get("payoff_range") or 0.0
    return number_text(value, FORMATS.get(measure, ".3g"), scale)
