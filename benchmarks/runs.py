"""Whole `efce` commands with everything on: wall time and peak memory, starting from an empty cache."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.harness import Table

LEDUC, LONG_LEDUC = "game=leduc", "game=leduc iterations=1e5"
TARGETS = {
    "game=extended_bos": "15 s",
    "game=kuhn3": "",
    "game=sheriff": "45 s",
    LEDUC: "30 s",
    LONG_LEDUC: "10 × and 1.2 × the row above",
    "game=leduc preset=fast": "",
    "game=liars_dice iterations=1000": "120 s, 3 GB",
    "game=leduc3 iterations=1000": "300 s, 6 GB",
    "game=centipede game.moves=100 iterations=1000": "60 s",
    "game=wide game.actions=200 iterations=1000": "60 s",
}
TIME_LIMIT = 900


def _run(arguments: str) -> tuple[float, dict]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        command = [sys.executable, "-m", "experiments.cli", *arguments.split(), f"hydra.run.dir={folder}"]
        environment = os.environ | {"EFCE_CACHE_DIR": str(Path(scratch, "cache"))}
        began = time.perf_counter()
        subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL, timeout=TIME_LIMIT)
        return time.perf_counter() - began, json.loads((folder / "result.json").read_text())


def whole_runs() -> Table:
    yield ["`efce ...`", "Seconds", "Compiling", "Learning", "LPs", "Peak MB", "`efce_gap`", "Target"]
    costs = {}
    for arguments, target in TARGETS.items():
        seconds, result = _run(arguments)
        costs[arguments] = seconds, result["peak_memory_mb"]
        shares = [result["seconds"][part] for part in ("compile", "learn", "lp")]
        parts = [f"{value:.1f}" for value in (seconds, *shares)]
        gap = result["profile"]["efce_gap"]
        yield [f"`{arguments}`", *parts, f"{result['peak_memory_mb']:,.0f}", f"{gap:.2g}", target]
        if arguments == LONG_LEDUC:
            times, memory = (b / a for a, b in zip(costs[LEDUC], costs[LONG_LEDUC], strict=True))
            yield ["ratio of the two", f"{times:.1f}", "", "", "", f"{memory:.2f}", "", ""]
