"""The old import paths are for users' programs. The project itself imports from the present ones."""

import ast
import importlib
import pickle
import subprocess
import sys
from pathlib import Path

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


def test_an_old_path_works_as_a_programs_first_import():
    program = "from games.catalog import *; import games.arrays; load_game('chicken'); games.arrays.expand"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_pickle_finds_a_function_at_its_old_path():
    found = pickle.loads(b"cgames.random_games\nrandom_game\n.")
    assert found is importlib.import_module("games").random_game
