"""Gambit's `.efg` and `.nfg` files."""

from games.gambit.reader import parse_game, read_game
from games.gambit.writer import write_efg

__all__ = ["parse_game", "read_game", "write_efg"]
