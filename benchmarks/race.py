"""The seconds of learning until Leduc poker's gaps fall below given values, beside the peers."""

import math
import time
from collections.abc import Callable

import dynamics
import games
from benchmarks import peers
from benchmarks.harness import Table, isolated
from dynamics.play.presets import PRESETS

GAME = "leduc"
GAPS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
TIME_LIMIT = 60  # seconds of learning for each contestant
GROWTH = 1.15  # of the rounds, from one measurement to the next

Curve = list[tuple[float, float]]  # the seconds of learning, and the gap


def _ours(preset: str) -> dict[str, Curve]:
    learner, averaging, updates, _ = PRESETS[preset]
    play = dynamics.SelfPlay(games.load_game(GAME), learner, averaging=averaging, updates=updates)
    curves: dict[str, Curve] = {"nash_conv": [], "efce_gap": []}
    seconds = 0.0
    while seconds < TIME_LIMIT:
        began = time.perf_counter()
        for _ in play.advance(math.ceil(GROWTH * max(play.iteration, 10))):
            pass
        seconds += time.perf_counter() - began
        (row,) = play.measure()
        for name, curve in curves.items():
            curve.append((seconds, row[name] or 0.0))
    return curves


def _theirs(make: Callable[..., tuple[peers.Step, peers.Measure] | None], *arguments: str) -> Curve | None:
    if (peer := make(games.load_game(GAME).title, *arguments)) is None:
        return None
    step, measure = peer
    curve, seconds, rounds = [], 0.0, 0
    while seconds < TIME_LIMIT:
        began, count = time.perf_counter(), math.ceil((GROWTH - 1) * max(rounds, 10))
        for _ in range(count):
            step()
        seconds, rounds = seconds + time.perf_counter() - began, rounds + count
        curve.append((seconds, measure()))
    return curve


def _cells(curve: Curve | None) -> list[str]:
    if curve is None:
        return ["not installed"] * len(GAPS)
    firsts = [next((seconds for seconds, gap in curve if gap <= goal), math.inf) for goal in GAPS]
    return [f"{seconds:.2g}" if seconds <= TIME_LIMIT else "no" for seconds in firsts]


def seconds_to_gap() -> Table:
    """Setting up and measuring are not timed. `no` means not within the time limit."""
    yield ["Learner", "Measure", *(f"{gap:.0e}".replace("e-0", "e-") for gap in GAPS)]
    for preset in reversed(PRESETS):
        for name, curve in isolated(_ours, preset).items():
            yield [f"`preset={preset}`", f"`{name}`", *_cells(curve)]
    yield ["OpenSpiel's CFR+", "`nash_conv`", *_cells(isolated(_theirs, peers.openspiel_cfr_plus))]
    for baseline in ("CFRplus", "PCFR", "DCFR"):
        yield [f"LiteEFG's {baseline}", "`nash_conv`", *_cells(isolated(_theirs, peers.liteefg, baseline))]
