"""Numbers, files and games as other libraries hand them over."""

import io
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import jax.numpy as jnp
import numpy as np
import pyspiel
import pytest

import dynamics
import equilibria
import games
from games import GameError, InputError, chance, decision, leaf
from games.openspiel.loader import open_game
from games.support.checks import is_number, positive_number, whole_number
from games.support.rationals import to_float

TEXT = 'NFG 1 R "Zoë" { "A" "B" } { 2 1 } 1 2 3 4'


@pytest.mark.parametrize("wrap", [jnp.asarray, np.array])
def test_an_array_without_axes_is_its_number(wrap):
    assert leaf(wrap(1.5), wrap(2)).values == (Fraction(3, 2), 2)
    assert decision(wrap(1), {"a": leaf(0, 0)}).player == 1
    found = whole_number("n", wrap(10), least=1), positive_number("x", wrap(0.5)), to_float(wrap(0.25))
    assert found == (10, 0.5, 0.25) and list(map(type, found)) == [int, float, float]
    assert not any(map(is_number, (wrap(True), wrap(np.nan), wrap([1.0]))))
    with pytest.raises(GameError, match="of the type"):
        leaf(wrap([1.0, 2.0]))
    assert games.load_game("ladder", depth=wrap(3)).hash == games.load_game("ladder", depth=3).hash


def test_such_numbers_pass_through_the_library():
    game = games.load_game("chicken")
    assert equilibria.solve(game, objective=[jnp.asarray(1.0), np.array(0)]).value == pytest.approx(7)
    assert len(dynamics.learn(game, iterations=jnp.asarray(10)).profile) == 10
    assert games.load_game("battleship", ship_sizes=np.array([1]), board_width=np.array(3)).num_leaves == 135


def test_a_probability_that_rounding_made_negative_is_zero():
    assert chance({"a": (-1e-17, leaf(0)), "b": (1.0, leaf(1))}).values == (0, 1)
    for wrong in ((-1e-3, 1.001), ("-1/10000000000", "10000000001/10000000000")):
        with pytest.raises(GameError, match="is negative"):
            chance({"a": (wrong[0], leaf(0)), "b": (wrong[1], leaf(1))})


@pytest.mark.parametrize("read", [games.read_game, games.parse_game])
def test_bytes_and_open_files_are_read(read, tmp_path):
    (path := tmp_path / "g.nfg").write_text(TEXT, "utf-8")
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for given in (TEXT.encode(), bytearray(TEXT.encode("utf-16")), io.StringIO(TEXT), binary, text):
            game = read(given)
            assert (game.title, game.outcomes) == ("Zoë", ((1, 2), (3, 4)))
    with pytest.raises(GameError, match=r"g\.nfg: cannot read the open file"):
        read(text)


@pytest.mark.parametrize("read", [games.read_game, games.parse_game])
@pytest.mark.parametrize(
    ("given", "advice"),
    [
        (np.eye(2), r"games\.from_arrays\(A, B\)"),
        (SimpleNamespace(payoff_matrices=()), "Nashpy through games.from_arrays"),
        (pyspiel.load_game("matrix_rps"), "load_openspiel"),
        (None, "Get one from"),
        (0, "Get one from"),
    ],
)
def test_anything_else_gets_advice(read, given, advice):
    with pytest.raises(GameError, match=advice):
        read(given)


def test_a_text_and_a_path_are_not_taken_for_each_other():
    with pytest.raises(GameError, match=r"Pass it to games\.parse_game"):
        games.read_game(TEXT)
    with pytest.raises(GameError, match=r"Pass it to games\.read_game"):
        games.parse_game(Path("g.efg"))
    with pytest.raises(InputError, match="give its path"):
        games.write_efg(games.parse_game(TEXT), io.StringIO())


def test_a_negative_action_never_reaches_openspiels_policies():
    kinds = pyspiel.GameType
    rules = kinds.Dynamics.SIMULTANEOUS, kinds.ChanceMode.DETERMINISTIC, kinds.Information.ONE_SHOT
    payoffs = kinds.Utility.GENERAL_SUM, kinds.RewardModel.TERMINAL
    kind = kinds("idle", "Idle", *rules, *payoffs, 2, 2, True, False, False, False, {})

    class State(pyspiel.State):
        is_over = False

        def current_player(self):
            return pyspiel.PlayerId.TERMINAL if self.is_over else pyspiel.PlayerId.SIMULTANEOUS

        def _legal_actions(self, player):
            return [-1] if player else [0, 1]

        def _apply_actions(self, actions):
            self.is_over = True

        def _action_to_string(self, player, action):
            return str(action)

        def information_state_string(self, player):
            return str(player)

        def is_terminal(self):
            return self.is_over

        def returns(self):
            return [0, 0]

    class Idle(pyspiel.Game):
        def new_initial_state(self):
            return State(self)

    spiel_game = Idle(kind, pyspiel.GameInfo(2, 0, 2, 0, 1, None, 1), {})
    assert games.load_openspiel(spiel_game).num_leaves == 2
    with pytest.raises(GameError, match="player 2 has an action with the id -1"):
        open_game(spiel_game, keep_states=True)
