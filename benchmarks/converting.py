"""How the costs of conversion and of the gaps grow, and what compression keeps."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import dynamics
import games
from benchmarks.harness import Table, isolated
from conversion import convert, decompose
from equilibria.gaps.deviators.triggers import trigger_layout_of
from equilibria.gaps.evaluation import MEASURES
from equilibria.gaps.evaluator import evaluate, with_measures
from experiments.results import Result, read_result

COMPONENTS = (1_000, 10_000)
CASES = Path(__file__).parents[1] / "tests" / "cases"
COMPRESSED = (
    "game=sheriff compress=100",
    "game=leduc compress=100",
    "game=file game.path=needs_correlation.efg compress=100",
    "game=sheriff preset=fast",
    "game=leduc preset=fast",
    "game=liars_dice preset=fast iterations=1000",
    "game=leduc3 preset=fast iterations=1000",
)
GROWING = {"centipede": ("moves", (499, 4_999)), "wide": ("actions", (900, 9_000))}


def _command(arguments: str) -> tuple[Result, float, int]:
    """The result of an `efce` command, its CPU seconds, and the bytes that it wrote."""
    with TemporaryDirectory() as folder:
        command, began = [sys.executable, "-P", "-m", "experiments.cli", *arguments.split()], os.times()
        subprocess.run([*command, f"hydra.run.dir={folder}"], cwd=CASES, check=True, capture_output=True)
        ended = os.times()
        seconds = ended.children_user + ended.children_system - began.children_user - began.children_system
        size = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
        return read_result(folder), seconds, size


def _seconds(components: int) -> list[float]:
    profile = dynamics.learn(games.load_game("leduc"), dynamics.trigger(), iterations=components).profile
    marks = [time.perf_counter()]
    converted = convert(profile)
    marks.append(time.perf_counter())
    for lazy in (decompose(profile), converted):
        for _ in lazy.chunks():
            pass
        marks.append(time.perf_counter())
    return [marks[k + 1] - marks[k] for k in range(3)]


def conversion() -> Table:
    """Seconds to find the responses, and to form every pure strategy."""
    yield ["Leduc components", "`convert`, seconds", "Listing the decomposition", "Listing the conversion"]
    few, many = (isolated(_seconds, components) for components in COMPONENTS)
    for components, seconds in zip(COMPONENTS, (few, many), strict=True):
        yield [f"{components:,}", *(f"{value:.2f}" for value in seconds)]
    yield ["ratio", *(f"{b / a:.1f}" for a, b in zip(few, many, strict=True))]


def measures() -> Table:
    """CPU seconds for each gap that is measured on request, on 1,000 rounds of the default learner."""
    yield ["Game", "The six gaps", *(f"`{name}`" for name in MEASURES)]
    for name in ("kuhn", "kuhn3", "sheriff", "leduc"):
        profile = dynamics.learn(games.load_game(name), iterations=1000).profile
        start = time.process_time()
        evaluation = evaluate(profile)
        row = [f"`{name}`", f"{time.process_time() - start:.2f}"]
        for measure in MEASURES:
            start = time.process_time()
            is_skipped = measure in with_measures(evaluation, profile, [measure]).skipped
            row.append("skipped after " * is_skipped + f"{time.process_time() - start:.2f}")
        yield row


def gap_growth() -> Table:
    """`task=check` of uniform play on a deep and a wide game, beside the size of the triggers' sums."""
    yield ["Game", "CPU seconds", "Peak MB", "Triggers' sums, MB", "Added peak / added sums"]
    for name, (key, sizes) in GROWING.items():
        costs: list[float] = []
        for size in sizes:
            result, seconds, _ = _command(f"task=check profile=uniform game={name} game.{key}={size}")
            treeplexes = games.load_game(name, **{key: size}).treeplexes
            peak, sums = (
                result["peak_memory_mb"],
                sum(8e-6 * trigger_layout_of(t).num_cells for t in treeplexes),
            )
            ratio = f"{(peak - costs[0]) / (sums - costs[1]):.1f}" if costs else ""
            costs = [peak, sums]
            yield [f"`{name}`, {key}={size:,}", f"{seconds:.1f}", f"{peak:,.0f}", f"{sums:,.0f}", ratio]


def compression() -> Table:
    """What the `efce` command reports of its compression, and the size of all that it writes."""
    yield ["Run", "Kept", "Gap before", "Gap after", "Outcomes moved", "Converted figures", "Folder, MB"]
    for arguments in COMPRESSED:
        result, _, size = _command(f"{arguments} lp=off")
        report = result["compression"]
        figures = (
            f"{report[name]:.2g}" for name in ("efce_gap_before", "efce_gap_after", "outcome_distance")
        )
        source = f"`{result['converted']['source']}`"
        yield [f"`{arguments}`", str(report["components_after"]), *figures, source, f"{size / 1e6:.1f}"]
