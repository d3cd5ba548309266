"""When two commands are the same: a run's identity, and the name of a sweep's job.

Saved folders are found and resumed by these, so they must never change for a command that was released.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from experiments.settings.config import (
    KEYS,
    PACKAGES,
    deciding,
    flatten,
    learner_name,
    name_of,
    read_settings,
    to_config,
)
from experiments.settings.first_release import FIRST_KEYS
from experiments.settings.schema import Config
from experiments.settings.values import ConfigError
from experiments.task_table import task_named
from games import Game

CONF = Path(__file__).parents[2] / "conf"
LATER_CHOICES = {"feedback.name": "full", "feedback._target_": "dynamics.full_feedback"}  # groups' defaults


def identify(config: Config, game: Game | None, inputs: Mapping[str, Path], folders: Sequence[str]) -> Config:
    """Everything that decides a job's results. Files enter by their contents, so they may move.

    Args:
        config: The job's config, with each value in one spelling.
        game: Its game, if its task has one.
        inputs: The files that it reads, by their keys.
        folders: Where the user's own modules may be.
    """
    identity = {"task": config["task"]}
    if game is not None:
        identity |= {"game.name": name_of(config, "game"), "game.hash": game.hash}
    identity |= _without_later_defaults(deciding(config, task_named(config["task"])) | {"game": {}})
    identity |= {key: value for key, value in config.items() if key.startswith("players.")}
    identity |= {key: _digest(path) for key, path in inputs.items() if key != "game.path" and path.is_file()}
    return as_recorded(identity | _source_digests(identity, folders))


def job_name(*, _root_: DictConfig) -> str:
    """The folder of a sweep's job, whose config is `_root_`. The same settings give it in any sweep."""
    choices = _root_.hydra.runtime.choices
    try:
        config = to_config(_root_, choices)
        config |= asdict(read_settings(config))
    except (ConfigError, OmegaConfBaseException):  # The job will fail, and needs a folder to say so.
        config = to_config(_root_, choices, resolve=False)
    naming = naming_settings(config)
    digest = hashlib.sha256(json.dumps(sorted(naming.items()), default=str).encode()).hexdigest()[:8]
    words = [name_of(config, "game"), config.get("task")]
    if task_named(config.get("task")).learns:
        seeds = "batch" if config.get("seeds") else f"seed{config.get('seed')}"
        words[1:] = [learner_name(config), seeds]
    return "-".join([*(re.sub(r"\W+", "_", str(word))[:40] for word in words), digest])


def naming_settings(config: Config) -> Config:
    """The settings of `config` that name a job's folder, by dotted keys."""
    binding = {name: value for name, value in config.items() if not (name in KEYS and KEYS[name].free)}
    return _without_later_defaults(binding)


def omitted_value(key: str) -> Any:
    """What `key` is in an identity that leaves it out, if that does not depend on other keys."""
    return KEYS[key].default if key in KEYS else LATER_CHOICES.get(key)


def as_recorded(config: Config) -> Config:
    """`config` as it reads back from JSON, in which a limit of `inf` has to be text."""
    return json.loads(json.dumps(config, default=str), parse_constant=str)


def _without_later_defaults(config: Config) -> Config:
    """`config` by dotted keys, without those that came after the first release and have their default."""
    flat = dict(flatten(config))
    return {key: v for key, v in flat.items() if key in FIRST_KEYS or not _is_default(key, flat)}


def _is_default(key: str, flat: Mapping[str, Any]) -> bool:
    """The default of an argument such as `minimizer.alpha` is its value in that minimizer's own file."""
    if key in KEYS or key in LATER_CHOICES:
        return flat[key] == omitted_value(key)
    group = key.partition(".")[0]
    marks = (f"{group}.name", f"{group}._target_")
    files = [file for file in _built_in(group) if all(file.get(mark) == flat.get(mark) for mark in marks)]
    return marks[1] in flat and bool(files) and all(file.get(key, ...) == flat[key] for file in files)


@cache
def _built_in(group: str) -> list[Config]:
    """The files of `conf/` that configure a group, by dotted keys. A study's is its named experiment."""
    folder, prefix = ("experiment", "") if group == "study" else (group, f"{group}.")
    paths = (CONF / folder).glob("*.yaml")
    files: list[Any] = [OmegaConf.to_container(OmegaConf.load(path)) for path in paths]
    return [dict(flatten(file, prefix)) for file in files]


def _source_digests(settings: Config, folders: Sequence[str]) -> dict[str, str]:
    """A digest of the user's own module behind each `_target_`, since editing it changes the numbers."""
    digests = {}
    for key, target in settings.items():
        if key.endswith("._target_") and (parts := str(target).split("."))[0] not in PACKAGES:
            search, source = list(folders), None
            while search and parts and (spec := PathFinder.find_spec(parts.pop(0), search)):
                search, source = list(spec.submodule_search_locations or ()), spec.origin
            if source:
                digests[f"{key.removesuffix('._target_')}.source"] = _digest(Path(source))
    return digests


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"
