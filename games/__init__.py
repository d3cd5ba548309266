"""Extensive-form games: the arrays, a builder, Gambit files and OpenSpiel."""

from games import _released  # noqa: F401
from games.builder import build_game, chance, decision, leaf
from games.builtin.catalog import load_game
from games.builtin.random_games import random_game
from games.errors import GameError, ImperfectRecallError, InputError, LimitError
from games.gambit import parse_game, read_game, write_efg
from games.game import Game
from games.matrices import SequenceForm, sequence_form
from games.normal_form import from_arrays, to_arrays
from games.openspiel import load_openspiel
from games.treeplex import Treeplex

__all__ = [
    "Game",
    "GameError",
    "ImperfectRecallError",
    "InputError",
    "LimitError",
    "SequenceForm",
    "Treeplex",
    "build_game",
    "chance",
    "decision",
    "from_arrays",
    "leaf",
    "load_game",
    "load_openspiel",
    "parse_game",
    "random_game",
    "read_game",
    "sequence_form",
    "to_arrays",
    "write_efg",
]
