"""The mediator's plans and the bound, against brute force. Nothing here plays a round."""

import itertools
import time
from fractions import Fraction

import numpy as np
import pytest
from enumeration import Enumeration
from oracle import widths

from equilibria.plans.terms import entries_of
from equilibria.solvers.budget import Budget
from equilibria.solvers.learning.lagrangian import Lagrangian
from equilibria.solvers.methods.spaces import dag_space, plan_space
from games import LimitError, build_game, chance, decision, leaf, load_game, random_game

CONCEPTS = ("efce", "efcce", "nfcce")


def budget(size=5e6):
    return Budget.start(600, size)


def small_game(seed):
    players = (2, 2, 3, 2, 1)[seed % 5]
    most = 8 if players == 3 else 24
    return random_game(seed, players=players, depth=4 + seed % 3, max_strategies=most, chance=seed % 3 > 0)


def pure_entries(game):
    """`[pure profiles, terms]` the entries of all players' terms, from the definition."""
    entries = np.concatenate([entries_of(game, player) for player in range(game.num_players)])
    played = [
        [
            treeplex.played(np.array(pure, int))[entries[:, player]]
            for pure in itertools.product(*map(range, widths(game, player)))
        ]
        for player, treeplex in enumerate(game.treeplexes)
    ]
    return np.array([np.prod(factors, axis=0) for factors in itertools.product(*played)])


def test_the_plans_are_the_mixtures_of_pure_profiles():
    """Both polytopes reach as far as the pure profiles in random directions, and no further."""
    rng, names = np.random.default_rng(0), []
    for seed in range(60):
        game = small_game(seed)
        space, name = plan_space(game, budget())
        names.append(name)
        vertices = pure_entries(game)
        for one in (space, dag_space(game, budget())):
            for direction in rng.normal(size=(5, vertices.shape[1])):
                utilities = np.bincount(np.concatenate(one.term_variables), direction, one.flow.num_variables)
                assert one.flow.best_values(utilities)[0] == pytest.approx((vertices @ direction).max()), seed
    assert min(names.count(name) for name in set(names)) >= 10 and len(set(names)) == 2


def test_the_pairs_and_the_dag_agree_on_games_with_many_turns():
    def after(first):
        replies = {b: decision(0, {c: leaf(b + c, b - c) for c in (0, 1)}, infoset=first) for b in (0, 1)}
        return decision(first, {a: decision(1, replies, infoset=first) for a in "x"})

    public_coin = build_game(chance({"heads": (0.5, after(0)), "tails": (0.5, leaf(1, 0))}))
    games = [
        public_coin,
        load_game("battleship"),
        load_game("sheriff", max_items=1, max_bribe=1, num_rounds=3),
    ]
    games += [random_game(seed, depth=7, max_strategies=10**6, chance=False) for seed in range(10)]
    rng = np.random.default_rng(1)
    for game in games:
        pairs, name = plan_space(game, budget())
        assert "Forges" in name
        spaces = pairs, dag_space(game, budget())
        for direction in rng.normal(size=(5, sum(map(len, pairs.term_variables)))):
            best = [
                one.flow.best_values(np.bincount(np.concatenate(one.term_variables), direction, size))[0]
                for one, size in zip(spaces, [one.flow.num_variables for one in spaces], strict=True)
            ]
            assert best[0] == pytest.approx(best[1])


@pytest.mark.parametrize("concept", CONCEPTS)
def test_any_deviation_gives_a_true_bound(concept):
    rng = np.random.default_rng(2)
    for seed in range(15):
        game = small_game(seed)
        values = rng.uniform(-1, 1, game.num_leaves)
        optimum = Enumeration(game, concept).best(values)
        lagrangian = Lagrangian(plan_space(game, budget())[0], concept, budget())
        for scale in (0, 0.1, 1, 10):
            deviation = scale * rng.random(lagrangian.deviator.num_variables) ** 4
            assert lagrangian.bound(values, deviation) >= optimum - 1e-9


def test_the_bound_allows_for_rounding():
    """Payoffs tie in exact arithmetic and not in floating point, and huge multipliers magnify the difference.

    The player is indifferent, so either action is an equilibrium, and the optimum is 1.
    """
    short = 0
    for parts in range(3, 40):
        lottery = {k: (Fraction(1, parts), leaf(Fraction(k * k, 7))) for k in range(parts)}
        mean = sum(Fraction(k * k, 7) for k in range(parts)) / parts
        game = build_game(decision(0, {"lottery": chance(lottery), "sure": leaf(mean)}))
        lagrangian = Lagrangian(plan_space(game, budget())[0], "efce", budget())
        deviation = np.full(lagrangian.deviator.num_variables, 1e9)
        for values in (np.eye(parts + 1)[-1], 1 - np.eye(parts + 1)[-1]):
            assert 1 <= lagrangian.bound(values, deviation) < 1.001
            utilities = lagrangian.objective(values) - deviation @ lagrangian.gains
            short += lagrangian.space.flow.best_values(utilities)[0] < 1 - 1e-10
    assert short, "without the allowance, some bound should have been wrong"


@pytest.mark.parametrize("size, cause", [(100, "a size of"), (3000, "more entries than the limit of 3,000")])
def test_a_plan_past_the_limit_is_refused_before_it_is_built(size, cause, monkeypatch):
    monkeypatch.delattr("equilibria.solvers.methods.spaces.pair_space")
    with pytest.raises(LimitError, match=cause):
        plan_space(load_game("sheriff"), budget(size))


def test_the_size_limit_counts_the_entries():
    assert plan_space(load_game("sheriff"), budget(3717))[0].flow.num_variables == 3717


def test_the_time_limit_ends_the_building():
    with pytest.raises(LimitError, match="time limit"):
        plan_space(load_game("sheriff"), Budget(1, 5e6, time.monotonic() - 1))
