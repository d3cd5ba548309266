"""Each kind of policy that OpenSpiel ships is worth here what it is worth there."""

import json
from types import SimpleNamespace

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy as python
from open_spiel.python import rl_agent_policy
from open_spiel.python.algorithms import (
    best_response,
    cfr,
    cfr_br,
    discounted_cfr,
    efr,
    exploitability,
    external_sampling_mccfr,
    fictitious_play,
    noisy_policy,
    outcome_sampling_mccfr,
    policy_aggregator,
    policy_aggregator_joint,
)
from open_spiel.python.algorithms.expected_game_score import policy_value

from equilibria import ProfileError, evaluate, from_openspiel, nash_conv
from equilibria.profiles.openspiel import strategy_from_policy
from games import load_openspiel

KUHN = pyspiel.load_game("kuhn_poker")
GOOFSPIEL = pyspiel.load_game("goofspiel(num_cards=3,imp_info=True,points_order=descending)")
DILEMMA = pyspiel.load_game("matrix_pd")
BOTH = pytest.mark.parametrize("spiel_game", [KUHN, GOOFSPIEL], ids=["sequential", "simultaneous"])


def is_simultaneous(spiel_game):
    return spiel_game.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS


def turn_based(spiel_game):
    return pyspiel.convert_to_turn_based(spiel_game) if is_simultaneous(spiel_game) else spiel_game


def random_table(spiel_game, seed=0):
    return python.TabularPolicy(spiel_game).copy_with_noise(1, 1, np.random.RandomState(seed))


def value_in_openspiel(spiel_game, policy):
    root = spiel_game.new_initial_state()
    if isinstance(policy, pyspiel.Policy):
        return pyspiel.expected_returns(root, policy, -1, False)
    return policy_value(root, policy if is_simultaneous(spiel_game) else [policy] * 2)


def measured(spiel_game, policy):
    return from_openspiel(load_openspiel(spiel_game), policy)


class Agent:
    """Stands for a network: it answers in single precision, and by what it sees."""

    def step(self, time_step, is_evaluation):
        player, seen = time_step.observations["current_player"], time_step.observations
        weights = np.zeros(3, np.float32)
        for action in seen["legal_actions"][player]:
            weights[action] = 1 + (action + player + sum(seen["info_state"][player])) % 3
        return SimpleNamespace(probs=weights / weights.sum())


def partial_table(spiel_game):
    key, answer = min(pyspiel.GetRandomPolicy(spiel_game, 1).policy_table().items())
    return pyspiel.PartialTabularPolicy({key: answer})


POLICIES = {
    "tabular": random_table,
    "uniform": python.UniformRandomPolicy,
    "first action": python.FirstActionPolicy,
    "noisy": lambda game: noisy_policy.NoisyPolicy(random_table(game), alpha=0.3),
    "aggregated": lambda game: policy_aggregator.PolicyAggregator(game).aggregate(
        [0, 1], [[random_table(game, 1), random_table(game, 2)]] * 2, [[0.3, 0.7]] * 2
    ),
    "joint": lambda game: policy_aggregator_joint.JointPolicyAggregator(game).aggregate(
        [0, 1], [[random_table(game, 1), random_table(game, 2)]], [1.0]
    ),
    "agents": lambda game: rl_agent_policy.JointRLAgentPolicy(game, {0: Agent(), 1: Agent()}, False),
    "C++ table": lambda game: python.python_policy_to_pyspiel_policy(random_table(game)),
    "C++ uniform": lambda game: pyspiel.UniformPolicy(),
    "C++ preferred": lambda game: pyspiel.PreferredActionPolicy([1, 2, 0]),
}
OF_SEQUENTIAL_GAMES = {
    "C++ uniform table": pyspiel.UniformRandomPolicy,
    "C++ partial": partial_table,
    "C++ random": lambda game: pyspiel.GetRandomPolicy(game, 1),
    "C++ dirichlet": lambda game: pyspiel.GetFlatDirichletPolicy(game, 1),
    "C++ deterministic": lambda game: pyspiel.GetRandomDeterministicPolicy(game, 1),
}


@BOTH
@pytest.mark.parametrize("kind", POLICIES | OF_SEQUENTIAL_GAMES)
def test_a_stock_policy_has_openspiels_value(kind, spiel_game):
    form = spiel_game if kind in POLICIES else turn_based(spiel_game)
    policy = (POLICIES | OF_SEQUENTIAL_GAMES)[kind](form)
    tolerance = 1e-6 if kind == "agents" else 1e-12  # OpenSpiel does not normalise single precision.
    expected = value_in_openspiel(form, policy)
    assert evaluate(measured(spiel_game, policy)).utilities == pytest.approx(expected, abs=tolerance)


SOLVERS = {
    "CFR": cfr.CFRSolver,
    "CFR+": cfr.CFRPlusSolver,
    "CFR-BR": cfr_br.CFRBRSolver,
    "DCFR": discounted_cfr.DCFRSolver,
    "LCFR": discounted_cfr.LCFRSolver,
    "EFR": lambda game: efr.EFRSolver(game, "blind cf"),
    "external": external_sampling_mccfr.ExternalSamplingSolver,
    "outcome": outcome_sampling_mccfr.OutcomeSamplingSolver,
    "C++ CFR": pyspiel.CFRSolver,
    "C++ CFR+": pyspiel.CFRPlusSolver,
    "C++ CFR-BR": pyspiel.CFRBRSolver,
    "C++ external": pyspiel.ExternalSamplingMCCFRSolver,
    "C++ outcome": lambda game: pyspiel.OutcomeSamplingMCCFRSolver(game, seed=1),
}


@BOTH
@pytest.mark.parametrize("kind", SOLVERS)
def test_a_solvers_policies_have_openspiels_values(kind, spiel_game):
    np.random.seed(0)  # noqa: NPY002 (the sampling solvers draw from it)
    # The solvers take only the turn-based form, which the reader has to find by itself.
    solved = turn_based(spiel_game)
    solver = SOLVERS[kind](solved)
    steps = ("evaluate_and_update_policy", "iteration", "run_iteration")
    step = next(getattr(solver, name) for name in steps if hasattr(solver, name))
    for _ in range(4):
        step()
    outputs = ("average_policy", "current_policy", "tabular_average_policy", "tabular_current_policy")
    for policy in (getattr(solver, name)() for name in outputs if hasattr(solver, name)):
        profile, is_compiled = measured(spiel_game, policy), isinstance(policy, pyspiel.Policy)
        expected = (
            pyspiel.nash_conv(solved, policy, True)
            if is_compiled
            else exploitability.nash_conv(solved, policy)
        )
        assert nash_conv(profile) == pytest.approx(expected, abs=1e-12)
        assert evaluate(profile).utilities == pytest.approx(value_in_openspiel(solved, policy), abs=1e-12)


def test_a_sampling_solver_that_has_not_seen_every_infoset():
    leduc = pyspiel.load_game("leduc_poker")
    solver = pyspiel.OutcomeSamplingMCCFRSolver(leduc, seed=1)
    for _ in range(1000):
        solver.run_iteration()
    policy = solver.average_policy()
    assert nash_conv(measured(leduc, policy)) == pytest.approx(pyspiel.nash_conv(leduc, policy, True))


@pytest.mark.parametrize(
    ("spiel_game", "respond"),
    [
        (KUHN, best_response.BestResponsePolicy),
        (KUHN, best_response.CPPBestResponsePolicy),
        (GOOFSPIEL, best_response.BestResponsePolicy),
    ],
)
def test_a_best_response_covers_one_player(spiel_game, respond):
    base = random_table(spiel_game)
    response = respond(spiel_game, 0, base)
    value = evaluate(measured(spiel_game, [response, base])).utilities[0]
    assert value == pytest.approx(response.value(spiel_game.new_initial_state()), abs=1e-12)
    assert set(strategy_from_policy(load_openspiel(spiel_game), 0, response)) == {0, 1}


def test_functions_of_the_state_and_fictitious_play():
    solver = fictitious_play.XFPSolver(KUHN)
    solver.iteration()
    policy = solver.average_policy()
    assert nash_conv(measured(KUHN, policy)) == pytest.approx(exploitability.nash_conv(KUHN, policy))
    assert evaluate(measured(KUHN, lambda state, player: {1 - player: 1})).utilities == pytest.approx((1, -1))


def test_the_players_of_a_simultaneous_move_are_told_apart():
    class FirstDefects(python.Policy):
        def action_probabilities(self, state, player_id=None):
            return {1: 1.0} if player_id == 0 else {0: 1.0}

    assert evaluate(measured(DILEMMA, FirstDefects(DILEMMA, [0, 1]))).utilities == (10, 0)
    assert evaluate(measured(DILEMMA, python.UniformRandomPolicy(DILEMMA))).utilities == (4, 4)


def test_a_game_without_information_states():
    catch = pyspiel.load_game("catch(rows=3,columns=3)")
    policy = random_table(catch)
    assert evaluate(measured(catch, policy)).utilities == pytest.approx(value_in_openspiel(catch, policy))


@pytest.mark.parametrize(
    "answer",
    [
        {"0": 0.25, "1": 0.75},
        [0.25, 0.75],
        {0: "1/4", 1: "3/4"},
        [[1, 0.75], [0, 0.25]],
        np.array([0.25, 0.75]),
    ],
)
def test_dicts_as_people_type_them(answer):
    table = python.TabularPolicy(KUHN)
    table.action_probability_array[:] = [0.25, 0.75]
    profile = measured(KUHN, dict.fromkeys(table.state_lookup, answer))
    assert nash_conv(profile) == pytest.approx(exploitability.nash_conv(KUHN, table))


@pytest.mark.parametrize("form", [GOOFSPIEL, pyspiel.convert_to_turn_based(GOOFSPIEL)])
def test_lists_by_action_id_or_by_legal_action_in_either_form(form):
    table = random_table(form)
    rows = {key: table.policy_for_key(key) for key in table.state_lookup}
    legal = {key: row[row > 0] for key, row in rows.items()}
    for policy in (table, rows, legal, json.loads(json.dumps(table.to_dict()))):
        utilities = evaluate(measured(GOOFSPIEL, policy)).utilities
        assert utilities == pytest.approx(value_in_openspiel(form, table), abs=1e-12)


def test_a_policy_may_be_silent_where_its_own_moves_never_lead(caplog):
    table = {key: 1 for key in python.TabularPolicy(KUHN).state_lookup if not key.endswith("pb")}
    assert evaluate(measured(KUHN, table)).utilities == pytest.approx((0, 0), abs=1e-15)
    assert "'0pb'" in caplog.text and "taken as uniform (and at 2 more)" in caplog.text
    with pytest.raises(ProfileError, match="'0pb': it gives no probabilities"):
        measured(KUHN, table | {"0": 0})


def test_a_policy_of_another_game_is_refused():
    three = pyspiel.load_game("kuhn_poker(players=3)")
    table, solver = python.TabularPolicy(three), pyspiel.ExternalSamplingMCCFRSolver(KUHN)
    solver.run_iteration()
    for spiel_game, policy in [
        (KUHN, table),
        (KUHN, table.to_dict()),
        (KUHN, pyspiel.UniformRandomPolicy(three)),
        (KUHN, python.UniformRandomPolicy(pyspiel.load_game("chess"))),
        (DILEMMA, python.TabularPolicy(pyspiel.load_game("matrix_rps"))),
        (DILEMMA, solver.average_policy()),
    ]:
        with pytest.raises(ProfileError, match="policy of another game"):
            measured(spiel_game, policy)
    assert nash_conv(measured(three, table)) == pytest.approx(exploitability.nash_conv(three, table))


def test_a_policy_carries_over_to_other_payoffs_with_a_notice(caplog):
    assert evaluate(measured(DILEMMA, python.TabularPolicy(pyspiel.load_game("matrix_sh")))).utilities == (
        4,
        4,
    )
    assert "was made for 'matrix_sh()'" in caplog.text


def test_a_solver_is_not_its_policy():
    with pytest.raises(ProfileError, match=r"pass its average_policy\(\)"):
        measured(KUHN, pyspiel.CFRSolver(KUHN))
    with pytest.raises(ProfileError, match="TabularPolicy is a class"):
        measured(KUHN, python.TabularPolicy)


def test_policies_by_the_index_of_their_player():
    first, second = random_table(KUHN, 1), random_table(KUHN, 2)
    expected = policy_value(KUHN.new_initial_state(), [first, second])
    assert evaluate(measured(KUHN, {1: second, 0: first})).utilities == pytest.approx(expected, abs=1e-12)
