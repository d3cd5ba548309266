"""The examples in the docstrings of `games`, `equilibria` and `conversion` run."""

import doctest
import importlib

import pytest

MODULES = [
    "conversion.compression.compressor",
    "conversion.converted",
    "conversion.mediator",
    "conversion.online",
    "conversion.reading.drawing",
    "conversion.reading.table",
    "conversion.replays",
    "equilibria.gaps.evaluator",
    "equilibria.profiles.files",
    "equilibria.profiles.openspiel.reading",
    "equilibria.profiles.openspiel.writing",
    "equilibria.profiles.profile",
    "equilibria.solvers.optimal",
    "games.builder",
    "games.gambit.reader",
    "games.matrices",
    "games.openspiel.loader",
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_give_what_they_show(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed
