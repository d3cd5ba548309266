"""The tuned learners against plain ones, a step at a time."""

import dataclasses

import jax
import numpy as np
import pytest
from deviation_oracle import SMALL, Play
from plain_learners import PlainEfr, PlainTrigger

import dynamics
import games
from dynamics.deviation_sets import CAUSAL, DEVIATION_SETS, count_contexts, list_contexts, up_to
from dynamics.packed.contexts import PackedContexts
from dynamics.packed.layout import Packing
from dynamics.packed.stationary import FLOOR, stationary


def random_treeplex(seed, infosets=9, narrowest=2, widest=6):
    rng = np.random.default_rng(seed)
    widths, above, depth = rng.choice([narrowest, 2, 2, 3, widest], infosets), [-1], [0]
    for k in range(1, infosets):
        above.append(rng.integers(max(k - 4, -1), k) if rng.random() < 0.9 else -1)
        above[-1] = above[-1] if above[-1] < 0 or depth[above[-1]] < 3 else 0
        depth.append(0 if above[-1] < 0 else depth[above[-1]] + 1)
    order = rng.permutation(infosets)
    first = (1 + np.cumsum(widths[order]) - widths[order])[np.argsort(order)]
    parent = np.array([0 if j < 0 else first[j] + rng.integers(widths[j]) for j in above])
    return games.Treeplex(parent[order], widths[order], np.array(depth)[order])


def make(name, treeplex, start=None):
    """The learner and its plain twin."""
    if name == "trigger":
        return dynamics.trigger(), start is not None and PlainTrigger(treeplex, start)
    if isinstance(name, int):
        return dynamics.k_efce(name), PlainEfr(treeplex, name)
    return dynamics.causal() if name == "causal" else dynamics.efr(name), PlainEfr(treeplex, name)


def worst_residual(name, treeplex, twin=None, **changes):
    player = dynamics.Player(treeplex, dataclasses.replace(make(name, treeplex)[0], **changes), seed=1)
    plain = make(twin or name, treeplex, player.strategy())[1]
    rng, residuals = np.random.default_rng(0), []
    for _ in range(12):
        strategy, g = player.strategy(), rng.normal(size=treeplex.num_sequences)
        np.testing.assert_allclose(np.add.reduceat(strategy, np.r_[0, treeplex.first]), 1, atol=1e-14)
        residuals.append(plain.residual(strategy))
        plain.observe(strategy, g)
        player.observe(g)
    return max(residuals)


@pytest.mark.parametrize(("seed", "name"), list(enumerate(["trigger", "causal", *DEVIATION_SETS, 1, 2])))
def test_each_iterate_is_the_plain_learners_fixed_point(seed, name):
    assert worst_residual(name, random_treeplex(seed)) < 1e-10


@pytest.mark.parametrize(("name", "twin"), [("tips", "behavioral"), ("causal", "csps"), (2, 1)])
def test_the_comparison_tells_near_learners_apart(name, twin):
    assert worst_residual(name, SMALL, twin) > 1e-3


@pytest.mark.parametrize("name", ["trigger", "causal", "behavioral"])
@pytest.mark.parametrize("packing", [Packing(tile_cost=0), Packing(stages=0)], ids=["split", "scanned"])
def test_the_packing_does_not_change_a_step(name, packing):
    treeplex = random_treeplex(20, widest=4)
    stages = PackedContexts(treeplex, CAUSAL, packing, 1e6).layout.stages
    assert len(stages) > len(treeplex.levels) if packing.stages else len(stages) < len(treeplex.levels)
    assert worst_residual(name, treeplex, packing=packing) < 1e-10


@pytest.mark.parametrize("deviations", [CAUSAL, up_to(2), *DEVIATION_SETS.values()])
def test_the_size_estimate_counts_the_contexts(deviations):
    treeplex = random_treeplex(3, infosets=20, narrowest=1)
    contexts = list_contexts(treeplex, deviations)
    for counts, is_informed in zip(count_contexts(treeplex, deviations), (True, False), strict=True):
        assert (
            counts.tolist()
            == np.bincount(contexts.infoset[contexts.is_informed == is_informed], minlength=20).tolist()
        )


@pytest.mark.parametrize("width", [1, 2, 3, 4, 5, 9, 33, 70])
def test_stationary_distributions_of_reducible_and_padded_chains(width, monkeypatch):
    monkeypatch.setattr("dynamics.packed.stationary.MAX_UNBLOCKED", 9)
    rng = np.random.default_rng(width)
    rates = (
        rng.random((width, width, 50))
        * (rng.random((width, width, 50)) < 0.4)
        * 10.0 ** rng.integers(-90, 9, 50)
    )
    sizes = rng.integers(1, width + 1, 50)
    with jax.enable_x64(True):
        found = np.asarray(jax.jit(stationary)(rates, np.arange(width)[:, None] < sizes))
    for chain, n in enumerate(sizes):
        rate = rates[:n, :n, chain] * (1 - np.eye(n))
        rate, mass = rate / (rate.max() or 1) + FLOOR, found[:n, chain]
        assert not found[n:, chain].any()
        assert mass.sum() == pytest.approx(1, abs=1e-14)
        np.testing.assert_allclose(rate @ mass, rate.sum(axis=0) * mass, rtol=1e-12)


@pytest.mark.parametrize("learner", [dynamics.trigger(), dynamics.causal()], ids=["trigger", "causal"])
def test_skipping_forced_moves_loses_no_utility_and_no_deviation(learner):
    # A forced root, a choice, a forced move after each action, and a choice after one of those.
    treeplex = games.Treeplex(np.array([0, 1, 2, 3, 5]), np.array([1, 2, 1, 1, 2]), np.array([0, 1, 2, 2, 3]))
    g = np.array([0.0, 9, 0, 1, 3, -1, 1, 2])  # so the first choice's first action is best, with 3 against 2
    player, strategies = dynamics.Player(treeplex, learner), []
    for _ in range(200):
        strategies.append(player.strategy())
        player.observe(g)
    assert strategies[-1][:6] == pytest.approx([1, 1, 1, 0, 1, 1], abs=1e-9)
    assert Play(treeplex, np.arange(1.0, 201), np.array(strategies), np.tile(g, (200, 1))).regret(1) < 1e-3
