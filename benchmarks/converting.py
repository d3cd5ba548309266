"""How the time to decompose and convert grows with the number of components."""

import time

import dynamics
import games
from benchmarks.harness import Table, isolated
from conversion import convert, decompose

COMPONENTS = (1_000, 10_000)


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
    yield ["Leduc components", "`convert`, seconds", "Listing the decomposition", "Listing the conversion"]
    few, many = (isolated(_seconds, components) for components in COMPONENTS)
    for components, seconds in zip(COMPONENTS, (few, many), strict=True):
        yield [f"{components:,}", *(f"{value:.2f}" for value in seconds)]
    yield ["ratio", *(f"{b / a:.1f}" for a, b in zip(few, many, strict=True))]
