"""Read a Gambit file of either kind."""

import os
import re
from typing import IO, Any

from games.assembler import Assembler
from games.errors import GameError, InputError, LimitError, excerpt
from games.gambit import portable
from games.gambit.efg import TreeReader
from games.gambit.nfg import read_table
from games.gambit.scanner import Scanner
from games.game import Game, advice_on
from games.support.text import Bytes, Source, clean_text, read_text, source_name


def read_game(path: Source) -> Game:
    """Read a Gambit `.efg` or `.nfg` file.

    Args:
        path: The file's path, the open file, or its bytes, in any Unicode encoding. Its first word, not its
            name, tells the format.

    Returns:
        The game, with exact numbers. The players of an `.nfg` file move in turn, unseen by each other.

    Raises:
        GameError: If the file cannot be read or the game lacks perfect recall. The message names the line.
        LimitError: If the game is past one of `games.limits`.
    """
    _require_readable(path, "read_game")
    if isinstance(path, str) and re.match(r"\s*[EN]FG\s+\d\s+[RD]\s", path) and not os.path.exists(path):
        raise GameError("read_game was given the text of a game, not a path. Pass it to games.parse_game")
    return parse_game(read_text(path, GameError), source=source_name(path))


def parse_game(text: str | bytes | IO[Any], *, source: str = "<text>") -> Game:
    """Read a game from the text of a Gambit file, as `read_game` does from the file.

    Args:
        text: The content of an `.efg` or `.nfg` file, as text or bytes, or the open file.
        source: What messages call the text.

    Returns:
        The game.

    Example:
        >>> import games
        >>> games.parse_game('NFG 1 R "Pennies" { "A" "B" } { 2 2 }  1 -1  -1 1  -1 1  1 -1')
        Game('Pennies', players=2, leaves=4)
    """
    _require_readable(text, "parse_game")
    if isinstance(text, os.PathLike):
        raise GameError(
            f"parse_game was given the path {str(text)!r}, not a text. Pass it to games.read_game"
        )
    scanner = Scanner(clean_text(text) if isinstance(text, str) else read_text(text, GameError), source)
    try:
        return _read(scanner)
    except InputError as error:
        kind = type(error) if isinstance(error, GameError | LimitError) else GameError
        raise kind(f"{scanner.place}: {error}") from None


def _require_readable(given: object, reader: str) -> None:
    if not (isinstance(given, str | os.PathLike | Bytes) or hasattr(given, "read")):
        raise GameError(f"{reader} reads a Gambit file, and was given {excerpt(given)}. {advice_on(given)}")


def _read(scanner: Scanner) -> Game:
    kind = scanner.token.upper()
    if not kind:
        raise GameError("the file is empty; a Gambit file starts with EFG 2 R or NFG 1 R")
    if kind not in ("EFG", "NFG"):
        raise scanner.unexpected("a Gambit file, which starts with EFG 2 R or NFG 1 R")
    scanner.take()
    version = "2" if kind == "EFG" else "1"
    scanner.expect(version, f"version {version} of the {kind} format")
    if scanner.token.upper() not in ("R", "D"):
        raise scanner.unexpected("the letter R after the version")
    scanner.take()
    title = scanner.label()
    players = scanner.labels("the players' names")
    assembler = Assembler(title, players)
    if kind == "NFG":
        read_table(scanner, assembler, len(players))
        return assembler.finish()
    comment = scanner.label()
    TreeReader(scanner, assembler, len(players)).read()
    game = assembler.finish()
    return portable.with_original_labels(game) if portable.NOTE in comment else game
