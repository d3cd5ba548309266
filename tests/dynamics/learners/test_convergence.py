"""In self-play each learner reaches its own concept, and no stronger one by right."""

import numpy as np
import pytest

import dynamics
import equilibria
import games
from dynamics.play.presets import PRESETS


def final(game, learner, *, iterations=10_000, seeds=range(5), **options):
    """The median over seeds of each figure."""
    play = dynamics.SelfPlay(games.load_game(game), learner, seeds=seeds, **options)
    for _ in play.advance(iterations):
        pass
    rows = play.measure()
    return {name: np.median([row[name] for row in rows]) for name in rows[0]}


@pytest.mark.parametrize(("game", "target"), [("kuhn3", 1.5e-3), ("sheriff", 0.1)])
def test_the_defaults_reach_their_targets(game, target):
    assert final(game, dynamics.trigger())["efce_gap"] <= target


@pytest.mark.parametrize(("game", "target"), [("kuhn3", 1e-6), ("leduc", 6e-4), ("sheriff", 2e-2)])
def test_predictive_rm_plus_reaches_its_targets(game, target):
    learner = dynamics.causal(minimizer=dynamics.predictive_rm_plus())
    assert final(game, learner, averaging="quadratic")["efce_gap"] <= target


@pytest.mark.parametrize(("game", "target"), [("kuhn3", 1e-12), ("sheriff", 1.3e-10)])
def test_the_fast_preset_reaches_the_documented_gaps(game, target):
    """Sheriff's median is held to twice the manual's, as its seeds differ so much. Kuhn's is rounding."""
    learner, averaging, updates, _ = PRESETS["fast"]
    assert final(game, learner, averaging=averaging, updates=updates)["efce_gap"] <= target


def test_anchoring_reaches_its_documented_gap_on_leduc():
    options = {"averaging": 16, "updates": "alternating", "histories": False, "seeds": [0]}
    play = dynamics.SelfPlay(games.load_game("leduc"), dynamics.anchored(), **options)
    for _ in play.advance(10_000):
        pass
    assert play.measure()[0]["efce_gap"] <= 1.5e-6


def test_cfr_keeps_an_efce_gap_that_trigger_closes():
    coarse, fine = (
        final("shapley", learner(minimizer=dynamics.rm()), averaging="uniform")
        for learner in (dynamics.cfr, dynamics.trigger)
    )
    assert coarse["nfcce_gap"] < 0.02
    assert coarse["efce_gap"] > 0.1
    assert fine["efce_gap"] < 0.02


def test_trigger_keeps_a_raw_bce_gap_that_behavioral_and_conversion_close():
    causal, direct = (
        final("extended_bos", learner) for learner in (dynamics.trigger(), dynamics.efr("behavioral"))
    )
    assert causal["raw_bce_gap"] > 0.5
    assert max(causal["converted_bce_gap"], direct["raw_bce_gap"]) < 1e-3


@pytest.mark.parametrize(
    ("learner", "gap"),
    [
        (dynamics.icfr(), "efce_gap"),
        (dynamics.efr("csps"), "efce_gap"),
        (dynamics.efr("tips"), "efce_gap"),
        (dynamics.efr("bps"), "efcce_gap"),
        (dynamics.efr("cfps"), "efcce_gap"),
        (dynamics.efr("informed_cf"), "nfcce_gap"),
        (dynamics.efr("behavioral"), "raw_bce_gap"),
    ],
)
def test_each_learner_reaches_its_concept(learner, gap):
    assert final("kuhn3", learner, seeds=[0])[gap] < 0.02  # at the start these gaps are above 0.2


def test_the_k_efce_learner_closes_its_gap():
    game = games.load_game("ladder", depth=4)
    learned = dynamics.learn(game, dynamics.k_efce(2))
    assert (
        equilibria.k_efce_gap(learned.profile, 2)
        < equilibria.k_efce_gap(equilibria.uniform_profile(game), 2) / 20
    )


def test_trigger_converges_on_a_game_with_wide_levels_and_forced_moves():
    learned = dynamics.learn(games.load_game("liars_dice", dice_sides=3), dynamics.trigger(), iterations=1000)
    assert learned.curves[-1]["efce_gap"] < learned.curves[0]["efce_gap"] / 50
