"""Whole commands that prove the optima of large games: `python -m benchmarks.folding`.

Each command runs in a process of its own with an empty cache, so its CPU time and peak memory include
building the game, the check of the proof, the conversion and the files. The saved certificate is then checked
again. The exit status is 1 if an optimum is not proved, or a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import MISSED, Table, print_table
from equilibria.solvers import check_proof, load_proof
from games import read_game


class Target(NamedTuple):
    """The highest EFCE welfare of a game, and what proving it may cost."""

    name: str
    keys: str
    optimum: Fraction
    seconds: float
    gigabytes: float = float("inf")


BATTLESHIP = "game=battleship game.board_height=2 game.num_shots="
RAISED = "solver.size_limit=1e8 solver.time_limit=900 output.profile=none"
SHERIFF = "game=sheriff game.max_items=20 game.max_bribe=5 game.num_rounds=3"
TARGETS = {
    "centipede_135": Target("Centipede, 135 moves", "game=centipede game.moves=135", Fraction(2), 10),
    "centipede_400": Target("Centipede, 400 moves", "game=centipede game.moves=400", Fraction(2), 10),
    "sheriff": Target("Sheriff(20, 5, 3)", SHERIFF, Fraction(25), 30, 1.5),
    "battleship_3": Target("Battleship 3×2, 3 shots", f"{BATTLESHIP}3", Fraction(-3, 8), 90, 3),
    "battleship_4": Target("Battleship 3×2, 4 shots", f"{BATTLESHIP}4 {RAISED}", Fraction(-22, 45), 600, 12),
}


def _row(target: Target, scratch: Path) -> list[str]:
    folder = scratch / "run"
    keys = ["task=solve", *target.keys.split(), f"hydra.run.dir={folder}"]
    environment = os.environ | {"EFCE_CACHE_DIR": str(scratch / "cache")}
    command = [sys.executable, "-m", "experiments.cli", *keys]
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        return [target.name, *["failed"] * 6, MISSED]
    result, game = json.loads((folder / "result.json").read_text()), read_game(folder / "game.efg")
    proof = load_proof(folder / "certificate.json")
    check_proof(game, proof)
    seconds, gigabytes = usage.ru_utime + usage.ru_stime, result["peak_memory_mb"] / 1000
    is_proved = result["solver"]["status"] == "optimal" and proof.value == proof.bound == target.optimum
    gap = result["converted"]["bce_gap"]
    is_met = is_proved and gap < 1e-9 and seconds <= target.seconds and gigabytes <= target.gigabytes
    costs = f"{seconds:.1f}", f"{gigabytes:.1f}", "met" if is_met else MISSED
    return [
        target.name,
        f"{game.num_leaves:,}",
        str(proof.value),
        result["solver"]["method"],
        f"{gap:.0e}",
        *costs,
    ]


def optima(targets: list[Target]) -> Table:
    """One row for each command."""
    yield ["Game", "Leaves", "Optimum", "Method", "Converted `bce_gap`", "CPU seconds", "GB", "Target"]
    for target in targets:
        with tempfile.TemporaryDirectory() as scratch:
            yield _row(target, Path(scratch))


def main() -> int:
    """Print the table, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.folding", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TARGETS, default=list(TARGETS))
    return int(not print_table(optima([TARGETS[name] for name in parser.parse_args().only])))


if __name__ == "__main__":
    sys.exit(main())
