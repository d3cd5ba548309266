"""The mediator's draws against the written-out mixture."""

import itertools
import math
from collections import Counter

import numpy as np
import oracle
import pytest
from scipy.stats import binom

from conversion import Mediator, convert
from conversion.converted import CompactProfile
from equilibria import evaluate, load_profile, save_profile, uniform_profile
from games import InputError, load_game
from games.game import CHANCE, LEAF

DRAWS = 4000


def assert_frequencies(counts, probabilities):
    """Each count lies in its binomial's central range, and nothing impossible is drawn."""
    assert set(counts) <= {key for key, p in probabilities.items() if p > 0}
    low, high = binom.interval(1 - 1e-6, DRAWS, np.minimum(list(probabilities.values()), 1))
    seen = np.array([counts[key] for key in probabilities])
    assert ((low <= seen) & (seen <= high)).all()


def draws(mediator, count=DRAWS):
    return [tuple(tuple(own.tolist()) for own in mediator.draw().strategies) for _ in range(count)]


@pytest.mark.parametrize("seed", range(12))
def test_draws_follow_the_expanded_profile_on_and_off_the_path(seed, monkeypatch):
    monkeypatch.setattr("equilibria.profiles.profile.CHUNK_ENTRIES", 40)
    profile = oracle.random_profile(oracle.small_game(seed), seed, pure=seed % 4 == 0)
    converted, expected = convert(profile) if seed % 8 else profile, Counter()
    for weight, players in oracle.components(converted):
        for joint in itertools.product(*(mixed.items() for mixed in players)):
            pure, shares = zip(*joint, strict=True)
            expected[pure] += weight * math.prod(shares)
    monkeypatch.delattr(CompactProfile, "chunks")  # the mixture is never written out
    assert_frequencies(Counter(draws(Mediator(converted, seed=seed))), expected)


@pytest.mark.parametrize("seed", range(4))
def test_obedient_play_has_the_profiles_outcomes(seed):
    game, rng = oracle.small_game(seed + 1), np.random.default_rng(seed)
    profile, tree = oracle.random_profile(game, seed), game.tree
    child = {pair: node for node, pair in enumerate(zip(tree.parent, tree.action, strict=True))}
    mediator, counts = Mediator(convert(profile), seed=seed + 10), Counter()
    for _ in range(DRAWS):
        draw, node = mediator.draw(), 0
        while (mover := tree.player[node]) != LEAF:
            if mover == CHANCE:
                odds = np.array(game.chance_infosets[tree.index[node]].probabilities, float)
                node = child[node, rng.choice(len(odds), p=odds)]
            else:
                node = child[node, draw.recommend(mover, tree.index[node])]
        counts[node] += 1
    assert_frequencies(counts, dict(zip(game.leaves, evaluate(profile).outcomes, strict=True)))


def test_a_saved_profile_gives_the_same_draws(tmp_path):
    game = load_game("kuhn3")
    converted = convert(oracle.random_profile(game, 3))
    save_profile(converted, tmp_path / "converted.npz")
    loaded = load_profile(tmp_path / "converted.npz", game)
    expected = draws(Mediator(converted, seed=0), 100)
    assert draws(Mediator(loaded, seed=0), 100) == expected != draws(Mediator(loaded, seed=1), 100)


def test_bad_questions_are_refused():
    profile = uniform_profile(load_game("extended_bos"))
    with pytest.raises(InputError, match="convert"):
        Mediator(profile)
    draw = Mediator(convert(profile), seed=0).draw()
    for player, infoset in [(2, 0), (-1, 0), (1, 1), (0, -1), (0, "event")]:
        with pytest.raises(InputError, match="must be a whole number from 0"):
            draw.recommend(player, infoset)
