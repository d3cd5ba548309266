"""Games, learners and studies, built from their configs. They may live in the user's own folder."""

import hashlib
import inspect
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import instantiate

from experiments.settings.keys import NAMED_GROUPS, Config, flatten, name_of
from experiments.terminal.errors import ConfigError, wants_traceback
from experiments.terminal.output import PACKAGES
from games import GameError, InputError


@contextmanager
def importing_from(folders: Sequence[str]) -> Iterator[None]:
    """Search `folders` last, so that a user's `games/` or `random.py` hides nothing."""
    added = [folder for folder in folders if folder not in sys.path]
    sys.path.extend(added)
    try:
        yield
    finally:
        sys.path[:] = [folder for folder in sys.path if folder not in added]


def factory(config: Config, key: str) -> Any:
    """The `_target_` of the config under `key`, with that config's arguments bound."""
    node = config[key]
    if not isinstance(node, dict) or "_target_" not in node:
        raise ConfigError(f"{key} has no _target_. Its config must name the function that builds it.")
    arguments = {name: value for name, value in node.items() if name != "name" or key not in NAMED_GROUPS}
    with blaming(config, key):
        return instantiate(arguments, _partial_=True, _convert_="all")


def build(config: Config, key: str, **more: object) -> Any:
    make = factory(config, key)
    with blaming(config, key):
        return make(**more)


def takes(config: Config, key: str, argument: str) -> bool:
    """Whether the `_target_` under `key` has a parameter for `argument` that its config leaves open."""
    make = factory(config, key)
    parameters = inspect.signature(make.func).parameters.values()
    return argument not in make.keywords and any(
        p.name == argument or p.kind is p.VAR_KEYWORD for p in parameters
    )


@contextmanager
def blaming(config: Config, *keys: str) -> Iterator[None]:
    """Report what the block raises as a fault in the configs under `keys`."""
    try:
        yield
    except Exception as error:
        if wants_traceback():
            raise
        cause: BaseException = error
        while isinstance(cause, InstantiationException | ImportError) and cause.__cause__:
            cause = cause.__cause__
        if isinstance(cause, MemoryError | OSError | GameError):  # These name their own place.
            raise cause from None
        raise ConfigError(_complaint(cause, config, keys)) from None


def _complaint(cause: BaseException, config: Config, keys: Sequence[str]) -> str:
    place = " with ".join(f"{key}={name_of(config, key)}" if key in NAMED_GROUPS else key for key in keys)
    given = flatten({key: config[key] for key in keys})
    arguments = {key: value for key, value in given if not key.endswith((".name", "._target_"))}
    if isinstance(cause, InputError):
        named = [
            key for key in arguments if re.search(rf"\b{re.escape(key.rpartition('.')[2])}\b", str(cause))
        ]
        return f"{place}: {cause}" + (f"\nSee the key {named[0]}." if len(named) == 1 else "")
    if isinstance(cause, ImportError):
        advice = "Put the module in the current folder or in the one given to --config-dir."
    else:
        values = ", ".join(f"{key}={value}" for key, value in arguments.items()) or "its _target_"
        advice = f"Check {values}. HYDRA_FULL_ERROR=1 shows where it arose."
    summary = str(cause).strip().split("\n")[0]
    return f"{place} cannot be built. {type(cause).__name__}: {summary}\n{advice}"


def source_digests(settings: Config, folders: Sequence[str]) -> dict[str, str]:
    """A digest of the user's own module behind each `_target_`, since editing it changes the numbers."""
    digests = {}
    for key, target in settings.items():
        if key.endswith("._target_") and (parts := str(target).split("."))[0] not in PACKAGES:
            search, source = list(folders), None
            while search and parts and (spec := PathFinder.find_spec(parts.pop(0), search)):
                search, source = list(spec.submodule_search_locations or ()), spec.origin
            if source:
                digests[f"{key.removesuffix('._target_')}.source"] = file_digest(Path(source))
    return digests


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"
