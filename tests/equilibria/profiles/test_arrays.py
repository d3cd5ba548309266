"""Profiles from the numbers of other libraries, and back."""

import io
import json
from fractions import Fraction

import jax.numpy as jnp
import numpy as np
import pytest

from conversion import Mediator, compress, convert
from equilibria import (
    ProfileError,
    evaluate,
    exact_gaps,
    from_joint,
    from_mixed,
    from_openspiel,
    k_efce_gap,
    load_profile,
    make_profile,
    save_profile,
    to_joint,
    to_mixed,
    uniform_profile,
)
from games import GameError, InputError, build_game, decision, from_arrays, leaf, load_game

CHICKEN = load_game("chicken")


@pytest.mark.parametrize("shape", [(3,), (2, 3), (3, 1, 4)])
def test_a_joint_distribution_has_the_gains_of_its_swaps(shape):
    rng = np.random.default_rng(len(shape))
    payoffs = rng.integers(10, size=(len(shape), *shape))
    joint = rng.dirichlet(np.ones(payoffs[0].size)).reshape(shape)
    profile = from_joint(from_arrays(*payoffs), joint)
    evaluation = evaluate(profile)
    for player, own in enumerate(payoffs):
        told, paid = (np.moveaxis(array, player, 0).reshape(shape[player], -1) for array in (joint, own))
        swaps = told @ paid.T
        assert evaluation.by_player["efce_gap"][player] == pytest.approx(
            swaps.max(axis=1).sum() - swaps.trace()
        )
        assert to_mixed(profile)[player] == pytest.approx(told.sum(axis=1))
    assert to_joint(profile) == pytest.approx(joint) and to_joint(convert(profile)) == pytest.approx(joint)
    independent = from_mixed(profile.game, to_mixed(profile))
    assert to_joint(independent) == pytest.approx(
        np.prod(np.meshgrid(*to_mixed(profile), indexing="ij"), axis=0)
    )


def test_fractions_stay_exact_and_rounded_decimals_are_normalised():
    third = Fraction(1, 3)
    assert exact_gaps(from_joint(CHICKEN, [[third, "1/3"], [third, 0]]))["efce_gap"] == 0
    assert to_joint(from_joint(CHICKEN, np.array([[0.333, 0.333], [0.333, 0]])))[0, 0] == pytest.approx(1 / 3)
    assert to_mixed(from_mixed(CHICKEN, [["1/3", "2/3"], np.array([0, 1])]))[1].tolist() == [0, 1]


def test_a_player_who_never_moves_has_one_action():
    game = build_game(decision(0, {"a": leaf(1, 0), "b": leaf(0, 1)}))
    assert to_joint(from_mixed(game, [[0.25, 0.75], [1]])).tolist() == [[0.25], [0.75]]
    assert to_mixed(from_joint(game, [[0.25], [0.75]]))[1].tolist() == [1]


@pytest.mark.parametrize(
    ("make", "given", "message"),
    [
        (from_joint, np.ones((3, 2)) / 6, r"shape \(3, 2\), but the game needs \(2, 3\); transpose"),
        (from_joint, [[1, 0, 0], [0]], r"shape \(2,\), but the game needs \(2, 3\)"),
        (from_joint, None, r"shape \(\), but"),
        (from_joint, [[1, 0, 0], [0, -0.5, 0.5]], r"-0.5 at \[1, 1\]"),
        (from_joint, np.full((2, 3), np.nan), r"nan at \[0, 0\]"),
        (from_joint, np.ones((2, 3)), "sum to 6"),
        (from_joint, np.zeros((2, 3)), "sum to 0"),
        (from_joint, np.full((2, 3), "x"), "not a finite number"),
        (from_mixed, [[1, 0]], r"a list of 2, one for each player, of the lengths \(2, 3\)"),
        (
            from_mixed,
            [[1, 0], [1, 0]],
            r"player 2's strategy has the shape \(2,\), but the game needs \(3,\)",
        ),
        (from_mixed, [[1, 1], [1, 0, 0]], "player 1.*sum to 2"),
    ],
)
def test_what_does_not_fit_is_named(make, given, message):
    with pytest.raises(ProfileError, match=message):
        make(from_arrays(*np.zeros((2, 2, 3))), given)


def test_a_game_with_several_moves_has_no_such_arrays():
    with pytest.raises(GameError, match="not in normal form"):
        to_joint(uniform_profile(load_game("kuhn")))


@pytest.mark.parametrize("noise", [-1e-17, -1e-10])
def test_a_probability_that_is_negative_by_rounding_counts_as_0(noise):
    players = [
        [{"weight": 1, "strategy": [[1.0, noise]]}],
        [{"weight": 1, "strategy": [1]}, {"weight": noise, "strategy": [0]}],
    ]
    document = {
        "format": "efce-profile",
        "version": 1,
        "components": [{"weight": own, "players": players} for own in (1, noise)],
    }
    for profile in (
        make_profile(CHICKEN, [1], [[[1, 1.0, noise]], [[1, 0.0, 1.0]]]),
        make_profile(CHICKEN, [1 - noise, noise], [[[0], [1]], [[1], [1]]]),
        from_joint(CHICKEN, [[noise, 1.0], [0, noise]]),
        from_mixed(CHICKEN, np.array([[1 - noise, noise], [noise, 1]])),
        load_profile(json.dumps(document).encode(), CHICKEN),
    ):
        assert to_joint(profile).tolist() == [[0, 1], [0, 0]]
    passing = from_openspiel(load_game("kuhn"), lambda state: {0: 1.0, 1: noise})
    assert evaluate(passing).utilities == pytest.approx((0, 0), abs=1e-15)
    with pytest.raises(ProfileError, match="-1e-06 is negative"):
        make_profile(CHICKEN, [1], [[[1, 1.0, -1e-6]], [[1, 0.0, 1.0]]])


@pytest.mark.parametrize("array", [jnp.asarray, np.array])
def test_arrays_and_their_scalars_are_numbers(array):
    coin = make_profile(CHICKEN, [array(0.5), array(0.5)], array([[[0], [1]], [[1], [0]]]))
    assert to_joint(coin).tolist() == to_joint(from_joint(CHICKEN, array([[0, 0.5], [0.5, 0]]))).tolist()
    assert to_mixed(from_mixed(CHICKEN, [array([0.1, 0.9]), [array(1.0), 0]]))[0] == pytest.approx([0.1, 0.9])
    assert k_efce_gap(coin, array(2), max_work=array(1e6)) == 0 and len(compress(coin, array(1))) == 1
    assert Mediator(coin, seed=array(3)).draw().recommend(array(0), array(0)) == Mediator(
        coin, seed=3
    ).draw().recommend(0, 0)
    with pytest.raises(InputError, match="seed must be a whole number"):
        Mediator(coin, seed=-1)


@pytest.mark.parametrize("name", ["coin.npz", "coin.json"])
def test_a_profile_is_read_from_an_open_file_or_bytes(name, tmp_path):
    joint, path = [[0, 0.25], [0.75, 0]], tmp_path / name
    save_profile(from_joint(CHICKEN, joint), path)
    with path.open("rb") as file:
        profiles = [
            load_profile(own, CHICKEN) for own in (file, path.read_bytes(), io.BytesIO(path.read_bytes()))
        ]
    assert [to_joint(profile).tolist() for profile in profiles] == [joint] * 3
    with pytest.raises(ProfileError, match=f"{name}: cannot read the open file"):
        load_profile(file, CHICKEN)
    with pytest.raises(ProfileError, match="give its path, the open file, or its bytes"):
        load_profile(np.zeros(2), CHICKEN)
    with pytest.raises(ProfileError, match="give the name of a file"):
        save_profile(profiles[0], io.BytesIO())
