"""Games, learners and studies, built from their configs. They may live in the user's own folder."""

import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import PathFinder
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import get_object, instantiate

from experiments.settings.config import NAMED_GROUPS, flatten, name_of
from experiments.settings.schema import Config
from experiments.settings.values import ConfigError, suggestion
from games import GameError, InputError

_user_folders: list[str] = []  # those of the present job, for messages


@contextmanager
def importing_from(folders: Sequence[str]) -> Iterator[None]:
    """Search `folders` last, so that a user's `games/` or `random.py` hides nothing."""
    added = [folder for folder in folders if folder not in sys.path]
    sys.path.extend(added)
    _user_folders[:] = folders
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
    parts = [name for name in more if name in NAMED_GROUPS]  # A learner is given its minimizer.
    with blaming(config, key, *parts):
        return make(**more)


def takes(config: Config, key: str, argument: str) -> bool:
    """Whether the `_target_` under `key` has a parameter for `argument` that its config leaves open."""
    make = factory(config, key)
    return argument not in make.keywords and accepts(make.func, argument)


def accepts(function: Callable[..., Any], argument: str) -> bool:
    """Whether `function` can be given the keyword `argument`."""
    parameters = inspect.signature(function).parameters.values()
    return any(one.name == argument or one.kind is one.VAR_KEYWORD for one in parameters)


@contextmanager
def blaming(config: Config, *keys: str) -> Iterator[None]:
    """Report what the block raises as a fault in the configs under `keys`."""
    try:
        yield
    except Exception as error:
        cause: BaseException = error
        while isinstance(cause, InstantiationException | ImportError) and cause.__cause__:
            cause = cause.__cause__
        if isinstance(cause, MemoryError | OSError | GameError):  # These name their own place.
            raise cause from None
        raise ConfigError(_complaint(cause, config, keys)) from error


def _complaint(cause: BaseException, config: Config, keys: Sequence[str]) -> str:
    place = " with ".join(f"{key}={name_of(config, key)}" if key in NAMED_GROUPS else key for key in keys)
    given = dict(flatten({key: config[key] for key in keys}))
    targets = {
        key.rpartition(".")[0]: str(value) for key, value in given.items() if key.endswith("._target_")
    }
    arguments = {key: value for key, value in given.items() if not key.endswith((".name", "._target_"))}
    values = ", ".join(f"{key}={value}" for key, value in arguments.items())
    if isinstance(cause, InputError):
        return f"{place}: {cause}" + (f"\nIt was given {values}." if values else "")
    if isinstance(cause, ImportError):
        advice = _import_advice(cause.name or "", list(targets.values()))
    elif isinstance(cause, TypeError) and (hint := _unknown_argument(arguments, targets)):
        advice = hint
    else:
        advice = f"Check {values or 'its _target_'}. HYDRA_FULL_ERROR=1 shows where it arose."
    summary = str(cause).strip().split("\n")[0]
    return f"{place} cannot be built. {type(cause).__name__}: {summary}\n{advice}"


def _unknown_argument(arguments: Iterable[str], targets: Mapping[str, str]) -> str:
    """Advice on the first of the dotted `arguments` that its one of the `targets` does not take, if any."""
    for argument in arguments:
        key, _, name = argument.rpartition(".")
        with suppress(KeyError, ImportError, ValueError):  # It has no target that can be inspected.
            if accepts(function := get_object(target := targets[key]), name):
                continue
            if target == "games.load_openspiel":
                return f"OpenSpiel's parameters go in the game string: game.spec='NAME({name}=...)'."
            names = list(inspect.signature(function).parameters)
            known = f"It takes {', '.join(names)}." if names else "It takes no keys."
            return f"{argument} is not a key of {target}.{suggestion(name, names)} {known}"
    return ""


def _import_advice(missing: str, targets: Sequence[str]) -> str:
    """What to do about the dotted name `missing`, whose import failed on the way to one of the `targets`."""
    top = missing.partition(".")[0]
    if top in sys.modules and (hidden := _hidden_module(top)):
        return (
            f"Your {hidden} is hidden by the installed module that is also called {top}. "
            f"Rename yours, say to my_{top}, and use that name in _target_ and in your imports."
        )
    if not any(f"{target}.".startswith(f"{missing}.") for target in targets):
        return "The module of the _target_ was found, but one of its own imports fails. Install or mend that."
    parent, _, name = missing.rpartition(".")
    if module := sys.modules.get(parent):
        names = [known for known in vars(module) if not known.startswith("_")]
        return f"{parent} was found, but has no {name}.{suggestion(name, names)}"
    return "Put the module in the current folder or in the one given to --config-dir."


def _hidden_module(name: str) -> str | None:
    """The file or folder of the user's own module that the imported module of this `name` hides."""
    module = sys.modules[name]
    imported = {getattr(module, "__file__", None), *getattr(module, "__path__", ())}
    for folder in _user_folders:
        if spec := PathFinder.find_spec(name, [folder]):
            place = next(iter(spec.submodule_search_locations or ()), spec.origin)
            if place not in imported:
                return place
    return None
