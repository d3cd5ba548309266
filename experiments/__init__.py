"""The `efce` command, and what it runs, saves and shows."""

from importlib import import_module
from typing import Any

from experiments import _released  # noqa: F401

__all__ = ["plot"]


def __getattr__(name: str) -> Any:
    """`plot` is imported late, as NumPy must wait until the command has fixed the number of threads."""
    if name != "plot":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("experiments.report.plotting").plot
