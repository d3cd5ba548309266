"""The command's keys: their declarations, their checks, and what they build and identify."""

from experiments._released import forward

__getattr__ = forward("experiments.settings.keys")
