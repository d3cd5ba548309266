"""The keys that say how the players learn: preset, updates, averaging and feedback."""

from pathlib import Path

import pytest
from command_tools import CASES, numbers, read_csv

import dynamics
import games
from experiments.results import read_curves, read_result

SMALL = ["game=kuhn", "iterations=50", "lp=off"]


def last_gap(folder):
    return read_curves(Path(folder))[-1]["efce_gap"]


@pytest.mark.parametrize(
    ("words", "options"),
    [
        (["preset=fast"], {"preset": "fast"}),
        (
            ["averaging=linear", "minimizer=rm", "preset=fast", "compress=off"],
            {"preset": "fast", "averaging": "linear", "learner": dynamics.causal(minimizer=dynamics.rm())},
        ),
        (
            ["learner=efce_omd", "averaging=1.5", "feedback=bandit", "feedback.decay=0.5"],
            {
                "learner": dynamics.efce_omd(),
                "averaging": 1.5,
                "feedback": dynamics.bandit_feedback(decay=0.5),
            },
        ),
    ],
    ids=["preset", "a key wins over the preset", "feedback"],
)
def test_the_command_plays_as_the_library_does(efce, words, options):
    efce(*SMALL, *words, "hydra.run.dir=run")
    learned = dynamics.learn(games.load_game("kuhn"), iterations=50, **options)
    assert last_gap("run") == pytest.approx(learned.curves[-1]["efce_gap"], rel=1e-9)


def test_a_run_records_its_fallback(efce):
    game = ["game=file", f"game.path={CASES / 'stalls_four_players.efg'}", "lp=off", "output.profile=none"]
    output = efce(
        *game, "preset=fast", "compress=1", "seeds=[0,1,2,3]", "iterations=9000", "hydra.run.dir=run"
    )
    rounds = [read_result(Path(f"run/seed_{seed}"))["fell_back_at"] for seed in range(4)]
    assert any(rounds) and set(rounds) <= {None, 2048, 4096, 8192}
    assert "fell back" in output


def test_a_sampled_run_goes_on_to_the_numbers_of_an_unbroken_one(efce):
    words = [*SMALL, "learner=cfr", "feedback=external", "updates=alternating"]
    assert "took turns throughout" in efce(*words, "hydra.run.dir=whole")
    efce(*words, "iterations=10", "hydra.run.dir=parts")
    efce(*words, "hydra.run.dir=parts")
    assert numbers("parts") == numbers("whole")
    refusal = efce(*words, "feedback=full", "hydra.run.dir=parts", status=1)
    assert "it has feedback=external, and this command has feedback=full" in " ".join(refusal.split())


def test_a_users_own_feedback_is_swept_beside_ours(efce, tmp_path):
    (tmp_path / "conf" / "feedback").mkdir(parents=True)
    (tmp_path / "conf" / "feedback" / "silent.yaml").write_text("_target_: silence.silent\n")
    (tmp_path / "silence.py").write_text(
        "import dynamics\n"
        "def silent():\n"
        "    return lambda game: dynamics.Channel(estimate=lambda draws, x, g: [0 * own for own in g])\n"
    )
    efce("-m", "--config-dir=conf", *SMALL, "learner=cfr", "feedback=full,silent", "hydra.sweep.dir=sweep")
    curves = {read_result(run)["feedback"]: read_curves(run) for run in Path("sweep").glob("kuhn-*")}
    assert curves["silent"][-1]["efce_gap"] == pytest.approx(curves["silent"][0]["efce_gap"])
    assert curves["full"][-1]["efce_gap"] < curves["full"][0]["efce_gap"] / 3
    assert len({row["series"] for row in read_csv("sweep/report/medians.csv")}) == 2


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("averaging=quadratc", "Did you mean quadratic?"),
        ("averaging=-1", "averaging=-1 is not valid"),
        ("averaging=150", "too large for floating point"),
        ("updates=turns", "simultaneous, alternating"),
        ("feedback=bandits", "Did you mean bandit?"),
        ("minimizer.beta=0.5", "has no keys. To compare it with a choice that has the key, run two sweeps"),
        ("preset=quick", "default, fast"),
    ],
)
def test_a_wrong_value_is_named_before_anything_is_written(efce, word, message):
    assert message in " ".join(efce(*SMALL, word, "hydra.run.dir=run", status=1).split())
    assert not list(Path().glob("run/*"))
