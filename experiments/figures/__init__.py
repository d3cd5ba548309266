"""Figures for a run, a sweep and a study. They use no pyplot, so they need no screen and share no state."""

from experiments.figures.run import save_run_figures

__all__ = ["save_run_figures"]
