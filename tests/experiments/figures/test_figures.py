import itertools

import matplotlib
import numpy as np
import pytest
from made_up_runs import HOSTILE, SQUARE, made_up_curves, made_up_result
from matplotlib.backends.backend_agg import FigureCanvasAgg

from experiments.figures import save_run_figures, style
from experiments.figures.depth import depth_figure
from experiments.figures.paths import paths_figure
from experiments.figures.run import comparison_figure, convergence_figure, payoffs_figure

pytestmark = pytest.mark.filterwarnings("error")


def draw(maker, curves, **fields):
    with style.paper_style():
        figure = maker(made_up_result(curves, **fields), curves)
        FigureCanvasAgg(figure).draw()
    return figure


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def polygons(efce, efcce=SQUARE, nfcce=SQUARE, status="exact"):
    shapes = {"efce": efce, "efcce": efcce, "nfcce": nfcce}
    return {
        name: {"status": status if v else "skipped", "vertices": v, "proved": True}
        for name, v in shapes.items()
    }


def test_each_curve_shows_its_own_column():
    curves = made_up_curves()
    gaps, welfare = draw(convergence_figure, curves).axes
    share, distance = draw(comparison_figure, curves).axes
    assert (gaps.get_xscale(), gaps.get_yscale()) == ("log", "log")
    for axes, label, name in [
        (gaps, "EFCE gap", "efce_gap"),
        (gaps, "Trigger gap", "trigger_gap"),
        (gaps, "BCE gap, raw play", "raw_bce_gap"),
        (gaps, "BCE gap, converted", "converted_bce_gap"),
        (welfare, "Learned play", "welfare"),
        (share, "Learned play", "welfare_share"),
        (distance, "To the nearest exact EFCE", "efce_distance"),
    ]:
        assert lines(axes)[label].get_xydata().tolist() == [[row["iteration"], row[name]] for row in curves]
    (band,) = welfare.patches
    assert (band.get_y(), band.get_y() + band.get_height()) == (2, 6)


@pytest.mark.parametrize(("small", "tick"), [(0.0, "0"), (1e-17, "≤10⁻¹²")])
def test_a_zero_gap_is_drawn_on_a_row_that_says_so(small, tick):
    axes = draw(convergence_figure, made_up_curves([1, small, 0.01])).axes[0]
    drawn = lines(axes)["EFCE gap"].get_ydata()
    ticks = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert axes.get_ylim()[0] < drawn[1] == ticks[tick] < 0.01 / 4


def test_a_game_of_tiny_payoffs_keeps_its_gaps():
    axes = draw(convergence_figure, made_up_curves([1e-15, 1e-18]), game={"payoff_range": 1e-14}).axes[0]
    assert lines(axes)["EFCE gap"].get_ydata().tolist() == [1e-15, 1e-18]


def test_skipped_and_coinciding_gaps_are_named():
    curves = made_up_curves([1, 0.1], raw_bce_gap=None, converted_bce_gap=[1, 0.1], trigger_gap=[None, 0.01])
    assert legend(draw(convergence_figure, curves).axes[0]) == [
        "EFCE gap",
        "BCE gap, raw play: skipped",
        "BCE gap, converted (= EFCE gap)",
        "Trigger gap (partly skipped)",
    ]


def test_a_single_iteration_is_visible():
    gaps, welfare = draw(convergence_figure, made_up_curves([0.3])).axes
    assert all(line.get_markevery() == [0] for line in gaps.lines)
    assert lines(welfare)["Learned play"].get_marker() == "o"


@pytest.mark.parametrize(
    ("status", "low", "high", "label"),
    [
        ("exact", 2, 6, "EFCE range (exact)"),
        ("exact", 0, 1e-12, "EFCE welfare (exact, a single value)"),
        ("bound", 2, 6, "Outer bound on the EFCE range"),
        ("bound", None, 6, "Upper bound on EFCE welfare"),
        ("skipped", None, None, "EFCE range: skipped"),
    ],
)
def test_the_welfare_range_is_called_what_it_is(status, low, high, label):
    lp = {"status": status, "min_welfare": low, "max_welfare": high, "proved": True}
    assert legend(draw(convergence_figure, made_up_curves(), lp=lp).axes[1]) == ["Learned play", label]


def test_rounding_noise_in_welfare_is_not_magnified():
    curves = made_up_curves(welfare=[1e-17, 0, -1e-17])
    low, high = draw(convergence_figure, curves, lp={"status": "skipped"}).axes[1].get_ylim()
    assert high - low > 0.1


def test_a_bound_on_the_distance_is_called_one():
    curves = made_up_curves(welfare_share=None)
    (axes,) = draw(comparison_figure, curves, efce_distance={"status": "bound", "proved": True}).axes
    assert legend(axes) == ["Lower bound, to the nearest exact EFCE"]


def test_polygons_that_are_points_segments_equal_or_skipped():
    curves = made_up_curves()
    (axes,) = draw(payoffs_figure, curves, polygons=polygons([[2, 2]], [[1, 1], [3, 3]], [])).axes
    assert legend(axes)[:3] == ["NFCCE: skipped", "EFCCE", "EFCE (a point)"]
    assert lines(axes)["EFCE (a point)"].get_marker() == "o"
    assert lines(axes)["Average play"].get_xydata().tolist() == [[1, 2], [1.9, 2], [1.99, 2]]
    (axes,) = draw(payoffs_figure, curves, polygons=polygons(SQUARE[:3], SQUARE[::-1], status="bound")).axes
    assert legend(axes)[:3] == ["NFCCE (outer bound)", "EFCCE (outer bound, as NFCCE)", "EFCE (outer bound)"]


@pytest.mark.parametrize("title", [HOSTILE, r"$\frac{$ and $x^$", "博弈 🎲\n\x00", "long " * 200])
def test_any_title_is_plain_text_that_fits(title):
    for maker in (convergence_figure, payoffs_figure):
        game = {"name": "file", "title": title}
        figure = draw(maker, made_up_curves(), game=game, polygons=polygons(SQUARE))
        (text,) = figure.texts
        assert not text.get_parse_math()
        assert text.get_text().startswith(title[:9] if title.isascii() else "�� �")
        extent = figure.get_tightbbox()
        assert extent.x0 >= 0 and extent.y0 >= 0 and extent.x1 <= figure.get_figwidth()


def test_saving_embeds_truetype_and_leaves_the_settings_alone(tmp_path):
    curves = made_up_curves()
    with matplotlib.rc_context({"text.usetex": True, "pdf.fonttype": 3}):
        paths = save_run_figures(tmp_path, made_up_result(curves, polygons=polygons(SQUARE)), curves)
        assert matplotlib.rcParams["text.usetex"] and matplotlib.rcParams["pdf.fonttype"] == 3
    names = itertools.product(["convergence", "learned_vs_exact", "payoffs"], ["pdf", "png"])
    assert [path.name for path in paths] == [f"{stem}.{suffix}" for stem, suffix in names]
    for path in paths[::2]:
        assert b"/FontFile2" in path.read_bytes() and b"/Type3" not in path.read_bytes()


def test_a_solved_game_gets_the_polygons_alone(tmp_path):
    result = {"task": "solve", "game": {"name": "toy"}, "profile": {"utilities": [3, 1]}}
    assert save_run_figures(tmp_path, result, []) == []
    figure = payoffs_figure({**result, "polygons": polygons(SQUARE)}, [])
    assert lines(figure.axes[0])["Solution"].get_xydata().tolist() == [[3, 1]]


def test_the_depth_figure_gives_no_cost_to_a_point_that_was_missed():
    costs = {"seconds": 2.0, "peak_memory_mb": 300.0, "compile_seconds": 1.5}
    statuses = [(2, "reached"), (4, "reached"), (4, "timed out"), (8, "refused")]
    points = [
        {"method": "behavioral", "depth": depth, "status": status, **(costs if status == "reached" else {})}
        for depth, status in statuses
    ]
    with style.paper_style():
        drawn = lines(depth_figure(points, target_gap=0.1, time_limit=5).axes[0])
    np.testing.assert_array_equal(drawn["behavioral, raw play"].get_ydata(), [2, np.nan, np.nan])
    assert list(drawn["behavioral, raw play: timed out after 5 s"].get_xdata()) == [4]
    assert list(drawn["behavioral, raw play: refused"].get_xdata()) == [8]


def test_the_concepts_above_efce_are_drawn_only_if_they_were_asked_for_and_all_edges_are_thin():
    shapes = polygons(SQUARE[:3])
    shapes |= {name: {"status": "exact", "vertices": [[1, 1]], "proved": True} for name in ("lce", "nfce")}
    (axes,) = draw(
        payoffs_figure, made_up_curves(), polygons=shapes, game={"player_names": ["A$", "P2"]}
    ).axes
    assert legend(axes)[2:5] == ["EFCE", "LCE (a point)", "NFCE (a point, as LCE)"]
    assert max(line.get_linewidth() for line in axes.lines) < 2
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"Utility of A\$", "Utility of player 2")


def test_a_learned_optimum_shows_the_whole_interval_that_is_known():
    solver = {"concept": "efce", "sense": "max", "objective": "welfare", "tolerance": 1e-3}
    solver |= {"status": "approximate", "lower": 2.0, "upper": 1600.0}
    curves = [{"iteration": t, "value": 1599.0, "bound": 1600.0, "gap": 0.1, "error": 0.1} for t in (1, 2)]
    result = {
        "task": "solve",
        "solver": solver,
        "polygons": polygons(SQUARE),
        "profile": {"utilities": [1, 1]},
    }
    with style.paper_style():
        axes, (payoffs,) = convergence_figure(result, curves).axes[0], payoffs_figure(result, curves).axes
    assert axes.get_ylim()[0] < 2 and "The optimum lies within 2 to 1600" in legend(axes)
    assert legend(payoffs)[-1] == "Learned answer (approximate)"


def test_a_loose_range_gets_no_share():
    lp = {"status": "bound", "min_welfare": 2, "max_welfare": 1597.8, "proved": True}
    (axes,) = draw(comparison_figure, made_up_curves(), lp=lp).axes
    assert axes.get_ylabel() == "Total variation of outcomes"


def test_a_path_is_drawn_over_the_iterations_and_in_the_triangle():
    played = {1: (1, 0, 0), 10: (0, 1, 0), 100: (0, 0.5, 0.5)}
    rows = [
        {"seed": seed, "iteration": t, "player": 2, "infoset": "$", "action": action, "probability": p / seed}
        for seed in (1, 2)
        for t, strategy in played.items()
        for action, p in zip("abc", strategy, strict=True)
    ]
    with style.paper_style():
        figure = paths_figure(rows, players=["Ann", "Bob"])
    curves, triangle = figure.axes
    assert curves.lines[1].get_xydata().tolist() == [[1, 0], [10, 1], [100, 0.5]]
    assert (curves.get_title(), figure.get_suptitle()) == (r"Bob: \$", "seed 1")
    arrows = [np.subtract(text.xy, text.xyann) for text in triangle.texts if text.arrow_patch]
    assert arrows[0][0] > 0 > arrows[-1][0]  # first to the right, and at last back
    steps = triangle.collections[0].get_segments()
    np.testing.assert_allclose(steps, [[[0, 0], [1, 0]], [[1, 0], [0.75, 3**0.5 / 4]]])


def test_a_requested_measure_is_drawn_with_the_gaps():
    gaps = draw(convergence_figure, made_up_curves(last_nash_conv=[3, 2, 1])).axes[0]
    assert lines(gaps)["NashConv of the last iterate"].get_ydata().tolist() == [3, 2, 1]
