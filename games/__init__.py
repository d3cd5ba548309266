"""Extensive-form games: the arrays, a builder, Gambit files and OpenSpiel."""

from games.errors import GameError, ImperfectRecallError, InputError, LimitError
from games.game import Game
from games.treeplex import Treeplex

__all__ = ["Game", "GameError", "ImperfectRecallError", "InputError", "LimitError", "Treeplex"]
