"""Write a game as an `.efg` file."""

import re
from collections.abc import Iterable

from games.game import CHANCE, LEAF, Game, Infoset, require_game
from games.support.rationals import format_number
from games.support.storage import PathLike, atomic_write

# A quote, and a backslash that the reader would otherwise take for an escape.
_SPECIAL = re.compile(r'"|\\(?=["\\]|\Z)')
_BLOCK = 2**16


def write_efg(game: Game, path: PathLike) -> None:
    """Write the game with its exact numbers. Read back, it has the same hash, infosets and leaves."""
    require_game(game)
    lines = {
        LEAF: [
            f't "" {number} "" {{ {", ".join(map(format_number, payoffs))} }}\n'
            for number, payoffs in enumerate(game.outcomes, start=1)
        ],
        CHANCE: [f'c "" {_describe(infoset)} 0\n' for infoset in game.chance_infosets],
    }
    for player, infosets in enumerate(game.infosets):
        lines[player] = [f'p "" {player + 1} {_describe(infoset)} 0\n' for infoset in infosets]
    with atomic_write(path, "w", newline="\n", errors="replace") as file:
        file.write(f'EFG 2 R {_quote(game.title)} {_braces(map(_quote, game.players))}\n""\n\n')
        for start in range(0, game.num_nodes, _BLOCK):
            block = slice(start, start + _BLOCK)
            nodes = zip(game.tree.player[block].tolist(), game.tree.index[block].tolist(), strict=True)
            file.writelines(lines[player][index] for player, index in nodes)


def _describe(infoset: Infoset) -> str:
    actions = [_quote(action) for action in infoset.actions]
    if infoset.probabilities:
        actions = [f"{a} {format_number(p)}" for a, p in zip(actions, infoset.probabilities, strict=True)]
    return f"{infoset.number} {_quote(infoset.label)} {_braces(actions)}"


def _quote(label: str) -> str:
    return '"' + _SPECIAL.sub(r"\\\g<0>", label) + '"'


def _braces(items: Iterable[str]) -> str:
    return "{ " + " ".join(items) + " }"
