"""The `efce` command, and what it runs, saves and shows."""

from experiments import _released  # noqa: F401
