"""Games, learners and studies, built from their configs. They may live in the user's own folder."""

import inspect
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import instantiate

from experiments.settings.config import NAMED_GROUPS, flatten, name_of
from experiments.settings.schema import Config
from experiments.settings.values import ConfigError
from experiments.terminal.errors import wants_traceback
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
    """Call the `_target_` of the config under `key`, with that config's arguments and `more`."""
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
    values = ", ".join(f"{key}={value}" for key, value in arguments.items())
    if isinstance(cause, InputError):
        return f"{place}: {cause}" + (f"\nIt was given {values}." if values else "")
    if isinstance(cause, ImportError):
        advice = "Put the module in the current folder or in the one given to --config-dir."
    else:
        advice = f"Check {values or 'its _target_'}. HYDRA_FULL_ERROR=1 shows where it arose."
    summary = str(cause).strip().split("\n")[0]
    return f"{place} cannot be built. {type(cause).__name__}: {summary}\n{advice}"
