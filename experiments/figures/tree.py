"""The drawing of a small game's tree, with a run's recommendations."""

from pathlib import Path

from conversion import draw_tree
from equilibria import Profile
from experiments.figures.style import Style, save


def save_tree(folder: Path, profile: Profile, converted: Profile | None, style: Style = None) -> list[Path]:
    """Save `conversion.draw_tree` as `tree.pdf` and `tree.png`.

    Args:
        folder: The folder to write into.
        profile: The run's profile.
        converted: Its conversion, if the run made one.
        style: A matplotlib style's name or `.mplstyle` file, or a list of them.

    Returns:
        The files that were written.
    """
    return save(draw_tree(profile, converted, style=style), folder / "tree")
