"""A grid of panels over one legend, at the exact width that a paper has for it."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from conversion.reading.styles import StyledFigure, text_scale
from experiments.figures import style
from experiments.figures.lines import Panel
from games import InputError

NARROW, NARROWEST = 1.6, 1.0  # inches of a panel: what is chosen at least, and what is accepted
LETTERS_PER_INCH = 15  # of a legend, in our own style


def grid(
    count: int, *, columns: int | None = None, width: float | None = None, more_height: float = 0.0
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels. Call `lay_out` once they are drawn.

    Args:
        count: The number of panels, which fill the grid row by row.
        columns: The panels in a row. By default three, or fewer where that looks better.
        width: In inches. By default that of one panel of the style, or of two if a row has several.
        more_height: The inches that a legend and a title need.
    """
    if columns is None:
        fitting = 3 if width is None else max(1, int(width / NARROW / text_scale()))
        columns = min(count, fitting, 2 if count == 4 else 3)
    if width is None:
        width = max(rcParams["figure.figsize"][0] * min(columns, 2), NARROW * columns * text_scale())
    if width / columns < NARROWEST * text_scale():
        raise InputError(f"width={width:g} inches is too narrow for {columns} panels in a row. Raise it.")
    rows, height = -(-count // columns), np.clip(0.85 * width / columns, 1.45 * text_scale(), 2.5)
    with rc_context({"savefig.bbox": "standard"}):  # Saving must not trim it.
        figure = StyledFigure(figsize=(width, rows * height + more_height), layout="constrained")
    cells = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(cells[k]) for k in range(count)]


def lay_out(figure: Figure) -> Figure:
    """Fit the margins of a `grid` to its texts now, so that saving does not do so again for each format."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    return figure


def panels_figure(
    panels: Sequence[Panel | None],
    *,
    columns: int | None = None,
    width: float | None = None,
    slope: float | None = None,
    title: str = "",
) -> Figure:
    """Draw panels of lines, with one legend for all.

    Args:
        panels: Row by row. None leaves a place empty.
        columns: As for `grid`.
        width: As for `grid`.
        slope: Of a reference line on log-log axes.
        title: Stands above the panels.
    """
    figure, cells = grid(len(panels), columns=columns, width=width, more_height=0.2 * bool(title))
    columns = cells[0].get_gridspec().ncols  # type: ignore[union-attr]
    inches = figure.get_figwidth() / text_scale()
    for k, (axes, panel) in enumerate(zip(cells, panels, strict=True)):
        if panel is None:
            axes.remove()
            continue
        panel.draw(axes, most_ticks=int(np.clip(2.5 * inches / columns, 2, 7)))
        axes.set_title(_wrapped(axes.get_title(), 11 * inches / columns))
        axes.set_ylabel(_wrapped(axes.get_ylabel(), 14 * inches * axes.bbox.height / figure.bbox.width + 8))
        if slope is not None:
            _draw_slope(axes, panel, slope)
        if k % columns and (left := panels[k - 1]) and left.y.label == panel.y.label:
            axes.set_ylabel("")
        if k + columns < len(panels) and panels[k + columns]:
            axes.set_xlabel("")
        names = [] if panel.x.is_ordered else list((panel.x.ticks or {}).values())
        if len(names) * max(map(len, names), default=0) > LETTERS_PER_INCH * (inches / columns - 0.6):
            axes.tick_params("x", labelrotation=40, labelrotation_mode="xtick")
    lines = {line.index: line for panel in panels if panel for line in panel.lines if line.label}
    entries = [(lines[index].handle(), lines[index].label) for index in sorted(lines)]
    if slope is not None:
        entries.append((Line2D([], [], color=style.GREY, lw=0.7), f"slope {slope:g}".replace("-", "−")))
    _add_legend(figure, entries, int(LETTERS_PER_INCH * inches))
    if title:
        figure.suptitle(_wrapped(title, 12 * inches), fontsize=rcParams["axes.titlesize"])
    return lay_out(figure)


def _add_legend(figure: Figure, entries: Sequence[tuple[Line2D, str]], letters: int) -> None:
    """Put a legend that is at most `letters` wide below the panels, and make the figure higher for it."""
    if not entries:
        return
    labels = [_wrapped(label, letters - 7) for _, label in entries]
    columns = len(labels)
    while columns > 1 and sum(max(map(len, own)) + 7 for own in np.array_split(labels, columns)) > letters:
        columns -= 1
    columns = -(-len(labels) // -(-len(labels) // columns))  # the fewest that need no further row
    legend = figure.legend(
        [handle for handle, _ in entries], labels, loc="outside lower center", ncols=columns
    )
    figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)


def _draw_slope(axes: Axes, panel: Panel, slope: float) -> None:
    """A straight line a little above the last decade of the panel's curves."""
    x, y = (np.concatenate([line.values(own.name) for line in panel.lines]) for own in (panel.x, panel.y))
    is_drawn = (y > panel.y.noise * panel.y.scale) & (x > 0)
    if is_drawn.any():
        x, y = np.log10(x[is_drawn]), np.log10(y[is_drawn])
        offset = 0.2 + np.max((y - slope * x)[x >= x.max() - 1])
        ends = np.array([x.min(), x.max()])
        axes.plot(10**ends, 10 ** (offset + slope * ends), color=style.GREY, lw=0.7, zorder=1)
        if (lowest := 10 ** (offset + np.min(slope * ends) + 0.3)) > axes.get_ylim()[1]:
            axes.set_ylim(top=lowest)


def _wrapped(text: str, letters: float) -> str:
    """`text` in lines of about so many `letters`. A formula stays whole."""
    if "$" in text:
        return text
    return "\n".join(
        textwrap.fill(line, max(8, int(letters)), break_long_words=False) for line in text.split("\n")
    )
