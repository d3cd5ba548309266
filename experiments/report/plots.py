"""The report's figures for one game. A line is a median over seeds, and its band runs from least to most."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.figures import scales, style
from experiments.figures.equilibrium_sets import draw_polygons, draw_welfare_range, has_polygons
from experiments.figures.run import DISTANCE_NOISE, is_distance_exact
from experiments.figures.scales import NOISE, column, linear_limits, log_x, log_y, marked_points
from experiments.report.series import GameSeries, Series
from experiments.results import floating_remark
from games.support.arrays import Floats

LEGEND_WIDTH = 108  # letters across a figure of two panels, in our own style
NEAR = 0.01  # as a share of an axis: marks that are closer would hide each other


def gaps_figure(game: GameSeries) -> Figure:
    """The EFCE gap of each series of `game`, by iterations and by seconds."""
    figure, (left, right) = _panels(game)
    _draw_gaps(left, game, "efce_gap", "EFCE gap")
    _draw_gaps(right, game, "efce_gap", "EFCE gap", against="seconds")
    return figure


def conversion_figure(game: GameSeries) -> Figure:
    """The BCE gap of each series of `game`, before and after conversion."""
    figure, (left, right) = _panels(game)
    both = ("raw_bce_gap", "converted_bce_gap")
    _draw_gaps(left, game, both[0], "BCE gap of the raw play", shared=both)
    _draw_gaps(right, game, both[1], "BCE gap after conversion", shared=both)
    return figure


def welfare_figure(game: GameSeries) -> Figure | None:
    """The welfare of each series of `game` within the range of its EFCEs, or None if it is constant-sum."""
    if all(scales.has_constant_welfare(run.result, run.curves) for run in game.runs):
        return None
    figure, (left, right) = _panels(game, rows_above=1)
    scale = _scale(game)
    ends = draw_welfare_range(left, game.lp, scale)
    _backdrop_legend(left)
    _draw_series(left, game, "welfare", lambda values: values)
    left.set(ylabel="Welfare", ylim=linear_limits([*_columns(game, "welfare"), ends], scale))
    draw_welfare_range(right, game.lp, scale)
    for place, series in enumerate(game.series):
        finals = series.finals("welfare")
        offsets = np.linspace(-0.3, 0.3, len(finals) + 2)[1:-1]
        right.plot(place + offsets, finals, **_dots(series))
    limits = linear_limits([*(series.finals("welfare") for series in game.series), ends], scale)
    right.set(xlim=(-0.6, len(game.series) - 0.4), xticks=[], xlabel="Each series, one mark for each seed")
    right.set(ylabel="Welfare at the end", ylim=limits)
    return figure


def exact_figure(game: GameSeries) -> Figure | None:
    """The distance to the nearest EFCE and the payoff polygons of `game`, or None if no run has either."""
    measured = [run for run in game.runs if np.isfinite(column(run.curves, "efce_distance")).any()]
    polygons = has_polygons({"polygons": game.polygons})
    if not measured and not polygons:
        return None
    figure, (left, right) = _panels(game, rows_above=3 * polygons)
    exact = all(is_distance_exact(run.result) for run in measured)
    label = "Distance to the nearest EFCE" if exact else "Lower bound on distance to an EFCE"
    if any(floating_remark(run.result.get("efce_distance")) for run in measured):
        label += "\n(floating point, not proved)"
    place = log_y(left, _columns(game, "efce_distance"), label, noise=DISTANCE_NOISE)
    _draw_series(left, game, "efce_distance", place)
    if not polygons:
        right.set_axis_off()
        return figure
    ends = [np.column_stack([s.finals("utility_1"), s.finals("utility_2")]) for s in game.series]
    draw_polygons(right, game.polygons, np.vstack(ends), _scale(game))
    _backdrop_legend(right)
    _draw_ends(right, game, ends)
    return figure


def _draw_ends(axes: Axes, game: GameSeries, ends: list[Floats]) -> None:
    """Mark each series' points `[seeds, 2]`. Marks that coincide are nested, and their number is given."""
    span = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    places: list[tuple[Floats, list[int]]] = []  # a point, and the series of each mark that lies there
    for series, points in zip(game.series, ends, strict=True):
        for point in points[np.isfinite(points).all(axis=1)]:
            marks = next((own for place, own in places if (np.abs(point - place) <= NEAR * span).all()), [])
            if not marks:
                places.append((point, marks))
            look = _dots(series)
            look["markersize"] = _nested_size(len(set(marks) - {series.index}))
            axes.plot(*point, **look)
            marks.append(series.index)
    for place, marks in places:
        size = _nested_size(len(set(marks)) - 1)
        axes.plot(*place, "o", color=axes.get_facecolor(), markersize=size + 3, zorder=2.1)  # a halo
        if len(marks) > 1:
            beside: dict[str, Any] = {"xytext": (size / 2 + 3, size / 2), "textcoords": "offset points"}
            axes.annotate(f"×{len(marks)}", tuple(place), fontsize="small", **beside)


def _nested_size(under: int, *, smallest: float = 5) -> float:
    """The size of a hollow mark that has to show around `under` others."""
    return smallest + min(3 * under, 18)


def _draw_gaps(
    axes: Axes,
    game: GameSeries,
    gap: str,
    label: str,
    *,
    against: str = "iteration",
    shared: tuple[str, ...] = (),
) -> None:
    """`shared` names the measures of all panels that must have this one's scale."""
    values = [values for measure in shared or (gap,) for values in _columns(game, measure)]
    place = log_y(axes, values, label, noise=NOISE * _scale(game))
    _draw_series(axes, game, gap, place, against=against)


def _draw_series(
    axes: Axes,
    game: GameSeries,
    measure: str,
    place: Callable[[Floats], Floats],
    *,
    against: str = "iteration",
) -> None:
    skipped = []
    drawn: list[Floats] = []
    for order, series in enumerate(game.series):
        line, spread = style.series_style(series.index), series.spread(measure)
        known = np.isfinite(spread.median)
        if not known.any():
            skipped.append(series.label)
        x, median = series.spread(against).median[known], place(spread.median[known])
        low, high = place(spread.low[known]), place(spread.high[known])
        if len(series.runs) > 1 and len(x) == 1:
            axes.vlines(x, low, high, color=line["color"], alpha=0.4)
        elif len(series.runs) > 1:
            axes.fill_between(x, low, high, color=line["color"], alpha=0.15, linewidth=0)
        points = np.array([x, median])
        under = sum(other.shape == points.shape and np.allclose(other, points, 0.01, 0) for other in drawn)
        drawn.append(points)
        if under:
            line["markersize"] = _nested_size(under, smallest=3.5)
        axes.plot(x, median, markevery=marked_points(median, order), markerfacecolor="none", **line)
        for run in series.runs if series.is_ragged else ():
            rest = [row for row in run.curves if row["iteration"] >= max(series.iterations, default=0)]
            axes.plot(column(rest, against), place(column(rest, measure)), color=line["color"], linewidth=0.5)
    label = "Iteration" if against == "iteration" else "Seconds of learning, after compiling"
    log_x(axes, _columns(game, against), label)
    if skipped:
        whom = "every series" if len(skipped) == len(game.series) else ", ".join(skipped)
        text = textwrap.fill(style.plain(f"Skipped for {whom}", 130), 46)
        axes.text(
            0.03, 0.03, text, transform=axes.transAxes, fontsize=7 * style.text_scale(), color=style.GREY
        )


def _panels(game: GameSeries, *, rows_above: int = 0) -> tuple[Figure, list[Axes]]:
    """Two panels over one legend, which names each series and says how many seeds it pools."""
    labels = [f"{style.plain(series.label, 300)} ({_seeds(series)})" for series in game.series]
    width = max(
        30, int(LEGEND_WIDTH * rcParams["figure.figsize"][0] / style.PANEL_WIDTH / style.text_scale())
    )
    columns = max(1, min(4, len(labels), width // (max(map(len, labels)) + 8)))
    labels = [textwrap.fill(label, width - 8) for label in labels]
    rows = -(-sum(label.count("\n") + 1 for label in labels) // columns)
    figure, panels = style.panels(2, title=game.label, legend_rows=rows, rows_above=rows_above)
    handles = [Line2D([], [], markerfacecolor="none", **style.series_style(s.index)) for s in game.series]
    figure.legend(handles, labels, loc="lower center", ncols=columns, borderaxespad=0.1)
    return figure, panels


def _backdrop_legend(axes: Axes) -> None:
    """Name what the solvers found above the panel, clear of an axis factor such as 1e9 on the left."""
    tight: dict[str, Any] = {"borderaxespad": 0, "handlelength": 1.5, "labelspacing": 0.2, "markerscale": 0.4}
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), fontsize=6.5 * style.text_scale(), **tight)


def _dots(series: Series) -> dict[str, Any]:
    hollow = {"linestyle": "", "markersize": 5, "markerfacecolor": "none", "zorder": 2.2}
    return style.series_style(series.index) | hollow


def _seeds(series: Series) -> str:
    count, more = len(series.runs), series.unfinished
    return f"{count} of {count + more} seeds" if more else f"{count} seed{'s' * (count > 1)}"


def _columns(game: GameSeries, measure: str) -> list[Floats]:
    return [column(run.curves, measure) for run in game.runs]


def _scale(game: GameSeries) -> float:
    return scales.payoff_scale(game.runs[0].result)
