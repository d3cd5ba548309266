"""A key's one declaration gives its default, its check and its line of help."""

from dataclasses import dataclass
from pathlib import Path

import pytest

from experiments.settings.config import KEYS
from experiments.settings.keys import Solver
from experiments.settings.schema import defaults, key, read_keys
from experiments.settings.values import ConfigError, number

DOCS = Path(__file__).parents[3] / "docs"


@dataclass(frozen=True)
class LaterSolver(Solver):
    later: float = key(1e-3, number, "A later key")


def test_a_config_written_before_a_key_existed_gets_its_default():
    assert read_keys(LaterSolver, defaults(Solver), "solver").later == 1e-3
    with pytest.raises(ConfigError, match=r"solver\.later=-1 is not valid"):
        read_keys(LaterSolver, defaults(Solver) | {"later": -1}, "solver")


def test_the_help_and_the_docs_name_every_key(efce):
    shown = " ".join(efce("--help").split())
    docs = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    for name, declared in KEYS.items():
        assert f"{name} {declared.sentence}" in shown
        assert f"`{name}`" in docs or f"`{name}." in docs or f"`{name}=" in docs, name
