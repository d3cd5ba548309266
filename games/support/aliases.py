"""Keep the import paths and names of earlier releases working, with a warning that gives the new path.

This file imports only the standard library, so `experiments` can load it before NumPy.
"""

import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import resolve_name
from types import ModuleType
from typing import Any


@dataclass(frozen=True)
class _Forward:
    """The `__getattr__` of the module `old`. It looks for a name in `homes`, and warns if it is there."""

    old: str
    homes: Sequence[str]
    renamed: Mapping[str, str]

    def __call__(self, name: str) -> Any:
        modules = map(import_module, self.homes)
        own = vars(sys.modules[self.old]) if self.old in sys.modules else {}
        if name == "__all__":  # for `from module import *`
            names = [*own, *self.renamed, *(key for module in modules for key in vars(module))]
            return [key for key in dict.fromkeys(names) if not key.startswith("_")]
        new = self.renamed.get(name, name)
        for module in () if name.startswith("__") else modules:
            if new in vars(module):
                if name not in own.get("__all__", ()) and not isinstance(vars(module)[new], ModuleType):
                    _warn(f"{self.old}.{name}", f"{module.__name__}.{new}")
                return vars(module)[new]
        raise AttributeError(f"module {self.old!r} has no attribute {name!r}")


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} has moved to {new}. The old path still works.", DeprecationWarning, stacklevel=3)


def forward(*homes: str, **renamed: str) -> Callable[[str], Any]:
    """A `__getattr__` for the calling module, which finds the names that have left it or changed.

    A name in the module's own `__all__` is not old, but only imported late, and gives no warning.

    Args:
        homes: The modules to search, in order. Each is imported on first use. Without any, the names have
            changed within the module.
        renamed: The present name of each name that has changed.
    """
    caller = sys._getframe(1).f_globals["__name__"]
    return _Forward(caller, homes or [caller], renamed)


_STAND_INS: dict[str, ModuleType] = {}


class _Importer:
    """Hands out the stand-ins of old modules. Python's import asks here once it has found no file."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name not in _STAND_INS:
            return None
        is_package = any(other.startswith(f"{name}.") for other in _STAND_INS)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _STAND_INS[spec.name]

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__, " and ".join(vars(module)["__getattr__"].homes))


sys.meta_path.append(_Importer())  # type: ignore[arg-type]


def keep_importable(package: str, moved: Mapping[str, Any]) -> None:
    """Give a package a stand-in for each module that it no longer has.

    Args:
        package: The name of the package that is being imported.
        moved: The homes of each old module, which is named from `package` down. Spaces part several old
            modules, or several homes. In a home, a leading dot stands for `package`, and `*` for the last
            part of the old name: `{"kernels layout": ".packed.*"}`. If names have changed too, give a
            `forward` with such homes.
    """
    for names, target in moved.items():
        find = _Forward("", target.split(), {}) if isinstance(target, str) else target
        for old in (f"{package}.{name}" for name in names.split()):
            parent, _, last = old.rpartition(".")
            homes = [resolve_name(home.replace("*", last), package) for home in find.homes]
            stand_in = _STAND_INS[old] = ModuleType(old, "An import path of an earlier release.")
            vars(stand_in)["__getattr__"] = replace(find, old=old, homes=homes)
            setattr(_STAND_INS.get(parent) or import_module(parent), last, stand_in)
