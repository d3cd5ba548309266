"""What a run records on request: further measures, paths, several seeds, and its tables."""

import numpy as np
import pytest
from playing import figures, played

import dynamics
import equilibria
import games
from dynamics.records.paths import kept_rounds
from games import InputError, LimitError

SHAPLEY = games.load_game("shapley")


@pytest.fixture(scope="module")
def batch():
    seen = []
    options = {"measures": ["lce_gap", "afce_gap", "nfce_gap"], "paths": True, "averaging": "uniform"}
    return dynamics.learn(
        SHAPLEY, dynamics.cfr(), iterations=30, seeds=[4, 7], callback=seen.append, **options
    ), seen


def test_last_nash_conv_and_paths_describe_single_rounds_and_survive_a_checkpoint():
    infoset = SHAPLEY.infosets[1][0]
    options = {"measures": ["last_nash_conv"], "paths": [(1, infoset.number)], "seeds": [0, 1]}
    play = dynamics.SelfPlay(SHAPLEY, dynamics.cfr(minimizer=dynamics.rm()), **options)
    opening, early = play.state_dict(), played(play, 1030, seed=1)
    saved, at_stop = play.state_dict(), figures(play)
    first, second = (np.vstack(own)[:, 1:] for own in zip(early, played(play, 2100, seed=1), strict=True))

    row, column = SHAPLEY.payoffs.T.reshape(2, 3, 3)
    x, y = first[-1], second[-1]
    gains = (row @ y).max() - x @ row @ y + (x @ column).max() - x @ column @ y
    assert play.measure()[1]["last_nash_conv"] == pytest.approx(gains, abs=1e-12)
    assert gains > 0.1
    paths, rounds = play.paths(), [*range(1, 1025), *range(1026, 2049, 2), *range(2052, 2101, 4)]
    assert [(own["iteration"], own["player"], own["action"], own["probability"]) for own in paths[1]] == [
        (t, 2, action, second[t - 1, a]) for t in rounds for a, action in enumerate(infoset.actions)
    ]

    play.load_state_dict(opening)
    play.load_state_dict(saved)
    assert figures(play) == at_stop
    played(play, 2100)
    assert play.paths() == paths
    with pytest.raises(InputError, match=r"'paths'.*other measures or paths"):
        play.load_state_dict({name: array for name, array in saved.items() if name != "paths"})


def test_a_path_grows_with_the_logarithm_of_the_rounds():
    assert len(kept_rounds(2**30)) == 1024 + 20 * 512


def test_each_seed_has_its_own_profile_and_figures(batch):
    learned, seen = batch
    assert [own.seed for own in learned] == [4, 7]
    for own in learned:
        measured = equilibria.evaluate(own.profile, measures=["lce_gap", "afce_gap", "nfce_gap"])
        for name in ("efce_gap", "lce_gap", "afce_gap"):
            assert own.curves[-1][name] == pytest.approx(getattr(measured, name), abs=1e-12)
        assert own.profile_gaps == {"nfce_gap": measured.nfce_gap}
        assert [row for row in seen if row["seed"] == own.seed] == [
            {"seed": own.seed, **r} for r in own.curves
        ]
    assert learned[0].curves[-1]["efce_gap"] != learned[1].curves[-1]["efce_gap"]


def test_the_tables_go_into_pandas(batch):
    learned, _ = batch
    curves, paths = learned.to_pandas(), learned[1].to_pandas("paths")
    assert list(curves.columns) == ["seed", *learned[0].curves[0]]
    assert curves[curves.seed == 7].lce_gap.tolist() == [row["lce_gap"] for row in learned[1].curves]
    assert paths.groupby(["iteration", "player"]).probability.sum().tolist() == pytest.approx([1] * 60)


def test_a_result_plots_itself(batch):
    learned, _ = batch
    (axes,) = learned[0].plot("lce_gap").axes
    assert axes.lines[0].get_ydata().tolist() == [row["lce_gap"] for row in learned[0].curves]
    assert learned.plot().axes[0].lines
    assert learned.plot_paths().axes[0].lines
    with pytest.raises(InputError, match=r"nfce_gap cannot be followed.*profile_gaps"):
        learned.plot("nfce_gap")


def test_a_callback_stops_the_run_and_the_bar_shows_where(capsys):
    options = {"callback": lambda row: row["iteration"] >= 50, "progress": True}
    learned = dynamics.learn(SHAPLEY, dynamics.cfr(), iterations=1000, **options)
    assert len(learned.profile) == learned.curves[-1]["iteration"] == 50
    assert "50/1000" in capsys.readouterr().out
    with pytest.raises(InputError, match="paths=True"):
        learned.plot_paths()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"measures": ["lce"]}, "unknown measure 'lce': choose from afce_gap, .*last_nash_conv"),
        ({"paths": [(0, "nowhere")]}, "player 1 has no infosets named 'nowhere'.*infoset 1"),
        ({"paths": [(2, 1)]}, "player, counted from 0"),
        ({"paths": (0, 1)}, "list of pairs"),
        ({"seeds": 5}, "a list of seeds"),
        ({"seeds": [1], "seed": 2}, "either one seed"),
        ({"seeds": []}, "seeds is empty"),
        ({"callback": "print"}, "function of one row"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(InputError, match=words):
        dynamics.learn(SHAPLEY, dynamics.cfr(), **options)


def test_too_much_is_refused():
    with pytest.raises(LimitError, match="up to 256 actions"):
        dynamics.learn(games.load_game("sheriff"), paths=True)
    with pytest.raises(LimitError, match="max_bytes"):
        dynamics.learn(SHAPLEY, iterations=100, seeds=range(3), max_bytes=2 * 100 * 8 * 8)
