"""The figure of the depth study."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from experiments.figures import style
from experiments.figures.scales import column, log_y
from experiments.figures.style import Style, paper_style, save

Points = Sequence[Mapping[str, Any]]

METHODS = {  # the label, the colour's index and the marker
    "behavioral": ("behavioral, raw play", 1, "s"),
    "conversion": ("causal, then converted", 0, "o"),
}
COSTS = {
    "seconds": "Seconds, with compiling",
    "working_seconds": "Seconds, after compiling",
    "peak_memory_mb": "Peak memory (MB)",
}
MISSES = {"timed out": "^", "refused": "X", "failed": "v"}


def save_depth_figure(
    stem: Path,
    points: Points,
    *,
    target_gap: float,
    time_limit: float,
    style: Style = None,
    titles: bool = True,
) -> list[Path]:
    """Save the depth study's figure as PDF and PNG, and return the files.

    Args:
        stem: Their path, without the suffix.
        points: The rows of `depth_scaling.csv`, which `result.json` has as `study.points`.
        target_gap: The study's target, for the title.
        time_limit: The study's limit in seconds, for the legend.
        style: A matplotlib style's name or `.mplstyle` file, or a list of them.
        titles: Whether the figure gets a title.
    """
    with paper_style(style, titles=titles):
        return save(depth_figure(points, target_gap=target_gap, time_limit=time_limit), stem)


def depth_figure(points: Points, *, target_gap: float, time_limit: float) -> Figure:
    """Each cost against depth. Times are on log-log axes, where a polynomial tends to a straight line.

    The arguments are those of `save_depth_figure`.
    """
    title = f"The cost of a BCE gap of {target_gap:g} on the ladder game"
    figure, panels = style.panels(len(COSTS), title=title, legend_rows=3, rows_above=1, width=2.7)
    depths = sorted({point["depth"] for point in points})
    points = [{**point, "working_seconds": _working_seconds(point)} for point in points]
    reached = [point for point in points if point["status"] == "reached"]
    for axes, (cost, label) in zip(panels, COSTS.items(), strict=True):
        if cost == "peak_memory_mb":  # Most of it is the libraries', which a log scale would stress.
            axes.set(ylabel=label, ylim=(0, 1.1 * np.nanmax([1, *column(reached, cost)])))
        else:
            log_y(axes, [column(reached, "seconds"), column(reached, "working_seconds")], label)
        axes.set(xscale="log", xlabel="Depth", xlim=(depths[0] / 1.15, depths[-1] * 1.15))
        ticks = _spaced(depths)
        axes.set_xticks(ticks, map(str, ticks))
        axes.xaxis.set_minor_locator(NullLocator())
        for method in METHODS:
            _draw_method(
                axes, method, [point for point in points if point["method"] == method], cost, time_limit
            )
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=2)
    return figure


def _draw_method(axes: Axes, method: str, points: Points, cost: str, time_limit: float) -> None:
    """Each seed that got there is a dot. The line is their median, at depths where none is missing."""
    label, index, marker = METHODS[method]
    color = style.color(index)
    reached = [point for point in points if point["status"] == "reached"]
    axes.plot(column(reached, "depth"), column(reached, cost), ".", color=color, alpha=0.5)
    depths = sorted({point["depth"] for point in points})
    seeds = [[p if p["status"] == "reached" else {} for p in points if p["depth"] == d] for d in depths]
    axes.plot(
        depths, [np.median(column(own, cost)) for own in seeds], color=color, marker=marker, label=label
    )
    for status, sign in MISSES.items():
        if missed := sorted({point["depth"] for point in points if point["status"] == status}):
            limit = f" after {time_limit:g} s" if status == "timed out" else ""
            above = [1.03 + 0.04 * list(METHODS).index(method)] * len(missed)  # off the scale: it has no cost
            look: dict[str, Any] = {
                "color": color,
                "ms": 5,
                "clip_on": False,
                "label": f"{label}: {status}{limit}",
            }
            axes.plot(missed, above, sign, transform=axes.get_xaxis_transform(), **look)


def _working_seconds(point: Mapping[str, Any]) -> float | None:
    return point["seconds"] - point["compile_seconds"] if point["status"] == "reached" else None


def _spaced(depths: Sequence[int]) -> list[int]:
    """The depths whose labels do not touch."""
    ticks = [depths[0]]
    for depth in depths[1:]:
        if depth / ticks[-1] >= (depths[-1] / depths[0]) ** (1 / 9):
            ticks.append(depth)
    return ticks
