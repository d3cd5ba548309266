"""The look that all figures share, and how they are saved."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from games.support.storage import atomic_write

# Okabe and Ito's palette, without its yellow. Dashes and markers always repeat what a colour says.
BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY, BLACK = COLORS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000",
)  # fmt: skip
GREY = "#666666"
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
FONT = "DejaVu Sans"  # ships with matplotlib, so a figure looks the same on every machine

SETTINGS = {
    "font.family": FONT,
    "font.size": 8,
    "text.parse_math": False,  # labels come from users' files, and may hold dollar signs
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3
    "svg.hashsalt": "efce",
    "savefig.dpi": 200,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "hatch.linewidth": 0.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.2,
}
NO_DATES: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def paper_style() -> Iterator[None]:
    """Draw and save inside this block. The caller's matplotlib settings are set aside, then restored."""
    with matplotlib.style.context(["default", SETTINGS]):
        yield


def series_style(index: int) -> dict[str, Any]:
    """The line of the `index`th series. The lengths are coprime, so that 280 series look different."""
    return {
        "color": COLORS[index % len(COLORS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
    }


def plain(text: object, limit: int = 70) -> str:
    """A user's text on one line that fits, with � for each character that the font lacks."""
    line = " ".join(str(text).split())
    if len(line) > limit:
        line = f"{line[: limit // 2]}…{line[len(line) - (limit - 1) // 2 :]}"
    return "".join(letter if ord(letter) in _glyphs() else "�" for letter in line)


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(FONT)).get_charmap())


def panels(
    count: int, *, title: str, legend_rows: int, rows_above: int = 0, width: float = 3.5
) -> tuple[Figure, list[Axes]]:
    """A row of panels with room for a legend below. Margins are fixed, as automatic ones are slow."""
    bottom = 0.52 + 0.16 * legend_rows
    height = bottom + 2.1 + 0.35 + 0.12 * rows_above
    figure = Figure(figsize=(width * count, height))
    figure.suptitle(plain(title, int(12 * width * count)), y=1 - 0.08 / height, fontsize=9)
    boxes = [(k + 0.78 / width, bottom / height, 1 - 0.93 / width, 2.1 / height) for k in range(count)]
    return figure, [figure.add_axes((x / count, y, w / count, h)) for x, y, w, h in boxes]


def legend_below(axes: Axes) -> None:
    legend = axes.legend(loc="upper left", bbox_to_anchor=(0, -0.22), borderaxespad=0, borderpad=0)
    for line in legend.get_lines():
        line.set_markersize(min(line.get_markersize(), 8))


def note(axes: Axes, text: str) -> None:
    """A line in the legend for something that is not drawn."""
    axes.plot([], [], " ", label=text)


def save(figure: Figure, stem: Path, formats: Sequence[str] = ("pdf", "png")) -> list[Path]:
    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in formats]
    for path, suffix in zip(paths, formats, strict=True):
        with atomic_write(path) as file:
            figure.savefig(file, format=suffix, metadata=NO_DATES.get(suffix))
    return paths
