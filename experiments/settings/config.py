"""From Hydra's config to checked settings: the rules that span keys, and the config as a plain dict."""

from collections.abc import Iterator, Mapping
from typing import Any

from omegaconf import DictConfig, OmegaConf

from experiments.settings.keys import SCHEMAS, Settings, Wandb
from experiments.settings.schema import Config, keys_of, read_keys
from experiments.settings.values import ConfigError
from experiments.task_table import TASKS, Task

PACKAGES = ("games", "equilibria", "dynamics", "conversion", "experiments")  # the project's own
NAMED_GROUPS = ("game", "learner", "minimizer", "feedback")
KEYS = {prefix + name: key for prefix, schema in SCHEMAS.items() for name, key in keys_of(schema).items()}


def read_settings(config: Config) -> Settings:
    """Check `config`, as `to_config` gives it. Raises `ConfigError` naming a key that is wrong."""
    settings = read_keys(Settings, config)
    task = TASKS[settings.task]
    for name, key in keys_of(Settings).items():
        value = getattr(settings, name)
        if task in key.tasks and key.example and value in (None, ""):
            raise ConfigError(f"task={task.name} needs the key {name}. Give {key.example}.")
        if task not in key.tasks and (key.exclusive or key.example) and value is not None:
            users = " or ".join(f"task={user.name}" for user in key.tasks)
            raise ConfigError(f"task={task.name} does not read the key {name}. Leave it out, or use {users}.")
    if settings.seeds is not None and settings.seed != 0:
        raise ConfigError(
            "Both seed and seeds are set. Give seeds for a batch, or seed with seeds=null for one run."
        )
    if settings.wandb.mode != "disabled":
        _check_wandb(settings.wandb)
    for name, value in flatten({"game": settings.game, **deciding(config, task)}):
        if value == "???":
            raise ConfigError(f"{name} has no value. Give it as {name}=...")
    return settings


def _check_wandb(keys: Wandb) -> None:
    """wandb's own rules, which it would apply only once the job had started."""
    project = str(keys.project)
    if len(project) > 128 or set(project) & set("/\\#?%:"):
        advice = "Use at most 128 characters, and none of / \\ # ? % :"
        raise ConfigError(f"wandb.project={project} is a name that wandb refuses. {advice}")
    for tag in keys.tags if isinstance(keys.tags, list) else filter(None, [keys.tags]):
        if not 1 <= len(str(tag)) <= 64:
            raise ConfigError(f"wandb.tags has {str(tag)!r}, which wandb refuses. Use 1 to 64 characters.")


def deciding(config: Config, task: Task) -> Config:
    """The part of `config` that decides the results of `task`."""
    return {name: config.get(name) for name, key in KEYS.items() if task in key.tasks}


def describe_keys() -> str:
    """Each key with its sentence, for `efce --help`."""
    return "\n".join(f"  {name:20}{key.sentence}" for name, key in KEYS.items())


def flatten(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of a nested `config`, with its dotted key after `prefix`."""
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def to_config(cfg: DictConfig, choices: Mapping[str, Any], *, resolve: bool = True) -> Config:
    """Hydra's config as a dict. A group's file that gives no `name` is named after the file.

    Args:
        cfg: The composed config.
        choices: The file that was chosen for each group.
        resolve: Whether to fill in interpolations such as `${seed}`.
    """
    own = OmegaConf.masked_copy(cfg, [str(key) for key in cfg if key != "hydra"])
    config: Any = OmegaConf.to_container(own, resolve=resolve)
    for group in NAMED_GROUPS:
        if isinstance(config.get(group), dict):
            config[group] = {**config[group], "name": str(config[group].get("name", choices.get(group)))}
    return config


def key_of(override: str) -> str:
    """The key of an `override` such as `+game.players=3`."""
    return override.partition("=")[0].lstrip("+")


def learner_name(config: Config) -> str:
    """The name of the learner in `config`, or of each player's, as in `trigger vs best_response`."""
    players = config.get("players")
    return " vs ".join(map(str, players)) if isinstance(players, list) else name_of(config, "learner")


def name_of(config: Config, group: str) -> str:
    """The name of the choice for `group`, such as `game`, even in a `config` that fails its checks."""
    node = config.get(group)
    return str(node.get("name") if isinstance(node, dict) else node)
