import csv
import json
from html.parser import HTMLParser
from urllib.parse import unquote

import pytest
from made_up_runs import HOSTILE, SQUARE, made_up_curves, write_run

from experiments.figures import style
from experiments.report import page, plots, write_report
from experiments.report.runs import find_runs
from experiments.report.series import compare
from experiments.results import read_result
from games import InputError

pytestmark = pytest.mark.filterwarnings("error")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def read_table(folder, name):
    with (folder / "report" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def labels(folder):
    return {game.label: [series.label for series in game.series] for game in compare(find_runs(folder))}


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(page, "FIGURES", {})


def test_seeds_are_pooled_into_a_median_and_its_spread(tmp_path, no_figures):
    for seed, gap in enumerate([0.1, 0.9, 0.2]):
        write_run(tmp_path / "deep" / "down" / str(seed), made_up_curves([1, gap]), seed=seed)
    write_report(tmp_path)
    rows = [row for row in read_table(tmp_path, "medians") if row["measure"] == "efce_gap"]
    found = [[row[key] for key in ("iteration", "seeds", "median", "min", "max")] for row in rows]
    assert found == [["1", "3", "1.0", "1.0", "1.0"], ["10", "3", "0.2", "0.1", "0.9"]]
    assert [row["efce_gap"] for row in read_table(tmp_path, "runs")] == ["0.1", "0.9", "0.2"]
    assert len(read_table(tmp_path, "measurements")) == 6
    with style.paper_style():
        by_iteration, by_seconds = plots.gaps_figure(*compare(find_runs(tmp_path))).axes
    assert by_iteration.lines[0].get_xydata().tolist() == [[1, 1], [10, 0.2]]
    assert by_seconds.lines[0].get_xydata().tolist() == [[0.01, 1], [0.1, 0.2]]
    assert set(by_iteration.collections[0].get_paths()[0].vertices[:, 1]) == {1, 0.1, 0.9}


def test_series_are_told_apart_and_named_by_what_differs(tmp_path):
    write_run(tmp_path / "a")
    write_run(tmp_path / "b", seed=1, identity={"output.profile": "none"})
    write_run(tmp_path / "c", learner="k_efce", identity={"learner.k": 2})
    write_run(tmp_path / "d", learner="k_efce", identity={"learner.k": 10})
    write_run(tmp_path / "e", learner="cfr", identity={"learner.extra": 1})
    assert labels(tmp_path) == {"toy": ["cfr", "k_efce, learner.k=2", "k_efce, learner.k=10", "trigger"]}


@pytest.mark.parametrize(
    "other",
    [
        {"identity": {"iterations": 200}},
        {"identity": {"minimizer.name": "rm"}},
        {"identity": {"minimizer.step.scale": 0.5}},
        {"identity": {"learner.source": "sha256:" + "0" * 64}},
        {"identity": {"seeds": [1, 2]}},
        {"identity": {"a_future_key": True}},
        {"versions": {"efce-lab": "9.0"}},
    ],
)
def test_any_setting_splits_a_series(tmp_path, other):
    write_run(tmp_path / "a")
    write_run(tmp_path / "b", seed=1, **other)
    assert len(set(labels(tmp_path)["toy"])) == 2


def test_players_who_differ_are_named_in_the_learners_place(tmp_path):
    for players in (["cfr", "best_response"], ["cfr", "cfr:hedge"]):
        identity = {"players": players, "learner.name": "trigger", "learner._target_": "dynamics.trigger"}
        write_run(tmp_path / players[1], learner=" vs ".join(players), identity=identity)
    assert labels(tmp_path) == {"toy": ["cfr vs best_response", "cfr vs cfr:hedge"]}


def test_games_are_told_apart_by_hash(tmp_path):
    write_run(tmp_path / "a", config={"game": {"name": "toy", "depth": 2}})
    write_run(tmp_path / "b", game={"hash": "b" * 64}, config={"game": {"name": "toy", "depth": 3}})
    write_run(tmp_path / "c", game={"name": "file", "hash": "c" * 64})
    write_run(tmp_path / "d", game={"name": "file", "hash": "d" * 64})
    write_run(tmp_path / "e", game={"name": "file", "title": "The same as a"}, seed=1)
    found = {game.label: len(game.runs) for game in compare(find_runs(tmp_path))}
    assert found == {"toy (depth=2)": 2, "toy (depth=3)": 1, "Toy (#cccccccc)": 1, "Toy (#dddddddd)": 1}


def test_a_repeated_seed_counts_once(tmp_path):
    for name, seed, gap in [("a", 0, 0.1), ("b", 0, 0.1), ("c", 1, 0.3)]:
        write_run(tmp_path / name, made_up_curves([gap]), seed=seed)
    runs = find_runs(tmp_path)
    ((series,),) = (game.series for game in compare(runs))
    assert series.spread("efce_gap").median.tolist() == [0.2]
    assert "repeats the seed of a" in runs[1].remark


def test_seeds_that_stop_early_or_fail_do_not_bias_the_median_silently(tmp_path, no_figures):
    write_run(tmp_path / "a", made_up_curves([1, 0.01]), reached_target=True)
    write_run(tmp_path / "b", made_up_curves([1, 0.5, 0.4]), seed=1, reached_target=False)
    write_run(tmp_path / "c", made_up_curves([9, 9]), seed=2, status="interrupted")
    text = Page(write_report(tmp_path)).text
    rows = [row for row in read_table(tmp_path, "medians") if row["measure"] == "efce_gap"]
    assert [(row["iteration"], row["median"]) for row in rows] == [("1", "1.0"), ("10", "0.255")]
    assert "stopped at different iterations" in text
    assert "1 of 3 seeds did not finish" in text
    assert "1 of 2 seeds did not reach the target" in text
    with style.paper_style():
        figure = plots.gaps_figure(*compare(find_runs(tmp_path)))
    assert [[10, 0.5], [100, 0.4]] in [line.get_xydata().tolist() for line in figure.axes[0].lines]
    assert figure.legends[0].get_texts()[0].get_text() == "trigger (2 of 3 seeds)"


def test_a_measure_that_one_seed_lacks_has_no_median(tmp_path, no_figures):
    write_run(tmp_path / "a")
    write_run(tmp_path / "b", made_up_curves(raw_bce_gap=None), seed=1)
    write_report(tmp_path)
    assert "raw_bce_gap" not in {row["measure"] for row in read_table(tmp_path, "medians")}


def test_every_kind_of_run_is_marked(tmp_path, no_figures):
    write_run(tmp_path / "good")
    write_run(tmp_path / "failed", status="failed", error="Out of memory.", seed="x")
    write_run(tmp_path / "killed", status="running", seed=2)
    write_run(tmp_path / "newer", version=2)
    write_run(tmp_path / "solved", task="solve", objective=9.25)
    write_run(tmp_path / "wrong_type", profile={"efce_gap": "small"})
    (write_run(tmp_path / "cut_json") / "result.json").write_text('{"format": "efce-res')
    (write_run(tmp_path / "foreign") / "result.json").write_text("[1]")
    (write_run(tmp_path / "no_result") / "result.json").unlink()
    (write_run(tmp_path / "no_curves") / "curves.csv").unlink()
    curves = write_run(tmp_path / "cut_curves") / "curves.csv"
    curves.write_text("".join(curves.read_text().splitlines(keepends=True)[:-1]))
    (tmp_path / "loop").symlink_to(tmp_path)
    text = Page(write_report(tmp_path)).text
    damaged = ["wrong_type", "cut_json", "foreign", "no_result", "no_curves", "cut_curves"]
    assert {row["run"]: row["status"] for row in read_table(tmp_path, "runs")} == {
        **{"good": "done", "solved": "done", "failed": "failed", "killed": "running"},
        **{"newer": "newer version", **dict.fromkeys(damaged, "damaged")},
    }
    assert {row["seeds"] for row in read_table(tmp_path, "medians")} == {"1"}
    assert all(words in text for words in ("Out of memory.", "Upgrade", "9.25 (not proven optimal)"))


def test_no_wrong_field_stops_the_report(tmp_path, no_figures):
    folder = write_run(tmp_path / "run", polygons={"efce": {"status": "exact", "vertices": SQUARE}})
    clean = read_result(folder)
    for key, value in clean.items():
        for wrong in (None, "text", -1, [1], {"name": []}):
            inner = [{**value, name: wrong} for name in value] if isinstance(value, dict) else []
            for changed in (wrong, *inner):
                (folder / "result.json").write_text(json.dumps({**clean, key: changed}))
                assert "1 run: " in Page(write_report(tmp_path)).text


def test_the_page_is_self_contained_and_a_hostile_title_stays_text(tmp_path):
    game = {"name": "file", "title": f"{HOSTILE} $x^$"}
    polygons = {"efce": {"status": "exact", "vertices": SQUARE}}
    runs = tmp_path / "runs"
    write_run(runs / "a #1 & <i>", game=game, learner="_$my$", polygons=polygons)
    write_run(runs / "b", game={**game, "title": "=1+1", "hash": "b" * 64}, status="failed", error="<script>")
    path = write_report(runs, output=tmp_path / "out")
    found = Page(path)
    assert game["title"] in found.text and "<script>" in found.text
    assert not {"b", "i", "script", "link"} & {tag for tag, _ in found.elements}
    sources = [attributes["src"] for _, attributes in found.elements if "src" in attributes]
    assert len(sources) == 4 and all(source.startswith("data:image/svg+xml") for source in sources)
    targets = [unquote(a["href"]) for _, a in found.elements if not a.get("href", "#").startswith("#")]
    assert sum(target.endswith(".pdf") for target in targets) == 4
    assert all((path.parent / target).exists() for target in targets)
    assert [row["game"] for row in read_table(path.parent, "runs")] == [game["title"], "'=1+1"]


def test_rebuilding_in_a_run_folder_touches_only_the_reports_files(tmp_path):
    folder = write_run(tmp_path / "run", made_up_curves([0.0], raw_bce_gap=None, efce_distance=None))
    (folder / "report").mkdir()
    stale, own = folder / "report" / "gone-01234567-gaps.pdf", folder / "report" / "my-gaps.pdf"
    stale.touch()
    own.touch()
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    write_report(folder)
    assert own.exists() and not stale.exists()
    assert all(path.read_bytes() == content for path, content in before.items())


def test_a_folder_without_runs_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"has a result\.json"):
        write_report(tmp_path)
    with pytest.raises(InputError, match="no such folder"):
        write_report(tmp_path / "missing")


def test_only_what_is_known_of_an_optimum_or_a_range_is_given(tmp_path, no_figures):
    solver = {"status": "approximate", "lower": 2.0, "upper": 1600.0, "reached_tolerance": True}
    write_run(tmp_path / "solved", task="solve", objective=1599.08, solver=solver)
    write_run(
        tmp_path / "learned", lp={"status": "bound", "min_welfare": 2, "max_welfare": 9, "proved": True}
    )
    text = Page(write_report(tmp_path)).text
    assert "The optimum is at least 2 and at most 1600. Learned play has 1599.08, which is approx" in text
    assert "may be far narrower" in text and "tolerance" not in text
    learned, solved = read_table(tmp_path, "runs")
    assert (learned["welfare_share"], solved["optimum_at_least"]) == ("", "2.0")
