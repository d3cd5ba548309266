"""A figure that is drawn on in points, and that looks the same in a notebook, a PNG and a PDF."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.patches import FancyBboxPatch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from conversion.reading.font import printable
from conversion.reading.styles import StyledFigure, text_scale
from games.support.aliases import forward

__getattr__ = forward(TreeFigure="StyledFigure")

FONT_SIZE = 7.5
MARGIN = 8

Point = tuple[float, float]


class Canvas:
    """A figure whose coordinates are points, with `y` growing down the page.

    A style with larger text enlarges all of it alike.
    """

    def __init__(self) -> None:
        self._figure, self._scale = StyledFigure(), text_scale()
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()

    def text(self, x: float, y: float, text: str, *, size: float = FONT_SIZE, **look: Any) -> None:
        """Write `text`, vertically centred on `y`."""
        look = {"zorder": 5, "parse_math": False, "size": size * self._scale, "va": "baseline", **look}
        self._axes.text(x, y + 0.36 * size, printable(text), **look)

    def box(self, left: float, y: float, width: float, height: float, *, radius: float, **look: Any) -> None:
        """Draw a rounded box, vertically centred on `y`."""
        look["lw"] *= self._scale
        style = f"round,pad=0,rounding_size={radius}"
        self._axes.add_artist(FancyBboxPatch((left, y - height / 2), width, height, boxstyle=style, **look))

    def line(self, start: Point, curve: Sequence[Point], end: Point, **look: Any) -> None:
        """Draw along the three control points of a Bézier `curve`, if there are any, then straight on."""
        look["lw"] *= self._scale
        codes = [Path.MOVETO, *[Path.CURVE4] * len(curve), Path.LINETO]
        self._axes.add_artist(PathPatch(Path([start, *curve, end], codes), fill=False, **look))

    def finish(self, top: float, right: float, bottom: float) -> StyledFigure:
        """The figure, cut to what lies between (0, `top`) and (`right`, `bottom`), with a margin."""
        self._axes.set(xlim=(-MARGIN, right + MARGIN), ylim=(bottom + MARGIN, top - MARGIN))
        inch = 72 / self._scale
        self._figure.set_size_inches((right + 2 * MARGIN) / inch, (bottom - top + 2 * MARGIN) / inch)
        return self._figure


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """The width of `text` in points, in the font of the current style."""
    file = font_manager.findfont(font_manager.FontProperties())
    return sum(_letter_width(letter, file) for letter in printable(text)) * size


@cache
def _letter_width(letter: str, file: str) -> float:
    """`file` is that of the current font, which keeps the widths of each font apart in the cache."""
    font = font_manager.FontProperties(size=100)
    framed, frame = (
        text_to_path.get_text_width_height_descent(t, font, False)[0] for t in (f"|{letter}|", "||")
    )
    return (framed - frame) / 100
