"""The report on a folder of runs: one HTML page, with its tables as CSV and its figures as PDF."""

from experiments._released import keep_importable
from experiments.report.csv_files import read_sweep
from experiments.report.page import write_report

__all__ = ["read_sweep", "write_report"]

keep_importable(__name__, {"markup": ".page", "tables": ".csv_files"})
