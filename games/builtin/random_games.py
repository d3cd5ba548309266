"""Small random games, for tests and experiments."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from games.assembler import Assembler
from games.errors import GameError, excerpt
from games.game import Game, Infoset
from games.support.checks import whole_number


def random_game(
    seed: int = 0,
    *,
    players: int = 2,
    depth: int = 4,
    max_actions: int = 3,
    max_strategies: int = 24,
    chance: bool = True,
) -> Game:
    """A random game with perfect recall and small integer payoffs.

    A node may join any infoset that follows the same move of its player. So moves and chance are
    often hidden, and some of the games are not timeable. Infoset numbers are shuffled.

    Args:
        seed: The same seed gives the same game.
        players: The number of players.
        depth: The most moves in one play.
        max_actions: The most actions at one node.
        max_strategies: The most pure strategies of one player.
        chance: Whether the game may have chance nodes.

    Returns:
        The game.
    """
    seed = whole_number("seed", seed, least=0, error=GameError)
    players = whole_number("players", players, least=1, error=GameError)
    depth = whole_number("depth", depth, least=0, error=GameError)
    max_actions = whole_number("max_actions", max_actions, least=2, error=GameError)
    max_strategies = whole_number("max_strategies", max_strategies, least=1, error=GameError)
    if chance not in (True, False, None):  # The text "off" would count as true.
        raise GameError(f"chance must be true or false, not {excerpt(chance)}")
    rng = np.random.default_rng(seed)
    assembler = Assembler(f"Random game {seed}", [f"Player {i + 1}" for i in range(players)])
    numbers: set[int] = set()
    after: dict[tuple[int, object], list[Infoset]] = {}  # the infosets right after a player's last move
    strategies = [1] * players

    def new_infoset(actions: int) -> Infoset:
        while (number := int(rng.integers(1, 100 + 10 * len(numbers)))) in numbers:
            pass
        numbers.add(number)
        return Infoset(number, f"I{number}", tuple(f"a{action}" for action in range(actions)))

    def find_move(last: tuple[object, ...]) -> tuple[int, Infoset] | None:
        """Prefer the players who have not moved yet."""
        for player in sorted(range(players), key=lambda i: rng.random() + 0.5 * (last[i] is not None)):
            known = after.setdefault((player, last[player]), [])
            actions = (
                1 if rng.random() < 0.05 else int(rng.choice([2, int(rng.integers(2, max_actions + 1))]))
            )
            fits = strategies[player] * actions <= max_strategies
            if known and (not fits or rng.random() < 0.65):
                return player, known[rng.integers(len(known))]
            if fits:
                strategies[player] *= actions
                known.append(new_infoset(actions))
                return player, known[-1]
        return None

    pending: list[tuple[int, tuple[object, ...]]] = [(0, (None,) * players)]
    while pending:
        level, last = pending.pop()
        goes_on = level < depth and (level < 2 or rng.random() < 0.75)
        if goes_on and chance and level < depth - 1 and rng.random() < (0.2 if level else 0.5):
            odds = rng.integers(1, 5, rng.integers(2, max_actions + 1)).tolist()
            probabilities = tuple(Fraction(odd, sum(odds)) for odd in odds)
            lottery = replace(new_infoset(len(odds)), probabilities=probabilities)
            assembler.chance(assembler.chance_infoset(lottery))
            pending += [(level + 1, last)] * len(odds)
        elif goes_on and (move := find_move(last)):
            player, infoset = move
            assembler.decision(player, infoset)
            for action in reversed(infoset.actions):
                pending.append((level + 1, (*last[:player], (infoset.number, action), *last[player + 1 :])))
        else:
            assembler.leaf(assembler.outcome(tuple(map(Fraction, rng.integers(-5, 10, players).tolist()))))
    return assembler.finish()
