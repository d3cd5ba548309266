"""Any figure from any runs: `plot`, which checks its options and writes its files."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from experiments.figures.grid import panels_figure
from experiments.figures.style import Style, paper_style, save
from experiments.report.arrangement import Arrangement
from experiments.results import Row, write_csv
from games import InputError
from games.support.checks import is_number, whole_number

WIDTHS = {"column": 3.3, "page": 6.9}  # inches, which fit the usual two-column formats
Names = str | Sequence[str] | None


def plot(
    runs: Any,
    x: str = "iteration",
    y: str | Sequence[str] = "efce_gap",
    hue: Names = None,
    panel: Names = None,
    *,
    where: Mapping[str, Any] | None = None,
    labels: Mapping[Any, str] | None = None,
    order: Sequence[Any] | None = None,
    slope: float | None = None,
    width: float | str | None = None,
    columns: int | None = None,
    xscale: str | None = None,
    yscale: str | None = None,
    title: str | None = None,
    style: Style = None,
    output: str | Path | None = None,
) -> Figure:
    """Draw a measure of some runs, with a line for each setting and a panel for each game.

    A line is the median over the seeds, and its band runs from the least value to the greatest. Only runs
    that differ by their seed alone are pooled: a key that differs and is not named is added to `hue`.

    Args:
        runs: A folder of runs, or a list of folders. Or a result of `dynamics.learn`, or a dict of such
            results by their labels, which become the key `series`. Or a table, as a data frame or a list of
            dicts, whose columns of text are keys.
        x: `iteration`, `seconds`, or a key such as `minimizer.step_size`. Against a key, each run gives its
            final value, as in the report's `runs.csv`.
        y: A measure, which is a column of `curves.csv` or a figure of `runs.csv`. With a list of them,
            `measure` is a key too. `cumulative_` before a regret or a gap of the raw play, as in
            `cumulative_regret_1`, multiplies it by the rounds played. That needs uniform averaging.
        hue: The key, or the keys, whose values get a line each.
        panel: The key whose values get a panel each, or two keys for the rows and the columns. By default
            the games, if there are several.
        where: Keeps only the runs that have these values, as in `{"learner": ["cfr", "trigger"]}`.
        labels: Your own texts for keys, measures and values. They may hold formulas between dollar signs.
        order: Values of the keys, in the order that their lines and panels should have. The others follow.
        slope: Adds a straight reference line to log-log axes. With -0.5 it falls as `1 / sqrt(x)`.
        width: Of the whole figure in inches, or `column` (3.3) or `page` (6.9).
        columns: The number of panels in a row.
        xscale: `log` or `linear`. By default log for iterations, seconds, and keys that span a factor of 8.
        yscale: `log` or `linear`. By default log for gaps, distances and seconds.
        title: Stands above the panels.
        style: A matplotlib style's name or `.mplstyle` file, or a list of them.
        output: A folder in which to write `plot.pdf`, `plot.png` and `plot.csv`. The last has a column for
            each key and measure of the figure. Where seeds are pooled, a measure's column holds the median,
            and `seeds`, `MEASURE_min` and `MEASURE_max` are added.

    Returns:
        A matplotlib figure. A notebook displays it, and `savefig` saves it.

    Raises:
        InputError: If a name is no key or measure of the runs. The message lists those that are.

    Example:
        >>> import experiments
        >>> rows = [{"k": k, "seed": seed, "efce_gap": k + seed} for k in (1, 9) for seed in (0, 2)]
        >>> experiments.plot(rows, x="k").axes[0].lines[0].get_ydata().tolist()
        [2.0, 10.0]
    """
    _require(isinstance(x, str), "x", x, "one name")
    _require(bool(_names("y", y)), "y", y, "a measure, or a list of them")
    _require(len(_names("panel", panel)) <= 2, "panel", panel, "one key, or two for the rows and the columns")
    for name, value in (("where", where), ("labels", labels)):
        _require(value is None or isinstance(value, Mapping), name, value, "a dict")
    _require(order is None or _is_list(order), "order", order, "a list of values")
    for name, scale in (("xscale", xscale), ("yscale", yscale)):
        _require(scale in (None, "log", "linear"), name, scale, "log or linear")
    _require(
        slope is None or (is_number(slope) and abs(slope) <= 10), "slope", slope, "a number from -10 to 10"
    )
    inches: Any = WIDTHS.get(width, width) if isinstance(width, str) else width
    _require(
        inches is None or (is_number(inches) and 0 < inches <= 50),
        "width",
        width,
        "column, page, or inches up to 50",
    )
    _require(output is None or isinstance(output, str | os.PathLike), "output", output, "a folder")
    columns = None if columns is None else whole_number("columns", columns, least=1)
    texts = {str(name): str(text) for name, text in (labels or {}).items()}
    title = "" if title is None else str(title)

    found = Arrangement(
        runs, x, _names("y", y), _names("hue", hue), _names("panel", panel), where or {}, order or ()
    )
    with paper_style(style):
        for text in (*texts.values(), title):
            _check_formulas(text)
        panels = found.panels(texts, xscale, yscale)
        if slope is not None and not all(own.x.is_log and own.y.is_log for own in panels if own):
            raise InputError(f"slope={slope} needs log-log axes. Add xscale=log and yscale=log, or drop it.")
        columns = min(columns or found.columns or 0, len(panels)) or None
        figure = panels_figure(panels, columns=columns, width=inches, slope=slope, title=title)
        if output is not None:
            save(figure, Path(output) / "plot")
            _write_numbers(Path(output) / "plot.csv", found)
    return figure


def _require(holds: bool, name: str, value: object, advice: str) -> None:
    if not holds:
        raise InputError(f"{name}={value} is not valid for a plot. Use {advice}.")


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _names(option: str, value: Any) -> list[str]:
    names = list(value) if _is_list(value) else [] if value is None else [value]
    _require(all(isinstance(name, str) for name in names), option, value, "a name, or a list of names")
    return list(dict.fromkeys(names))


def _check_formulas(text: str) -> None:
    for line in text.split("\n"):
        if (line.count("$") - line.count(r"\$")) % 2 == 0 and "$" in line:
            try:
                MathTextParser("path").parse(line, prop=Text().get_fontproperties())
            except ValueError as error:
                cause = str(error).strip().splitlines()[-1]
                raise InputError(
                    f"the label {text} has a formula that matplotlib cannot draw: {cause}"
                ) from None


def _write_numbers(path: Path, found: Arrangement) -> None:
    """Write a row for each point that is drawn, with a column for each measure."""
    merged: dict[tuple, Row] = {}
    for place, numbers in _points(found):
        merged.setdefault(tuple(place.items()), dict(place)).update(numbers)
    rows = list(merged.values())
    header = [*(key for key in (*found.panel, *found.hue) if key != "measure"), found.x, *found.measures]
    if any(row["seeds"] > 1 for row in rows):
        header += ["seeds", *(f"{name}_{end}" for name in found.measures for end in ("min", "max"))]
    header += [name for name in ("seed", "remark") if any(row.get(name) is not None for row in rows)]
    header = list(dict.fromkeys(header))
    write_csv(path, header, (map(row.get, header) for row in rows))


def _points(found: Arrangement) -> Iterator[tuple[Row, Row]]:
    """What tells each point from the others, and its numbers. A seed that went on alone has its own."""
    for keys, records, line in found.lines():
        name = keys.pop("measure")
        alone = [({"seed": row["seed"]}, [row]) for tail in line.tails for row in tail[bool(line.points) :]]
        for seed, rows in [*(({}, rows) for rows in line.points), *alone]:
            values = np.array([row.get(name) for row in rows], float)
            if np.isfinite(values).all():
                x = found.x_value(rows)
                numbers: Row = {name: float(np.median(values)), "seeds": len(rows)}
                numbers |= {f"{name}_min": float(values.min()), f"{name}_max": float(values.max())}
                if text := found.caveat([own for own in records if own.keys.get(found.x, x) == x], name):
                    numbers["remark"] = f"{name}: {text}"
                yield keys | seed | {"iteration": rows[0].get("iteration"), found.x: x}, numbers
