"""The config as a plain dict: its checks, and the part of it that decides a run's numbers."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from experiments.terminal.errors import ConfigError, suggestion

Config = dict[str, Any]

TASKS = ("learn", "solve", "convert", "check", "report", "study")
NAMED_GROUPS = ("game", "learner", "minimizer")
TARGET_MEASURES = (
    "nfcce_gap",
    "efcce_gap",
    "trigger_gap",
    "efce_gap",
    "raw_bce_gap",
    "converted_bce_gap",
    "nash_conv",
)
MAX_SEED = 2**32 - 1
MAX_ITERATIONS = 2**31 - 1

# What each task's results depend on, beside the game and the contents of its input files.
_MEASURING = ("k", "max_work")
_LEARNING = ("learner", "minimizer", "averaging", "start", "seed", "seeds", "iterations", "points_per_decade")
DECIDING_KEYS = {
    "learn": (*_LEARNING, "target_gap", "target_measure", "lp", "lp_time_limit", *_MEASURING, "output"),
    "solve": ("solver", *_MEASURING, "output"),
    "convert": (*_MEASURING, "output"),
    "check": _MEASURING,
    "study": ("study",),
}
FREE_KEYS = ("wandb", "checkpoint_seconds", "overwrite")  # They change no result of any task.


def choice(value: object, key: str, options: Sequence[str]) -> str:
    """One of `options`. YAML reads a bare `on` or `off` as a boolean, so booleans stand for those."""
    if isinstance(value, bool) and "on" in options:
        return "on" if value else "off"
    if not isinstance(value, str) or value not in options:
        hint = suggestion(str(value), list(options))
        raise ConfigError(f"{key}={_shown(value)} is not known.{hint} Use one of: {', '.join(options)}.")
    return value


def switch(value: object, key: str) -> bool:
    word = str(value).lower()
    if word not in ("true", "on", "yes", "1", "false", "off", "no", "0"):
        raise ConfigError(f"{key}={_shown(value)} is not a switch. Use true or false.")
    return word in ("true", "on", "yes", "1")


def number(value: object, key: str, *, least: float = 0) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value:
        raise ConfigError(f"{key}={_shown(value)} is not valid. Use a number from {least:g} up.")
    return float(value) if value < 1e308 else math.inf


def whole(value: object, key: str, *, least: int = 1, most: float = math.inf) -> int:
    """A whole number, which may be written like 1e4."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        span = "up" if most == math.inf else f"to {most:,}"
        raise ConfigError(f"{key}={_shown(value)} is not valid. Use a whole number from {least} {span}.")
    return value


def checked(config: Config) -> Config:
    """`config` with each value in one spelling. Raises `ConfigError` naming a key that is wrong."""
    try:
        return _checked(dict(config))
    except KeyError as error:
        raise ConfigError(f"The config lacks the key {error}. Set it, and do not remove it with ~.") from None


def _checked(config: Config) -> Config:
    task = config["task"] = choice(config["task"], "task", TASKS)
    for group in (*NAMED_GROUPS, "output", "wandb"):
        if not isinstance(config[group], dict):
            raise ConfigError(f"{group} is a group of keys. efce --help lists them and its choices.")
    config["iterations"] = whole(config["iterations"], "iterations", most=MAX_ITERATIONS)
    config["averaging"] = choice(config["averaging"], "averaging", ("linear", "uniform", "quadratic"))
    config["start"] = choice(config["start"], "start", ("random", "uniform"))
    config["seed"] = whole(config["seed"], "seed", least=0, most=MAX_SEED)
    config["target_measure"] = choice(config["target_measure"], "target_measure", TARGET_MEASURES)
    config["points_per_decade"] = whole(config["points_per_decade"], "points_per_decade", most=10_000)
    config["checkpoint_seconds"] = number(config["checkpoint_seconds"], "checkpoint_seconds")
    config["lp"] = choice(config["lp"], "lp", ("auto", "on", "off"))
    config["lp_time_limit"] = number(config["lp_time_limit"], "lp_time_limit", least=0.001)
    config["overwrite"] = switch(config["overwrite"], "overwrite")
    for key, check in (("seeds", _seeds), ("target_gap", number), ("k", whole), ("max_work", number)):
        if config[key] is not None:
            config[key] = check(config[key], key)
    saved = _off_as("none", config["output"]["profile"])
    config["output"] = {"profile": choice(saved, "output.profile", ("npz", "json", "none"))}
    mode = choice(
        _off_as("disabled", config["wandb"]["mode"]), "wandb.mode", ("offline", "online", "disabled")
    )
    config["wandb"] = {**config["wandb"], "mode": mode}
    _check_task(task, config)
    return config


def _check_task(task: str, config: Config) -> None:
    """Ask for what the task needs, and refuse an input that it would silently ignore."""
    for key, tasks, example in (
        ("profile", ("check", "convert"), "profile=FILE or profile=uniform"),
        ("runs", ("report",), "runs=FOLDER"),
        ("study", ("study",), "a named experiment, such as experiment=paper"),
    ):
        if task in tasks and config[key] in (None, ""):
            raise ConfigError(f"task={task} needs the key {key}. Give {example}.")
        if task not in tasks and config[key] is not None:
            raise ConfigError(f"task={task} does not read the key {key}. Use task={' or task='.join(tasks)}.")
    if task != "learn" and config["seeds"] is not None:
        raise ConfigError(f"task={task} does not read the key seeds. Leave it out, or use task=learn.")
    if config["seeds"] is not None and config["seed"] != 0:
        raise ConfigError(
            "Both seed and seeds are set. Give seeds for a batch, or seed with seeds=null for one run."
        )
    for key, value in flatten({key: config[key] for key in ("game", *DECIDING_KEYS.get(task, ()))}):
        if value == "???":
            raise ConfigError(f"{key} has no value. Give it as {key}=...")


def unused_keys(task: str, overrides: Sequence[str]) -> dict[str, str]:
    """The keys on the command line that only another task uses, each with the first such task."""
    used = {name: (*keys, "game") if name != "study" else keys for name, keys in DECIDING_KEYS.items()}
    unused = {}
    for override in overrides:
        key = override.partition("=")[0].lstrip("+")
        users = [name for name, keys in used.items() if key.partition(".")[0] in keys]
        if users and task not in users:
            unused[key] = users[0]
    return unused


def _seeds(value: object, key: str) -> list[int]:
    if not isinstance(value, list) or not value:
        raise ConfigError(f"{key}={_shown(value)} is not a list of seeds. Write {key}=[0,1,2], or seed=0.")
    seeds = [whole(seed, key, least=0, most=MAX_SEED) for seed in value]
    if len(set(seeds)) < len(seeds):
        raise ConfigError(f"{key}={_shown(value)} repeats a seed. List each one once.")
    return seeds


def _off_as(word: str, value: object) -> object:
    return word if value is None or value is False or value == "off" else value


def _shown(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str, separators=(",", ":"))


def flatten(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def to_config(cfg: DictConfig, choices: Mapping[str, Any], *, resolve: bool = True) -> Config:
    """Hydra's config as a dict. A group's file that gives no `name` is named after the file."""
    own = OmegaConf.masked_copy(cfg, [str(key) for key in cfg if key != "hydra"])
    config: Any = OmegaConf.to_container(own, resolve=resolve)
    for group in NAMED_GROUPS:
        if isinstance(config.get(group), dict):
            config[group] = {**config[group], "name": str(config[group].get("name", choices.get(group)))}
    return config


def name_of(config: Config, group: str) -> str:
    """The name of the game, learner or minimizer, even in a config that fails its checks."""
    node = config.get(group)
    return str(node.get("name") if isinstance(node, dict) else node)


def job_name(*, _root_: DictConfig) -> str:
    """The folder of a sweep's job. The same settings give the same name in any sweep."""
    choices = _root_.hydra.runtime.choices
    try:
        config = checked(to_config(_root_, choices))
    except (ConfigError, OmegaConfBaseException):  # The job will fail, and needs a folder to say so.
        config = to_config(_root_, choices, resolve=False)
    settings = sorted(flatten({key: value for key, value in config.items() if key not in FREE_KEYS}))
    digest = hashlib.sha256(json.dumps(settings, default=str).encode()).hexdigest()[:8]
    words = [name_of(config, "game"), config.get("task")]
    if config.get("task") == "learn":
        words[1:] = [
            name_of(config, "learner"),
            "batch" if config.get("seeds") else f"seed{config.get('seed')}",
        ]
    return "-".join([*(re.sub(r"\W+", "_", str(word))[:40] for word in words), digest])
