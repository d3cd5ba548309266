"""Where `task=plot` reads and writes, and the command that draws finished runs later."""

from pathlib import Path

from command_tools import read_csv

from experiments.command import run_command
from experiments.results import read_result

RUN = ["game=two_step", "iterations=10", "lp=off", "points_per_decade=1"]


def test_a_plot_takes_one_folder_or_several(efce):
    efce(*RUN, "hydra.run.dir=a (1)")
    efce(*RUN, "minimizer=rm", "hydra.run.dir=2")
    efce("task=plot", "runs=[a (1),2]", "plot.hue=minimizer", "plot.labels={rm:RM}", "hydra.run.dir=both")
    rows = read_csv("both/plot.csv")
    assert {row["minimizer"] for row in rows} == {"rm", "rm_plus"}
    last = [float(row["efce_gap"]) for row in rows if row["minimizer"] == "rm"][-1]
    assert last == read_result("2")["profile"]["efce_gap"]
    assert "efce_gap" in efce("task=plot", "runs=2", "plot.y=gap", status=1)
    assert "task=plot is not a sweep" in efce("-m", "task=plot", "runs=2", status=1)
    assert "takes one folder" in efce("task=report", "runs=[a (1),2]", status=1)
    assert not Path("2/plot.png").exists()
    efce("task=plot", "runs=2")
    assert Path("2/plot.png").exists() and not Path("outputs").exists()


def test_a_run_that_drew_nothing_is_drawn_by_the_same_command_without_that_key(tmp_path):
    command = [*RUN, "wandb.mode=disabled", f"hydra.run.dir={tmp_path}"]
    assert run_command([*command, "figures.each_run=false"]) == 0
    assert not list(tmp_path.glob("*.png"))
    assert run_command(command) == 0
    drawn = {path.name for path in tmp_path.glob("*.png")}
    assert {"convergence.png", "tree.png"} <= drawn <= set(read_result(tmp_path)["files"])
