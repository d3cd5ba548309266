"""The learning solver in the command: task=solve, lp=on and experiment=optimal."""

import signal
from pathlib import Path

import pytest
from command_tools import contents, numbers, read_csv

import equilibria
from conversion import Mediator
from equilibria import load_profile
from equilibria.plans import peeling
from equilibria.solvers import table
from equilibria.solvers.budget import Budget
from experiments.figures.run import convergence_figure
from experiments.jobs.tracking import Tracker
from experiments.results import read_curves, read_result
from experiments.studies import optimal
from experiments.tasks.observers import ProgressObserver
from games import read_game

GAME = ("game=sheriff", "game.max_items=3", "game.num_rounds=1")
LEARN = ("task=solve", *GAME, "solver.method=learning")
OPTIMUM = 420 / 79


def test_a_plan_is_saved_converted_checked_and_played(efce, monkeypatch):
    logged = []
    monkeypatch.setattr(peeling, "MAX_PROFILES", 2)
    monkeypatch.setattr(Tracker, "log", lambda self, row: logged.append(row))
    output = efce(*LEARN, "output.profile=json", "hydra.run.dir=out")
    assert "within the tolerance of 0.001" in output and "It is saved as npz" in output
    result, curves = read_result("out"), read_curves("out")
    solver = result["solver"]
    assert solver["status"] == "approximate" and solver["upper"] == curves[-1]["bound"] >= OPTIMUM
    interval = f"The optimum is at least {solver['lower']:.9g} and at most {solver['upper']:.9g}."
    assert solver["lower"] <= OPTIMUM and f"The optimum was not found. {interval}" in output
    assert result["objective"] == pytest.approx(OPTIMUM, abs=0.02) and logged == curves
    assert result["profile"]["source"] == result["converted"]["source"] == "plan"
    assert result["converted"]["bce_gap"] <= solver["gap"] + 1e-12 < result["profile"]["bce_gap"] + 1e-9
    drawn = convergence_figure(result, curves).axes[0].lines
    assert [line.get_ydata()[-1] for line in drawn] == [result["objective"], solver["upper"]]

    efce("task=check", *GAME, "profile=out/converted.npz", "hydra.run.dir=check")
    assert read_result("check")["profile"].items() >= result["converted"].items()
    refusal = efce("task=convert", *GAME, "profile=out/profile.npz", "output.profile=json", status=1)
    assert "correlation plan" in refusal
    game = read_game("out/game.efg")
    assert Mediator(load_profile("out/converted.npz", game), seed=0).draw().recommend(0, 0) in range(4)


def test_a_run_goes_on_after_a_signal_and_to_a_lower_tolerance(efce, monkeypatch):
    efce(*LEARN, "hydra.run.dir=whole")
    efce(*LEARN, "solver.tolerance=0.05", "hydra.run.dir=parts")
    first = read_result("parts")["solver"]["rounds"]
    before = contents("parts")
    assert "holds another run" in efce(*LEARN, "solver.tolerance=0.1", "hydra.run.dir=parts", status=1)
    assert contents("parts") == before

    def interrupt(self, learning):
        if learning.rounds > first:
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(ProgressObserver, "step", interrupt)
        assert f"from round {first}." in efce(*LEARN, "hydra.run.dir=parts", status=130)
    assert read_result("parts")["status"] == "interrupted"
    assert "Resuming" in (output := efce(*LEARN, "hydra.run.dir=parts")) and f"round {first}." not in output
    assert numbers("parts") == numbers("whole")


def test_at_the_time_limit_the_answer_is_marked_and_more_time_goes_on(efce, monkeypatch):
    def run_out(self, learning):
        if learning.rounds >= 4:
            patch.setattr(Budget, "seconds_left", 0.0)

    with monkeypatch.context() as patch:
        patch.setattr(ProgressObserver, "step", run_out)
        output = efce(*LEARN, "hydra.run.dir=out")
    solver = read_result("out")["solver"]
    assert "NOT within the tolerance" in output and "higher solver.time_limit" in output
    assert (solver["reached_tolerance"], solver["cause"]) == (False, "time_limit") and solver[
        "upper"
    ] > OPTIMUM
    assert "Resuming" in efce(*LEARN, "solver.time_limit=600", "hydra.run.dir=out")
    assert read_result("out")["solver"]["reached_tolerance"]


def test_bad_requests_are_refused(efce):
    assert "solver.tolerance=2 is not valid" in efce(*LEARN, "solver.tolerance=2", status=1)
    assert "raise solver.size_limit" in efce(*LEARN, "solver.size_limit=10", status=1)
    assert "study.games=nope is not known" in efce("experiment=optimal", "study.games=[nope]", status=1)
    assert "minimax needs" in efce("experiment=optimal", "study.method=minimax", status=1)


def test_lp_on_learns_its_bounds_past_the_reach_of_the_lp(efce, monkeypatch):
    monkeypatch.setattr(table, "LP_REACH", 1)
    monkeypatch.setattr(table, "FEW_TERMS", 0)
    output = efce("game=extended_bos", "iterations=10", "lp=on", "hydra.run.dir=out")
    result = read_result("out")
    lp = result["lp"]
    assert (lp["status"], lp["method"], result["efce_distance"]["status"]) == ("bound", "learning", "skipped")
    assert 34 / 15 - 0.02 < lp["min_welfare"] <= 34 / 15 and 5 <= lp["max_welfare"] < 5.02
    assert result["welfare_share"] is None and "may be loose" in output and "Learned play is at" not in output
    assert "nearest exact EFCE: skipped" in output


def test_an_exact_plan_is_proved_saved_and_converted(efce):
    run = [
        "task=solve",
        "game=battleship",
        "game.board_height=2",
        "solver.rational=true",
        "hydra.run.dir=out",
    ]
    output, result = efce(*run), read_result("out")
    assert (result["solver"]["status"], result["profile"]["source"]) == ("optimal", "plan")
    assert "The objective is exactly -20/63." in output and "No exact weights" in output
    assert result["converted"]["bce_gap"] < 1e-12 and {"certificate.json", "converted.npz"} <= {
        *result["files"]
    }


def test_the_table_of_optima(efce):
    row = "+study.benchmarks.small={builtin:sheriff,max_items:3,num_rounds:1}"
    poker = "+study.benchmarks.poker={builtin:kuhn}"
    output = efce("experiment=optimal", row, poker, "study.games=[small,poker]", "hydra.run.dir=out")
    cells = read_csv(Path("out/optimal.csv"))
    expected = [10.188679, 7.916667, OPTIMUM, -1 / 18, -1 / 18, -1 / 18]
    assert [float(cell["value"]) for cell in cells] == pytest.approx(expected, abs=1e-6)
    assert {cell["status"] for cell in cells} == {"optimal"} and cells[-1]["objective"] == "utility_1"
    assert "Best NFCCE" in output and "von_stengel_forges" in output
    assert [(cell["numerator"], cell["denominator"]) for cell in cells[2:4]] == [("420", "79"), ("-1", "18")]
    assert "optimal, proved" in output and "= 420/79" in output


def test_a_stopped_table_keeps_its_finished_cells(efce, monkeypatch):
    run, solved = (
        ["experiment=optimal", "+study.benchmarks.bos={builtin:extended_bos}", "study.games=[bos]"],
        [],
    )

    def solve(game, *, concept, **options):
        solved.append(concept)
        if len(solved) == 3:
            raise KeyboardInterrupt
        return equilibria.solve(game, concept=concept, **options)

    monkeypatch.setattr(optimal, "solve", solve)
    efce(*run, "hydra.run.dir=out", status=130)
    finished = read_csv("out/optimal.csv")
    assert "Resuming after 2" in efce(*run, "hydra.run.dir=out")
    assert solved == ["nfcce", "efcce", "efce", "efce"] and read_csv("out/optimal.csv")[:2] == finished
    assert "Already finished" in efce(*run, "hydra.run.dir=out")


def test_a_learned_cell_shows_an_interval_and_no_value():
    cell = optimal.Cell(
        "g", 9, "welfare", "efce", "approximate", "learning", 1599, 1600, 0.1, True, True, 1, "", 2
    )
    assert cell.lines()[:3] == ["at least 2", "at most 1600", "approximate"]
