import graphlib
import math
from pathlib import Path

import numpy as np
import pytest
from hydra.utils import instantiate
from omegaconf import OmegaConf

from games import GameError, load_game, random_game, read_game
from games.builtin.catalog import BUILT, DECKS, IMPORTED

ROOT = Path(__file__).parents[3]


def config(name, **overrides):
    settings = OmegaConf.load(ROOT / "conf" / "game" / f"{name}.yaml")
    assert settings.pop("name") == name
    return OmegaConf.merge(settings, overrides)


@pytest.mark.parametrize("name", ["extended_bos", "two_step", "pennies_or_exit"])
def test_the_papers_games_equal_their_files(name):
    game, file = load_game(name), read_game(ROOT / "tests" / "cases" / f"{name}.efg")
    assert (game.hash, game.infosets) == (file.hash, file.infosets)


@pytest.mark.parametrize("name", BUILT)
def test_a_built_games_config_has_its_defaults(name):
    assert instantiate(config(name)).hash == load_game(name).hash


@pytest.mark.parametrize("name", IMPORTED)
def test_an_imported_games_config_has_its_defaults(name):
    source, defaults = IMPORTED[name]
    deck = DECKS[source][1] if source in DECKS else {"ties": "discard"} if name == "goofspiel" else {}
    assert config(name) == {"_target_": "games.load_game", "builtin": name, **defaults, **deck}


@pytest.mark.parametrize(
    ("name", "overrides", "leaves"),
    [
        ("sheriff", {}, 11 * 6**2),
        ("sheriff", {"max_items": 3, "num_rounds": 1, "item_value": 4}, 4 * 6),
        ("battleship", {}, 135),
        ("goofspiel", {"players": 3, "num_cards": 3, "ties": "split"}, 1296),
        ("liars_dice", {"players": 3, "dice_sides": 2}, 504),
        ("kuhn3", {}, 312),
        ("kuhn3", {"ranks": 5}, 780),
        ("leduc", {"ranks": 2, "bets": 1}, 4 * 2 + 6 * 3 * 5),
        ("centipede", {"moves": 100}, 201),
        ("wide", {}, 600),
        ("file", {"path": str(ROOT / "tests" / "cases" / "two_step.efg")}, 3),
        ("openspiel", {"spec": "matrix_rps"}, 9),
    ],
)
def test_parameters_come_from_the_config(name, overrides, leaves):
    assert instantiate(config(name, **overrides)).num_leaves == leaves


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("khun", {}, "no built-in game 'khun'.*kuhn"),
        ("ladder", {"rungs": 3}, "no parameter 'rungs'; choose from depth"),
        ("ladder", {"depth": 2.5}, "depth must be a whole number .* not 2.5"),
        ("centipede", {"moves": 0}, "moves must be a whole number from 1 up, not 0"),
        ("kuhn", {"players": "many"}, "players is 'many'"),
    ],
)
def test_mistakes_are_named(name, parameters, message):
    with pytest.raises(GameError, match=message):
        load_game(name, **parameters)


@pytest.mark.parametrize("depth", [2, 3, 7])
def test_the_ladder_is_shapleys_game_on_a_tree_of_linear_size(depth):
    game = load_game("ladder", depth=depth)
    assert game.num_nodes == 10 * depth - 3
    reach = []
    for treeplex, sequences in zip(game.treeplexes, game.leaf_sequences, strict=True):
        assert sorted(treeplex.depth) == list(range(depth))
        stop_at = (treeplex.depth < np.arange(depth + 1)[:, None]).astype(int)
        reach.append(treeplex.reach(treeplex.behavior(stop_at))[:, sequences])
    table = np.einsum("iz,jz,zp->pij", *reach, game.payoffs)
    assert (table[0] == np.roll(np.eye(depth + 1), 1, axis=0)).all() and (table[1] == np.eye(depth + 1)).all()


def test_in_the_centipede_passing_pays_only_if_the_other_passes_too():
    payoffs = load_game("centipede", moves=100).payoffs
    for turn in range(199):
        own = payoffs[:, turn % 2]
        assert own[turn + 1] < own[turn] < own[turn + 2]


def is_timeable(game):
    tree = game.tree
    stage = [
        (p, i) if p >= 0 else node for node, (p, i) in enumerate(zip(tree.player, tree.index, strict=True))
    ]
    order = graphlib.TopologicalSorter()
    for node in range(1, game.num_nodes):
        order.add(stage[node], stage[tree.parent[node]])
    try:
        order.prepare()
    except graphlib.CycleError:
        return False
    return True


def test_random_games_are_small_varied_and_repeatable():
    games = [random_game(seed) for seed in range(100)]
    assert len({game.hash for game in games}) == 100 and random_game(7).hash == games[7].hash
    treeplexes = [treeplex for game in games for treeplex in game.treeplexes]
    assert max(math.prod(treeplex.num_actions) for treeplex in treeplexes) <= 24
    assert {count for treeplex in treeplexes for count in treeplex.num_actions} == {1, 2, 3}
    assert any((np.diff(treeplex.depth) < 0).any() for treeplex in treeplexes)
    assert 5 <= sum(not is_timeable(game) for game in games) <= 95
    assert not any(random_game(seed, chance=False).chance_infosets for seed in range(10))
