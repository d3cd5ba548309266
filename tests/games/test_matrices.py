"""The exported sequence form, against a walk of the tree and against published values."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import hstack

from games import GameError, load_game, random_game, sequence_form
from games.game import CHANCE, LEAF


def value_by_walking(game, behaviors):
    tree, reach, value = game.tree, [1.0], np.zeros(game.num_players)
    for parent, action in zip(tree.parent[1:], tree.action[1:], strict=True):
        mover, index = tree.player[parent], tree.index[parent]
        if mover == CHANCE:
            reach.append(reach[parent] * game.chance_infosets[index].probabilities[action])
        else:
            reach.append(reach[parent] * behaviors[mover][index][action])
    for node in np.flatnonzero(tree.player == LEAF):
        value += reach[node] * np.array(game.outcomes[tree.index[node]], float)
    return value


@pytest.mark.parametrize("seed", range(24))
def test_the_matrices_give_the_value_of_any_strategies(seed):
    game, rng = random_game(seed, players=1 + seed % 4, depth=seed % 6), np.random.default_rng(seed)
    behaviors = [[rng.dirichlet(np.ones(len(infoset.actions))) for infoset in own] for own in game.infosets]
    plans = [t.reach(np.concatenate([[1], *own])) for t, own in zip(game.treeplexes, behaviors, strict=True)]
    form = sequence_form(game)
    for player, expected in enumerate(value_by_walking(game, behaviors)):
        value = form.payoffs[player].toarray()
        for plan in reversed(plans):
            value = value @ plan
        assert value == pytest.approx(expected, abs=1e-12)
        assert form.constraints[player] @ plans[player] == pytest.approx(form.right_sides[player], abs=1e-12)
        assert len(form.names[player]) == len(plans[player])


@pytest.mark.parametrize(("name", "value"), [("kuhn", -1 / 18), ("leduc", -0.085606424)])
def test_the_linear_program_finds_the_known_value(name, value):
    form = sequence_form(load_game(name))
    (own, other), (own_side, other_side) = form.constraints, form.right_sides
    solved = linprog(
        np.append(np.zeros(own.shape[1]), -other_side),
        A_ub=hstack([-form.payoffs[0].T, other.T]),
        b_ub=np.zeros(other.shape[1]),
        A_eq=hstack([own, np.zeros((own.shape[0], other.shape[0]))]),
        b_eq=own_side,
        bounds=[(0, None)] * own.shape[1] + [(None, None)] * other.shape[0],
    )
    assert -solved.fun == pytest.approx(value, abs=1e-8)


def test_a_small_game_in_full():
    form = sequence_form(load_game("chicken"))
    assert form.payoffs[1].toarray().tolist() == [[0, 0, 0], [0, 6, 7], [0, 2, 0]]
    assert form.constraints[0].toarray().tolist() == [[1, 0, 0], [-1, 1, 1]]
    assert form.names[0] == ["the empty sequence", "infoset 1 (row): yield", "infoset 1 (row): dare"]
    with pytest.raises(GameError, match="load_game"):
        sequence_form("chicken")
