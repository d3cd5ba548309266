"""A figure that is drawn on in points, and that looks the same in a notebook, a PNG and a PDF."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from conversion.reading.font import FONT, printable

FONT_SIZE = 7.5
INK = "#222222"
MARGIN = 8
SETTINGS = {"pdf.fonttype": 42, "savefig.dpi": 200, "text.hinting": "none"}  # Publishers refuse Type 3 fonts.

Point = tuple[float, float]


class TreeFigure(Figure):
    """A matplotlib figure that a notebook shows by itself, and that saves its fonts as TrueType."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """As `matplotlib.figure.Figure.savefig`, at 200 dots an inch unless `dpi` is given."""
        with matplotlib.style.context(SETTINGS):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue(), {"width": round(120 * self.get_figwidth())}


class Canvas:
    """A figure whose coordinates are points, with `y` growing down the page."""

    def __init__(self) -> None:
        self._figure = TreeFigure(facecolor="white")
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()

    def text(self, x: float, y: float, text: str, *, size: float = FONT_SIZE, **look: Any) -> None:
        """Write `text`, vertically centred on `y`."""
        look = {"color": INK, "zorder": 5, "parse_math": False, **look}
        self._axes.text(x, y + 0.36 * size, printable(text), family=FONT, size=size, va="baseline", **look)

    def box(self, left: float, y: float, width: float, height: float, *, radius: float, **look: Any) -> None:
        """Draw a rounded box, vertically centred on `y`."""
        style = f"round,pad=0,rounding_size={radius}"
        self._axes.add_artist(FancyBboxPatch((left, y - height / 2), width, height, boxstyle=style, **look))

    def line(self, start: Point, curve: Sequence[Point], end: Point, **look: Any) -> None:
        """Draw along the three control points of a Bézier `curve`, if there are any, then straight on."""
        codes = [Path.MOVETO, *[Path.CURVE4] * len(curve), Path.LINETO]
        self._axes.add_artist(PathPatch(Path([start, *curve, end], codes), fill=False, **look))

    def finish(self, top: float, right: float, bottom: float) -> TreeFigure:
        """The figure, cut to what lies between (0, `top`) and (`right`, `bottom`), with a margin."""
        self._axes.set(xlim=(-MARGIN, right + MARGIN), ylim=(bottom + MARGIN, top - MARGIN))
        self._figure.set_size_inches((right + 2 * MARGIN) / 72, (bottom - top + 2 * MARGIN) / 72)
        return self._figure


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """The width of `text` in points."""
    return sum(map(_letter_width, printable(text))) * size


@cache
def _letter_width(letter: str) -> float:
    font = font_manager.FontProperties(family=[FONT], size=100, style="normal", weight="normal")
    framed, frame = (
        text_to_path.get_text_width_height_descent(t, font, False)[0] for t in (f"|{letter}|", "||")
    )
    return (framed - frame) / 100
