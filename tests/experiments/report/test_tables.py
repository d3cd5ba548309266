"""The columns of the report's tables, and the function that loads them."""

import pytest
from command_tools import read_csv
from made_up_runs import made_up_curves, write_run

from experiments.report import page, read_sweep, write_report
from experiments.report.csv_files import TABLES
from games import InputError


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(page, "FIGURES", {})


def cells(rows, *names):
    return {tuple(row[name] for name in names) for row in rows}


def test_every_swept_key_is_a_column_of_each_table(efce, tmp_path):
    sweep = ["game=ladder", "game.depth=2,3", "iterations=3", "lp=off", "seed=4"]
    efce("-m", *sweep, "hydra.run.dir=x")
    names = ("game.depth", "learner", "minimizer", "seed")
    expected = {(depth, "trigger", "rm_plus", 4) for depth in (2, 3)}
    for table in TABLES:
        rows = read_sweep("x", table)
        assert cells(rows, *names) == expected
        assert [name for name in rows[0] if "." in name] == ["game.depth"]
        as_text = [{name: "" if cell is None else str(cell) for name, cell in row.items()} for row in rows]
        assert read_csv(tmp_path / "x" / "report" / f"{table}.csv") == as_text


def test_an_argument_is_a_column_only_where_it_differs_for_one_learner(tmp_path):
    write_run(tmp_path / "a", config={"learner": {"name": "trigger"}, "wandb": {"mode": "online"}})
    write_run(tmp_path / "b", learner="k_efce", config={"learner": {"name": "k_efce", "k": 2}, "k": None})
    assert not {"learner.k", "wandb.mode", "k"} & set(read_sweep(tmp_path)[0])
    write_run(tmp_path / "c", learner="k_efce", config={"learner": {"name": "k_efce", "k": 3}})
    assert [row["learner.k"] for row in read_sweep(tmp_path)] == [None, 2, 3]


def test_a_key_never_replaces_a_figure_of_its_name(tmp_path):
    for goal in (500, 900):
        keys = {"iterations": goal}
        write_run(tmp_path / str(goal), config=keys, identity=keys, overrides=[f"experiment=e{goal}"])
    found = cells(read_sweep(tmp_path), "iterations", "config.iterations", "experiment")
    assert found == {(100, 500, "e500"), (100, 900, "e900")}
    assert cells(read_sweep(tmp_path, "medians"), "iterations") == {(500,), (900,)}


def test_a_median_lists_the_seeds_that_it_pools(tmp_path):
    for seed in (3, 10):
        write_run(tmp_path / str(seed), seed=seed, reached_target=False)
    assert cells(read_sweep(tmp_path, "medians"), "seed", "seeds") == {("3 10", 2)}
    assert [row["reached_target"] for row in read_sweep(tmp_path)] == [False, False]


def test_a_minimizer_that_never_ran_is_not_named(tmp_path):
    for name in ("rm", "hedge"):
        idle = {"config": {"minimizer": {"name": name}}, "identity": {"minimizer.name": name}}
        write_run(tmp_path / f"a{len(name)}", made_up_curves([1]), learner="own", minimizer=None, **idle)
    text = write_report(tmp_path).read_text()
    assert "hedge" not in text and "minimizer=" not in text
    assert cells(read_sweep(tmp_path, "medians"), "series", "minimizer", "seeds") == {("own", None, 1)}


def test_the_loader_names_what_is_wrong(tmp_path):
    with pytest.raises(InputError, match=r"has a result\.json"):
        read_sweep(tmp_path)
    with pytest.raises(InputError, match="runs, measurements, medians"):
        read_sweep(tmp_path, "curves")


def test_a_preset_names_its_series_and_a_default_is_named_beside_another_choice(tmp_path):
    fast = {"preset": "fast", "averaging": 8, "updates": "alternating", "minimizer.name": "damped_rm_plus"}
    write_run(tmp_path / "a")
    write_run(tmp_path / "b", learner="causal", identity=fast, fell_back_at=2048)
    assert cells(read_sweep(tmp_path), "series") == {("trigger, preset=default",), ("causal, preset=fast",)}
    assert "1 of 1 seeds fell back" in write_report(tmp_path).read_text()
    write_run(tmp_path / "other" / "a", config={"seed": 0})
    bandit = {"identity": {"feedback.name": "bandit"}, "config": {"feedback": {"name": "bandit", "decay": 1}}}
    write_run(tmp_path / "other" / "b", **bandit)
    found = cells(read_sweep(tmp_path / "other", "medians"), "series", "feedback")
    assert found == {("trigger, feedback=full", "full"), ("trigger, feedback=bandit", "bandit")}


def test_a_compressed_run_says_so_and_gives_the_figures_of_its_small_profile(tmp_path):
    compression = {"method": "reweighted", "efce_gap_before": 0.01, "outcome_distance": 0.2}
    profile = {"efce_gap": 0.03, "nash_conv": 0.5}
    write_run(tmp_path / "a", made_up_curves(nash_conv=0.7), profile=profile, compression=compression)
    names = ("compression_method", "efce_gap", "efce_gap_before_compression", "nash_conv")
    assert cells(read_sweep(tmp_path), *names) == {("reweighted", 0.03, 0.01, 0.5)}
    assert "those of the compressed profile" in write_report(tmp_path).read_text()
