"""The path of the strategies that were played at chosen infosets."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from conversion.reading.styles import grey, tint
from experiments.figures import style
from experiments.figures.grid import grid, lay_out
from experiments.figures.lines import Rows
from experiments.figures.scales import column, log_x
from games.support.arrays import Floats

MOST_INFOSETS, MOST_NAMED_ACTIONS = 12, 8
ARROWS = 11
CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])


def paths_figure(rows: Rows, title: str = "", players: Sequence[str] = ()) -> Figure:
    """Each action's probability over the iterations. For three actions, also the path in their triangle.

    Args:
        rows: Each has `iteration`, `player` (from 1), `infoset`, `action` and `probability`, and perhaps
            `label` and `seed`. Only the first seed is drawn, as a median of cycles is no path of any run.
        title: Stands above the panels, unless `paper_style` has turned titles off.
        players: The players' names.
    """
    infosets: dict[tuple, dict[str, list]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.get("seed") == rows[0].get("seed"):
            infosets[int(row["player"]), row["infoset"], row.get("label")][row["action"]].append(row)
    remarks = [title] if title and style.has_titles() else []
    if len({row.get("seed") for row in rows}) > 1:
        remarks.append(f"seed {rows[0]['seed']}")
    if len(infosets) > MOST_INFOSETS:
        remarks.append(f"the first {MOST_INFOSETS} of {len(infosets)} infosets")
    shown = list(infosets.items())[:MOST_INFOSETS]
    count = sum(1 + (len(actions) == 3) for _, actions in shown)
    figure, cells = grid(
        count, columns=2 if count == 2 * len(shown) else None, more_height=0.2 * bool(remarks)
    )
    free = iter(cells)
    for (player, infoset, label), actions in shown:
        who = players[player - 1] if players else f"P{player}"
        where = label or (infoset if isinstance(infoset, str) else f"infoset {infoset}")
        _draw_probabilities(next(free), actions, style.label(f"{who}: {where}", 32))
        if len(actions) == 3:
            _draw_triangle(next(free), actions)
    if remarks:
        figure.suptitle(style.label(", ".join(remarks), int(12 * figure.get_figwidth())), fontsize="large")
    return lay_out(figure)


def _draw_probabilities(axes: Axes, actions: Mapping[str, Rows], title: str) -> None:
    lines = []
    for index, rows in enumerate(actions.values()):
        look: dict[str, Any] = style.series_style(index) | {
            "marker": "o" if len(rows) == 1 else "",
            "linewidth": 1,
        }
        lines += axes.plot(column(rows, "iteration"), column(rows, "probability"), **look)
    log_x(axes, [column(rows, "iteration") for rows in actions.values()], "Iteration", most_ticks=5)
    axes.set(title=title, ylabel="Probability", ylim=(-0.03, 1.03))
    if len(actions) <= MOST_NAMED_ACTIONS:
        names = [style.label(action, 12) for action in actions]
        axes.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1.8, borderaxespad=0)


def _draw_triangle(axes: Axes, actions: Mapping[str, Rows]) -> None:
    """A corner is a pure action. The path darkens with the iterations, from a ring to a star."""
    points: Floats = np.column_stack([column(rows, "probability") for rows in actions.values()]) @ CORNERS
    axes.fill(*CORNERS.T, facecolor=grey(0.07), linewidth=0)  # It has no edge, where a path often runs.
    colors = [tint(style.color(0), strength) for strength in np.linspace(0.35, 1, len(points))]
    steps = list(np.stack([points[:-1], points[1:]], axis=1))
    axes.add_collection(LineCollection(steps, colors=colors, linewidths=1.3, capstyle="round"))
    _draw_arrows(axes, points, colors)
    axes.plot(*points[0], "o", color=style.color(0), markerfacecolor="none", ms=6, label="first")
    axes.plot(*points[-1], "*", color=style.color(1), ms=8, label="last")
    for corner, action, (side, drop) in zip(
        CORNERS, actions, [("top", -6)] * 2 + [("bottom", 5)], strict=True
    ):
        name = style.label(action, 12)
        axes.annotate(name, corner, (0, drop), textcoords="offset points", ha="center", va=side)
    axes.set(aspect="equal", xlim=(-0.1, 1.1), ylim=(-0.08, 0.95))
    axes.set_axis_off()
    axes.legend(loc="upper right", handlelength=1, borderaxespad=0)


def _draw_arrows(axes: Axes, points: Floats, colors: Sequence[str]) -> None:
    """Show the path's direction at even distances along it."""
    moves = np.diff(points, axis=0)
    lengths = np.linalg.norm(moves, axis=1)
    ends = np.cumsum(lengths)
    for distance in np.arange(0.5, ARROWS) * max(lengths.sum() / ARROWS, 0.2):
        if (k := int(np.searchsorted(ends, distance))) < len(moves):
            direction = moves[k] / lengths[k]
            tip = points[k + 1] - direction * (ends[k] - distance)
            look = {
                "arrowstyle": "->,head_length=0.7,head_width=0.25",
                "color": colors[k],
                "shrinkA": 0,
                "shrinkB": 0,
            }
            axes.annotate("", tuple(tip), tuple(tip - 0.01 * direction), arrowprops=look)
