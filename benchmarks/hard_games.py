"""Seeded games on which floating point is easily misled. Each family takes a random generator and a scale."""

import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from games import Game, build_game, chance, decision, leaf, random_game

SCALES = [10**power for power in range(3, 10)]


def near_tie_matrix(rng: random.Random, scale: int) -> Game:
    """A game in normal form with payoffs such as 120001 and 90003."""
    sizes = rng.choice([(3, 4), (4, 4), (4, 5), (5, 5), (2, 2, 3), (2, 3, 3)])
    return _normal_form(sizes, lambda _: [_near_tie(rng, scale) for _ in sizes])


def near_tie_tree(rng: random.Random, scale: int) -> Game:
    """A random tree with such payoffs."""
    return _with_payoffs(_tree(rng), lambda: _near_tie(rng, scale))


def constant_sum(rng: random.Random, scale: int) -> Game:
    """The same for two players with a constant sum."""
    game = _with_payoffs(_tree(rng, players=2), lambda: _near_tie(rng, scale))
    return replace(game, outcomes=tuple((first, scale - first) for first, _ in game.outcomes))


def mixed_magnitudes(rng: random.Random, scale: int) -> Game:
    """A random tree whose payoffs lie anywhere between a cent and the scale."""
    units: list[Fraction | int] = [Fraction(1, 100), 1, 100, scale // 10, scale]
    return _with_payoffs(_tree(rng), lambda: rng.randint(-9, 9) * rng.choice(units))


def rare_chance(rng: random.Random, scale: int) -> Game:
    """A random tree with small payoffs, in which some of chance's moves are about as rare as 1 / scale."""
    while not (game := _tree(rng)).chance_infosets:
        pass
    lotteries = []
    for lottery in game.chance_infosets:
        odds = [rng.choice([1, 2, scale, scale + 1]) for _ in lottery.actions]
        lotteries.append(replace(lottery, probabilities=tuple(Fraction(odd, sum(odds)) for odd in odds)))
    return replace(game, chance_infosets=tuple(lotteries))


def centipede(rng: random.Random, scale: int) -> Game:
    """Taking the pot beats waiting a turn by a trifle. A coin hides that from a comparison of the leaves."""
    players = rng.choice([2, 2, 3])
    moves = rng.randint(4, 14 if players == 2 else 9)
    noise = rng.choice([0, 2, scale // 2])

    def end(move: int) -> Any:
        payoffs = _pot(move, players, scale)
        sides = [leaf(*(payoff + sign * noise for payoff in payoffs)) for sign in (1, -1)]
        return chance({"heads": ("1/2", sides[0]), "tails": ("1/2", sides[1])}) if noise else sides[0]

    node = end(moves)
    for move in reversed(range(moves)):
        node = decision(move % players, {"take": end(move), "pass": node})
    return build_game(node)


def centipede_matrix(rng: random.Random, scale: int) -> Game:
    """The centipede in normal form: each player chooses the turn at which to take."""
    players = rng.choice([2, 2, 3])
    moves = rng.randint(4, 12 if players == 2 else 8)
    sizes = [len(range(player, moves, players)) + 1 for player in range(players)]

    def payoffs(turns: Sequence[int]) -> list[int]:
        return _pot(
            min(moves, *(players * turn + player for player, turn in enumerate(turns))), players, scale
        )

    return _normal_form(sizes, payoffs)


def planted_symmetry(rng: random.Random, scale: int) -> Game:
    """A game with near ties that stays the same when all actions are rotated. One may be listed twice."""
    return _symmetric(rng, scale, Fraction(0))


def broken_symmetry(rng: random.Random, scale: int) -> Game:
    """The same, with one payoff changed by one part in 10¹²."""
    return _symmetric(rng, scale, Fraction(rng.choice([-1, 1]), 10**12))


FAMILIES = (
    near_tie_matrix,
    near_tie_tree,
    constant_sum,
    mixed_magnitudes,
    rare_chance,
    centipede,
    centipede_matrix,
    planted_symmetry,
    broken_symmetry,
)


def _symmetric(rng: random.Random, scale: int, flaw: Fraction) -> Game:
    """The payoffs depend only on the differences between the actions, and on who saw which move."""
    players, width, watches = rng.choice(
        [(2, 3, False), (2, 4, False), (3, 2, False), (2, 2, True), (2, 3, True)]
    )
    is_doubled = rng.random() < 0.5  # whether the first player has a copy of their first action
    table: dict[tuple[int, ...], list[int]] = defaultdict(
        lambda: [1 + _near_tie(rng, scale) for _ in range(players)]
    )
    turns = (
        [0, 1, 0] if watches and width == 2 else range(players)
    )  # The first player may move again, unaware.
    flawed = tuple(rng.randrange(width) for _ in turns), rng.randrange(players)

    def node(moves: tuple[int, ...]) -> Any:
        if len(moves) == len(turns):
            payoffs = table[tuple((move - moves[0]) % width for move in moves)]
            return leaf(*(payoff * (1 + flaw * ((moves, i) == flawed)) for i, payoff in enumerate(payoffs)))
        actions = range(width + (is_doubled and not moves))
        seen = moves[:1] if len(moves) == 2 == players or (watches and width == 3) else ()
        return decision(
            turns[len(moves)], {str(a): node((*moves, a)) for a in actions}, infoset=str((len(moves), seen))
        )

    return build_game(node(()))


def _near_tie(rng: random.Random, scale: int) -> int:
    return rng.randint(0, 4) * 3 * scale + rng.randint(0, 4)


def _pot(move: int, players: int, scale: int) -> list[int]:
    """The payoffs if the game ends at this move. The next to end it would leave the taker 1 less."""
    waits = [(player - move) % players for player in range(players)]
    return [scale * (move + 1 if wait == 0 else move) + (wait == 0) for wait in waits]


def _tree(rng: random.Random, players: int | None = None) -> Game:
    players = players or rng.choice([2, 2, 3])
    strategies = 12 if players == 2 else 6
    return random_game(
        rng.randrange(10**9), players=players, depth=rng.choice([3, 4]), max_strategies=strategies
    )


def _with_payoffs(game: Game, draw: Callable[[], Fraction | int]) -> Game:
    return replace(game, outcomes=tuple(tuple(Fraction(draw()) for _ in own) for own in game.outcomes))


def _normal_form(sizes: Sequence[int], payoffs: Callable[[Sequence[int]], Sequence[int]]) -> Game:
    def node(actions: tuple[int, ...]) -> Any:
        player = len(actions)
        if player == len(sizes):
            return leaf(*payoffs(actions))
        return decision(
            player, {str(own): node((*actions, own)) for own in range(sizes[player])}, infoset="only"
        )

    return build_game(node(()))
