"""Axes that hide no value: zeros on a log scale, and rounding noise on a linear one."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullLocator

from conversion.reading.styles import grey
from experiments.results import NOISE as NOISE
from games.support.arrays import Floats

SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def column(rows: Sequence[Mapping[str, Any]], name: str) -> Floats:
    """The column `name` of the `rows` of `curves.csv`, with NaN where it was not computed."""
    return np.array([row.get(name) for row in rows], dtype=np.float64)


def power_of_ten(exponent: int) -> str:
    """Ten to the `exponent`, as the text of a tick."""
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def log_x(
    axes: Axes,
    values: Iterable[Floats],
    label: str,
    *,
    most_ticks: int = 7,
    ticks: Mapping[float, str] | None = None,
) -> None:
    """Give `axes` a logarithmic x axis with this `label`, wide enough for `values`.

    It has the given `ticks`, or else at most about `most_ticks` powers of ten.
    """
    low, high = _decades(_finite(values))
    if ticks and len(ticks) > 1:
        low, high = math.log10(min(ticks)), math.log10(max(ticks))
    axes.set_xscale("log")
    margin = 0.03 * (high - low)
    axes.set_xlim(10.0 ** (low - margin), 10.0 ** (high + margin))
    _set_ticks(axes.xaxis, ticks or _decade_ticks(low, high, most_ticks))
    axes.set_xlabel(label)


def log_y(
    axes: Axes, values: Iterable[Floats], label: str, *, noise: float = 0.0
) -> Callable[[Floats], Floats]:
    """Make a y axis logarithmic, with a shaded row below it for zeros.

    Args:
        axes: The panel.
        values: All that will be drawn on it.
        label: The axis label.
        noise: Values up to this count as zero, and the row then says so.

    Returns:
        A function that gives the heights at which values are drawn.
    """
    finite = _finite(values)
    exponent = math.ceil(math.log10(noise)) if noise > 0 else 0
    noise = 10.0**exponent if noise > 0 else 0.0
    above, zeros = finite[finite > noise], finite[finite <= noise]
    low, high = _decades(above)
    step = 0.06 * (high - low)
    ticks = _decade_ticks(low, high) if len(above) else {}
    zero_row = 10.0 ** (low - 2 * step)
    axes.set_yscale("log")
    axes.set_ylim(10.0 ** (low - (3 if len(zeros) else 0.5) * step), 10.0 ** (high + 0.5 * step))
    if len(zeros):
        axes.axhspan(10.0 ** (low - 3 * step), 10.0 ** (low - step), color=grey(0.07), linewidth=0, zorder=0)
        ticks[zero_row] = f"≤{power_of_ten(exponent)}" if zeros.any() else "0"
    _set_ticks(axes.yaxis, ticks)
    axes.set_ylabel(label)
    return lambda drawn: np.where(drawn <= noise, zero_row, drawn)


def linear_limits(values: Iterable[Floats], scale: float) -> tuple[float, float]:
    """Limits around `values`. If they differ by rounding alone at this `scale`, they look like one value."""
    finite = _finite(values)
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
    margin = 0.1 * max(scale, 1e-6 * abs(high)) if is_point(low, high, scale) else 0.08 * (high - low)
    return low - margin, high + margin


def is_point(low: float, high: float, scale: float) -> bool:
    """Whether `low` and `high` agree to a solver's accuracy, in a game whose payoffs span `scale`."""
    return abs(high - low) <= 1e-7 * scale + 1e-13 * abs(high)


def payoff_scale(result: Mapping[str, Any]) -> float:
    """The payoff range of the game of `result`, or 1 where all payoffs are equal."""
    return float(result.get("game", {}).get("payoff_range") or 1.0)


def has_constant_welfare(result: Mapping[str, Any], curves: Sequence[Mapping[str, Any]]) -> bool:
    """Whether the game of `result` is constant-sum. The first release did not say, so its `curves` decide."""
    if "constant_sum" in result.get("game", {}):
        return bool(result["game"]["constant_sum"])
    lp = result.get("lp") or {}
    welfare = _finite(
        [column(curves, "welfare"), np.array([lp.get("min_welfare"), lp.get("max_welfare")], float)]
    )
    utility = _finite([column(curves, "utility_1")])
    least = NOISE * payoff_scale(result)
    return len(utility) > 1 and len(welfare) > 1 and bool(np.ptp(welfare) <= least < np.ptp(utility))


def marked_points(values: Floats, offset: int = 0) -> list[int]:
    """Which `values` of a curve get markers: a few that vary with `offset`, and any with no line."""
    drawn = np.pad(np.isfinite(values), 1)
    alone = drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
    every = max(1, len(values) // 5)
    return np.flatnonzero(alone | (np.arange(len(values)) % every == offset % every)).tolist()


def _finite(values: Iterable[Floats]) -> Floats:
    joined = np.concatenate([np.zeros(0), *(np.ravel(part) for part in values)])
    return joined[np.isfinite(joined)]


def _decades(values: Floats) -> tuple[float, float]:
    """The exponents at an axis's ends: tight around the values, but with two powers of ten in sight."""
    positive = values[values > 0]
    if not len(positive):
        return 0.0, 1.0
    low, high = math.log10(positive.min()), math.log10(positive.max())
    low, high = min(low, math.ceil(low - 0.2)), max(high, math.floor(high + 0.2))  # take in a near tick
    if math.floor(high) - math.ceil(low) >= 1:
        return low, high
    return math.floor(low), max(math.ceil(high), math.floor(low) + 1)


def _decade_ticks(low: float, high: float, most: int = 7) -> dict[float, str]:
    stride = math.ceil((high - low) / most)
    exponents = [k for k in range(math.ceil(low), math.floor(high) + 1) if k % stride == 0]
    return {10.0**k: power_of_ten(k) for k in exponents}


def _set_ticks(axis: Axis, ticks: Mapping[float, str]) -> None:
    axis.set_ticks(list(ticks), list(ticks.values()))
    axis.set_minor_locator(NullLocator())
