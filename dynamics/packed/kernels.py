"""The earlier path of `dynamics.kernels`."""

from dynamics.kernels import add_at, take, total

__all__ = ["add_at", "take", "total"]
