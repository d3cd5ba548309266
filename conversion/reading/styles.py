"""How every figure takes a matplotlib style, apart from the caller's own settings."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import rcParams
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from conversion.reading.font import FONT
from games import InputError

Style = str | Path | Sequence[str | Path] | None
FONT_SIZE = 8
BASE: dict[Any, Any] = {
    "font.family": FONT,
    "font.size": FONT_SIZE,
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3
    "savefig.dpi": 200,
    "svg.hashsalt": "efce",
}
# No style changes these. Labels come from users' files and may hold any character, so they never go to TeX.
FIXED: dict[Any, Any] = {
    "text.usetex": False,
    "text.parse_math": True,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_READ_WHEN_SAVING = ("savefig.", "pdf.", "svg.", "font.", "text.", "mathtext.", "path.", "hatch.")


class StyledFigure(Figure):
    """A figure that is saved under the settings that it was made under, and that a notebook shows."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._settings = {key: rcParams[key] for key in rcParams if key.startswith(_READ_WHEN_SAVING)}

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """As `matplotlib.figure.Figure.savefig`."""
        with matplotlib.rc_context(self._settings):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue(), {"width": round(120 * self.get_figwidth())}


@contextmanager
def styled(settings: Mapping[Any, Any], style: Style) -> Iterator[None]:
    """Set the caller's matplotlib settings aside, and lay `style` over a figure's own `settings`."""
    with matplotlib.style.context(["default", {**BASE, **settings}, *find_styles(style), FIXED]):
        rcParams["font.family"] = list(dict.fromkeys([*rcParams["font.family"], FONT]))  # for missing signs
        yield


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


def tint(color: Any, strength: float) -> str:
    """`color` mixed with the background. Unlike transparency, it stays the same where marks meet."""
    pairs = zip(to_rgb(color), to_rgb(rcParams["figure.facecolor"]), strict=True)
    red, green, blue = (paper + strength * (own - paper) for own, paper in pairs)
    return to_hex((red, green, blue))


def grey(strength: float) -> str:
    """The colour of the style's text, mixed with its background."""
    return tint(rcParams["text.color"], strength)


def nth_color(index: int) -> Any:
    """The `index`th colour of the current style. They repeat."""
    colors = rcParams["axes.prop_cycle"].by_key().get("color", [rcParams["text.color"]])
    return colors[index % len(colors)]
