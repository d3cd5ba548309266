"""experiment=depth_scaling: what a BCE costs as a game deepens, learned directly and by conversion."""

import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import games
from experiments.figures.depth import METHODS, save_depth_figure
from experiments.results import write_rows
from experiments.settings.values import number, seconds
from experiments.studies import StudyFailed, whole_numbers
from experiments.terminal.output import say

ROUNDING = 1e-9


@dataclass(frozen=True)
class Point:
    """One method on one depth and seed. The costs are given only where it reached the gap."""

    method: str
    depth: int
    nodes: int
    seed: int
    status: str  # reached, refused, timed out or failed
    iterations: int | None = None
    seconds: float | None = None  # all of it: compiling, learning, checking the gap and converting
    compile_seconds: float | None = None
    convert_seconds: float | None = None
    peak_memory_mb: float | None = None
    bce_gap: float | None = None  # from the running statistics
    checked_bce_gap: float | None = None  # of the converted profile, from the general evaluator
    reason: str = ""

    def describe(self) -> str:
        """The point as one line for the terminal."""
        place = f"depth {self.depth}, seed {self.seed}, {self.method}"
        if self.status != "reached":
            return f"{place}: {self.status}. {self.reason}"
        memory = "" if self.peak_memory_mb is None else f", {self.peak_memory_mb:,.0f} MB"
        costs = f"{self.iterations:,} iterations, {self.seconds:.1f} s{memory}"
        return f"{place}: BCE gap {self.bce_gap:.3g} in {costs}"


def run(
    *,
    folder: Path,
    depths: Sequence[int],
    seeds: Sequence[int],
    target_gap: float,
    time_limit: float,
    figure_options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Measure each point in a fresh process, one at a time. The table is brought up to date as it goes.

    Args:
        folder: The folder to write into.
        depths: The depths of the `ladder` game.
        seeds: Each depth and method is measured once for each.
        target_gap: The BCE gap at which a method stops.
        time_limit: Seconds for each point.
        figure_options: The keywords `style` and `titles` of `save_depth_figure`.

    Returns:
        The table's rows, as `points`.
    """
    depths = whole_numbers(depths, "study.depths", least=2)
    seeds = whole_numbers(seeds, "study.seeds", least=0)
    target_gap = number(target_gap, "study.target_gap")
    time_limit = seconds(time_limit, "study.time_limit")
    sizes = {depth: games.load_game("ladder", depth=depth).num_nodes for depth in depths}
    points: list[Point] = []
    for depth, nodes in sizes.items():
        for method in METHODS:
            for seed in seeds:
                findings = _measure(method, depth, seed, target_gap, time_limit)
                points.append(Point(method, depth, nodes, seed, **findings))
                say(points[-1].describe())
                write_rows(folder / "depth_scaling.csv", points)
    records = [asdict(point) for point in points]
    save_depth_figure(
        folder / "depth_scaling",
        records,
        target_gap=target_gap,
        time_limit=time_limit,
        **(figure_options or {}),
    )
    say(f"depth_scaling.csv and its figure are in {folder}")
    for point in points:
        if point.status == "failed":
            raise StudyFailed(point.describe())
    return {"points": records}


def _measure(method: str, depth: int, seed: int, target_gap: float, time_limit: float) -> dict[str, Any]:
    task = json.dumps({"method": method, "depth": depth, "seed": seed, "target_gap": target_gap})
    with TemporaryDirectory() as scratch:
        exchange = Path(scratch, "findings.json")
        command = [sys.executable, "-P", "-m", "experiments.studies.depth_point", task, str(exchange)]
        try:
            ended = subprocess.run(command, capture_output=True, timeout=time_limit, check=False)
        except subprocess.TimeoutExpired:
            if not exchange.exists():  # Otherwise only the check after the measurement was cut short.
                return {"status": "timed out", "reason": f"It passed study.time_limit, {time_limit:g} s."}
        else:
            if ended.returncode:
                last = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
                return {
                    "status": "failed",
                    "reason": f"Its process ended with status {ended.returncode}. {last}",
                }
        findings = json.loads(exchange.read_bytes())
    if (checked := findings.get("checked_bce_gap")) is not None and not checked <= target_gap + ROUNDING:
        return {**findings, "status": "failed", "reason": f"The converted profile's BCE gap is {checked:g}."}
    return findings
