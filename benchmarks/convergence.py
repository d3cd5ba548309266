"""The gaps that the learners reach, and what turns and sampled feedback cost in each round."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dynamics
import games
from benchmarks.harness import Table, isolated
from dynamics.play.presets import PRESETS

CASES = Path(__file__).parents[1] / "tests" / "cases"
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "battleship 2×2": ("battleship", {"board_width": 2, "board_height": 2})
}
GAP_TARGETS = [  # the game, the rounds, the number of seeds, and the target for preset=fast
    ("kuhn3", 10_000, 5, 1e-6),
    ("sheriff", 10_000, 5, 1e-5),
    ("battleship 2×2", 10_000, 5, 1e-8),
    ("leduc", 10_000, 5, 3e-5),
    ("goofspiel", 10_000, 5, 3e-5),
    ("liars_dice", 1000, 1, 2e-3),
    ("leduc3", 1000, 1, 5e-3),
]
FALL_TARGETS = {("causal", "external"): 4, ("causal", "bandit"): 2, ("efce_omd", "bandit"): 2}
SMALL_GAPS = {"preset=fast": 1e-7, "learner=anchored updates=alternating averaging=16 compress=auto": 1e-9}
TURNS = 9  # the ways to play take turns, so that a change in the machine's load hits all alike


def _load(name: str) -> games.Game:
    builtin, parameters = VARIANTS.get(name, (name, {}))
    return games.load_game(builtin, **parameters)


def _self_play(game: games.Game, preset: str, **options: Any) -> dynamics.SelfPlay:
    learner, averaging, updates, _ = PRESETS[preset]
    return dynamics.SelfPlay(game, learner, **{"averaging": averaging, "updates": updates, **options})


def _gaps(play: dynamics.SelfPlay, rounds: int) -> list[float]:
    """Each seed's `efce_gap` after so many rounds."""
    for _ in play.advance(rounds):
        pass
    return [own.raw().efce_gap for own in play.statistics]


def _verdict(target: float, is_met: bool) -> str:
    return f"{target:g}{'' if is_met else ', missed'}"


def _preset_gaps(name: str, preset: str, rounds: int, seeds: int) -> list[float]:
    return _gaps(_self_play(_load(name), preset, seeds=range(seeds), histories=False), rounds)


def presets() -> Table:
    """The median `efce_gap` of each preset, before any compression."""
    yield ["Game", "Rounds", "Seeds", "`preset=default`", "`preset=fast`", "Its worst seed", "Target"]
    for name, rounds, seeds, target in GAP_TARGETS:
        default, fast = (isolated(_preset_gaps, name, preset, rounds, seeds) for preset in PRESETS)
        figures = statistics.median(default), statistics.median(fast), max(fast)
        verdict = _verdict(target, figures[1] <= target)
        yield [f"`{name}`", f"{rounds:,}", str(seeds), *(f"{gap:.1e}" for gap in figures), verdict]


def stalls() -> Table:
    """`preset=fast` for 100,000 rounds and ten seeds, on games where taking turns can stall."""
    yield ["Game", "Seeds that fell back", "Worst `efce_gap`, in payoff ranges", "Target"]
    for path in sorted(CASES.glob("stalls_*.efg")):
        play = _self_play(games.read_game(path), "fast", seeds=range(10), histories=False)
        worst = max(_gaps(play, 100_000)) / play.game.payoff_range
        fallen = sum(at is not None for at in play.fell_back_at)
        yield [f"`{path.name}`", str(fallen), f"{worst:.1e}", _verdict(1e-3, worst <= 1e-3)]


def anchoring() -> Table:
    """The `efce_gap` of `learner=anchored updates=alternating averaging=16`, and of `preset=fast`. Seed 0."""
    yield ["Game", "Rounds", "`learner=anchored`", "`preset=fast`"]
    for name, rounds in [("leduc", 10_000), ("leduc", 30_000), ("sheriff", 10_000), ("goofspiel", 10_000)]:
        game = _load(name)
        anchored = dynamics.SelfPlay(game, dynamics.anchored(), updates="alternating", averaging=16)
        plays = anchored, _self_play(game, "fast")
        yield [f"`{name}`", f"{rounds:,}", *(f"{_gaps(play, rounds)[0]:.1e}" for play in plays)]


def _whole_command(arguments: str, folder: Path) -> tuple[float, dict[str, Any]]:
    """The CPU seconds of an `efce` command on Leduc poker, and its result."""
    keys = [
        *arguments.split(),
        "game=leduc",
        "iterations=1e6",
        "wandb.mode=disabled",
        f"hydra.run.dir={folder}",
    ]
    before = os.times()
    subprocess.run([sys.executable, "-m", "experiments.cli", *keys], check=True, capture_output=True)
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, json.loads((folder / "result.json").read_text())


def small_gaps() -> Table:
    """Whole commands that take Leduc poker to a small gap, save and convert it. The caches are warm."""
    yield [
        "`efce game=leduc ...`",
        "Rounds",
        "CPU seconds",
        "Saved `efce_gap`",
        "Converted `bce_gap`",
        "Ratio",
    ]
    costs = []
    for settings, target in SMALL_GAPS.items():
        with tempfile.TemporaryDirectory() as scratch:
            _whole_command(f"{settings} target_gap=0.01", Path(scratch, "warming"))
            seconds, result = _whole_command(f"{settings} target_gap={target}", Path(scratch, "run"))
        costs.append(seconds)
        gaps = f"{result['profile']['efce_gap']:.1e}", f"{result['converted']['bce_gap']:.1e}"
        ratio = (
            f"{seconds / costs[0]:.2f} (target {_verdict(2, seconds <= 2 * costs[0])})" if costs[1:] else ""
        )
        yield [
            f"`{settings} target_gap={target}`",
            f"{result['iterations']:,}",
            f"{seconds:.0f}",
            *gaps,
            ratio,
        ]


def sampling() -> Table:
    """The median `efce_gap` over five seeds on `kuhn3`, under each kind of feedback."""
    yield ["Learner", "Feedback", "2,000 rounds", "200,000 rounds", "Fall", "Target"]
    for learner in ("causal", "efce_omd"):
        for feedback in ("full", "external", "bandit"):
            made = getattr(dynamics, learner)()
            play = dynamics.SelfPlay(_load("kuhn3"), made, seeds=range(5), feedback=feedback, histories=False)
            early, late = (statistics.median(_gaps(play, rounds)) for rounds in (2000, 200_000))
            target = FALL_TARGETS.get((learner, feedback))
            verdict = "" if target is None else _verdict(target, early / late >= target)
            figures = f"{early:.1e}", f"{late:.1e}", f"{early / late:.1f}"
            yield [f"`{learner}`", f"`{feedback}`", *figures, verdict]


def _relative_costs(name: str, ways: Sequence[dict[str, str]]) -> list[float]:
    """The median time of a round that is played in each of the `ways`, over that of a plain one."""
    game = _load(name)
    plain = {"updates": "simultaneous"}
    plays = [_self_play(game, "fast", **(plain | way)) for way in (plain, *ways)]
    stride = max(10_000_000 // game.num_nodes // TURNS, 100)
    seconds: list[list[float]] = [[] for _ in plays]
    for _ in range(TURNS):
        for play, own in zip(plays, seconds, strict=True):
            began = time.perf_counter()
            for _ in play.advance(play.iteration + stride):
                pass
            own.append(time.perf_counter() - began)
    return [statistics.median(a / b for a, b in zip(own, seconds[0], strict=True)) for own in seconds[1:]]


def round_costs() -> Table:
    """A round of the fast preset's learner, as a multiple of a simultaneous one with full feedback."""
    ways = [{"updates": "alternating"}, {"feedback": "external"}, {"feedback": "bandit"}]
    yield ["Game", *(f"`{key}={value}`" for way in ways for key, value in way.items())]
    for name in ("kuhn", "kuhn3", "sheriff", "battleship 2×2", "leduc", "goofspiel"):
        yield [f"`{name}`", *(f"{cost:.2f}" for cost in isolated(_relative_costs, name, ways))]
