"""The command's keys: their declarations, their checks, and what they build and identify."""

from experiments._released import forward

__getattr__ = forward(*(f"{__name__}.{home}" for home in ("values", "config", "keys", "identity")))
