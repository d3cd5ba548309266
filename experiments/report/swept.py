"""The keys that tell a folder's runs apart, which become columns of the report's tables."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from experiments.report.runs import SavedRun
from experiments.settings.config import KEYS, NAMED_GROUPS, flatten
from experiments.settings.identity import LATER_CHOICES

# Every table has a column for each of these, whatever was swept.
ALWAYS_SHOWN = ("learner.name", "minimizer.name", "seed")


def swept_keys(runs: Sequence[SavedRun]) -> dict[SavedRun, dict[str, Any]]:
    """For each run, its values of the keys that differ within `runs`. A key that it lacks has None.

    An argument such as `learner.k` counts only if it differs between runs of the same learner.
    """
    configs = {run: keys_of(run) for run in runs}
    known = [config for config in configs.values() if config]
    names = sorted({name for config in known for name in config} - {*ALWAYS_SHOWN, *NAMED_GROUPS})
    swept = [name for name in names if _differs(name, known)]
    # `game` is the label that tells games apart. Any other group's choice goes by the group's own name.
    columns = {name: name if name == "game.name" else name.removesuffix(".name") for name in swept}
    return {run: {columns[name]: config.get(name) for name in swept} for run, config in configs.items()}


def _differs(name: str, configs: Sequence[dict[str, Any]]) -> bool:
    group, _, argument = name.partition(".")
    is_argument = group in NAMED_GROUPS and argument != "name"
    values = defaultdict(set)
    for config in configs:
        values[config.get(f"{group}.name") if is_argument else None].add(config.get(name))
    return any(len(found) > 1 for found in values.values())


def keys_of(run: SavedRun) -> dict[str, Any]:
    """A run's config by dotted keys, without those that have no bearing on what it computed."""
    config, overrides = run.result.get("config"), run.result.get("overrides")
    if not isinstance(config, dict):
        return {}
    # A run of an earlier release lacks the later keys, and ran as their defaults do.
    keys = {name: key.default for name, key in KEYS.items() if "." not in name and name not in config}
    keys = LATER_CHOICES | dict(flatten(keys | config))
    for word in overrides if isinstance(overrides, list) else ():
        name, _, value = str(word).lstrip("+").partition("=")
        if name.partition(".")[0] not in config and not name.startswith("~"):
            keys[name] = value  # the choice of a group, such as `experiment`, which leaves no key of its own
    idle = [name for name, key in KEYS.items() if key.free]
    idle += [group for group in ("learner", "minimizer") if not run.text(group)]
    return {
        name: json.dumps(value, separators=(",", ":")) if isinstance(value, list) else value
        for name, value in keys.items()
        if name.partition(".")[0] not in idle
    }
