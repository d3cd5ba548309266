"""The API reference is made of docstrings: each names its arguments, and its examples run."""

import dataclasses
import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ["games", "equilibria", "dynamics", "conversion", "experiments"]
PUBLIC = [*PACKAGES[:-1], "equilibria.solvers", "experiments.report", "experiments.figures"]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def public_callables(module):
    """Each function and class in `__all__`, and the public methods of those classes."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isfunction(value) or inspect.isclass(value):
            yield name, value
        if inspect.isclass(value):
            methods = [(key, own) for key, own in vars(value).items() if inspect.isfunction(own)]
            yield from ((f"{name}.{key}", own) for key, own in methods if not key.startswith("_"))


def unexplained(value):
    """What the docstring leaves out."""
    text = inspect.getdoc(value) or ""
    if not text:
        return ["everything"]
    if inspect.isclass(value):
        has_arguments = dataclasses.is_dataclass(value) or hasattr(value, "_fields") or "Args:" in text
        names = inspect.signature(value).parameters if has_arguments else []
    else:
        names = inspect.signature(value).parameters
    names = [name for name in names if name != "self" and not name.startswith("_")]
    missing = [name for name in names if not re.search(rf"^ +\**{name}:|`{name}\b", text, re.MULTILINE)]
    is_function = inspect.isfunction(value) and "." not in value.__qualname__
    if is_function and value.__annotations__.get("return") and not re.search("Returns:|Yields:", text):
        missing.append("the result")
    return missing


def test_a_missing_argument_is_noticed():
    def function(first, second):
        """Args:
            first: One.

        Then nothing of the second.
        """

    assert unexplained(function) == ["second"]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_docstring_gives_its_arguments(name):
    found = {key: unexplained(value) for key, value in public_callables(importlib.import_module(name))}
    assert {key: names for key, names in found.items() if names} == {}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed
