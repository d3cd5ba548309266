"""From the words of a shell to Hydra's overrides, whose grammar rejects many ordinary paths."""

import os
import re

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from experiments.settings.config import NAMED_GROUPS, key_of
from experiments.settings.values import ConfigError

FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir", "runs")
LIST_KEYS = ("players", "runs")  # lists of texts, which may be paths
# Their values are text, whatever they look like, and a sweep may list several.
TEXT_KEYS = ("game.path", "game.spec", "profile", "solver.objective")

# Hydra would merge the files of a list.
ONE_CHOICE = (*NAMED_GROUPS, "preset", "experiment", "hydra/launcher")
_QUOTED = re.compile(r"""('([^'\\]|\\.)*'|"([^"\\]|\\.)*")""", re.DOTALL)
_HYDRA_SYNTAX = re.compile(r"null|\[.*\]|(choice|sort|shuffle)\(.*\)", re.DOTALL)
_NOT_A_NAME = re.compile(r"null|true|false|[\d.]+", re.IGNORECASE)


def to_override(argument: str) -> str:
    """`argument` as Hydra reads it, with paths quoted where the user did not."""
    key, equals, value = argument.partition("=")
    name = key.lstrip("+")
    if name == "experiment":
        key = name  # The group is already in the defaults list, where Hydra refuses the customary plus.
    if not equals or not value:
        return argument
    if name in ONE_CHOICE and re.search(r"\[[^]]*,", value):
        each = "\nTo give each player their own learner, use players=[...]." * (name == "learner")
        sweep = re.sub(r"[][ ]", "", argument)
        raise ConfigError(f"{name} takes one choice, not the list {value}. To run each: -m {sweep}{each}")
    if name in LIST_KEYS and re.fullmatch(r"\[.*\]", value) and not os.path.exists(value):
        value = ",".join(map(_list_of_texts, _split(value)))
    elif name in FOLDER_KEYS:
        value = value if _QUOTED.fullmatch(value) else quote(value)
    elif name in NAMED_GROUPS and _NOT_A_NAME.fullmatch(value):
        value = quote(value)  # so that Hydra lists the choices
    elif name in TEXT_KEYS:
        if os.path.exists(os.path.expanduser(value)):
            value = quote(value)
        elif not _HYDRA_SYNTAX.fullmatch(value):
            value = ",".join(map(_text, _split(value)))
    elif not _parses(argument) and value.startswith("[") and _parses(argument.replace(";", ",")):
        value = value.replace(";", ",")  # OpenSpiel writes a list as [1;1].
    elif not _parses(argument) and not re.search(r"""[][{}'"]""", value):
        value = ",".join(map(_text, _split(value)))
    return f"{key}={value}"


def left_to_jobs(override: str) -> str:
    """An `override` of a group's argument as a sweep over its one value, which Hydra applies to jobs alone.

    Hydra first composes a sweep's own config, in which a swept group has its default. An argument that only
    the swept choices have would be refused there.
    """
    key, _, value = override.partition("=")
    group, dot, _ = key_of(key).partition(".")
    if not (dot and group in (*NAMED_GROUPS, "study") and value and _parses(override)):
        return override
    parsed = OverridesParser.create().parse_override(override)
    if parsed.is_sweep_override():
        return override
    return f"{key}=choice({'${oc.decode:null}' if parsed.value() is None else value})"  # choice refuses null


def _list_of_texts(value: str) -> str:
    items = filter(None, map(str.strip, _split(value[1:-1])))
    return f"[{','.join(item if item.isidentifier() else _text(item) for item in items)}]"


def quote(text: str) -> str:
    """`text` as a value that Hydra reads as that text."""
    return QuotedString(text=text, quote=Quote.single).with_quotes()


def _text(value: str) -> str:
    is_list = value.startswith("[") and value.endswith("]") and _parses(f"key={value}")
    return value if is_list or _QUOTED.fullmatch(value) else quote(value)


def _split(value: str) -> list[str]:
    """The items of a sweep: the parts between those commas that no quotes or brackets enclose."""
    items, start, depth, at = [], 0, 0, 0
    while at < len(value):
        if at == start and (quoted := _QUOTED.match(value, at)):
            at = quoted.end()
            continue
        depth += (value[at] in "([{") - (value[at] in ")]}")
        if value[at] == "," and depth <= 0:
            items.append(value[start:at])
            start = at + 1
        at += 1
    return [*items, value[start:]]


def _parses(override: str) -> bool:
    try:
        OverridesParser.create().parse_overrides([override])
    except HydraException:
        return False
    return True
