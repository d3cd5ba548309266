"""What the tests of the command share."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from experiments import figures
from experiments.command import run_command
from experiments.results import read_curves, read_result

CASES = Path(__file__).parents[1] / "cases"
COMMAND = [sys.executable, "-P", "-m", "experiments.cli"]
QUIET = ["wandb.mode=disabled"]


@pytest.fixture
def efce(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder, without wandb and figures. Gives its output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HYDRA_FULL_ERROR", raising=False)
    monkeypatch.setattr(figures, "save_run_figures", lambda *arguments, **options: [])
    monkeypatch.setattr(figures, "save_tree", lambda *arguments: [])

    def run(*arguments, status=0):
        found = run_command([*QUIET, *map(str, arguments)])
        output = "".join(capsys.readouterr())
        assert found == status, output
        assert "Traceback" not in output
        return output

    return run


def in_shell(*arguments, cwd, status=0):
    done = subprocess.run(
        [*COMMAND, *QUIET, *arguments], cwd=cwd, capture_output=True, text=True, timeout=900
    )
    output = done.stdout + done.stderr
    assert done.returncode == status, output
    return output


def read_csv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def numbers(folder):
    """All that a run computed, without its timings."""
    folder, result = Path(folder), read_result(folder)
    assert result["status"] == "done"
    varying = ("seconds", "peak_memory_mb", "overrides", "config", "files")
    found = {key: value for key, value in result.items() if key not in varying}
    found["curves"] = [{**row, "seconds": None} for row in read_curves(folder)]
    found["outcomes"] = (folder / "outcomes.csv").read_text()
    for path in folder.glob("*.npz"):
        with np.load(path) as arrays:
            found[path.name] = {name: arrays[name].tobytes() for name in arrays}
    return found


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
