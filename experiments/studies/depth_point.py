"""One measurement of the depth study. It runs in a process of its own, so that its peak memory is its own."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import conversion
import dynamics
import equilibria
import games
from equilibria.profiles.spool import Spool
from experiments.jobs.order import peak_memory_mb
from games.support.storage import atomic_write

POINTS_PER_DECADE = 20  # how often the gap is checked
MAX_ITERATIONS = 10**9  # never reached: the study stops a process at its time limit


def measure(method: str, depth: int, seed: int, target_gap: float, exchange: Path) -> None:
    """Measure one point of the depth study. Both methods keep their play on disk.

    Args:
        method: `behavioral` or `conversion`.
        depth: Of the `ladder` game.
        seed: Of the random start.
        target_gap: The BCE gap at which to stop.
        exchange: The JSON file in which to leave the findings.
    """
    game, converts = games.load_game("ladder", depth=depth), method == "conversion"
    learner = dynamics.causal() if converts else dynamics.efr("behavioral")
    began = time.perf_counter()
    try:
        # Only `behavioral` needs the table of histories, to know the BCE gap of its raw play.
        play = dynamics.SelfPlay(game, learner, seeds=(seed,), histories=not converts)
    except games.LimitError as error:
        return _report(exchange, status="refused", reason=str(error))
    spool = Spool(game, exchange.with_name("play"))
    (statistics,) = play.statistics
    for until in dynamics.log_spaced(MAX_ITERATIONS, per_decade=POINTS_PER_DECADE):
        for block in play.advance(until):
            spool.append(block.weights, block.strategies[0])
        evaluation = statistics.converted() if converts else statistics.raw()
        if evaluation.bce_gap is None:
            return _report(exchange, status="refused", reason=evaluation.skipped["bce_gap"])
        if evaluation.bce_gap <= target_gap:
            break
    spool.flush()
    profile, learned = spool.profile(), time.perf_counter()
    if converts:
        profile = conversion.convert(profile)
        for _ in profile.chunks():  # A conversion is lazy: charge it for every pure strategy.
            pass
    ended = time.perf_counter()
    costs = {
        "iterations": play.iteration,
        "seconds": ended - began,
        "compile_seconds": play.compile_seconds,
        "convert_seconds": ended - learned if converts else None,
        "peak_memory_mb": peak_memory_mb(),
    }
    _report(exchange, status="reached", bce_gap=evaluation.bce_gap, **costs)
    if converts:  # The theorem gave that gap. Check it on the profile itself, outside the costs.
        checked = equilibria.evaluate(profile).bce_gap
        _report(exchange, status="reached", bce_gap=evaluation.bce_gap, checked_bce_gap=checked, **costs)
    return None


def _report(exchange: Path, **findings: Any) -> None:
    with atomic_write(exchange) as file:
        file.write(json.dumps(findings).encode())


if __name__ == "__main__":
    measure(**json.loads(sys.argv[1]), exchange=Path(sys.argv[2]))
