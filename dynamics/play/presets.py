"""Presets: choices that work well together, under one name. `conf/preset` gives the command the same ones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dynamics.learners.causal import causal
from dynamics.learners.trigger import trigger
from dynamics.minimizers import predictive_rm_plus
from dynamics.protocols import Learner
from games import InputError
from games.errors import excerpt
from games.support.aliases import forward

__getattr__ = forward(Unless="Default")


class Preset(NamedTuple):
    """The arguments of `learn` that a preset sets."""

    learner: Learner | Sequence[Learner]
    averaging: str | float
    updates: str
    compress: int | str


PRESETS = {
    "default": Preset(trigger(), "linear", "simultaneous", "off"),
    "fast": Preset(causal(minimizer=predictive_rm_plus(prediction=0.6)), 8, "alternating", "auto"),
}


class Default(str):
    """Marks a default, so that a preset can tell it from a value that the caller gave."""


def choose(preset: str, **arguments: Any) -> Preset:
    """The named preset, overridden by those of the `arguments` that the caller gave."""
    if not isinstance(preset, str) or preset not in PRESETS:
        raise InputError(f"unknown preset {excerpt(preset)}: choose from {', '.join(PRESETS)}")
    given = {name: v for name, v in arguments.items() if v is not None and not isinstance(v, Default)}
    return PRESETS[preset]._replace(**given)
