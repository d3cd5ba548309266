"""Write a game as an `.efg` file."""

from collections.abc import Iterable, Sequence

from games.gambit import portable
from games.game import CHANCE, LEAF, Game, Infoset, require_game
from games.support.rationals import format_number
from games.support.storage import PathLike, atomic_write

_BLOCK = 2**16
_LARGEST_NUMBER = 2**31 - 1  # of an infoset, in Gambit


def write_efg(game: Game, path: PathLike) -> None:
    """Write a game as a file that Gambit opens, with exact numbers and all payoffs at the leaves.

    `read_game` gives back the same hash, labels, infosets and order of leaves. A label that Gambit would
    refuse is written with escapes such as `%0A`, which `read_game` undoes.

    Args:
        game: The game.
        path: The file. An existing one is replaced only once the new one is whole.
    """
    require_game(game)
    comment = ""
    if not portable.is_portable(game):
        game, comment = portable.with_portable_labels(game), portable.NOTE
    lines = {
        LEAF: [
            f't "" {number} "" {{ {", ".join(map(format_number, payoffs))} }}\n'
            for number, payoffs in enumerate(game.outcomes, start=1)
        ],
        CHANCE: [f'c "" {text} 0\n' for text in _descriptions(game.chance_infosets)],
    }
    for player, infosets in enumerate(game.infosets):
        lines[player] = [f'p "" {player + 1} {text} 0\n' for text in _descriptions(infosets)]
    players = _braces(f'"{name}"' for name in game.players)
    with atomic_write(path, "w", newline="\n") as file:
        file.write(f'EFG 2 R "{game.title}" {players}\n"{comment}"\n\n')
        for start in range(0, game.num_nodes, _BLOCK):
            block = slice(start, start + _BLOCK)
            nodes = zip(game.tree.player[block].tolist(), game.tree.index[block].tolist(), strict=True)
            file.writelines(lines[player][index] for player, index in nodes)


def _descriptions(infosets: Sequence[Infoset]) -> list[str]:
    """The text of each infoset of one player. If a number is too large for Gambit, they count from 1."""
    numbers = [infoset.number for infoset in infosets]
    if max(numbers, default=0) > _LARGEST_NUMBER:
        numbers = list(range(1, len(infosets) + 1))
    return [
        f'{number} "{infoset.label}" {_actions(infoset)}'
        for number, infoset in zip(numbers, infosets, strict=True)
    ]


def _actions(infoset: Infoset) -> str:
    if not infoset.probabilities:
        return _braces(f'"{action}"' for action in infoset.actions)
    pairs = zip(infoset.actions, infoset.probabilities, strict=True)
    return _braces(f'"{action}" {format_number(probability)}' for action, probability in pairs)


def _braces(items: Iterable[str]) -> str:
    return "{ " + " ".join(items) + " }"
