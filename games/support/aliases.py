"""Keep the import paths of earlier releases working after their modules have moved."""

import importlib
import sys
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any


def forward(*homes: str, **renamed: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds the names that have left that module.

    Args:
        homes: The modules to search, in order. Each is imported on first use.
        renamed: The present name of each name that has changed.
    """

    def find(name: str) -> Any:
        modules = map(importlib.import_module, homes)
        if name == "__all__":  # for `from module import *`
            return [*renamed, *(key for module in modules for key in vars(module) if key[0] != "_")]
        if not name.startswith("__"):
            for module in modules:
                if renamed.get(name, name) in vars(module):
                    return vars(module)[renamed.get(name, name)]
        raise AttributeError(name)

    return find


def keep_importable(package: str, moved: Mapping[str, Callable[[str], Any]]) -> None:
    """Give a package a stand-in for each module that it no longer has.

    Args:
        package: The name of the package that is being imported.
        moved: For each old module, named from `package` down, the `forward` that finds its names.
    """
    for old, find in moved.items():
        alias = ModuleType(f"{package}.{old}", "An import path of an earlier release.")
        vars(alias)["__getattr__"] = find
        sys.modules[alias.__name__] = alias
        parent, _, name = alias.__name__.rpartition(".")
        setattr(sys.modules[parent], name, alias)
