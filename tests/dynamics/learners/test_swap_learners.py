"""The learners above EFCE: their steps, their bounds, their play and their limits."""

import itertools
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from deviation_oracle import SMALL, Play

import dynamics
import equilibria
import games
from dynamics.averaging import discount
from dynamics.packed.batching import BatchedLearner
from dynamics.packed.layout import Packing
from dynamics.play.presets import PRESETS
from dynamics.play.seeds import opening
from equilibria.concepts.swaps import reduced_strategies
from games import InputError, LimitError, Treeplex

START = opening(SMALL, "random", 0, 0)
FORMS = np.unique(SMALL.played(np.array([*itertools.product(*map(range, SMALL.num_actions))])), axis=0)
THREE = Treeplex(np.array([0]), np.array([3]), np.array([0]))


def drive(learner, utilities, *, treeplex=SMALL, power=0, show=lambda state: None):
    """Each round's strategy, and what `show` makes of its state."""
    with jax.enable_x64(True):
        agent, start = learner(treeplex), jnp.asarray(opening(treeplex, "random", 0, 0))

        def step(state, inputs):
            return agent.update(state, *inputs), (agent.strategy(state), show(state))

        inputs = utilities, discount(np.arange(1.0, len(utilities) + 1), power)
        run = jax.jit(lambda: jax.lax.scan(step, agent.init(jax.random.PRNGKey(0), start), inputs)[1])
        return jax.tree.map(np.asarray, run())


def drifting(rounds, size, seed=0):
    """Utilities that wander on all time scales, so that the best strategy keeps changing."""
    rng = np.random.default_rng(seed)
    waves = np.arange(rounds)[:, None, None] / 3.0 ** np.arange(8) + rng.uniform(0, 7, (size, 8))
    return np.sin(waves).mean(axis=2)


def spread(utilities, forms=FORMS):
    return np.ptp(utilities @ forms.T, axis=1).max()


def test_the_oracles_tell_the_classes_of_deviations_apart():
    rng = np.random.default_rng(0)
    pure = SMALL.behavior(rng.integers(SMALL.num_actions, size=(40, 4)))
    play = Play(SMALL, np.ones(40), pure, rng.normal(size=(40, SMALL.num_sequences)))
    assert play.regret(1) + 1e-3 < play.regret("linear") < play.regret("swap") - 1e-3


def test_linear_swap_opens_with_the_start_and_does_not_depend_on_the_packing():
    utilities, learner = drifting(8, SMALL.num_sequences), dynamics.linear_swap()
    scanned = BatchedLearner(learner.build, Packing(stages=1))
    played, other = (SMALL.reach(drive(own, utilities)[0]) for own in (learner, scanned))
    assert played[0] == pytest.approx(SMALL.reach(START), abs=1e-12)
    assert other == pytest.approx(played, abs=1e-6)
    assert np.abs(played[-1] - played[0]).max() > 0.3


@pytest.mark.parametrize(
    "minimizer",
    [
        dynamics.rm(),
        dynamics.pdcfr_plus(),
        dynamics.discounted_rm(),
        dynamics.optimistic_hedge(),
        dynamics.projected(optax.adam(0.03)),
    ],
)
def test_linear_swap_follows_a_best_action_that_changes(minimizer):
    utilities = np.repeat(np.eye(4)[[1, 3]], [100, 900], axis=0)
    played, _ = drive(dynamics.linear_swap(minimizer=minimizer), utilities, treeplex=THREE, power=1)
    assert min(played[99, 1], played[-1, 3]) > 0.99


def test_linear_swap_works_in_32_bits():
    agent = dynamics.linear_swap()(THREE)

    def step(state, _):
        return agent.update(state, jnp.array([0.0, 0.1, 0.7, 0.2]), 1.0), agent.strategy(state)

    with jax.enable_x64(False):
        _, played = jax.lax.scan(step, agent.init(jax.random.PRNGKey(0), THREE.uniform()), length=50)
    assert played.dtype == np.float32
    assert played[-1].tolist() == pytest.approx([1, 0, 1, 0], abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_the_lce_gap_of_linear_swap_is_that_of_brute_force_and_falls(seed):
    game = games.random_game(seed, players=2)
    learned = dynamics.learn(game, dynamics.linear_swap(), iterations=300, by_player=True)
    (chunk,) = learned.profile.chunks()
    strategies, last = [own.strategies for own in chunk.players], learned.curves[-1]
    for player, treeplex in enumerate(game.treeplexes):
        g = np.array(
            [dynamics.sequence_utilities(game, player, own) for own in zip(*strategies, strict=True)]
        )
        regret = Play(treeplex, chunk.weights, strategies[player], g).regret("linear")
        assert last[f"lce_gap_{player + 1}"] == pytest.approx(regret, abs=1e-7)
    assert last["lce_gap"] < learned.curves[0]["lce_gap"] / 50


def test_linear_swap_settles_on_kuhn3_for_some_seeds_and_comes_close_for_all():
    learner = dynamics.linear_swap(minimizer=dynamics.predictive_rm_plus(prediction=0.6))
    options = {"averaging": PRESETS["fast"].averaging, "updates": "alternating", "histories": False}
    play = dynamics.SelfPlay(games.load_game("kuhn3"), learner, seeds=range(5), **options)
    for _ in play.advance(2000):
        pass
    gaps = [row["lce_gap"] for row in play.measure()]
    assert min(gaps) <= 1e-12
    assert max(gaps) <= 1e-4


@pytest.mark.parametrize(
    ("learner", "updates"),
    [
        (dynamics.linear_swap(minimizer=dynamics.hedge()), "simultaneous"),
        (dynamics.swap(), "alternating"),
        (dynamics.tree_swap(depth=2, branching=3), "simultaneous"),
        (dynamics.anchored(dynamics.cfr(), strength=1, period=3), "simultaneous"),
    ],
    ids=repr,
)
def test_a_batch_resumes_to_the_same_bits(learner, updates):
    """Player 1 has a forced move, player 2 has two infosets, and player 3 has none."""
    answers = {
        name: games.decision(1, {"x": games.leaf(k, 1 - k, 0), "y": games.leaf(1 - k, k, 0)}, infoset=k // 2)
        for k, name in enumerate("abc")
    }
    game = games.build_game(games.decision(0, {"go": games.decision(0, answers)}), players=["1", "2", "3"])
    play = dynamics.SelfPlay(game, learner, seeds=[1, 2], updates=updates)

    def rest():
        return np.concatenate([np.hstack(block.strategies[1]) for block in play.advance(20)])

    list(play.advance(5))
    saved, expected = play.state_dict(), rest()
    play.load_state_dict(saved)
    assert (rest() == expected).all()
    assert np.ptp(expected, axis=0).max() > 0


def test_swap_keeps_to_the_bound_of_blum_and_mansour_and_draws_from_its_mixture():
    """Each of `N` copies of RM+ has a regret of at most `range · √(N Σ_t p_t(r)²)`."""
    rounds, forms = 20_000, 1.0 * reduced_strategies(SMALL)
    utilities = drifting(rounds, SMALL.num_sequences)
    played, mixed = drive(dynamics.swap(), utilities, show=lambda state: state.mixed)
    gains = mixed.T @ utilities @ forms.T
    bounds = spread(utilities) * np.sqrt(len(forms) * (mixed**2).sum(axis=0))
    assert (gains.max(axis=1) - np.diag(gains)).sum() <= bounds.sum()
    assert mixed[0] @ forms == pytest.approx(SMALL.reach(START), abs=1e-9)
    assert set(played.ravel()) == {0, 1}
    assert SMALL.reach(played).mean(axis=0) == pytest.approx(mixed.mean(axis=0) @ forms, abs=0.01)


def plain_tree_swap(utilities, weights, depth, branching):
    """`[copies, rounds, sequences]` with RM+ on one infoset."""
    start, played = opening(THREE, "random", 0, 0)[1:], np.ones((depth, *utilities.shape))
    for copy in range(depth):
        length = branching ** (depth - 1 - copy)
        for block in range(len(utilities) // length):
            rounds = slice(block * length, (block + 1) * length)
            if block % branching == 0:
                regrets = 1e-100 * start
            played[copy, rounds, 1:] = strategy = regrets / regrets.sum()
            mean = np.average(utilities[rounds, 1:], axis=0, weights=weights[rounds])
            regrets = np.maximum(regrets + mean - strategy @ mean, 0)
    return played


@pytest.mark.parametrize(("depth", "branching", "power"), [(3, 30, 0), (4, 3, 2)])
def test_tree_swap_draws_evenly_from_its_copies_and_keeps_to_its_bound(depth, branching, power):
    rounds = max(branching**depth, 20 * 81)
    utilities, weights = drifting(rounds, 4), np.arange(1.0, rounds + 1) ** power
    learner = dynamics.tree_swap(depth=depth, branching=branching)
    played, _ = drive(learner, utilities, treeplex=THREE, power=power)
    copies = plain_tree_swap(utilities, weights, depth, branching)
    matches = np.abs(copies - played).max(axis=2) < 1e-9
    assert matches.any(axis=0).all()
    differ = np.all([np.abs(a - b).max(axis=1) > 1e-6 for a, b in itertools.combinations(copies, 2)], axis=0)
    assert matches[:, differ].mean(axis=1) == pytest.approx(1 / depth, abs=0.08)
    if power == 0:
        expected = Play(THREE, weights, copies.mean(axis=0), utilities).regret("swap")
        assert expected <= spread(utilities, np.eye(4)[1:]) * (np.sqrt(3 / branching) + 1 / depth)
        assert Play(THREE, weights, played, utilities).regret("swap") == pytest.approx(expected, abs=0.01)


def test_swap_closes_an_nfce_gap_that_cfr_keeps():
    game, options = games.load_game("shapley"), {"averaging": "uniform", "measures": ["nfce_gap"]}
    coarse, fine = (
        dynamics.learn(game, learner(minimizer=dynamics.rm()), **options)
        for learner in (dynamics.cfr, dynamics.swap)
    )
    assert fine.profile_gaps["nfce_gap"] == equilibria.gap(fine.profile, "nfce") < 0.03
    assert coarse.profile_gaps["nfce_gap"] > 0.1


def test_turns_end_at_the_first_check_as_no_sums_follow_the_nfce_gap():
    learned = dynamics.learn(
        games.load_game("chicken"), dynamics.swap(), updates="alternating", iterations=2100
    )
    assert learned.fell_back_at == 2048


def test_the_saved_state_of_linear_swap_keeps_its_meaning():
    """The sample was saved after round 5. It fixes the order of the flow's nodes and options."""
    play = dynamics.SelfPlay(games.load_game("kuhn"), dynamics.linear_swap())
    list(play.advance(5))
    (expected,) = play.advance(8)
    play.load_state_dict(dict(np.load(Path(__file__).parents[2] / "formats" / "linear_swap_v2.npz")))
    (found,) = play.advance(8)
    for treeplex, one, other in zip(
        play.game.treeplexes, *found.strategies, *expected.strategies, strict=True
    ):
        assert treeplex.reach(one) == pytest.approx(treeplex.reach(other), abs=1e-4)


def test_anchoring_makes_the_last_iterate_converge():
    game, options = games.load_game("kuhn"), {"iterations": 3000, "measures": ["last_nash_conv"]}
    plain, pulled = (
        dynamics.learn(game, learner, updates="alternating", **options).curves[-1]["last_nash_conv"]
        for learner in (dynamics.cfr(), dynamics.anchored(dynamics.cfr(), strength=0.3, period=50))
    )
    assert pulled < 1e-9 < 1e-4 < plain


@pytest.mark.parametrize(
    ("game", "learner", "words"),
    [
        ("kuhn", dynamics.swap(max_entries=1000), "player 2 has 64 reduced strategies.*limit of 1e\\+03"),
        ("sheriff", dynamics.swap(), "player 2 has 4,096 reduced strategies.*limit of 1e\\+06"),
        ("kuhn", dynamics.linear_swap(max_entries=100), "386 regrets.*limit of 100.*13 sequences"),
        ("kuhn", dynamics.tree_swap(max_entries=50), "52 regrets for player 1.*limit of 50"),
    ],
)
def test_a_game_that_is_too_large_is_refused_with_its_size(game, learner, words):
    with pytest.raises(LimitError, match=words):
        dynamics.SelfPlay(games.load_game(game), learner)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: dynamics.tree_swap(depth=0), "depth"),
        (lambda: dynamics.tree_swap(branching=1), "branching"),
        (lambda: dynamics.tree_swap(depth=30), "10\\^30 rounds"),
        (lambda: dynamics.anchored(strength=-1), "strength"),
        (lambda: dynamics.anchored(dynamics.cfr(), minimizer=dynamics.rm()), "give the minimizer to"),
        (lambda: dynamics.anchored(dynamics.fixed()), "does not learn"),
    ],
)
def test_a_bad_option_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make()
