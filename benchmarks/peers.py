"""The peers, each as a function that runs one iteration."""

import contextlib
import importlib.util
import io
from collections.abc import Callable

import pyspiel
from open_spiel.python.algorithms import efr

Step = Callable[[], object]


def turn_based(spec: str) -> pyspiel.Game:
    return pyspiel.load_game_as_turn_based(spec)


def openspiel_cfr(spec: str) -> Step:
    return pyspiel.CFRSolver(turn_based(spec)).evaluate_and_update_policy


def openspiel_efr(spec: str) -> Step:
    return efr.EFRSolver(turn_based(spec), "csps").evaluate_and_update_policy


def liteefg_cfr(spec: str) -> Step | None:
    """LiteEFG's CFR with its average strategy, or None where it is not installed."""
    if importlib.util.find_spec("LiteEFG") is None:
        return None
    import LiteEFG
    from LiteEFG.baselines import CFR

    with contextlib.redirect_stdout(io.StringIO()):
        graph = CFR.graph()
        environment = LiteEFG.OpenSpielEnv(turn_based(spec), traverse_type="Enumerate", regenerate=False)
        environment.set_graph(graph)

    def step() -> None:
        graph.update_graph(environment)
        environment.update_strategy(graph.current_strategy())

    return step
