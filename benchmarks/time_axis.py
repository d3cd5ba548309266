"""What the command reports as `seconds.learn`: beside OpenSpiel's CFR, and as it measures more often."""

import contextlib
import io
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks import peers
from benchmarks.harness import Table, isolated
from experiments.command import run_command
from experiments.results import Result, read_result

TARGETS = [("trigger", "kuhn3", 50), ("trigger", "leduc", 55), ("causal", "leduc", 120)]
ITERATIONS = 2000
POINTS = (1, 10, 100)  # per decade
DEFAULT_POINTS = 10
MOST_CHANGE = 0.25
TURNS = 5  # the settings and the peer take turns, so that a change in the machine's load hits all alike
PEER_SECONDS = 0.7


def _command(*arguments: str) -> Result:
    """wandb and the saving of iterates stay on. What happens only after the play is cut short."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        folder = Path(scratch, "run")
        if run_command([*arguments, "lp=off", "max_work=0", f"hydra.run.dir={folder}"]):
            raise RuntimeError(f"efce {' '.join(arguments)} failed")
        return read_result(folder)


def _peer_seconds(spec: str) -> float:
    """What `ITERATIONS` of OpenSpiel's CFR would take."""
    step, steps = peers.openspiel_cfr(spec), 0
    began = time.perf_counter()
    while (seconds := time.perf_counter() - began) < PEER_SECONDS:
        step()
        steps += 1
    return ITERATIONS * seconds / steps


def _race(learner: str, game: str) -> tuple[dict[int, list[Result]], list[float]]:
    """The field `seconds` of each run by its points per decade, and the peer's seconds in each turn."""
    ours: dict[int, list[Result]] = {points: [] for points in POINTS}
    theirs = []
    for _ in range(TURNS):
        for points in POINTS:
            keys = {"game": game, "learner": learner, "iterations": ITERATIONS, "points_per_decade": points}
            result = _command(*(f"{name}={value}" for name, value in keys.items()))
            ours[points].append(result["seconds"])
        theirs.append(_peer_seconds(result["game"]["title"]))
    return ours, theirs


def time_axis() -> Table:
    """Medians over `TURNS` runs of the command."""
    each = f"at {' / '.join(map(str, POINTS))} points per decade"
    costs = [f"`seconds.learn` {each}", f"Change (at most {MOST_CHANGE:.0%})", "`seconds.measure`"]
    yield ["Learner", "Game", *costs, "× OpenSpiel CFR", "Target"]
    for learner, game, target in TARGETS:
        ours, theirs = isolated(_race, learner, game)
        learn, measure = (
            [statistics.median(run[part] for run in ours[points]) for points in POINTS]
            for part in ("learn", "measure")
        )
        change = max(learn) / min(learn) - 1
        ratios = [peer / run["learn"] for peer, run in zip(theirs, ours[DEFAULT_POINTS], strict=True)]
        yield [
            f"`{learner}`",
            f"`{game}`",
            " / ".join(f"{seconds:.3f}" for seconds in learn),
            f"{change:.0%}{'' if change <= MOST_CHANGE else ', missed'}",
            " / ".join(f"{seconds:.3f}" for seconds in measure),
            f"{statistics.median(ratios):.0f} ({min(ratios):.0f} to {max(ratios):.0f})",
            f"{target}{'' if statistics.median(ratios) >= target else ', missed'}",
        ]
