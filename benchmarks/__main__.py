"""Time the learners beside their peers, the conversion, and whole runs. Prints Markdown tables."""

import argparse
import os
import platform
from importlib.metadata import version

from benchmarks import convergence, converting, learners, race, runs, swap_learners, time_axis
from benchmarks.harness import print_table

SECTIONS = {
    "presets": convergence.presets,
    "race": race.seconds_to_gap,
    "stalls": convergence.stalls,
    "anchoring": convergence.anchoring,
    "small_gaps": convergence.small_gaps,
    "linear_swap": swap_learners.linear_gaps,
    "swap": swap_learners.normal_form_gaps,
    "sampling": convergence.sampling,
    "rounds": convergence.round_costs,
    "speed": learners.speed,
    "time_axis": time_axis.time_axis,
    "compile": learners.compiling,
    "conversion": converting.conversion,
    "compression": converting.compression,
    "measures": converting.measures,
    "growth": runs.game_growth,
    "gap_growth": converting.gap_growth,
    "waiting": runs.waiting,
    "runs": runs.whole_runs,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    sections = parser.parse_args().only
    versions = ", ".join(f"{name} {version(name)}" for name in ("jax", "numpy", "open_spiel"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}")
    for name in sections:
        print(f"\n## {name}\n")
        print_table(SECTIONS[name]())


if __name__ == "__main__":
    main()
