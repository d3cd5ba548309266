import json
import random
import re
from pathlib import Path

import pytest

from equilibria import ProfileError, evaluate, load_profile, make_profile, outcome_distribution, save_profile
from games import load_game, parse_game, random_game, read_game, write_efg

INPUTS = Path(__file__).parents[2] / "cases" / "inputs"
OUT_OF_ORDER, NUMBERED = read_game(INPUTS / "out_of_order.efg"), read_game(INPUTS / "numbered.nfg")


@pytest.fixture
def load(tmp_path):
    def load(game, strategies, **reading):
        players = [[{"weight": 1, "strategy": strategy}] for strategy in strategies]
        document = {"format": "efce-profile", "version": 1, "components": [{"weight": 1, "players": players}]}
        (tmp_path / "p.json").write_text(json.dumps(document))
        return load_profile(tmp_path / "p.json", game, **reading)

    return load


@pytest.mark.parametrize(("order", "utilities"), [(None, (0, 0)), ("number", (0, 0)), ("tree", (3, 2))])
def test_the_order_of_infosets(order, utilities, caplog):
    for profile in (
        load_profile(INPUTS / "out_of_order.json", OUT_OF_ORDER, infoset_order=order),
        make_profile(OUT_OF_ORDER, [1], [[[0]], [[0, 1]]], infoset_order=order),
    ):
        assert evaluate(profile).utilities == utilities
    notices = re.findall(r"player 2's .* \(1, 2\), but Gambit .* \(2, 1\).*infoset_order=tree", caplog.text)
    assert len(notices) == len(caplog.records) == (2 if order is None else 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_the_tree_ignores_the_numbers(seed, load, tmp_path):
    shuffled, rng, numbers = random_game(seed, depth=5, max_strategies=1000), random.Random(seed), {}
    write_efg(shuffled, tmp_path / "game.efg")  # A random game numbers its infosets at random.

    def in_order(node):
        return f"{node[1]} {numbers.setdefault(node[0], len(numbers) + 1)}"

    game = parse_game(re.sub(r'(p "" \d) \d+', in_order, (tmp_path / "game.efg").read_text()))
    widths = [treeplex.num_actions.tolist() for treeplex in game.treeplexes]
    pure = [[rng.randrange(width) for width in own] for own in widths]
    mixed = [[[(a + 1) / (w * (w + 1) / 2) for a in rng.sample(range(w), w)] for w in own] for own in widths]
    rows = [[[1.0, *(p for entry in own for p in entry)]] for own in mixed]
    for listed, arrays in [(pure, [[own] for own in pure]), (mixed, rows)]:
        expected = outcome_distribution(load(game, listed))
        for profile in (
            load(shuffled, listed, infoset_order="tree"),
            make_profile(shuffled, [1], arrays, infoset_order="tree"),
        ):
            assert outcome_distribution(profile) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("entry", ["1", 1])
@pytest.mark.parametrize(("by", "utilities"), [(None, (1, 1)), ("index", (1, 1)), ("label", (5, 5))])
def test_a_label_that_looks_like_an_index(entry, by, utilities, load, caplog):
    assert evaluate(load(NUMBERED, [[entry]] * 2, actions_by=by)).utilities == utilities
    assert len(caplog.records) == (by is None)
    assert by or re.search('selects the action labelled "2".*actions_by=label', caplog.text)


def test_a_number_is_a_label_only_on_request(load):
    with pytest.raises(ProfileError, match="say actions_by=label"):
        load(NUMBERED, [["2"]] * 2)
    assert evaluate(load(NUMBERED, [["2"]] * 2, actions_by="label")).utilities == (1, 1)
    with pytest.raises(ProfileError, match=r'no action 0; give one of the labels \["1", "2"\]'):
        load(NUMBERED, [[0]] * 2, actions_by="label")


def test_other_labels_need_no_request(load, caplog):
    profile = load(OUT_OF_ORDER, [["down"], ["right", 0]], infoset_order="number")
    assert evaluate(profile).utilities == (1, 1)
    load(load_game("wide", actions=3), [["1"], ["A"]])  # Here each label is its own index.
    assert not caplog.text
    with pytest.raises(ProfileError, match='no action "down"'):
        load(OUT_OF_ORDER, [["down"], [0, 0]], actions_by="index")


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_a_saved_profile_has_one_reading(suffix, tmp_path, caplog):
    for game, strategies in [(OUT_OF_ORDER, [[[0]], [[0, 1]]]), (NUMBERED, [[[1]], [[1]]])]:
        profile = make_profile(game, [1], strategies, infoset_order="number")
        save_profile(profile, path := tmp_path / f"p.{suffix}")
        assert evaluate(load_profile(path, game)).utilities == evaluate(profile).utilities
    assert not caplog.text
    if suffix == "npz":
        with pytest.raises(ProfileError, match="leave out infoset_order"):
            load_profile(path, game, infoset_order="tree")
    else:
        load_profile(path, game, actions_by="label")
        assert "has a game_hash" in caplog.text


def test_an_unknown_reading_is_refused(load):
    with pytest.raises(ProfileError, match="give 'number' or 'tree'"):
        load(NUMBERED, [[0]] * 2, infoset_order="gambit")
