"""The peers, each as a function that runs one iteration."""

import contextlib
import importlib.util
import io
from collections.abc import Callable

import pyspiel
from open_spiel.python.algorithms import efr

Step = Callable[[], object]
Measure = Callable[[], float]

# How LiteEFG's own scripts average each baseline. DCFR keeps an average of its own.
LITEEFG_AVERAGES = {
    "CFR": "avg-iterate",
    "CFRplus": "linear-avg-iterate",
    "PCFR": "linear-avg-iterate",
    "DCFR": "last-iterate",
}


def turn_based(spec: str) -> pyspiel.Game:
    return pyspiel.load_game_as_turn_based(spec)


def openspiel_cfr(spec: str) -> Step:
    return pyspiel.CFRSolver(turn_based(spec)).evaluate_and_update_policy


def openspiel_efr(spec: str) -> Step:
    return efr.EFRSolver(turn_based(spec), "csps").evaluate_and_update_policy


def openspiel_cfr_plus(spec: str) -> tuple[Step, Measure]:
    """OpenSpiel's C++ CFR+, and the NashConv of its average strategies."""
    game = turn_based(spec)
    solver = pyspiel.CFRPlusSolver(game)
    return solver.evaluate_and_update_policy, lambda: pyspiel.nash_conv(game, solver.average_policy())


def liteefg(spec: str, baseline: str) -> tuple[Step, Measure] | None:
    """One of `LITEEFG_AVERAGES` and the NashConv of its average, or None where LiteEFG is not installed."""
    if importlib.util.find_spec("LiteEFG") is None:
        return None
    import LiteEFG

    with contextlib.redirect_stdout(io.StringIO()):
        graph = importlib.import_module(f"LiteEFG.baselines.{baseline}").graph()
        environment = LiteEFG.OpenSpielEnv(turn_based(spec), traverse_type="Enumerate", regenerate=False)
        environment.set_graph(graph)

    strategy = graph.current_strategy("average-iterate") if baseline == "DCFR" else graph.current_strategy()

    def step() -> None:
        graph.update_graph(environment)
        environment.update_strategy(strategy)

    return step, lambda: sum(environment.exploitability(strategy, LITEEFG_AVERAGES[baseline]))


def liteefg_cfr(spec: str) -> Step | None:
    found = liteefg(spec, "CFR")
    return None if found is None else found[0]
