"""The look that all figures share, and how they are saved."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from conversion.reading.font import FONT, printable
from games import InputError
from games.support.storage import atomic_write

# Okabe and Ito's palette, without its yellow. Dashes and markers always repeat what a colour says.
BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY, BLACK = COLORS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000",
)  # fmt: skip
# Play is drawn in colour, and what the solvers found in greys. So a wine of Paul Tol's stands in for black.
PLAY_COLORS = (*COLORS[:-1], "#882255")
GREY = "#666666"
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
FONT_SIZE = 8
PANEL_WIDTH, PANEL_HEIGHT = 3.5, 2.62  # inches, with the axis labels

Style = str | Path | Sequence[str | Path] | None

SETTINGS: dict[Any, Any] = {
    "font.family": FONT,
    "figure.figsize": (PANEL_WIDTH, PANEL_HEIGHT),
    "font.size": FONT_SIZE,
    "axes.prop_cycle": cycler(color=PLAY_COLORS),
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
# No style changes these. Labels come from users' files and may hold any character, so they are never TeX.
FIXED: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
NO_DATES: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

_has_titles = ContextVar("has_titles", default=True)


@contextmanager
def paper_style(style: Style = None, *, titles: bool = True) -> Iterator[None]:
    """Draw and save inside this block. The caller's matplotlib settings are set aside, then restored.

    Args:
        style: A matplotlib style's name or `.mplstyle` file, or a list of them, to lay over our settings.
            Its `figure.figsize` is taken as the size of one panel.
        titles: Whether figures get a title.
    """
    own = find_styles(style)
    with matplotlib.style.context(["default", SETTINGS, *own]):
        sizes: dict[Any, Any] = {
            key: SETTINGS[key] * text_scale() for key in ("legend.fontsize", "axes.titlesize")
        }
        fonts = list(
            dict.fromkeys([*rcParams["font.family"], FONT])
        )  # ours has the superscripts of the ticks
    if own:
        sizes["savefig.bbox"] = "tight"  # The margins were measured for our own font.
    token = _has_titles.set(titles)
    try:
        with matplotlib.style.context(["default", SETTINGS | sizes, *own, FIXED | {"font.family": fonts}]):
            yield
    finally:
        _has_titles.reset(token)


def find_styles(style: Style, folder: str | Path = ".") -> list[str]:
    """Check a choice of styles. Raises `InputError` for one that is not known.

    Args:
        style: As for `paper_style`.
        folder: Gives a relative path its meaning.

    Returns:
        For each style its name in matplotlib, or its file's path.
    """
    found = []
    for name in style if isinstance(style, list | tuple) else [] if style is None else [style]:
        path = Path(folder, Path(str(name)).expanduser())
        if str(name) in (*matplotlib.style.library, "default"):
            found.append(str(name))
        elif not path.is_file():
            raise InputError(
                f"figures.style={name} is neither a file nor one of matplotlib's styles: "
                f"{', '.join(known for known in matplotlib.style.available if 'seaborn-v0_8-' not in known)}."
            )
        elif _has_settings(path):
            found.append(str(path.absolute()))
        else:
            raise InputError(f"figures.style={name} has no matplotlib settings, such as `font.size: 9`.")
    return found


def _has_settings(path: Path) -> bool:
    try:
        return bool(matplotlib.rc_params_from_file(path, use_default_template=False))
    except (OSError, ValueError):
        return False


def text_scale() -> float:
    """The size of the current style's text, over that of ours."""
    return float(rcParams["font.size"]) / FONT_SIZE


def color(index: int) -> Any:
    """The `index`th colour of the current style. They repeat."""
    colors = rcParams["axes.prop_cycle"].by_key().get("color", PLAY_COLORS)
    return colors[index % len(colors)]


def series_style(index: int) -> dict[str, Any]:
    """The line of the `index`th series. Our lists' lengths are coprime, so that 280 series look different."""
    return {
        "color": color(index),
        "linestyle": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
    }


def plain(text: object, limit: int = 70) -> str:
    """`text` on one line of at most `limit` letters, with � for each character that the font lacks."""
    line = " ".join(str(text).split())
    if len(line) > limit:
        line = f"{line[: limit // 2]}…{line[len(line) - (limit - 1) // 2 :]}"
    return printable(line)


def panels(
    count: int, *, title: str, legend_rows: int, rows_above: int = 0, width: float = 3.5
) -> tuple[Figure, list[Axes]]:
    """A figure with a row of panels. Margins are fixed, as automatic ones are slow.

    Args:
        count: The number of panels.
        title: Stands above them, unless `paper_style` has turned titles off.
        legend_rows: The lines of text to leave room for below.
        rows_above: The same above.
        width: Of one panel in inches, under our own style.
    """
    scale, (own_width, own_height) = text_scale(), rcParams["figure.figsize"]
    left, right, labels = 0.78 * scale, 0.15 * scale, 0.52 * scale
    width, inner = max(width * own_width / PANEL_WIDTH, left + right + 1), max(own_height - labels, 1)
    bottom = labels + 0.16 * legend_rows * scale
    height = bottom + inner + ((0.35 if _has_titles.get() else 0.18) + 0.12 * rows_above) * scale
    figure = Figure(figsize=(width * count, height))
    if _has_titles.get():
        text = plain(title, int(12 * width * count / scale))
        figure.suptitle(text, y=1 - 0.08 / height, fontsize=rcParams["axes.titlesize"])
    boxes = [
        (k + left / width, bottom / height, 1 - (left + right) / width, inner / height) for k in range(count)
    ]
    return figure, [figure.add_axes((x / count, y, w / count, h)) for x, y, w, h in boxes]


def legend_below(axes: Axes) -> None:
    """Put the legend of `axes` under its x label."""
    height = axes.bbox.height / axes.figure.dpi
    corner = (0, -0.462 * text_scale() / height)
    legend = axes.legend(loc="upper left", bbox_to_anchor=corner, borderaxespad=0, borderpad=0)
    for line in legend.get_lines():
        line.set_markersize(min(line.get_markersize(), 8))


def note(axes: Axes, text: str) -> None:
    """Add `text` to the legend of `axes`, for something that is not drawn."""
    axes.plot([], [], " ", label=text)


def save(figure: Figure, stem: Path, formats: Sequence[str] = ("pdf", "png")) -> list[Path]:
    """Save `figure` as `stem` with each suffix of `formats`, and return the files."""
    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in formats]
    for path, suffix in zip(paths, formats, strict=True):
        with atomic_write(path) as file:
            figure.savefig(file, format=suffix, metadata=NO_DATES.get(suffix))
    return paths
