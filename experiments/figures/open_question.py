"""The figures of the study of the paper's open question."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures.scales import NOISE, column, log_x, log_y
from experiments.figures.style import GREY, Style, color, grey, label, panels, paper_style, remark, save

Rows = Sequence[Mapping[str, Any]]

# Each construction's label, colour and line. The offline line is wide, so that it shows under the online one.
CONSTRUCTIONS: dict[str, tuple[str, int, dict[str, Any]]] = {
    "offline": ("offline conversion (looks ahead)", 5, {"lw": 4, "marker": "o", "ms": 6}),
    "raw": ("raw play", 1, {"marker": "s"}),
    "online": ("online conversion", 6, {"ls": "--", "marker": "^", "zorder": 3}),
    "replay": ("replay", 2, {"ls": "-.", "marker": "D"}),
    "behavioral": ("behavioral learner", 4, {"ls": ":", "marker": "v"}),
}
PANEL_INCHES = 2.7


def save_open_question_figures(
    folder: Path, study: Mapping[str, Any], *, search_rounds: int, style: Style = None, titles: bool = True
) -> list[Path]:
    """Save `open_question` and `worst_cases` as PDF and PNG, and return the files.

    Args:
        folder: The folder to write into.
        study: What the study returned, which `result.json` has as `study`.
        search_rounds: The rounds that the search played in each game, for a title.
        style: A matplotlib style's name or `.mplstyle` file, or a list of them.
        titles: Whether the figures get a title.
    """
    by_game: dict[str, list[Mapping[str, Any]]] = {}
    for point in study["points"]:
        by_game.setdefault(point["game"], []).append(point)
    *ladders, built, worst = by_game.values()
    with paper_style(style, titles=titles):
        figure, row = _panels(len(ladders), "The BCE gap of all the play, as the game deepens")
        for axes, points in zip(row, ladders, strict=True):
            _draw_curves(axes, points, scale=[point for own in ladders for point in own])
        paths = save(_with_legend(figure, row), folder / "open_question")

        figure, (search, *row) = _panels(3, "Where the online conversion does worst")
        _draw_search(search, study["search"], study["worst"], search_rounds)
        for axes, points in zip(row, (worst, built), strict=True):
            _draw_curves(axes, points, scale=points)
        return paths + save(_with_legend(figure, row), folder / "worst_cases")


def _panels(count: int, title: str) -> tuple[Figure, list[Axes]]:
    width = max(PANEL_INCHES, 2 * PANEL_INCHES / count)  # The legend needs the width of two.
    return panels(count, title=title, legend_rows=2, rows_above=2, width=width)


def _with_legend(figure: Figure, row: Sequence[Axes]) -> Figure:
    figure.legend(*row[0].get_legend_handles_labels(), loc="lower center", ncols=3)
    return figure


def _draw_curves(axes: Axes, points: Rows, *, scale: Rows) -> None:
    """One game's curves, on axes that hold all the points of `scale`."""
    log_x(axes, [column(scale, "rounds")], "Rounds played, with replays")
    heights = log_y(axes, [column(scale, "bce_gap")], "Measured BCE gap", noise=NOISE)
    axes.set_title(label(points[0]["game"]))
    skipped = []
    for construction, (name, index, look) in CONSTRUCTIONS.items():
        own = [point for point in points if point["construction"] == construction]
        gaps = column(own, "bce_gap")
        axes.plot(column(own, "rounds"), heights(gaps), label=name, color=color(index), **look)
        skipped += [construction] if np.isnan(gaps).any() else []
    if skipped:
        remark(axes, f"Points skipped:\n{', '.join(skipped)}")


def _draw_search(axes: Axes, trials: Rows, worst: Mapping[str, Any], rounds: int) -> None:
    """Each random game's two gaps. A game on the diagonal lost nothing by converting online."""
    ranges = np.array([trial["payoff_range"] or 1 for trial in trials])
    offline, online = (column(trials, f"{name}_bce_gap") / ranges for name in ("offline", "online"))
    floor = np.min([1.0, *offline[offline > NOISE], *online[online > NOISE]])
    is_shown = offline > NOISE
    log_x(axes, [offline[is_shown], online[online > NOISE]], "Offline BCE gap / payoff range")
    heights = log_y(axes, [offline, online], "Online BCE gap / payoff range", noise=NOISE)
    axes.set_title(f"{len(trials):,} random games, {rounds:,} rounds")
    axes.axline((floor, floor), (10 * floor, 10 * floor), color=GREY, lw=0.6)
    axes.plot(offline[is_shown], heights(online[is_shown]), "o", color=color(6), alpha=0.6, mew=0)
    if is_shown[index := list(trials).index(worst)]:
        place = (offline[index], heights(online)[index])
        axes.plot(*place, "o", ms=8, mfc="none", color=grey(1), mew=0.8)
        axes.annotate(f"game {worst['seed']}", place, (-6, 6), textcoords="offset points", ha="right")
    if hidden := np.count_nonzero(~is_shown):
        remark(axes, f"{hidden} with an offline\ngap of 0 not shown", 0.97, 0.1, ha="right")
