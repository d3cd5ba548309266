"""The learning solver's rounds: its answers against enumeration, its stop rule and its saved state."""

import subprocess
import sys
import time

import numpy as np
import pytest
from enumeration import Enumeration

from equilibria import LeafObjective, evaluate
from equilibria.solvers.budget import Budget
from equilibria.solvers.learning.lagrangian import Lagrangian
from equilibria.solvers.learning.solver import Learning
from equilibria.solvers.methods.spaces import plan_space
from equilibria.solvers.objectives import leaf_values
from games import InputError, load_game, random_game


def budget():
    return Budget.start(600, 5e6)


def learning(game, concept="efce", objective="welfare", sign=1, tolerance=1e-3):
    lagrangian = Lagrangian(plan_space(game, budget())[0], concept, budget())
    return Learning(lagrangian, leaf_values(game, objective), sign, tolerance)


@pytest.mark.parametrize("seed", range(6))
def test_the_answer_is_near_the_optimum_and_every_bound_is_beyond_it(seed):
    game = random_game(seed, players=3 - seed % 2, depth=5, max_strategies=12)
    concept, sign = ("efce", "efcce", "nfcce")[seed % 3], 1 if seed < 3 else -1
    values = np.random.default_rng(seed).integers(-9, 10, game.num_leaves)
    optimum = Enumeration(game, concept).best(values, sign)
    search = learning(game, concept, LeafObjective(values.tolist()), sign)
    search.play(budget())
    answer = search.result(budget())
    assert all(sign * (row.bound - optimum) >= -1e-9 for row in answer.curves)
    assert all(row.error > 1e-3 for row in answer.curves[:-1]) and not answer.timed_out

    evaluation, last = evaluate(answer.profile), answer.last
    assert last.value == pytest.approx(evaluation.outcomes @ values, abs=1e-9)
    assert last.gap == pytest.approx(getattr(evaluation, f"{concept}_gap"), abs=1e-9)
    assert abs(last.value - last.bound) <= 1e-3 * np.ptp(values) and last.gap <= 1e-3 * game.payoff_range
    assert last.value == pytest.approx(optimum, abs=5e-3 * np.ptp(values))


def test_a_resumed_search_has_the_same_numbers_and_a_late_one_returns_what_it_has():
    game, states = load_game("sheriff", max_items=3, num_rounds=1), []
    whole, resumed = learning(game), learning(game)
    whole.play(budget(), lambda search: states.append(search.state_dict()))
    assert len(states) > 5 and whole.curves[-1].bound >= 5.316456

    late = Budget(1, 5e6, time.monotonic() - 1)
    assert resumed.play(late).rounds == 1
    answer = resumed.result(late)
    assert answer.timed_out and answer.last.gap == pytest.approx(evaluate(answer.profile).efce_gap)

    with pytest.raises(InputError, match="saved state has no 'plan_sum'"):
        resumed.load_state_dict(states[3] | {"plan_sum": np.zeros(3)})
    resumed.load_state_dict(states[len(states) // 2])
    resumed.play(budget())
    assert resumed.curves == whole.curves


def test_importing_the_solver_does_not_load_jax():
    script = "import sys, equilibria.solvers.learning.solver; assert 'jax' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
