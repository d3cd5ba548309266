"""The figure of an optimum that was learned: its value, its bound and its gap over the rounds."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.figures import style
from experiments.figures.equilibrium_sets import BOUND_FILL
from experiments.figures.scales import NOISE, column, linear_limits, log_x, log_y, marked_points, payoff_scale

Curves = Sequence[Mapping[str, Any]]


def search_figure(result: Mapping[str, Any], curves: Curves, title: str) -> Figure:
    """The value and the interval that holds the optimum, the gap, and the error that the tolerance limits.

    Args:
        result: The `result.json` of a run of task=solve that learned its answer.
        curves: Its rows.
        title: The figure's title.
    """
    solver, scale, rounds = result["solver"], payoff_scale(result), column(curves, "iteration")
    has_objective = "value" in curves[0]
    figure, panels = style.panels(2 + has_objective, title=title, legend_rows=2 + has_objective)
    if has_objective:
        _draw_objective(panels[0], curves, solver, scale)
    gaps, errors = panels[-2:]
    label = f"{solver['concept'].upper()} gap of the average plan"
    _draw_falling(gaps, curves, "gap", label, noise=NOISE * scale)
    _draw_falling(errors, curves, "error", "Error, as a share of the range", NOISE, solver["tolerance"])
    for axes in panels:
        log_x(axes, [rounds], "Round")
        style.legend_below(axes)
    return figure


def _draw_objective(axes: Axes, curves: Curves, solver: Mapping[str, Any], scale: float) -> None:
    rounds, values, bounds = (column(curves, name) for name in ("iteration", "value", "bound"))
    side = "Upper" if solver["sense"] == "max" else "Lower"
    for index, (numbers, label) in enumerate(
        [(values, "Value of the average plan (no bound)"), (bounds, f"{side} bound on the optimum")]
    ):
        axes.plot(rounds, numbers, label=label, markevery=marked_points(numbers), **style.series_style(index))
    ends = np.array([solver.get("lower"), solver.get("upper")], float)
    if np.isfinite(ends).all():
        known = f"The optimum lies within {ends[0]:.6g} to {ends[1]:.6g}"
        axes.axhspan(*ends, label=known, linewidth=0.6, zorder=0.6, **BOUND_FILL)
    name = "Welfare" if solver["objective"] == "welfare" else "Objective"
    axes.set(ylabel=name, ylim=linear_limits([values, bounds, ends], scale))


def _draw_falling(
    axes: Axes, curves: Curves, name: str, label: str, noise: float, tolerance: float | None = None
) -> None:
    values = column(curves, name)
    place = log_y(axes, [values, np.array([tolerance], float)], name.capitalize(), noise=noise)
    marks = {"markevery": marked_points(values), **style.series_style(0)}
    axes.plot(column(curves, "iteration"), place(values), label=label, **marks)
    if tolerance is not None:
        axes.axhline(tolerance, color=style.color(1), linestyle="--", label=f"Tolerance, {tolerance:g}")
