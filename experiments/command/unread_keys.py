"""Notices for keys that were given and change nothing."""

import logging
from collections.abc import Mapping, Sequence

from omegaconf import DictConfig, OmegaConf

from experiments.settings.config import KEYS, flatten, key_of
from experiments.settings.keys import SCHEMAS
from experiments.settings.schema import keys_of
from experiments.settings.values import suggestion
from experiments.task_table import Task

logger = logging.getLogger(__name__)


def point_out_unknown_keys(cfg: DictConfig) -> None:
    """Give a notice for each key of the command's `cfg` that is neither declared nor used as `${KEY}`."""
    written: dict = OmegaConf.to_container(cfg)  # type: ignore[assignment]
    added = [key_of(word) for word in written["hydra"]["overrides"]["task"] if word.startswith("+")]
    # task=solve refuses its own unknown keys, and a choice such as +cluster=small is a group of the user's.
    exempt, text, unknown = {"hydra", "solver", *cfg.hydra.runtime.choices} - {"wandb"}, str(written), {}
    for path in [*dict(flatten(written)), *added]:
        top, _, rest = path.partition(".")
        prefix = f"{top}." if f"{top}." in SCHEMAS and rest else ""
        name = rest.partition(".")[0] if prefix else top
        known = list(keys_of(SCHEMAS[prefix]))
        if name not in known and top not in exempt and f"${{{prefix}{name}" not in text:
            unknown[prefix + name] = suggestion(name, known)
    for name, hint in unknown.items():
        logger.warning("efce has no key %s, and only records it.%s", name, hint)


def point_out_unused_keys(task: Task, overrides: Sequence[str], unused: Mapping[str, str]) -> None:
    """Give a notice for each typed key that this job does not read.

    Args:
        task: The job's task.
        overrides: What was typed.
        unused: Keys of that task that this job has no use for, each with the reason.
    """
    for name in dict.fromkeys(map(key_of, overrides)):
        top = name.partition(".")[0]
        if (key := KEYS.get(top)) and key.tasks and task not in key.tasks:
            message = "task=%s does not use the key %s, which is for task=%s."
            logger.warning(message, task.name, name, key.tasks[0].name)
        elif reason := unused.get(top):
            logger.warning("The key %s is not used, as %s.", name, reason)
