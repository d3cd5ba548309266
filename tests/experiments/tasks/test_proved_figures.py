"""The command says which figures are proved, what stopped a solver, and when an LP is running."""

import time
from pathlib import Path

from command_tools import CASES
from matplotlib.figure import Figure

import equilibria
from equilibria.solvers import Distances
from equilibria.solvers.budget import SolverError
from equilibria.solvers.exact.elimination import Basis
from equilibria.solvers.lp.master import Master
from experiments.figures.equilibrium_sets import draw_polygons, draw_welfare_range
from experiments.results import read_result
from experiments.tasks.lp_baseline import LpBaseline
from experiments.terminal import solving
from games import LimitError, load_game, read_game


def raising(error):
    def function(*arguments):
        raise error

    return function


def test_a_centipede_gets_its_distance():
    game = read_game(CASES / "inputs" / "centipede14.efg")
    baseline = LpBaseline(game, "auto", time_limit=1)
    uniform = equilibria.outcome_distribution(equilibria.uniform_profile(game))
    (row,) = baseline.columns([{"welfare": 0}], [uniform])
    distance = baseline.fields(row)["efce_distance"]
    assert (distance["value"], distance["status"], distance["proved"]) == (0.5, "exact", True)


def test_a_missing_distance_is_skipped_and_not_exact(monkeypatch):
    baseline = LpBaseline(load_game("chicken"), "auto", time_limit=1)
    baseline.columns([{"welfare": 0}], [[0.25] * 4])
    monkeypatch.setattr(
        equilibria, "distance_to_efce", lambda *_, **__: Distances("skipped", (None,), None, "why")
    )
    (row,) = baseline.columns([{"welfare": 0}], [[0.25] * 4])
    distance = baseline.fields(row)["efce_distance"]
    assert (distance["value"], distance["status"], distance["reason"]) == (None, "skipped", "why")


def test_floating_point_shows_in_the_result_the_terminal_and_the_figures(efce, monkeypatch, tmp_path):
    monkeypatch.setenv("EFCE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(Basis, "point", raising(LimitError("it needs a dense system")))
    output = efce("task=solve", "game=chicken", "hydra.run.dir=out")
    result = read_result(Path("out"))
    assert (result["solver"]["status"], result["solver"]["proved"]) == ("optimal", False)
    assert "10.5 (floating point, not proved)" in output and "Proved in exact" not in output
    axes = Figure().subplots()
    draw_polygons(axes, result["polygons"], [[5, 5]], 7)
    draw_welfare_range(axes, {"status": "exact", "min_welfare": 1, "max_welfare": 2, "proved": False}, 7)
    labels = axes.get_legend_handles_labels()[1]
    assert len(labels) == 4 and all("floating point" in label for label in labels)


def test_the_advice_blames_no_limit_that_was_not_met(efce, monkeypatch):
    monkeypatch.setattr(Master, "confirm", raising(SolverError("no luck")))
    output = efce("task=solve", "game=chicken", "hydra.run.dir=out", status=1)
    assert "no luck" in output and "The game's numbers are the cause" in output
    assert "time_limit" not in output and "size_limit" not in output


def test_a_sweeps_log_says_when_an_lp_is_running(efce, monkeypatch):
    def slowly(*arguments, **options):
        time.sleep(0.2)
        return equilibria.solve(*arguments, **options)

    monkeypatch.setattr(solving, "QUIET_SECONDS", 0)
    monkeypatch.setattr("experiments.tasks.solve.solve", slowly)
    monkeypatch.setattr("experiments.report.write_report", lambda folder, **_: folder)
    output = efce("-m", "task=solve", "game=chicken", "solver.concept=efce,nfcce")
    assert "solving an LP for an EFCE" in output and "solving an LP for an NFCCE" in output
