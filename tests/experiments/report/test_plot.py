"""`experiments.plot`, on runs with chosen numbers."""

import csv
import subprocess
import sys

import matplotlib
import pandas as pd
import pytest
from made_up_runs import HOSTILE, made_up_curves, write_run
from PIL import Image

import dynamics
from experiments import plot
from games import InputError, load_game

pytestmark = pytest.mark.filterwarnings("error")
GAPS = {0: 0.1, 1: 0.9, 2: 0.2}  # by seed


def write(
    folder, *, step=1, seed=0, learner="trigger", game="toy", averaging="uniform", curves=None, **fields
):
    """A run whose last gap is its seed's, times its step size."""
    config = {"learner": {"name": learner}, "minimizer": {"name": "hedge", "step_size": step}}
    write_run(
        folder / f"{game}-{learner}-{step}-{seed}",
        curves or made_up_curves([1, GAPS[seed] * step], efce_gap_2=[3, 2]),
        seed=seed,
        learner=learner,
        game={"name": game, "hash": game * 8, "player_names": ["Ann", "Bob"]},
        identity={"minimizer.step_size": step},
        config=config | {"averaging": averaging},
        averaging=averaging,
        **fields,
    )


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    for game, learner, step in [
        ("toy", "trigger", 1),
        ("toy", "trigger", 10),
        ("toy", "cfr", 1),
        ("big", "cfr", 1),
    ]:
        for seed in GAPS:
            write(folder, game=game, learner=learner, step=step, seed=seed)
    return folder


def table(folder):
    with (folder / "plot.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def points(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


def test_lines_are_medians_of_one_setting_and_the_table_has_their_numbers(sweep, tmp_path):
    figure = plot(sweep, hue="learner", order=["toy", "trigger"], labels={"cfr": "CFR"}, output=tmp_path)
    toy, big = figure.axes
    assert (toy.get_title(), big.get_title(), toy.get_yscale()) == ("toy", "big", "log")
    step = "minimizer.step_size"
    assert legend(figure) == [f"trigger, {step} = 1", f"trigger, {step} = 10", f"CFR, {step} = 1"]
    assert points(toy) == [[[1, 1], [10, gap]] for gap in (0.2, 2, 0.2)]
    assert set(toy.collections[1].get_paths()[0].vertices[:, 1]) == {1, 9}
    assert big.lines[0].get_color() == toy.lines[2].get_color() != toy.lines[0].get_color()
    header, *rows = table(tmp_path)
    assert header == [
        "game",
        "learner",
        step,
        "iteration",
        "efce_gap",
        "seeds",
        "efce_gap_min",
        "efce_gap_max",
    ]
    assert len(rows) == 8 and rows[3] == ["toy", "trigger", "10", "10", "2.0", "3", "1.0", "9.0"]
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")


def test_the_final_value_against_a_key_at_a_columns_width(sweep, tmp_path):
    where = {"learner": "trigger", "seed": 1}
    figure = plot(
        sweep, x="minimizer.step_size", where=where, width="column", style="ggplot", output=tmp_path
    )
    assert points(figure.axes[0]) == [[[1, 0.9], [10, 9]]] and figure.axes[0].get_xscale() == "log"
    assert table(tmp_path) == [["minimizer.step_size", "efce_gap"], ["1", "0.9"], ["10", "9.0"]]
    with Image.open(tmp_path / "plot.png") as image:
        assert image.width == round(3.3 * 200)


def test_names_on_the_x_axis_are_not_joined(sweep):
    (axes,) = plot(
        sweep, x="learner", where={"game": "toy", "minimizer.step_size": 1.0}, order=["trigger"]
    ).axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["trigger", "cfr"]
    assert axes.lines[0].get_linestyle() == "None" and points(axes) == [[[0, 0.2], [1, 0.2]]]


def test_seconds_and_a_grid_of_games_and_measures(sweep):
    figure = plot(
        sweep, "seconds", ["efce_gap", "welfare"], panel=["game", "measure"], where={"learner": "cfr"}
    )
    assert [axes.get_yscale() for axes in figure.axes] == ["log", "linear"] * 2
    assert points(figure.axes[3]) == [[[0.01, 3], [0.1, 3.8]]]


def test_cumulative_regret_is_the_gap_times_the_rounds_under_uniform_weights_alone(sweep, tmp_path):
    figure = plot(sweep, y="cumulative_efce_gap_2", where={"game": "big"}, slope=0.5)
    curve, ((x0, y0), (x1, y1)) = points(figure.axes[0])
    assert curve == [[1, 3], [10, 20]] and figure.axes[0].get_ylabel() == "Cumulative EFCE regret of Bob"
    assert y1 / y0 == pytest.approx((x1 / x0) ** 0.5) and legend(figure) == ["slope 0.5"]
    write(tmp_path, averaging="linear")
    with pytest.raises(InputError, match="needs runs with averaging=uniform"):
        plot(tmp_path, y="cumulative_efce_gap")


def test_what_is_missing_or_inexact_is_said(tmp_path, caplog):
    write(tmp_path, efce_distance={"status": "bound"})
    write(tmp_path, seed=1, status="interrupted")
    write(tmp_path, learner="cfr", curves=made_up_curves(efce_distance=None))
    (axes,) = plot(tmp_path, y="efce_distance").axes
    assert axes.get_ylabel().endswith("(a lower bound)")
    assert axes.texts[0].get_text() == "Skipped for cfr\n1 unfinished run left out"
    assert "leaves out 1 of 3 runs" in caplog.text


def test_a_learned_value_is_not_plotted_as_the_optimum(tmp_path):
    for step, status in [(1, "optimal"), (2, "approximate")]:
        write(
            tmp_path / "runs",
            step=step,
            task="solve",
            objective=step,
            solver={"status": status, "proved": True},
        )
    figure = plot(tmp_path / "runs", x="minimizer.step_size", y="objective", output=tmp_path)
    assert "in some runs not a proved optimum" in " ".join(figure.axes[0].get_ylabel().split())
    assert [row[-1] for row in table(tmp_path)] == ["remark", "", "objective: not a proved optimum"]


def test_a_seed_that_went_on_alone_is_in_no_median_but_in_the_table(tmp_path):
    write(tmp_path, curves=made_up_curves([1, 0.25]))
    write(tmp_path, seed=1, curves=made_up_curves([1, 0.75, 0.4]))
    assert points(plot(tmp_path, output=tmp_path).axes[0]) == [[[1, 1], [10, 0.5]], [[10, 0.75], [100, 0.4]]]
    assert table(tmp_path)[-1] == ["100", "0.4", "1", "0.4", "0.4", "1"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": "efce_gp"}, "Did you mean efce_gap.*They have: .*raw_bce_gap.*welfare"),
        ({"x": "step_size"}, "Did you mean minimizer.step_size.*iteration, learner"),
        ({"hue": "colour"}, "no key of the runs. They have: game, learner, minimizer, minimizer.step_size"),
        ({"panel": "efce_gap"}, "panel=efce_gap is no key"),
        ({"y": "cumulative_welfare"}, "no measure"),
        ({"y": "payoff_range"}, "only at the end"),
        ({"x": "learner", "hue": "learner"}, "both x and hue"),
        ({"where": {"learner": "icfr"}}, "They have: cfr, trigger"),
        ({"where": {"learner": "trigger", "game": "big"}}, "no finished run"),
        ({"order": ["icfr"]}, "order=icfr"),
        ({"labels": {"icfr": "A"}}, "labels=icfr"),
        ({"labels": {"cfr": r"$\nothing$"}}, "formula"),
        ({"labels": ["A"]}, "a dict"),
        ({"y": "welfare", "slope": 1}, "needs log-log axes"),
        ({"x": "learner", "xscale": "log"}, "needs positive numbers"),
        ({"width": "wide"}, "column, page"),
        ({"width": 1.5, "columns": 2}, "too narrow"),
        ({"y": []}, "a measure"),
        ({"style": "absent"}, "ggplot"),
    ],
)
def test_a_wrong_option_is_refused_before_anything_is_written(sweep, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        plot(sweep, output=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_tables_are_plotted_and_their_texts_are_no_formulas(tmp_path):
    name = f"_{HOSTILE} $x^$"
    rows = [{"who": name, "seed": s, "iteration": t, "gain": s - t} for s in (0, 4) for t in (2, 1)]
    figure = plot(pd.DataFrame(rows), y="gain", hue="who", panel="seed", output=tmp_path)
    assert [points(axes) for axes in figure.axes] == [[[[1, -1], [2, -2]]], [[[1, 3], [2, 2]]]]
    assert legend(plot({"a": rows, "b": rows}, y="gain")) == ["a", "b"]
    with pytest.raises(InputError, match="negative values"):
        plot(rows, y="gain", yscale="log")
    with pytest.raises(InputError, match="several rows"):
        plot(rows * 2, y="gain")
    for nothing in (None, [], {}, 3):
        with pytest.raises(InputError, match="cannot be plotted"):
            plot(nothing)


def test_the_callers_settings_change_neither_the_figure_nor_themselves(sweep, tmp_path):
    plot(sweep, where={"game": "big"}).savefig(tmp_path / "plain.png")
    with matplotlib.rc_context({"font.size": 30, "savefig.facecolor": "red", "savefig.bbox": "tight"}):
        before = dict(matplotlib.rcParams.copy())
        plot(sweep, where={"game": "big"}).savefig(tmp_path / "own.png")
        assert dict(matplotlib.rcParams.copy()) == before
    assert (tmp_path / "own.png").read_bytes() == (tmp_path / "plain.png").read_bytes()


def test_the_package_loads_no_library_until_it_plots():
    program = "import experiments.cli, sys; assert not {'numpy', 'matplotlib', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_result_of_learn_is_plotted_like_its_run():
    learned = dynamics.learn(load_game("chicken"), iterations=10, averaging="uniform", seeds=[0, 1, 2])
    last = learned.to_pandas().query("iteration == 10")["regret_1"]
    (axes,) = plot({"ours": learned}, y="cumulative_regret_1", yscale="linear").axes
    assert points(axes)[0][-1] == [10, pytest.approx(10 * last.median())]
    assert axes.get_ylabel().split() == ["Cumulative", "trigger", "regret", "of", "player", "1"]
