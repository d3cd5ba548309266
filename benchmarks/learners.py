"""Iterations per second beside the peers, and compile times."""

import statistics
import time
from collections.abc import Callable

import dynamics
import games
from benchmarks import peers
from benchmarks.harness import Table, isolated
from games.builtin.catalog import BUILT, IMPORTED

TARGETS = [
    ("trigger", "kuhn3", 50),
    ("trigger", "leduc", 50),
    ("trigger", "goofspiel", 30),
    ("causal", "leduc", 120),
]
TURNS = 7  # the contestants take turns, so that a change in the machine's load hits all alike
SECONDS = 0.7  # the least length of a turn


def _rate(step: Callable[[], object], iterations: int = 1) -> float:
    """Iterations per second of a step that runs the given number."""
    began, steps = time.perf_counter(), 0
    while (seconds := time.perf_counter() - began) < SECONDS:
        step()
        steps += 1
    return steps * iterations / seconds


def _race(learner: str, name: str) -> dict[str, list[float]]:
    game = games.load_game(name)
    play = dynamics.SelfPlay(game, getattr(dynamics, learner)())
    stride = 10_000_000 // game.num_nodes

    def ours() -> None:
        for _ in play.advance(play.iteration + stride):
            pass

    others = {"cfr": peers.openspiel_cfr(game.title), "lite": peers.liteefg_cfr(game.title)}
    rates: dict[str, list[float]] = {"ours": [], "cfr": [], "lite": [], "cores": []}
    for _ in range(TURNS):
        wall, processor = time.perf_counter(), time.process_time()
        rates["ours"].append(_rate(ours, stride))
        rates["cores"].append((time.process_time() - processor) / (time.perf_counter() - wall))
        for key, step in others.items():
            rates[key] += [] if step is None else [_rate(step)]
    return rates | {"efr": [_rate(peers.openspiel_efr(game.title))]}


def speed() -> Table:
    yield [
        "Learner",
        "Game",
        "Iterations/s",
        "Cores busy",
        "× OpenSpiel CFR",
        "Target",
        "× OpenSpiel EFR",
        "× LiteEFG CFR",
    ]
    for learner, name, target in TARGETS:
        rates = isolated(_race, learner, name)
        ours = statistics.median(rates["ours"])
        cfr, lite = (
            [a / b for a, b in zip(rates["ours"], rates[key], strict=False)] for key in ("cfr", "lite")
        )
        yield [
            f"`{learner}`",
            f"`{name}`",
            f"{ours:,.0f}",
            f"{statistics.median(rates['cores']):.1f}",
            f"{statistics.median(cfr):.0f} ({min(cfr):.0f} to {max(cfr):.0f})",
            f"{target}{'' if statistics.median(cfr) >= target else ', missed'}",
            f"{ours / rates['efr'][0]:,.0f}",
            f"{statistics.median(lite):.1f}" if lite else "not installed",
        ]


def _compile(learner: str, name: str) -> tuple[int, float]:
    game = games.load_game(name)
    return game.num_nodes, dynamics.SelfPlay(game, getattr(dynamics, learner)()).compile_seconds


def compiling() -> Table:
    yield ["Game", "Nodes", "`trigger`, seconds", "`causal`, seconds"]
    for name in [*IMPORTED, *(name for name in BUILT if name != "random")]:
        (nodes, trigger), (_, causal) = (
            isolated(_compile, learner, name) for learner in ("trigger", "causal")
        )
        yield [f"`{name}`", f"{nodes:,}", f"{trigger:.1f}", f"{causal:.1f}"]
