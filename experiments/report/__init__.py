"""The report on a folder of runs: one HTML page, with its tables as CSV and its figures as PDF."""

from experiments.report.page import write_report

__all__ = ["write_report"]
