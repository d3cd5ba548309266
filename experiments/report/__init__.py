"""The report on a folder of runs: one HTML page, with its tables as CSV and its figures as PDF."""

from experiments._released import forward, keep_importable
from experiments.report.page import write_report

__all__ = ["write_report"]

keep_importable(__name__, {"markup": forward(), "tables": forward("experiments.report.csv_files")})
