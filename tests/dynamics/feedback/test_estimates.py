"""The sampled estimates of `g`, summed over everything that can be drawn."""

import itertools

import jax
import numpy as np
import pytest

import dynamics
import games
from dynamics.feedback.bandit import balanced_reach
from dynamics.feedback.external import Draws, chance_intervals

GAMES = {
    "kuhn": games.load_game("kuhn"),
    "two players": games.random_game(3, max_strategies=8),
    "three players": games.random_game(2, players=3, max_strategies=8),
}
QUARTERS = 4  # every probability of a player is a multiple of one over this


@pytest.fixture(autouse=True)
def _double_precision():
    with jax.enable_x64(True):
        yield


def random_strategies(game, least):
    """Behavior strategies in which each action has at least `least` quarters."""
    rng, strategies = np.random.default_rng(0), []
    for treeplex in game.treeplexes:
        counts = [least + rng.multinomial(QUARTERS - least * n, np.ones(n) / n) for n in treeplex.num_actions]
        strategies.append(np.concatenate([[QUARTERS], *counts]) / QUARTERS)
    return strategies


def forms_and_utilities(game, strategies):
    x = [treeplex.reach(own) for treeplex, own in zip(game.treeplexes, strategies, strict=True)]
    return x, [dynamics.sequence_utilities(game, k, strategies) for k in range(game.num_players)]


def cells(*cuts):
    """The middle and the length of each piece into which some cuts divide [0, 1]."""
    cuts = np.unique(np.round(np.concatenate([[0, 1], *cuts]), 13))
    return list(zip((cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), strict=True))


@pytest.mark.parametrize("name", GAMES)
def test_external_sampling_is_unbiased(name):
    game = GAMES[name]
    strategies = random_strategies(game, least=0)
    x, g = forms_and_utilities(game, strategies)
    # The estimate is constant while each of its random numbers stays within one cell.
    axes = [cells(*chance_intervals(game))]
    for treeplex, own in zip(game.treeplexes, strategies, strict=True):
        axes += [[(0.5, 1.0)], *(cells(np.cumsum(at)) for at in np.split(own, treeplex.first)[1:])]
    points, lengths = np.array(list(itertools.product(*axes))).transpose(2, 0, 1)
    ends = np.cumsum([1, *(treeplex.num_infosets + 1 for treeplex in game.treeplexes)])
    chance, *players = np.split(points, ends[:-1], axis=1)
    channel = dynamics.external_feedback()(game)
    assert jax.tree.map(np.shape, channel.draw(jax.random.key(0))) == Draws(
        (), [own.shape[1:] for own in players]
    )
    told = jax.jit(jax.vmap(channel.estimate, (0, None, None)))(Draws(chance[:, 0], players), x, g)
    for estimates, true in zip(told, g, strict=True):
        np.testing.assert_allclose(lengths.prod(axis=1) @ np.asarray(estimates), true, atol=1e-11)
    assert max(np.ptp(np.asarray(own), axis=0).max() for own in told) > 0


def episodes(game, x):
    """Each leaf that can be drawn, its probability, and the two random numbers that draw it."""
    outcomes = game.chance * np.prod([own[last] for own, last in zip(x, game.leaf_sequences, strict=True)], 0)
    columns = int(np.sqrt(len(outcomes)))
    table = np.pad(outcomes, (0, -len(outcomes) % columns)).reshape(-1, columns)
    for leaf in np.flatnonzero(outcomes):
        row, column = divmod(leaf, columns)
        middle_of_row = table[:row].sum() + table[row].sum() / 2
        middle_of_column = (table[row, :column].sum() + table[row, column] / 2) / table[row].sum()
        yield leaf, outcomes[leaf], [middle_of_row, middle_of_column]


@pytest.mark.parametrize("name", GAMES)
def test_the_bandit_estimate_is_the_g_of_the_payoffs_less_their_highest(name):
    game = GAMES[name]
    strategies = random_strategies(game, least=1)
    x, g = forms_and_utilities(game, strategies)
    leaves, probabilities, draws = map(np.array, zip(*episodes(game, x), strict=True))
    estimate = dynamics.bandit_feedback()(game).estimate
    told = jax.jit(jax.vmap(estimate, (0, None, None)))(draws, x, g)
    for k, estimates in enumerate(map(np.asarray, told)):
        last, payoffs = game.leaf_sequences[k], game.payoffs[:, k]
        others = np.prod([x[j][game.leaf_sequences[j]] for j in range(game.num_players) if j != k], axis=0)
        shift = payoffs.max() * np.bincount(last, game.chance * others, len(g[k]))
        np.testing.assert_allclose(probabilities @ estimates, g[k] - shift, atol=1e-11)
        # The shift is the same for every strategy, so it changes no regret.
        assert x[k] @ shift == pytest.approx(game.treeplexes[k].reach(game.treeplexes[k].uniform()) @ shift)
        # Only the player's own last sequence, their own reach and their own payoff enter.
        own_view = np.eye(len(g[k]))[last] * ((payoffs - payoffs.max()) / x[k][last])[:, None]
        np.testing.assert_allclose(estimates, own_view[leaves], atol=1e-12)


def test_the_bandits_own_draws_follow_the_play():
    game = GAMES["kuhn"]
    strategies = random_strategies(game, least=1)
    x, g = forms_and_utilities(game, strategies)
    channel = dynamics.bandit_feedback()(game)
    draws = jax.vmap(channel.draw)(jax.random.split(jax.random.key(0), 40_000))
    told = np.asarray(jax.jit(jax.vmap(channel.estimate, (0, None, None)))(draws, x, g)[0])
    value = x[0] @ g[0] - game.payoffs[:, 0].max()
    assert (told @ x[0]).mean() == pytest.approx(value, abs=4 * (told @ x[0]).std() / 200)


def test_exploration_fades_and_reaches_every_line_of_a_deep_game():
    game = games.load_game("centipede", moves=60)
    treeplex, explore = game.treeplexes[0], dynamics.bandit_feedback(exploration=0.5)(game).explore
    assert balanced_reach(treeplex).min() == pytest.approx(1 / (treeplex.num_infosets + 1))
    stubborn = treeplex.played(np.zeros(treeplex.num_infosets, int))
    for t, share in ((1.0, 0.5), (1000.0, 0.05)):
        expected = (1 - share) * stubborn + share * balanced_reach(treeplex)
        np.testing.assert_allclose(explore(0, stubborn, t), expected)


@pytest.mark.parametrize(
    ("learner", "feedback"),
    [(dynamics.trigger(), "external"), (dynamics.causal(), "bandit"), (dynamics.efce_omd(), "bandit")],
    ids=["trigger", "causal", "efce_omd"],
)
def test_sampled_play_approaches_an_efce(learner, feedback):
    curves = dynamics.learn(GAMES["kuhn"], learner, iterations=100_000, feedback=feedback).curves
    gaps = {row["iteration"]: row["efce_gap"] for row in curves}
    assert gaps[100_000] < gaps[100] / 3
