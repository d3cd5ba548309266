"""The online conversion and replay, against their definitions and against brute force."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import oracle
import pytest

from conversion import Mediator, convert, convert_online, replay, responses
from equilibria import ProfileError, evaluate, exact_gaps, load_profile, make_profile, save_profile, solve
from equilibria.profiles.profile import ArrayProfile, each_component
from games import InputError, build_game, decision, leaf, load_game, random_game


def recommended(profile, player):
    """For each round, the player's pure strategies with their weights."""
    rounds = (one.players[player] for one in each_component(profile))
    return [(own.strategies.tolist(), own.weights.tolist()) for own in rounds]


def random_play(game, rounds, seed):
    rng, strategies = np.random.default_rng(seed), []
    for treeplex in game.treeplexes:
        mass = rng.random((treeplex.num_sequences, rounds)) ** 4
        totals = np.vstack([treeplex.over_actions(np.add, mass), mass[:1]])
        strategies.append((mass / totals[treeplex.infoset_of]).T)
    return rng.dirichlet(np.ones(rounds)), strategies


@pytest.mark.parametrize("seed", range(30))
def test_each_recommendation_off_the_path_is_the_first_best_one_against_the_earlier_rounds(seed):
    game = oracle.small_game(seed)
    profile = oracle.random_exact_profile(game, seed)
    (chunk,), weights = profile.chunks(), profile.exact_weights
    online = convert_online(profile)
    for player in range(game.num_players):
        ways, rounds = oracle.View(profile, player).way, recommended(online, player)
        for t, (played, ((told,), _)) in enumerate(
            zip(chunk.players[player].strategies.tolist(), rounds, strict=True)
        ):
            if t:
                shares = [weight / sum(weights[:t]) for weight in weights[:t]]
                past = make_profile(game, shares, [own.strategies[:t] for own in chunk.players])
                view = oracle.View(past, player)
            for infoset, way in ways.items():
                turn = next((k for k, (above, action) in enumerate(way) if played[above] != action), None)
                if turn is None or t == 0:
                    assert told[infoset] == (played[infoset] if turn is None else 0)
                    continue
                drawn = view.reaching([*way[:turn], (way[turn][0], played[way[turn][0]])])
                values = [view.action_value(infoset, a, drawn, 0) for a in range(view.widths[infoset])]
                assert told[infoset] == values.index(max(values))


@pytest.mark.parametrize("seed", range(12))
def test_the_evaluator_measures_both_as_brute_force_does_and_the_outcomes_stay(seed):
    game = oracle.small_game(seed)
    profile = oracle.random_profile(game, seed)
    before = evaluate(profile)
    for changed in (convert_online(profile), replay(profile, 3)):
        after = evaluate(changed)
        assert {name: getattr(after, name) for name in oracle.GAPS} == pytest.approx(
            oracle.gaps(changed), abs=1e-12
        )
        assert oracle.outcomes(changed) == pytest.approx(before.outcomes.tolist(), abs=1e-12)
        assert after.efce_gap == pytest.approx(before.efce_gap, abs=1e-12)
        assert evaluate(changed, max_work=0).efce_gap == pytest.approx(before.efce_gap, abs=1e-12)


@pytest.mark.parametrize("name", ["kuhn3", "sheriff"])
def test_later_rounds_change_no_recommendation_though_they_do_offline(name):
    game = load_game(name)
    (weights, first), (other_weights, second) = random_play(game, 40, 0), random_play(game, 11, 1)
    other_weights[:10], other_weights[10] = weights[:10], 100
    for kept, changed in zip(first, second, strict=True):
        changed[:10] = kept[:10]
    plays = make_profile(game, weights, first), make_profile(game, other_weights / sum(other_weights), second)
    for method, is_same in ((convert_online, True), (convert, False)):
        one, other = ([recommended(method(play), i)[:10] for i in range(game.num_players)] for play in plays)
        assert (one == other) == is_same


def test_the_payoffs_of_another_player_change_no_recommendation():
    game = load_game("sheriff")
    flipped = replace(game, outcomes=tuple((first, -second) for first, second in game.outcomes))
    one, other = (convert_online(make_profile(own, *random_play(game, 30, 0))) for own in (game, flipped))
    assert recommended(one, 0) == recommended(other, 0)
    assert recommended(one, 1) != recommended(other, 1)


def test_a_round_gets_the_responses_of_the_offline_conversion_of_its_past_in_any_chunks(monkeypatch):
    game = load_game("ladder", depth=5)
    weights, strategies = random_play(game, 1100, 0)
    play = make_profile(game, weights, strategies)
    whole = recommended(convert_online(play), 0)
    for t in (1, 7, 1024, 1099):
        past = np.append(weights[:t], 0)  # Round t is converted too, but has no say.
        offline = convert(make_profile(game, past / past.sum(), [own[: t + 1] for own in strategies]))
        assert whole[t] == recommended(offline, 0)[t]
    monkeypatch.setattr(responses, "RUNNING_CELLS", 1000)
    monkeypatch.setattr("conversion.converted.EXPANDED_ENTRIES", 1000)
    assert recommended(convert_online(play), 0) == whole


@pytest.mark.parametrize("rounds", [2, 200])
def test_no_bound_holds_for_the_online_conversion(rounds):
    # Player 1 exits, and would else guess a coin that alternates. The best guess so far is always wrong.
    guesses = {
        guess: decision(1, {side: leaf(int(side == guess), 0) for side in "HT"}, infoset="coin")
        for guess in "HT"
    }
    game = build_game(
        decision(0, {"exit": leaf(2, 0), "stay": decision(0, guesses, infoset="guess")}, infoset="start")
    )
    play = make_profile(game, [Fraction(1, rounds)] * rounds, [[[0, 0]] * rounds, [[1], [0]] * (rounds // 2)])
    assert exact_gaps(play)["efce_gap"] == exact_gaps(convert(play))["bce_gap"] == 0
    assert exact_gaps(convert_online(play))["bce_gap"] == oracle.gaps(convert_online(play))["bce_gap"] == 1


def test_replay_meets_its_bound_where_raw_play_does_not():
    broken = 0
    for seed in range(20):
        game = random_game(seed, players=2 + seed % 2, depth=5)
        play = solve(game).profile if seed % 4 else make_profile(game, *random_play(game, 20, seed))
        raw = evaluate(play)
        for repeats in (0, 1, 10, 1000):
            gap = evaluate(replay(play, repeats)).bce_gap
            assert gap <= (repeats * raw.efce_gap + raw.bce_gap) / (repeats + 1) + 1e-12
            assert gap <= raw.efce_gap + game.payoff_range / (repeats + 1)
        broken += raw.bce_gap > raw.efce_gap + game.payoff_range / 1001
    assert broken >= 3


def test_replay_is_the_rounds_written_out_and_keeps_fractions():
    game = load_game("extended_bos")
    profile = make_profile(game, ["1/2"] * 2, [[[0, 0, 0], [0, 1, 1]], [[0], [1]]])
    rounds = [[[0, 0, 0], [0, 1, 1], *[[0, 0, 0], [0, 1, 0]] * 4], [[0], [1]] * 5]
    gaps = exact_gaps(replay(profile, 4))
    assert gaps == oracle.gaps(make_profile(game, ["1/10"] * 10, rounds))
    assert gaps["bce_gap"] == Fraction(1, 5)


@pytest.mark.parametrize(("suffix", "repeats"), [("npz", None), ("json", None), ("npz", 2), ("json", 2)])
def test_both_are_ordinary_profiles(suffix, repeats, tmp_path):
    game = load_game("kuhn")
    play = make_profile(game, *random_play(game, 20, 0))
    changed = convert_online(play) if repeats is None else replay(play, repeats)
    save_profile(changed, tmp_path / f"play.{suffix}")
    loaded = load_profile(tmp_path / f"play.{suffix}", game)
    assert evaluate(loaded).bce_gap == pytest.approx(evaluate(changed).bce_gap)
    assert evaluate(convert(changed)).bce_gap == pytest.approx(evaluate(convert(play)).bce_gap)
    if repeats is None:
        assert len(Mediator(changed, seed=0).draw().strategies) == 2


def test_reading_the_online_conversion_leaves_the_play_alone():
    game = oracle.small_game(1)
    (chunk,) = oracle.random_profile(game, 1, pure=True).chunks()
    before = [own.strategies.copy() for own in chunk.players]
    evaluate(convert_online(ArrayProfile(game, chunk)))
    assert all(np.array_equal(own.strategies, old) for own, old in zip(chunk.players, before, strict=True))


def test_wrong_arguments_are_refused():
    game = load_game("kuhn")
    for repeats in (-1, 1.5, True, "2"):
        with pytest.raises(InputError, match="repeats must be a whole number"):
            replay(make_profile(game, *random_play(game, 2, 0)), repeats)
    with pytest.raises(ProfileError, match=r"must be an equilibria\.Profile"):
        convert_online(game)
