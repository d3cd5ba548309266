"""Drawing finished runs' own figures from their saved files."""

from pathlib import Path

from equilibria import load_profile
from experiments import figures
from experiments.figures.style import Style, find_styles
from experiments.report.runs import require_runs
from experiments.results import read_paths
from games import read_game


def draw_runs(folder: str | Path, *, style: Style = None, titles: bool = True) -> list[Path]:
    """Draw the figures that each finished run has in its own folder, as after `figures.each_run=false`.

    Nothing is computed again. The picture of the tree needs the run's saved profile.

    Args:
        folder: A run's folder, or one that holds runs at any depth.
        style: A matplotlib style's name or `.mplstyle` file, or a list of them.
        titles: Whether the figures get a title.

    Returns:
        The files that were written.
    """
    style, files = find_styles(style), []
    for run in require_runs(Path(folder)):
        if run.status == "done" and run.text("game.hash"):
            paths = read_paths(run.path)
            files += figures.save_run_figures(
                run.path, run.result, run.curves, style=style, titles=titles, paths=paths
            )
            files += _draw_tree(run.path, run.result["game"]["leaves"], style)
    return files


def _draw_tree(folder: Path, leaves: int, style: Style) -> list[Path]:
    from experiments.tasks.finish import DRAWN_LEAVES, DRAWN_NODES  # The tasks are slow to import.

    raw, converted = (
        [path for suffix in ("npz", "json") if (path := folder / f"{name}.{suffix}").exists()]
        for name in ("profile", "converted")
    )
    if not raw or leaves > DRAWN_LEAVES or (game := read_game(folder / "game.efg")).num_nodes > DRAWN_NODES:
        return []
    after = load_profile(converted[0], game) if converted else None
    return figures.save_tree(folder, load_profile(raw[0], game), after, style)
