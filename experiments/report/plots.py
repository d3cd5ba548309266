"""The report's figures for one game. A line is a median over seeds, and its band runs from least to most."""

import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures import scales, style
from experiments.figures.equilibrium_sets import draw_polygons, draw_welfare_range, has_polygons
from experiments.figures.lines import Axis, Panel, nested_size
from experiments.figures.run import is_distance_exact
from experiments.figures.scales import column, linear_limits
from experiments.report.measures import measure_axis
from experiments.report.series import GameSeries, Series
from experiments.results import floating_remark
from games.support.arrays import Floats

LEGEND_WIDTH = 108  # letters across a figure of two panels, in our own style
NEAR = 0.01  # as a share of an axis: marks that are closer would hide each other


def gaps_figure(game: GameSeries) -> Figure:
    """The EFCE gap of each series of `game`, by iterations and by seconds."""
    figure, (left, right) = _panels(game)
    _draw(left, game, _axis(game, "efce_gap"))
    _draw(right, game, _axis(game, "efce_gap"), against="seconds")
    return figure


def conversion_figure(game: GameSeries) -> Figure:
    """The BCE gap of each series of `game`, before and after conversion."""
    figure, (left, right) = _panels(game)
    _draw(left, game, _axis(game, "raw_bce_gap", "converted_bce_gap"))
    _draw(right, game, _axis(game, "converted_bce_gap", "raw_bce_gap"))
    return figure


def welfare_figure(game: GameSeries) -> Figure | None:
    """The welfare of each series of `game` within the range of its EFCEs, or None if it is constant-sum."""
    if all(scales.has_constant_welfare(run.result, run.curves) for run in game.runs):
        return None
    figure, (left, right) = _panels(game, rows_above=1)
    scale = _scale(game)
    ends = draw_welfare_range(left, game.lp, scale)
    _backdrop_legend(left)
    _draw(left, game, _axis(game, "welfare"))
    left.set_ylim(linear_limits([*(series.line.values("welfare") for series in game.series), ends], scale))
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
    figure, (left, right) = _panels(game, rows_above=max(3, len(game.polygons)) * polygons)
    exact = all(is_distance_exact(run.result) for run in measured)
    label = "Distance to the nearest EFCE" if exact else "Lower bound on distance to an EFCE"
    if any(floating_remark(run.result.get("efce_distance")) for run in measured):
        label += "\n(floating point, not proved)"
    _draw(left, game, replace(_axis(game, "efce_distance"), label=label))
    if not polygons:
        right.set_axis_off()
        return figure
    ends = [np.column_stack([s.finals("utility_1"), s.finals("utility_2")]) for s in game.series]
    draw_polygons(right, game.polygons, np.vstack(ends), _scale(game), game.runs[0].players)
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
            look["markersize"] = nested_size(len(set(marks) - {series.index}))
            axes.plot(*point, **look)
            marks.append(series.index)
    for place, marks in places:
        size = nested_size(len(set(marks)) - 1)
        axes.plot(*place, "o", color=axes.get_facecolor(), markersize=size + 3, zorder=2.1)  # a halo
        if len(marks) > 1:
            beside: dict[str, Any] = {"xytext": (size / 2 + 3, size / 2), "textcoords": "offset points"}
            axes.annotate(f"×{len(marks)}", tuple(place), fontsize="small", **beside)


def _draw(axes: Axes, game: GameSeries, y: Axis, *, against: str = "iteration") -> None:
    label = "Iteration" if against == "iteration" else "Seconds of learning, after compiling"
    Panel([series.line for series in game.series], Axis(against, label), y).draw(axes)


def _axis(game: GameSeries, measure: str, *also: str) -> Axis:
    return replace(measure_axis(measure, scale=_scale(game)), also=also)


def _panels(game: GameSeries, *, rows_above: int = 0) -> tuple[Figure, list[Axes]]:
    """Two panels over one legend, which names each series and says how many seeds it pools."""
    labels = [f"{style.label(series.label, 300)} ({_seeds(series)})" for series in game.series]
    width = max(
        30, int(LEGEND_WIDTH * rcParams["figure.figsize"][0] / style.PANEL_WIDTH / style.text_scale())
    )
    columns = max(1, min(4, len(labels), width // (max(map(len, labels)) + 8)))
    labels = [textwrap.fill(label, width - 8) for label in labels]
    rows = -(-sum(label.count("\n") + 1 for label in labels) // columns)
    figure, panels = style.panels(2, title=game.label, legend_rows=rows, rows_above=rows_above)
    handles = [series.line.handle() for series in game.series]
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


def _scale(game: GameSeries) -> float:
    return scales.payoff_scale(game.runs[0].result)
