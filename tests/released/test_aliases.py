"""The old import paths are for users' programs, and warn. The project imports from the present ones."""

import ast
import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from released.describe import PACKAGES

ROOT = Path(__file__).parents[2]


def test_the_source_imports_only_from_real_modules():
    stale = []
    for file in (file for folder in [*PACKAGES, "benchmarks"] for file in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] in PACKAGES:
                home = ROOT.joinpath(*node.module.split("."))
                if not (home.with_suffix(".py").exists() or (home / "__init__.py").exists()):
                    stale.append(f"{file.relative_to(ROOT)}: {node.module}")
    assert stale == []


def test_an_old_path_works_as_a_programs_first_import_and_warns_there():
    program = "from games.catalog import *\nimport games.arrays\nload_game('chicken'), games.arrays.expand"
    shown = subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, text=True).stderr
    assert "<string>:1: DeprecationWarning: games.catalog has moved to games.builtin.catalog" in shown
    assert "<string>:3: DeprecationWarning: games.arrays.expand has moved to games.support.arrays." in shown


def test_a_pickle_finds_a_function_at_its_old_path():
    with pytest.warns(DeprecationWarning, match="games.builtin.random_games"):
        found = pickle.loads(b"cgames.random_games\nrandom_game\n.")
    assert found is importlib.import_module("games").random_game


@pytest.fixture
def shop(tmp_path, monkeypatch, request):
    """A package whose modules and names have moved in each of the ways that a table can tell."""
    name = f"shop_{request.node.name}"
    files = {
        "__init__": "keep_importable(__name__, {'till shelf': '.new_*',"
        "'all': forward('.new_till', sum='add')})",
        "new_till": "def add(): ...\n__getattr__ = forward(plus='add')",
        "new_shelf": f"__all__ = ['late']\n__getattr__ = forward('{name}.store')",
        "store": "late, gone = 1, 2",
    }
    (tmp_path / name).mkdir()
    for module, code in files.items():
        header = "from games.support.aliases import forward, keep_importable\n"
        (tmp_path / name / f"{module}.py").write_text(header + code)
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module(name)


def test_a_warning_gives_the_new_path_and_blames_the_user(shop):
    with pytest.warns(DeprecationWarning) as caught:
        assert shop.till.add is shop.all.sum is shop.new_till.plus is shop.new_till.add
        assert importlib.import_module(f"{shop.__name__}.new_shelf").gone == 2
    assert {warning.filename for warning in caught} == {__file__}
    assert [str(warning.message).replace(f"{shop.__name__}.", "").split(". ")[0] for warning in caught] == [
        "till.add has moved to new_till.add",
        "all.sum has moved to new_till.add",
        "new_till.plus has moved to new_till.add",
        "new_shelf.gone has moved to store.gone",
    ]


@pytest.mark.filterwarnings("error")
def test_present_names_give_no_warning_and_unknown_ones_an_error(shop):
    assert importlib.import_module(f"{shop.__name__}.new_shelf").late == 1
    with pytest.raises(AttributeError, match="till' has no attribute 'nothing'"):
        _ = shop.till.nothing
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(f"{shop.__name__}.nothing")
