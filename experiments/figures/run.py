"""The figures of one run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures import style
from experiments.figures.equilibrium_sets import draw_polygons, draw_welfare_range, has_polygons
from experiments.figures.learned_optimum import search_figure
from experiments.figures.paths import paths_figure
from experiments.figures.scales import (
    NOISE,
    column,
    has_constant_welfare,
    linear_limits,
    log_x,
    log_y,
    marked_points,
    payoff_scale,
)
from experiments.figures.style import Style, paper_style, save
from experiments.results import floating_remark, game_label
from experiments.task_table import task_named
from games.support.arrays import Floats

Result = Mapping[str, Any]
Curves = Sequence[Mapping[str, Any]]

DISTANCE_NOISE = 1e-9  # the accuracy of the LP that finds the nearest EFCE

# Each line is thinner than those under it, and its markers smaller, so curves that coincide all show.
GAPS: dict[str, tuple[str, int, dict[str, Any]]] = {  # the label, the colour's index and the line
    "efce_gap": ("EFCE gap", 5, {"lw": 4, "ls": "-", "marker": "o", "ms": 7}),
    "raw_bce_gap": ("BCE gap, raw play", 1, {"lw": 2, "ls": "-", "marker": "s", "ms": 4.5}),
    "converted_bce_gap": ("BCE gap, converted", 6, {"lw": 1, "ls": "--", "marker": "^"}),
    "trigger_gap": ("Trigger gap", 0, {"lw": 1, "ls": ":", "marker": "x"}),
}
REQUESTED: dict[str, tuple[str, int, dict[str, Any]]] = {  # only where `measures` names them
    "afce_gap": ("AFCE gap", 3, {"lw": 1, "ls": "-.", "marker": "v"}),
    "lce_gap": ("LCE gap", 2, {"lw": 1, "ls": "-", "marker": "D"}),
    "last_nash_conv": ("NashConv of the last iterate", 4, {"lw": 1, "ls": "-", "marker": "+"}),
}


def _gaps_of(curves: Curves) -> dict[str, tuple[str, int, dict[str, Any]]]:
    return GAPS | {name: look for name, look in REQUESTED.items() if name in curves[0]}


def save_run_figures(
    folder: Path,
    result: Result,
    curves: Curves,
    *,
    style: Style = None,
    titles: bool = True,
    paths: Curves = (),
) -> list[Path]:
    """Save, as PDF and PNG, each figure for which a run has numbers.

    Args:
        folder: The folder to write into.
        result: The run's `result.json`, as `read_result` gives it.
        curves: Its rows, as `read_curves` gives them.
        style: A matplotlib style's name or `.mplstyle` file, or a list of them.
        titles: Whether the figures get a title.
        paths: The rows of its strategies' paths, if it followed any.

    Returns:
        The files that were written.
    """
    files = []
    with paper_style(style, titles=titles):
        figures = {name: draw(result, curves) for name, draw in FIGURES.items()}
        figures["paths"] = paths_figure(paths, _title(result), _players(result)) if paths else None
        for name, figure in figures.items():
            if figure:
                files += save(figure, Path(folder) / name)
            else:  # One left by an earlier run in this folder would pass for this run's.
                for suffix in ("pdf", "png"):
                    (Path(folder) / f"{name}.{suffix}").unlink(missing_ok=True)
    return files


def convergence_figure(result: Result, curves: Curves) -> Figure | None:
    """The gaps of `curves` on log-log axes, and welfare within the range of the exact EFCEs of `result`.

    Where welfare is constant, the second panel shows each player's utility instead. A solver's curves
    get a figure of their own.
    """
    if not curves:
        return None
    if "solver" in result:
        return search_figure(result, curves, _title(result))
    players = sum(name.startswith("utility_") for name in curves[0])
    figure, (gaps, welfare) = style.panels(
        2, title=_title(result), legend_rows=max(len(_gaps_of(curves)), players)
    )
    iterations, scale = column(curves, "iteration"), payoff_scale(result)
    _draw_gaps(gaps, curves, scale)
    if has_constant_welfare(result, curves):
        _draw_utilities(welfare, curves, scale, _players(result))
    else:
        values = column(curves, "welfare")
        _draw_curve(welfare, iterations, values, label="Learned play")
        ends = draw_welfare_range(welfare, result.get("lp") or {}, scale)
        welfare.set(ylabel="Welfare", ylim=linear_limits([values, ends], scale))
    for axes in (gaps, welfare):
        log_x(axes, [iterations], "Iteration")
        style.legend_below(axes)
    return figure


def comparison_figure(result: Result, curves: Curves) -> Figure | None:
    """The share of the welfare range in `curves`, and the distance to the nearest exact EFCE of `result`."""
    share, distance = column(curves, "welfare_share"), column(curves, "efce_distance")
    if (result.get("lp") or {}).get("status") == "bound":  # Earlier releases gave a share of a loose range.
        share = share[:0]
    drawers = [
        (draw, values)
        for draw, values in ((_draw_share, share), (_draw_distance, distance))
        if np.isfinite(values).any()
    ]
    if not drawers:
        return None
    figure, panels = style.panels(len(drawers), title=_title(result), legend_rows=2)
    iterations = column(curves, "iteration")
    for axes, (draw, values) in zip(panels, drawers, strict=True):
        known = np.isfinite(values)
        draw(axes, iterations[known], values[known], result)
        log_x(axes, [iterations], "Iteration")
        style.legend_below(axes)
    return figure


def payoffs_figure(result: Result, curves: Curves) -> Figure | None:
    """The payoffs of the exact equilibria in `result`, with the path of `curves` or with the solution."""
    if not has_polygons(result):
        return None
    curves = () if "solver" in result else curves  # A solver's rows hold no utilities.
    rows = max(3, len(result["polygons"])) + (3 if curves else 1)
    figure, (axes,) = style.panels(1, title=_title(result), legend_rows=rows)
    points = np.column_stack([column(curves, "utility_1"), column(curves, "utility_2")])
    if not curves:
        points = np.array((result.get("profile") or {}).get("utilities") or []).reshape(-1, 2)
    draw_polygons(axes, result["polygons"], points, payoff_scale(result), _players(result))
    if len(points) > 1:
        axes.plot(*points.T, color=style.color(0), lw=0.7, marker=".", ms=2.5, label="Average play")
        first = f"Iteration {int(curves[0]['iteration']):,}"
        ring: dict[str, Any] = {"markerfacecolor": "none", "ms": 11}  # It shows around the star of the end.
        axes.plot(*points[0], "o", color=style.color(0), label=first, **ring)
    if len(points):
        is_learned = (result.get("solver") or {}).get("status") == "approximate"
        last = "Learned answer (approximate)" if is_learned else "Solution"
        last = f"Iteration {int(curves[-1]['iteration']):,}" if curves else last
        axes.plot(*points[-1], "*", color=style.color(1), mec=axes.get_facecolor(), mew=0.4, ms=8, label=last)
    style.legend_below(axes)
    return figure


FIGURES = {
    "convergence": convergence_figure,
    "learned_vs_exact": comparison_figure,
    "payoffs": payoffs_figure,
}


def is_distance_exact(result: Result) -> bool:
    """Whether the distances to the nearest EFCE in `result` are exact. Otherwise they are lower bounds."""
    distance = result.get("efce_distance")
    return isinstance(distance, dict) and distance.get("status") == "exact"


def _players(result: Result) -> Sequence[str]:
    return result.get("game", {}).get("player_names") or ()


def _title(result: Result) -> str:
    method = ", ".join(str(result[key]) for key in ("learner", "minimizer") if result.get(key))
    game = game_label(result)
    return f"{game}: {method}" if method and task_named(result.get("task")).learns else game


def _draw_gaps(axes: Axes, curves: Curves, scale: float) -> None:
    iterations = column(curves, "iteration")
    columns = {name: column(curves, name) for name in _gaps_of(curves)}
    place = log_y(axes, columns.values(), "Gap", noise=NOISE * scale)
    for index, (name, (label, color, line)) in enumerate(_gaps_of(curves).items()):
        values = columns[name]
        if not np.isfinite(values).any():
            style.note(axes, f"{label}: skipped")
            continue
        if not np.isfinite(values).all():
            label += " (partly skipped)"
        elif index and np.allclose(values, columns["efce_gap"], rtol=1e-9, atol=NOISE * scale):
            label += " (= EFCE gap)"
        marked = marked_points(values, 2 * index)
        axes.plot(iterations, place(values), label=label, color=style.color(color), markevery=marked, **line)


def _draw_utilities(axes: Axes, curves: Curves, scale: float, players: Sequence[str]) -> None:
    utilities = [column(curves, name) for name in curves[0] if name.startswith("utility_")]
    for player, values in enumerate(utilities):
        line = style.series_style(player)
        line.update(markevery=marked_points(values, player), markerfacecolor="none")
        name = style.player_label(players, player).replace("player ", "Player ", 1)
        axes.plot(column(curves, "iteration"), values, label=name, **line)
    axes.set(ylabel="Utility (the sum is constant)", ylim=linear_limits(utilities, scale))


def _draw_share(axes: Axes, iterations: Floats, share: Floats, result: Result) -> None:
    _draw_curve(axes, iterations, share, label="Learned play")
    unit_range = {**(result.get("lp") or {}), "min_welfare": 0, "max_welfare": 1}
    ends = draw_welfare_range(axes, unit_range, 1.0)
    axes.set(ylabel="Share of the welfare range", ylim=linear_limits([share, ends], 1.0))


def _draw_distance(axes: Axes, iterations: Floats, distance: Floats, result: Result) -> None:
    place = log_y(axes, [distance], "Total variation of outcomes", noise=DISTANCE_NOISE)
    exact = is_distance_exact(result)
    label = "To the nearest exact EFCE" if exact else "Lower bound, to the nearest exact EFCE"
    label += floating_remark(result.get("efce_distance")).replace(" (", "\n(")
    axes.plot(iterations, place(distance), "o-" if exact else "^--", color=style.color(0), label=label)


def _draw_curve(axes: Axes, iterations: Floats, values: Floats, *, label: str) -> None:
    axes.plot(iterations, values, color=style.color(0), marker="o" if len(values) == 1 else "", label=label)
