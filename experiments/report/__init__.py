"""The report on a folder of runs: one HTML page, with its tables as CSV and its figures as PDF."""

from experiments._released import keep_importable
from experiments.report.csv_files import read_sweep
from experiments.report.page import write_report
from experiments.report.plotting import plot
from experiments.report.redraw import draw_runs

__all__ = ["draw_runs", "plot", "read_sweep", "write_report"]

keep_importable(__name__, {"markup": ".page", "tables": ".csv_files"})
