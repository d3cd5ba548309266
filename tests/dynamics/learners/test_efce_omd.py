"""EFCE-OMD against Hedge over the trigger deviations, listed one by one as matrices on the sequence form."""

import itertools

import numpy as np
import pytest
from deviation_oracle import SMALL
from plain_learners import action_value, own, path

import dynamics
from games import Treeplex

TINY = Treeplex(np.array([0, 1]), np.array([2, 3]), np.array([0, 1]))


def deviations(treeplex):
    """`[deviations, sequences, sequences]`: when told `Ia`, play a pure continuation from `I` down."""
    size, found = treeplex.num_sequences, []
    for infoset in range(treeplex.num_infosets):
        below = [
            j for j in range(treeplex.num_infosets) if j == infoset or infoset in dict(path(treeplex, j))
        ]
        continuations = set()
        for actions in itertools.product(*(range(treeplex.num_actions[j]) for j in below)):
            choice = dict(zip(below, actions, strict=True))
            reached = [j for j in below if all(choice.get(i, a) == a for i, a in path(treeplex, j))]
            continuations.add(tuple(own(treeplex, j)[choice[j]] for j in reached))
        for trigger, continuation in itertools.product(own(treeplex, infoset), continuations):
            matrix = np.diag([float(trigger not in treeplex.path(s)) for s in range(size)])
            matrix[list(continuation), trigger] += 1
            found.append(matrix)
    return np.array(found)


@pytest.mark.parametrize(
    ("treeplex", "power", "optimistic", "step_size"),
    [
        (TINY, 0, False, 0.7),
        (TINY, 0, True, 0.7),
        (SMALL, 1, True, 0.7),
        (SMALL, 1, False, None),
    ],
)
def test_the_strategy_is_the_fixed_point_of_hedges_mix(monkeypatch, treeplex, power, optimistic, step_size):
    monkeypatch.setattr(
        "dynamics.learners.efce_omd.ADAPTIVE_STEP", 3.0
    )  # No weight is then lost to rounding.
    matrices, rng = deviations(treeplex), np.random.default_rng(0)
    learner = dynamics.efce_omd(step_size=step_size, optimistic=optimistic)
    player = dynamics.Player(treeplex, learner, averaging=power)
    x, paid, noise = treeplex.reach(player.strategy()), np.zeros(len(matrices)), 0
    for t in range(1, 9):
        g = np.r_[0, rng.normal(size=treeplex.num_sequences - 1)]
        last = matrices @ x @ g
        size = summed_regrets(treeplex, player.strategy(), g)
        assert np.abs(last - x @ g).max() <= size
        player.observe(g)
        paid, noise = paid + t**power * last, np.hypot(noise, t**power * size)
        step = step_size or 3 * t**power / noise
        weights = np.exp(step * (paid / t**power + optimistic * last))
        mix = np.tensordot(weights / weights.sum(), matrices, 1)
        x = treeplex.reach(player.strategy())
        np.testing.assert_allclose(mix @ x, x, atol=1e-12)
        assert x.min() > 0


def summed_regrets(treeplex, strategy, g):
    found = 0
    for infoset in range(treeplex.num_infosets):
        values = np.array([action_value(treeplex, strategy, g, s) for s in own(treeplex, infoset)])
        found += np.abs(values - strategy[own(treeplex, infoset)] @ values).sum()
    return found
