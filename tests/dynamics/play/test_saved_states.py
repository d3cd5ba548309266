"""The learners' states are part of the checkpoint format. If these fail, it needs a new version."""

from pathlib import Path

import numpy as np
import optax
import pytest

import dynamics
import games
from dynamics.deviation_sets import CAUSAL
from dynamics.packed.batching import join
from dynamics.packed.contexts import Rows

SAMPLE = Path(__file__).parents[2] / "formats" / "learner_states_v1.npz"
LEARNERS = {
    "trigger": dynamics.trigger(),
    "causal": dynamics.causal(minimizer=dynamics.predictive_rm_plus()),
    "icfr": dynamics.icfr(minimizer=dynamics.rm()),
    "tips": dynamics.efr("tips", minimizer=dynamics.optimistic_hedge()),
    "k_efce": dynamics.k_efce(minimizer=dynamics.discounted_rm()),
    "cfr": dynamics.cfr(minimizer=optax.adam(0.03)),
}


@pytest.mark.parametrize("name", LEARNERS)
def test_a_saved_state_goes_on_as_it_did(name):
    """The sample holds each learner's state after 5 rounds of Kuhn poker, and its gap after 8."""
    play = dynamics.SelfPlay(games.load_game("kuhn"), LEARNERS[name])
    with np.load(SAMPLE) as saved:
        play.load_state_dict({key.split("/")[1]: saved[key] for key in saved if key.startswith(f"{name}/")})
        assert sum(len(block.weights) for block in play.advance(8)) == 3
        assert play.measure()[0]["efce_gap"] == pytest.approx(saved[name], rel=1e-9)


def test_the_packing_of_a_larger_game():
    stages = Rows(join(games.load_game("leduc").treeplexes), CAUSAL, max_entries=1e6).layout.stages
    shapes = [(3, 3, 18), (3, 6, 126), (2, 5, 192), (3, 7, 90), (2, 7, 300), (3, 10, 210)]
    assert [(stage.width, stage.rows, stage.columns) for stage in stages] == shapes
