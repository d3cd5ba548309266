"""How a key is declared, and how a dataclass of keys is read from a config."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from experiments.settings.first_release import FIRST_KEYS
from experiments.settings.values import ConfigError, Reader, group
from experiments.task_table import Task

Config = dict[str, Any]
Schema = TypeVar("Schema")


@dataclass(frozen=True)
class Key:
    """All that is known of a key, beside its name and type."""

    default: Any  # as a config file would write it
    read: Reader
    sentence: str  # for `efce --help`
    tasks: tuple[Task, ...]  # those whose results it decides, and whose identity it enters
    exclusive: bool = False  # any other task refuses it, and does not just point it out
    example: str | None = None  # if given, it is exclusive, and its tasks need it and offer this example
    free: bool = False  # it changes no result of any task, so it does not name a job's folder either


def key(default: Any, read: Reader, sentence: str, *tasks: Task, **options: Any) -> Any:
    """Declare a field of a dataclass as a key.

    Args:
        default: Its value, as a config file would write it.
        read: Checks a value, and returns it in one spelling.
        sentence: Its line in `efce --help`.
        *tasks: The tasks whose results it decides.
        **options: The other fields of `Key`.
    """
    return field(metadata={"key": Key(default, read, sentence, tasks, **options)})


def keys_of(schema: Any) -> dict[str, Key]:
    """The keys of the dataclass `schema`, by name."""
    return {one.name: one.metadata["key"] for one in fields(schema)}


def defaults(schema: Any) -> Config:
    """The config in which each key of the dataclass `schema` has its default."""
    return {name: declared.default for name, declared in keys_of(schema).items()}


def read_keys(schema: type[Schema], node: object, place: str = "") -> Schema:
    """Check a config, and return it as a dataclass. Raises `ConfigError` naming a key that is wrong.

    Args:
        schema: The dataclass, whose fields are declared by `key`.
        node: The config, or one group of it.
        place: The name of that group.
    """
    given, values = group(node, place), {}
    for name, declared in keys_of(schema).items():
        path = f"{place}.{name}".lstrip(".")
        if name not in given and path in FIRST_KEYS:
            raise ConfigError(f"The config lacks the key {path!r}. Set it, and do not remove it with ~.")
        values[name] = declared.read(given.get(name, declared.default), path)
    return schema(**values)
