"""Compression: its choice against an LP over all deviations, its report against brute force, its stream."""

import io
import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import oracle
import pytest
from scipy.optimize import linprog

import dynamics
from conversion import Compressor, auto_components, compress, convert
from conversion.compression import sizes
from conversion.compression.pool import Samples, Stretches
from conversion.compression.reweighting import Candidates, Reweighting
from equilibria import ProfileError, evaluate, load_profile, make_profile, save_profile
from games import InputError, load_game, random_game, read_game

CASES = Path(__file__).parents[1] / "cases"


def random_play(game, rounds, seed=0):
    """Weights, and each player's fully mixed behavior strategies."""
    rng, strategies = np.random.default_rng(seed), []
    for treeplex in game.treeplexes:
        mass = rng.random((treeplex.num_sequences, rounds)) ** 4
        totals = np.vstack([treeplex.over_actions(np.add, mass), mass[:1]])
        strategies.append((mass / totals[treeplex.infoset_of]).T)
    weights = rng.random(rounds) * np.arange(1, rounds + 1)
    return weights / weights.sum(), strategies


def arrays(profile):
    (chunk,) = profile.chunks()
    return [chunk.weights.tolist(), *(own.strategies.tolist() for own in chunk.players)]


@pytest.fixture
def small_pool(monkeypatch):
    monkeypatch.setattr(sizes, "POOL_ENTRIES", 0)
    monkeypatch.setattr(sizes, "SMALLEST_POOL", 12)


@pytest.mark.parametrize("seed", range(12))
def test_the_report_agrees_with_brute_force(seed):
    game = oracle.small_game(seed)
    profile = next(p for k in itertools.count(seed) if len(p := oracle.random_profile(game, k)) > 2)
    small = compress(profile, limit := 1 + seed % 2)
    report = small.report
    assert (report.components_before, report.components_after) == (len(profile), len(small))
    assert len(small) <= limit
    assert report.efce_gap_before == pytest.approx(oracle.k_efce_gap(profile, 1), abs=1e-12)
    assert report.efce_gap_after == pytest.approx(oracle.k_efce_gap(small, 1), abs=1e-12)
    moved = np.abs(np.subtract(oracle.outcomes(profile), oracle.outcomes(small))).sum() / 2
    assert report.outcome_distance == pytest.approx(moved, abs=1e-12)


def causal_deviations(view):
    """Every causal deviation, as a function of the recommended strategy and an infoset."""
    triggers = [(infoset, action) for infoset in view.way for action in range(view.widths[infoset])]

    def plans(infoset):
        below = [later for later, way in view.way.items() if later == infoset or infoset in dict(way)]
        choices = itertools.product(*(range(view.widths[later]) for later in below))
        return [None, *(dict(zip(below, actions, strict=True)) for actions in choices)]

    for chosen in itertools.product(*(plans(infoset) for infoset, _ in triggers)):

        def play(pure, infoset, plan=dict(zip(triggers, chosen, strict=True))):  # noqa: B006, B008
            for earlier in (*dict(view.way[infoset]), infoset):
                if plan[earlier, pure[earlier]]:
                    return plan[earlier, pure[earlier]][infoset]
            return pure[infoset]

        yield play


@pytest.mark.parametrize("seed", [0, 2, 3, 5])
def test_the_reweighting_reaches_the_value_of_the_program_over_all_deviations(seed):
    game = random_game(seed, depth=3, max_actions=2, max_strategies=4)
    weights, strategies = random_play(game, 6, seed)
    singles = [oracle.views(make_profile(game, [1.0], [own[[k]] for own in strategies])) for k in range(6)]
    rows = [
        [*(float(views[player].regret(play, view.roots)) for views in singles), -1]
        for player, view in enumerate(singles[0])
        for play in causal_deviations(view)
    ]
    best = linprog([0] * 6 + [1], rows, np.zeros(len(rows)), [[1] * 6 + [0]], [1]).fun
    reach = [treeplex.reach(own).T for treeplex, own in zip(game.treeplexes, strategies, strict=True)]
    found = [gap for _, gap in Reweighting(Candidates(game, reach)).search(weights, np.ones(6, bool), 50)]
    assert best - 1e-9 <= min(found) <= best / 0.95 + 1e-9
    assert min(found) < found[0]


def test_play_that_needs_correlation_keeps_its_gap():
    play = dynamics.learn(read_game(CASES / "needs_correlation.efg"), dynamics.trigger()).profile
    report = compress(play, 100).report
    assert report.efce_gap_after <= report.efce_gap_before
    assert report.advice is None


def test_one_product_of_a_coin_between_two_plans_comes_with_advice():
    first, second = np.tile([[0, 0, 0], [0, 1, 1]], (60, 1)), np.tile([[0], [1]], (60, 1))
    play = make_profile(load_game("extended_bos"), np.full(120, 1 / 120), [first, second])
    report = compress(play, 1).report
    assert report.efce_gap_after > 2 * report.efce_gap_before
    assert "more than doubled" in report.describe()
    assert "compress=100" in report.advice


def test_merging_finds_the_nash_equilibrium_that_play_circles():
    game = load_game("shapley")
    cells = [(row, column) for row in range(3) for column in range(3) if game.payoffs[3 * row + column].any()]
    small = compress(make_profile(game, [1 / 6] * 6, list(np.array(cells).T[:, :, None])), 1)
    assert (small.report.method, small.report.advice) == ("merged", None)
    assert np.allclose(arrays(small)[1:], [1, 1 / 3, 1 / 3, 1 / 3])


def test_settled_play_becomes_one_product_and_a_coin_between_equilibria_does_not():
    game = load_game("chicken")
    weights = np.append(1e-12, np.full(200, (1 - 1e-12) / 200))
    settled = compress(make_profile(game, weights, [[[0]] * 201, [[0]] + [[1]] * 200]), 50)
    assert len(settled) == 1 and settled.report.outcome_distance < 1e-11
    coin = make_profile(game, np.full(200, 1 / 200), [[[0]] * 100 + [[1]] * 100, [[1]] * 100 + [[0]] * 100])
    assert compress(coin, 2).report.outcome_distance < 1e-11


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_tiny_gap_is_found_at_any_scale_of_the_payoffs(scale, tmp_path):
    # The equilibrium of matching pennies is a mixture of these candidates that no merge of them finds.
    cells = " ".join(f"{sign * scale!r} {-sign * scale!r}" for sign in (1, -1, -1, 1))
    (tmp_path / "pennies.nfg").write_text(f'NFG 1 R "" {{ "1" "2" }} {{ 2 2 }} {cells}')
    game = read_game(tmp_path / "pennies.nfg")
    assert compress(make_profile(game, *random_play(game, 200)), 8).report.efce_gap_after < 1e-13 * scale


def test_a_small_profile_is_left_as_it_is():
    game = load_game("extended_bos")
    profile = make_profile(game, [Fraction(1, 2)] * 2, [[[0, 0, 0], [0, 1, 1]], [[0], [1]]])
    same = compress(profile, 2)
    assert (arrays(same), same.exact_weights) == (arrays(profile), profile.exact_weights)
    assert (same.report.method, same.report.outcome_distance) == ("unchanged", 0)
    assert evaluate(compress(convert(profile), 2)).bce_gap == 0

    weights, strategies = random_play(game, 5)
    compressor = Compressor(game, 5)
    compressor.add(weights, strategies)
    played = make_profile(game, weights, strategies)
    assert arrays(compressor.finish(evaluate(played)))[1:] == arrays(played)[1:]


def test_a_compressed_profile_converts_and_saves(tmp_path):
    game = load_game("kuhn")
    small = compress(make_profile(game, *random_play(game, 50)), 5)
    save_profile(convert(small), tmp_path / "converted.npz")
    after = evaluate(load_profile(tmp_path / "converted.npz", game))
    assert after.full_efce_gap == pytest.approx(small.report.efce_gap_after)


@pytest.mark.parametrize("seed", range(3))
def test_blocks_checkpoints_and_early_finishes_do_not_change_the_result(seed, small_pool):
    game = load_game("kuhn3") if seed else load_game("signaling")
    weights, strategies = random_play(game, 1500, seed)
    weights[[0, 1, 700]] = 0
    weights /= weights.sum()
    whole = make_profile(game, weights, strategies)
    original = evaluate(whole, max_work=0)
    cuts = np.unique([0, 1, 2, 3, 1500, *np.random.default_rng(seed).integers(0, 1500, 30)])
    compressor = Compressor(game, 3)
    for number, (start, stop) in enumerate(itertools.pairwise(cuts)):
        compressor.add(weights[start:stop], [own[start:stop] for own in strategies])
        if number == 20:
            compressor.finish(original)
        if number % 3 == 0:
            np.savez(file := io.BytesIO(), **compressor.state_dict())
            compressor = Compressor(game, 3)
            compressor.load_state_dict(np.load(io.BytesIO(file.getvalue())))
    assert arrays(compressor.finish(original)) == arrays(compress(whole, 3))


def test_the_state_stops_growing(small_pool):
    game = load_game("kuhn")
    compressor, found = Compressor(game, 4), []
    for _ in range(4):
        compressor.add(*random_play(game, 500))
        found.append(sum(array.nbytes for array in compressor.state_dict().values()))
    assert len(set(found)) == 1
    assert found[0] < 20 * 8 * 26


@pytest.mark.parametrize("power", [0, 1, 4])
def test_the_stretches_hold_all_the_play_in_even_shares(power):
    weights = np.arange(1.0, 5001) ** power
    columns = np.vstack([weights, weights * np.sin(np.arange(5000))])
    stretches = Stretches(20, 2)
    stretches.add(columns.T.copy())
    sums = stretches.sums()
    assert sums.sum(axis=0) == pytest.approx(columns.sum(axis=1))
    assert len(sums) == 21
    assert sums[:, 0].max() <= 2 * weights.sum() / 20


@pytest.mark.parametrize("period", [2, 3, 4, 8, 10])
def test_the_samples_meet_every_phase_of_a_cycle_and_keep_a_heavy_component(period):
    samples, weights = Samples(64, 1), np.ones(4096)
    weights[1001] = 100
    samples.add(np.arange(4096), weights, np.zeros((4096, 1)))
    indices = samples.kept()[0]
    assert len(set(indices % period)) == period
    assert 1001 in indices


def test_auto_keeps_a_megabyte():
    assert auto_components(load_game("kuhn")) == 100
    assert auto_components(load_game("leduc")) == 2**20 // (8 * 2 * 1093)
    assert Compressor(load_game("kuhn"), "auto").limit == 100


@pytest.mark.parametrize("components", [0, -1, 2.5, True, None, "off", "10", float("inf")])
def test_a_bad_number_of_components_is_refused(components):
    with pytest.raises(InputError, match="number of components must be a whole number"):
        Compressor(load_game("chicken"), components)


def test_bad_play_and_foreign_states_are_refused_and_nothing_is_lost():
    game = load_game("kuhn")
    compressor, (weights, strategies) = Compressor(game, 2), random_play(game, 3)
    original = evaluate(make_profile(game, weights, strategies))
    with pytest.raises(ProfileError, match="no play to compress"):
        compressor.finish(original)
    compressor.add(weights, strategies)
    state = compressor.state_dict()
    with pytest.raises(ProfileError, match=r"component 4: the weight .* is negative"):
        compressor.add(-weights, strategies)
    with pytest.raises(ProfileError, match="component 4, player 2"):
        compressor.add(weights, [strategies[0], strategies[1] * np.nan])
    for changed, cause in [
        ({"version": np.array(99)}, "newer"),
        ({"limit": np.array(3)}, "keeps 3 components and not 2"),
        (Compressor(load_game("chicken"), 2).state_dict(), "another game"),
    ]:
        with pytest.raises(ProfileError, match=cause):
            compressor.load_state_dict(state | changed)
    with pytest.raises(ProfileError, match="has no 'version'"):
        compressor.load_state_dict({})
    assert all(np.array_equal(array, state[name]) for name, array in compressor.state_dict().items())
