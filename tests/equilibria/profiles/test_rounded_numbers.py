"""Every reader takes the same numbers, and normalises what it takes."""

import json
from decimal import Decimal
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

from equilibria import ProfileError, evaluate, from_openspiel, load_profile, make_profile, save_profile
from equilibria.profiles.mixtures import Mixtures
from equilibria.profiles.profile import ArrayProfile, Products
from games import InputError, build_game, chance, leaf, load_game, load_openspiel, parse_game, read_game

INPUTS = Path(__file__).parents[2] / "cases" / "inputs"
SHAPLEY, LARGE = load_game("shapley"), read_game(INPUTS / "rps_1e9.efg")
CYCLE = [[[0], [1], [2]], [[1], [2], [0]]]


def first_strategy(profile):
    return next(profile.chunks()).players[0].behavior(profile.game.treeplexes[0])[0, 1:]


def from_json(components):
    """Each component is a weight and player 1's `(weight, entry)` pairs, with numbers as raw text."""

    def component(weight, rows):
        own = ", ".join(f'{{"weight": {share}, "strategy": [{entry}]}}' for share, entry in rows)
        return f'{{"weight": {weight}, "players": [[{own}], [{{"weight": 1, "strategy": [0]}}]]}}'

    listed = ", ".join(component(*pair) for pair in components)
    Path("p.json").write_text(f'{{"format": "efce-profile", "version": 1, "components": [{listed}]}}')
    return load_profile("p.json", SHAPLEY)


def in_json(words):
    return [json.dumps(word) if "/" in word else word for word in words]


def from_npz(weights, shares, behavior):
    first = Mixtures(np.arange(0, len(shares) + 1, len(shares) // len(weights)), shares, behavior)
    second = Mixtures.single(np.zeros((len(weights), 1), int))
    save_profile(ArrayProfile(SHAPLEY, Products(weights, (first, second))), "p.npz")
    return next(load_profile("p.npz", SHAPLEY).chunks())


def gambit_chance(words):
    actions = " ".join(f'"" {word}' for word in words)
    return parse_game(f'EFG 2 R "" {{ "" }} c "" 1 "" {{ {actions} }} 0' + ' t "" 0' * 3).chance


def dict_policy(words):
    import pyspiel

    spiel_game = pyspiel.load_game("matrix_rps")
    keys = [spiel_game.new_initial_state().information_state_string(player) for player in (0, 1)]
    return first_strategy(from_openspiel(load_openspiel(spiel_game), dict.fromkeys(keys, words)))


def floats(words):
    return np.array([float(F(word)) for word in words])


OF_TEXT = {
    "gambit": gambit_chance,
    "builder": lambda words: build_game(chance({k: (p, leaf(0)) for k, p in enumerate(words)})).chance,
    "weights": lambda words: next(make_profile(SHAPLEY, words, CYCLE).chunks()).weights,
    "behavior": lambda words: first_strategy(make_profile(SHAPLEY, [1], [[[1, *words]], [[0]]])),
    "json weights": lambda words: next(from_json([(w, [(1, 0)]) for w in in_json(words)]).chunks()).weights,
    "json shares": lambda words: (
        next(from_json([(1, [(w, 0) for w in in_json(words)])]).chunks()).players[0].weights
    ),
    "json behavior": lambda words: first_strategy(from_json([(1, [(1, f"[{', '.join(in_json(words))}]")])])),
    "policy": dict_policy,
}
OF_FLOATS = {
    "weight array": lambda words: OF_TEXT["weights"](floats(words)),
    "behavior array": lambda words: first_strategy(
        make_profile(SHAPLEY, [1], [np.array([[1, *floats(words)]]), [[0]]])
    ),
    "npz weights": lambda words: from_npz(floats(words), np.ones(3), np.zeros((3, 1), int)).weights,
    "npz shares": lambda words: from_npz(np.ones(1), floats(words), np.zeros((3, 1), int)).players[0].weights,
    "npz behavior": lambda words: (
        from_npz(np.ones(1), np.ones(1), np.array([[1, *floats(words)]])).players[0].strategies[0, 1:]
    ),
}
READERS = OF_TEXT | OF_FLOATS


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("reader", READERS)
def test_one_rule_in_every_reader(reader, caplog):
    read = READERS[reader]
    assert read(["1/3"] * 3).tolist() == [1 / 3] * 3 and not caplog.text
    single = repr(float(np.float32(1 / 3)))
    for text in ["0.333333 " * 3, "0.33 " * 3, "0.167 0.167 0.667", f"{single} " * 3, "1.0000005 0 0"]:
        caplog.clear()
        given = floats(text.split())
        assert read(text.split()) == pytest.approx(given / given.sum(), abs=2e-16)
        assert len(caplog.records) == 1 and "normalised" in caplog.text
    assert read(["0.3333333333"] * 3) == pytest.approx([1 / 3] * 3, abs=2e-16)
    for text in ["0.3 0.3 0.3", "0.5 0.49 0", "0.5 0.499 0", "1/3 1/3 1/4", "0 0 0"]:
        with pytest.raises(InputError, match="sum to"):
            read(text.split())


@pytest.mark.parametrize("reader", OF_TEXT)
def test_last_zeros_count_as_places_and_fractions_are_not_rounded(reader):
    assert OF_TEXT[reader](["0.500", "0.499", "0.000"]) == pytest.approx([500 / 999, 499 / 999, 0])
    with pytest.raises(InputError, match="sum to"):
        OF_TEXT[reader](["333333/1000000"] * 3)


@pytest.mark.parametrize("third", [0.333333, "1/3", F(1, 3), Decimal("0.3333"), np.float32(1 / 3)])
def test_numbers_of_any_type(third):
    assert evaluate(make_profile(SHAPLEY, [third] * 3, CYCLE)).utilities == pytest.approx(
        evaluate(make_profile(SHAPLEY, [1 / 3] * 3, CYCLE)).utilities, abs=1e-15
    )
    mixed = make_profile(SHAPLEY, [1], [[[1, third, third, third]]] * 2)
    assert first_strategy(mixed) == pytest.approx([1 / 3] * 3, abs=2e-16)


def test_typed_fractions_are_exact_weights():
    assert make_profile(SHAPLEY, ["1/3", F(1, 6), "0.5"], CYCLE).exact_weights == (F(1, 3), F(1, 6), F(1, 2))
    assert make_profile(SHAPLEY, ["0.333"] * 3, CYCLE).exact_weights is None
    with pytest.raises(ProfileError, match="player 2: 'third' is not a finite number"):
        make_profile(SHAPLEY, [1], [[[0]], [[1, "third", 0, 0]]])


def test_the_shape_tells_actions_from_probabilities():
    (chunk,) = make_profile(SHAPLEY, [1], [[[1, 0, 0, 1]], np.array([[2.0]])]).chunks()
    assert [own.behavior(SHAPLEY.treeplexes[0]).tolist() for own in chunk.players] == [[[1, 0, 0, 1]]] * 2


def test_the_callers_array_is_neither_changed_nor_needlessly_copied():
    rounded, exact = np.array([[1, 0.333, 0.333, 0.333]]), np.array([[1, 0.1, 0.2, 0.7]])
    (chunk,) = make_profile(SHAPLEY, [1], [rounded, exact]).chunks()
    assert rounded[0, 1] == 0.333 and np.shares_memory(chunk.players[1].strategies, exact)


def test_six_decimals(caplog):
    result = evaluate(load_profile(INPUTS / "six_decimals.json", SHAPLEY))
    assert (result.nfcce_gap, result.efce_gap, result.bce_gap) == pytest.approx((0, 0, 0), abs=1e-15)
    assert "six_decimals.json: component 1, player 1" in caplog.text and "2 sums in all" in caplog.text


def test_a_large_constant_in_the_payoffs_changes_no_gap():
    low = [[1 - 1e-10, *[0.3333333333] * 3]]
    for profile in (
        load_profile(INPUTS / "thirds_low.json", LARGE),
        make_profile(LARGE, [1 - 1e-10], [low] * 2),
    ):
        result = evaluate(profile)
        # Floats near 1e9 are 1.2e-7 apart.
        assert (result.nfcce_gap, result.efce_gap, result.bce_gap) == pytest.approx((0, 0, 0), abs=3e-7)
        assert result.utilities == pytest.approx((1e9, 1e9), abs=3e-7)
