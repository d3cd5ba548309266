"""Describe the public surface of a release, as plain data.

To pin a new release, bring `SHOWN` up to date, and run this in its checkout:
`python tests/released/describe.py > tests/released/COMMIT.json`.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import yaml

PACKAGES = ["games", "equilibria", "dynamics", "conversion", "experiments"]

# Names outside any `__all__` that the docs, the configs or known programs use, at the latest release's paths.
SHOWN = {
    "conversion.converted": ["CompactProfile", "replace_off_path"],
    "conversion.decomposition": ["decompose_reach"],
    "conversion.responses": ["best_responses"],
    "dynamics.packed.stationary": ["stationary"],
    "dynamics.passes": ["reach"],
    "dynamics.play.self_play": ["Block"],
    "equilibria.gaps.statistics": ["RunningStatistics"],
    "equilibria.plans.flow": ["Flow", "Nodes", "arrange"],
    "equilibria.profiles.files": ["estimate_bytes"],
    "equilibria.profiles.profile": ["Mixtures", "Products"],
    "equilibria.solvers.budget": ["Budget"],
    "equilibria.solvers.lp.incentives": ["Incentives"],
    "equilibria.solvers.methods.dag": ["CorrelationDag"],
    "equilibria.solvers.methods.forges": ["ForgesPolytope", "connected_infosets"],
    "experiments.cli": ["main"],
    "experiments.figures.style": ["paper_style"],
    "experiments.results": ["read_curves", "read_result"],
    "experiments.studies.depth_scaling": ["run"],
    "experiments.studies.open_question": ["run"],
    "experiments.studies.optimal": ["run"],
    "experiments.studies.paper": ["run"],
    "games.game": ["Infoset", "Tree"],
    "games.limits": [
        "MAX_DEPTH",
        "MAX_DIGITS",
        "MAX_EXPONENT",
        "MAX_FILE_BYTES",
        "MAX_NODES",
        "MAX_PAYOFF",
        "MAX_PLAYERS",
        "MAX_SETUP_BYTES",
        "MAX_SETUP_SECONDS",
    ],
}


def show(default):
    return "a function" if inspect.isfunction(default) else repr(default)


def parameters(function):
    """Each parameter as `[name, kind, default]`. The default is None if the parameter is required."""
    return [
        [name, parameter.kind.name, None if parameter.default is parameter.empty else show(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def members(cls):
    """The public attributes of a class, with the parameters of those that are methods."""
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    found = {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    return {name: parameters(value) if callable(value) else None for name, value in found.items()}


def describe(value):
    if inspect.isfunction(value):
        return {"parameters": parameters(value)}
    if not inspect.isclass(value):
        return {"value": repr(value)}
    if issubclass(value, Exception):
        return {"bases": [base.__name__ for base in value.__mro__]}
    is_protocol = getattr(value, "_is_protocol", False)
    return {"parameters": [] if is_protocol else parameters(value), "members": members(value)}


def flatten(config, prefix=""):
    """A nested config as a dict from dotted keys to values."""
    flat = {}
    for key, value in config.items():
        if isinstance(value, dict) and value:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def config_of(choice):
    """The flattened config that the command composes for a choice such as `game=kuhn`."""
    from hydra import compose, initialize_config_module
    from omegaconf import OmegaConf

    importlib.import_module("experiments.command")
    with initialize_config_module("conf", version_base=None):
        return flatten(OmegaConf.to_container(compose("config", [choice] if choice else [])))


def surface():
    modules = list(PACKAGES)
    for package in PACKAGES:
        found = pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
        modules += [module.name for module in found]
    paths = {}
    for module in map(importlib.import_module, modules):
        for name in [*vars(module).get("__all__", []), *SHOWN.get(module.__name__, [])]:
            value = getattr(module, name)
            home = getattr(value, "__module__", module.__name__)
            paths.setdefault(f"{home}:{name}", (set(), value))[0].update([home, module.__name__])
    names = {
        path: {"modules": sorted(homes), **describe(value)} for path, (homes, value) in sorted(paths.items())
    }

    folder = Path(importlib.import_module("conf").__file__).parent
    defaults = config_of("")
    configs = {"": defaults}
    for file in sorted(folder.glob("*/*.yaml")):
        group, config = file.parent.name, config_of(f"{file.parent.name}={file.stem}")
        own = flatten(yaml.safe_load(file.read_text()), "" if group == "experiment" else f"{group}.")
        configs[f"{group}={file.stem}"] = {key: config[key] for key in own if key in config}
    return {"modules": sorted(modules), "names": names, "configs": configs}


if __name__ == "__main__":
    sections = []
    for section, entries in surface().items():
        if isinstance(entries, list):
            body = "[\n" + ",\n".join(map(json.dumps, entries)) + "\n]"
        else:
            body = "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n}"
        sections.append(f'"{section}": {body}')
    print("{" + ",\n".join(sections) + "}")
