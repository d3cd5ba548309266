"""What the command hands to a job, and what a result says of where it came from."""

import importlib.metadata
import os
import platform
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from experiments.results import FORMAT, VERSION, Result
from experiments.settings.config import key_of, learner_name, name_of
from experiments.settings.identity import as_recorded
from experiments.settings.schema import Config
from experiments.task_table import task_named

LIBRARIES = ("efce-lab", "jax", "jaxlib", "optax", "numpy", "scipy", "highspy", "open_spiel", "hydra-core")


@dataclass(frozen=True)
class Order:
    """All that a job needs to know of the command, as values that any launcher can pickle."""

    config: Config
    overrides: list[str]
    folder: str
    cwd: str  # the user's, which gives relative paths their meaning
    module_folders: list[str]  # where the user's own modules may be
    sweep: str | None = None  # the name of the job's sweep
    parallel: bool = False
    swept: list[str] = field(default_factory=list)  # the keys that its sweep gives several values
    command: str = ""  # a token of the sweep's command, the same for each attempt at the job
    stop_file: Path | None = None  # tells a job in another process to stop: see `workers`
    config_dir: Path | None = None  # the user's own configs

    @property
    def marks(self) -> list[str]:
        """The swept overrides, but for those that a job's label shows anyway."""
        unnamed = set(self.swept) - {"game", "learner", "players", "minimizer", "seed"}
        return [word.lstrip("+") for word in self.overrides if key_of(word) in unnamed]


def user_path(text: object, cwd: str) -> Path:
    """The path that a shell in `cwd` would take `text` for."""
    return Path(cwd, os.path.expanduser(str(text)))


def describe(config: Config, overrides: list[str]) -> Result:
    """The fields of `result.json` that a job's `config` and `overrides` alone give."""
    result: Result = {"format": FORMAT, "version": VERSION, "status": "running", "error": None}
    result |= {"task": config.get("task"), "game": {"name": name_of(config, "game")}}
    result["seed"] = config.get("seed")
    if task_named(config.get("task")).learns:
        result |= {"learner": learner_name(config), "minimizer": name_of(config, "minimizer")}
        result |= {key: config.get(key) for key in ("averaging", "start", "updates")}
        result["feedback"] = name_of(config, "feedback") if config.get("feedback") else "full"
    return result | {"overrides": overrides, "config": as_recorded(config), "versions": versions()}


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the libraries that results depend on."""
    found = {"python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def peak_memory_mb() -> float | None:
    """This process's own peak. On Linux, `getrusage` starts a child at its parent's, while VmHWM does not."""
    with suppress(OSError):
        if found := re.search(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes()):
            return round(int(found[1]) / 2**10, 1)
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak / (2**20 if sys.platform == "darwin" else 2**10), 1)
