"""Compile a function ahead of time."""

from collections.abc import Callable
from typing import Any

import jax

CPU_OPTIONS: dict[str, Any] = {}


def compiled(function: Callable[..., Any], *arguments: Any) -> jax.stages.Compiled:
    """`function`, compiled for arguments like these."""
    lowered = jax.jit(function).lower(*arguments)
    return lowered.compile(CPU_OPTIONS)
