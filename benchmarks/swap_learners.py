"""The learners above EFCE: the gaps of `linear_swap` and its speed, and how slowly `tree_swap` converges.

python -m benchmarks.swap_learners [--only SECTION] [--sketch FILE] [--figure FOLDER]
"""

import argparse
import runpy
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import cast

import dynamics
import games
from benchmarks.harness import Table
from dynamics.play.presets import PRESETS

GAMES = ("kuhn3", "sheriff")
GAP_TARGET, SPEED_TARGET = 1e-8, 3
TURNS = 5  # the two programs take turns, so that a change in the machine's load hits both alike


def _fast_play(name: str, seeds: int) -> dynamics.SelfPlay:
    """What `preset=fast learner=linear_swap` runs."""
    learner, fast = (
        dynamics.linear_swap(minimizer=dynamics.predictive_rm_plus(prediction=0.6)),
        PRESETS["fast"],
    )
    game = games.load_game(name)
    return dynamics.SelfPlay(
        game, learner, averaging=fast.averaging, updates=fast.updates, seeds=range(seeds)
    )


def _play_on(play: dynamics.SelfPlay, rounds: int) -> None:
    for _ in play.advance(play.iteration + rounds):
        pass


def _cpu_seconds(function: Callable[..., object], *arguments: object) -> float:
    began = time.process_time()
    function(*arguments)
    return time.process_time() - began


def linear_gaps() -> Table:
    """The `lce_gap` of five seeds after 10,000 rounds."""
    yield ["Game", "Median `lce_gap`", "Best seed", "Worst seed", "Target"]
    for name in GAMES:
        play = _fast_play(name, seeds=5)
        _play_on(play, 10_000)
        gaps = [cast(float, row["lce_gap"]) for row in play.measure()]
        median = statistics.median(gaps)
        verdict = f"{GAP_TARGET:g}{'' if median <= GAP_TARGET else ', missed'}"
        yield [f"`{name}`", *(f"{gap:.1e}" for gap in (median, min(gaps), max(gaps))), verdict]


def linear_speed(sketch: Path | None = None) -> Table:
    """The CPU time of a round with its statistics, beside that of a plain program in NumPy and SciPy.

    Args:
        sketch: That program. Its `learn(game, "linear", rounds)` plays the same algorithm.
    """
    yield ["Game", "Milliseconds", "Those of the sketch", "Ratio", "Target"]
    learn = runpy.run_path(str(sketch))["learn"] if sketch else None
    for name in GAMES:
        play, rounds, ours, theirs = _fast_play(name, seeds=1), 128, [], []
        for _ in range(TURNS):
            ours.append(_cpu_seconds(_play_on, play, 4 * rounds) / (4 * rounds))
            if learn:
                whole, setup = (_cpu_seconds(learn, play.game, "linear", n) for n in (rounds + 1, 1))
                theirs.append((whole - setup) / rounds)
        row = [f"`{name}`", f"{1e3 * statistics.median(ours):.2f}"]
        if not theirs:
            yield [*row, "skipped: give --sketch", "", ""]
            continue
        ratio = statistics.median(slow / fast for slow, fast in zip(theirs, ours, strict=True))
        verdict = f"{SPEED_TARGET}{'' if ratio >= SPEED_TARGET else ', missed'}"
        yield [*row, f"{1e3 * statistics.median(theirs):.2f}", f"{ratio:.1f}", verdict]


def normal_form_gaps(figure: Path | None = None) -> Table:
    """The median `nfce_gap` of five seeds on Kuhn poker, with uniform weights.

    Args:
        figure: A folder for a plot of the same numbers.
    """
    game, rows = games.load_game("kuhn"), []
    yield ["Rounds", "`swap`", "`tree_swap`, with `branching=10` and the depth that fits"]
    for depth in range(1, 5):
        medians = []
        for name, learner in {"swap": dynamics.swap(), "tree_swap": dynamics.tree_swap(depth=depth)}.items():
            runs = dynamics.learn(
                game,
                learner,
                iterations=10**depth,
                averaging="uniform",
                seeds=range(5),
                measures=["nfce_gap"],
            )
            gaps = {run.seed: cast(float, run.profile_gaps["nfce_gap"]) for run in runs}
            rows += [
                {"learner": name, "seed": k, "iteration": 10**depth, "nfce_gap": v} for k, v in gaps.items()
            ]
            medians.append(f"{statistics.median(gaps.values()):.2g}")
        yield [f"{10**depth:,}", *medians]
    if figure:
        import experiments

        experiments.plot(rows, y="nfce_gap", hue="learner", width=4.5, title="Kuhn poker", output=figure)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.swap_learners", description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=["gaps", "speed", "nfce"], default=["gaps", "speed", "nfce"]
    )
    parser.add_argument("--sketch", type=Path, help="a plain program to time linear_swap against")
    parser.add_argument("--figure", type=Path, help="a folder for the plot of the NFCE gaps")
    given = parser.parse_args()
    tables = {
        "gaps": linear_gaps(),
        "speed": linear_speed(given.sketch),
        "nfce": normal_form_gaps(given.figure),
    }
    for name in given.only:
        for k, row in enumerate(tables[name]):
            print(f"| {' | '.join(row)} |" + ("" if k else "\n" + "|---" * len(row) + "|"), flush=True)
        print()


if __name__ == "__main__":
    main()
