"""Figures for a run, a sweep and a study. They use no pyplot, so they need no screen and share no state."""

from experiments._released import keep_importable
from experiments.figures.run import save_run_figures
from experiments.figures.tree import save_tree

__all__ = ["save_run_figures", "save_tree"]

keep_importable(__name__, {"exact backdrops": ".equilibrium_sets", "search": ".learned_optimum"})
