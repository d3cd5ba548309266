"""The sets of equilibria that the solvers found: the range of their welfare, and their payoff polygons."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from conversion.reading.styles import grey
from experiments.figures.scales import is_point, linear_limits
from experiments.figures.style import GREEN, GREY, ORANGE, note, player_label
from experiments.results import floating_remark
from games.support.arrays import Floats

# From the largest set to the smallest: the colour or the strength of the grey, the edge's width, and a
# point's size. Each shows on those under it. A learning run's sets are grey, as colours stand for learners.
POLYGONS: dict[str, tuple[str | float, float, float]] = {
    "nfcce": (0.25, 1.7, 19),
    "efcce": (0.5, 1.2, 16.5),
    "efce": (0.9, 0.7, 14),
    "lce": (ORANGE, 1.9, 11.5),
    "nfce": (GREEN, 0.9, 8.5),
}
BOUND_FILL: dict[str, Any] = {"facecolor": "none", "edgecolor": GREY, "hatch": "///", "alpha": 0.5}
ALWAYS_NAMED = ("nfcce", "efcce", "efce")  # The others are computed only on request.


def draw_welfare_range(axes: Axes, lp: Mapping[str, Any], scale: float, *, vertical: bool = False) -> Floats:
    """Draw the range of welfare over all EFCEs, and say whether it is exact.

    Args:
        axes: Where to draw.
        lp: The field `lp` of `result.json`.
        scale: The game's payoff range.
        vertical: Whether welfare is on the x axis.

    Returns:
        The ends of the range that were drawn.
    """
    line, span = (axes.axvline, axes.axvspan) if vertical else (axes.axhline, axes.axhspan)
    both = np.array([lp.get("min_welfare"), lp.get("max_welfare")], dtype=np.float64)
    ends = both[np.isfinite(both)]
    if lp.get("status") not in ("exact", "bound") or not len(ends):
        note(axes, "EFCE range: skipped")
        return np.zeros(0)
    exact = lp["status"] == "exact"
    edge: dict[str, Any] = {"color": GREY, "linewidth": 1, "linestyle": "-" if exact else "--", "zorder": 1}
    remark = floating_remark(lp).replace(" (", "\n(")
    if len(ends) == 1:
        side = "Lower" if np.isfinite(both[0]) else "Upper"
        line(ends[0], label=f"{side} bound on EFCE welfare{remark}", **edge)
    elif is_point(ends[0], ends[1], scale):
        label = "EFCE welfare (exact, a single value)" if exact else "Bound on EFCE welfare (a single value)"
        line(ends[0], label=_flagged(label, remark), **{**edge, "linewidth": 4, "alpha": 0.45})
    else:
        fill: dict[str, Any] = {"color": GREY, "alpha": 0.18} if exact else BOUND_FILL
        label = "EFCE range (exact)" if exact else "Outer bound on the EFCE range"
        span(ends[0], ends[1], linewidth=0, label=_flagged(label, remark), zorder=0.6, **fill)
        for end in ends:
            line(end, **edge)
    return ends


def has_polygons(result: Mapping[str, Any]) -> bool:
    """Whether `result` has a payoff polygon to draw."""
    return any(len(_vertices(polygon)) for polygon in (result.get("polygons") or {}).values())


def draw_polygons(
    axes: Axes, polygons: Mapping[str, Any], points: Floats, scale: float, players: Sequence[str] = ()
) -> None:
    """Draw each concept's set of payoffs.

    Args:
        axes: Where to draw.
        polygons: The field `polygons` of `result.json`.
        points: `[k, 2]` payoffs that the limits must also hold.
        scale: The game's payoff range.
        players: Their names, if they are known.
    """
    drawn: dict[str, Floats] = {}
    for concept, (shade, width, size) in POLYGONS.items():
        if concept not in (*ALWAYS_NAMED, *polygons):
            continue
        polygon, color = polygons.get(concept) or {}, shade if isinstance(shade, str) else grey(shade)
        vertices, name = _vertices(polygon), concept.upper()
        if not len(vertices):
            note(axes, f"{name}: skipped")
            continue
        remarks = [] if polygon["status"] == "exact" else ["outer bound"]
        style: dict[str, Any] = {"color": color, "linestyle": "--" if remarks else "-", "linewidth": width}
        if is_point(0, float(np.ptp(vertices, axis=0).max()), scale):
            hollow = "none" if remarks else color
            style.update(linestyle="", marker="o", markersize=size, markerfacecolor=hollow)
            style.update({} if remarks else {"markeredgecolor": grey(0), "markeredgewidth": 0.5})
            remarks.append("a point")
        elif len(vertices) > 2 and not remarks:
            axes.fill(*vertices.T, color=color, alpha=0.16, linewidth=0)
        remarks += [] if polygon.get("proved") else ["floating point"]
        remarks += [f"as {other}" for other in drawn if _same(drawn[other], vertices, scale)][:1]
        ring = np.vstack([vertices, vertices[:1]]) if len(vertices) > 2 else vertices
        text = f"{name} ({', '.join(remarks)})" if remarks else name
        axes.plot(*ring.T, label=text, solid_capstyle="round", **style)
        drawn[name] = vertices
    everything = np.vstack([*drawn.values(), points])
    axes.set_xlim(linear_limits([everything[:, 0]], scale))
    axes.set_ylim(linear_limits([everything[:, 1]], scale))
    axes.set(xlabel=f"Utility of {player_label(players, 0)}", ylabel=f"Utility of {player_label(players, 1)}")
    axes.locator_params(nbins=5)


def _flagged(label: str, remark: str) -> str:
    """A figure that has a remark on floating point is not called exact."""
    return label.replace(" (exact)", "").replace("exact, ", "") + remark if remark else label


def _vertices(polygon: Mapping[str, Any] | None) -> Floats:
    if not polygon or polygon.get("status") not in ("exact", "bound"):
        return np.zeros((0, 2))
    return np.array(polygon.get("vertices") or [], dtype=np.float64).reshape(-1, 2)


def _same(first: Floats, second: Floats, scale: float) -> bool:
    distances = np.abs(first[:, None] - second[None]).max(axis=2)
    return is_point(0, max(distances.min(axis=0).max(), distances.min(axis=1).max()), scale)
