"""Names for infosets, actions and leaves, for people to read. Each fits on one line and is never empty."""

from collections.abc import Iterator, Sequence

from games.game import CHANCE, LEAF, Game, Infoset

SEPARATOR = " > "
LONGEST_PATH, PATH_START, PATH_END = 100, 10, 30  # in moves: a longer path shows only its start and its end
LONGEST_NAME = 24  # of a player, in characters


def player_name(game: Game, player: int) -> str:
    """Such as `player 1` or `player 2 (Bob)`.

    Args:
        game: The game.
        player: The player's index, from 0.
    """
    plain, label = f"player {player + 1}", _own_name(game.players[player], player)
    return f"{plain} ({label})" if label else plain


def player_names(players: Sequence[str]) -> list[str]:
    """A short and different name for each player: their own, or `P1`, `P2` and so on where they have none.

    Args:
        players: The names as the game gives them, which is `game.players`.
    """
    names = [_own_name(label, player) or f"P{player + 1}" for player, label in enumerate(players)]
    names = [name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 3]}..." for name in names]
    if len({*names, "chance"}) > len(names):
        return names
    return [f"{name} #{number}" for number, name in enumerate(names, start=1)]


def _own_name(label: str, player: int) -> str:
    """The label on one line, or nothing if it only gives the player's number."""
    name, number = _one_line(label), player + 1
    return "" if name.lower() in (f"player {number}", f"player{number}", f"p{number}", str(number)) else name


def infoset_name(game: Game, player: int, infoset: int) -> str:
    """The infoset's number in the game's file, and its label if it has one: `infoset 3 (event)`.

    Args:
        game: The game.
        player: The player's index, from 0.
        infoset: The index among that player's infosets, from 0.
    """
    described = game.infosets[player][infoset]
    label = _one_line(described.label)
    return f"infoset {described.number} ({label})" if label else f"infoset {described.number}"


def action_name(game: Game, player: int, infoset: int, action: int) -> str:
    """The action's label. Where that is empty or repeated, its place from 1 is added: `#2`.

    Args:
        game: The game.
        player: The player's index, from 0.
        infoset: The index among that player's infosets, from 0.
        action: The index among that infoset's actions, from 0.
    """
    return action_names(game.infosets[player][infoset])[action]


def action_names(infoset: Infoset) -> list[str]:
    """A different name for each action of an infoset.

    Args:
        infoset: One of `game.infosets[player]` or of `game.chance_infosets`.

    Returns:
        `[actions]` the names, as `action_name` gives them.
    """
    names = [_one_line(label) for label in infoset.actions]
    if all(names) and len(set(names)) == len(names):
        return names
    return [f"{name} #{place}".lstrip() for place, name in enumerate(names, start=1)]


def leaf_paths(game: Game) -> Iterator[str]:
    """The moves to each leaf, in order: `chance: heads > P1: bet > P2: fold`.

    The middle of a path of more than `LONGEST_PATH` moves is left out, or the texts of a deep game would grow
    with the square of its depth.

    Args:
        game: The game.

    Returns:
        An iterator with one text for each leaf.
    """
    movers = [(CHANCE, "chance", game.chance_infosets)]
    movers += zip(range(game.num_players), player_names(game.players), game.infosets, strict=True)
    moves = {
        player: [[f"{mover}: {name}" for name in action_names(infoset)] for infoset in infosets]
        for player, mover, infosets in movers
    }
    tree = game.tree
    above: list[tuple[int, list[str]]] = []  # the inner nodes on the path, each with its moves
    path: list[str] = []
    columns = (column.data for column in (tree.parent, tree.action, tree.player, tree.index))
    for node, (parent, action, player, index) in enumerate(zip(*columns, strict=True)):
        if node:
            while above[-1][0] != parent:
                above.pop()
            path[len(above) - 1 :] = [above[-1][1][action]]
        if player == LEAF and len(path) > LONGEST_PATH:
            middle = f"({len(path) - PATH_START - PATH_END} more moves)"
            yield SEPARATOR.join([*path[:PATH_START], middle, *path[-PATH_END:]])
        elif player == LEAF:
            yield SEPARATOR.join(path)
        else:
            above.append((node, moves[player][index]))


def _one_line(label: str) -> str:
    """Line breaks and control characters become single spaces."""
    if not label.isprintable():
        label = "".join(character if character.isprintable() else " " for character in label)
    return " ".join(label.split())
