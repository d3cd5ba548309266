"""Kuhn and Leduc poker with any deck, as the papers on optimal correlated equilibria play them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from games.assembler import Assembler, check_size
from games.errors import GameError
from games.game import Game, Infoset
from games.limits import MAX_PLAYERS
from games.support.checks import whole_number

Cards = tuple[int, ...]  # ranks from 0: each player's card, and then the public one


@dataclass(frozen=True)
class Rules:
    """A game of limit poker. Each player puts in 1 and gets one card, and all may then bet in turn.

    Before a second round of betting, one public card is dealt. A pair with it wins, and otherwise the highest
    card does. Ties share the pot. Cards are dealt by their rank alone, since suits never matter.
    """

    players: int
    ranks: int
    suits: int
    bets: int  # the most in one round, raises included
    bet_sizes: tuple[int, ...]  # for each round


class _Betting(NamedTuple):
    """The public state of play."""

    stakes: tuple[int, ...]  # [players]
    playing: tuple[int, ...]  # the players who have not folded
    waiting: tuple[int, ...]  # those who are still to act in this round, in order
    round: int = 0
    bets: int = 0  # in this round
    history: str = ""


def kuhn_rules(players: int, ranks: int) -> Rules:
    """Kuhn poker: one card of each rank, and one round with at most one bet of 1.

    Args:
        players: The number of players.
        ranks: The number of cards.

    Returns:
        The rules, checked.
    """
    return _checked(Rules(players, ranks, suits=1, bets=1, bet_sizes=(1,)))


def leduc_rules(players: int, ranks: int, suits: int, bets: int) -> Rules:
    """Leduc poker: two rounds, with bets of 2 and then of 4.

    Args:
        players: The number of players.
        ranks: The number of different cards.
        suits: The number of cards of each rank.
        bets: The most bets in one round, raises included.

    Returns:
        The rules, checked.
    """
    return _checked(Rules(players, ranks, suits, bets, bet_sizes=(2, 4)))


def _checked(rules: Rules) -> Rules:
    players = whole_number("players", rules.players, least=2, most=MAX_PLAYERS, error=GameError)
    ranks = whole_number("ranks", rules.ranks, least=2, error=GameError)
    suits = whole_number("suits", rules.suits, least=1, error=GameError)
    bets = whole_number("bets", rules.bets, least=1, error=GameError)
    if ranks * suits < (needed := players + len(rules.bet_sizes) - 1):
        raise GameError(f"the deck has {ranks * suits} cards, and {players} players need {needed}; add ranks")
    return Rules(players, ranks, suits, bets, rules.bet_sizes)


def poker(title: str, rules: Rules) -> Game:
    """The game of some rules. One that is too large is refused before it is built.

    Args:
        title: The game's title.
        rules: From `kuhn_rules` or `leduc_rules`.

    Returns:
        The game.
    """
    _check_size(rules)
    assembler = Assembler(title, [f"Player {player + 1}" for player in range(rules.players)])
    infosets: list[dict[str, Infoset]] = [{} for _ in range(rules.players)]
    moves = cache(lambda betting: dict(_moves(rules, betting)))
    outcome = cache(lambda cards, stakes, playing: assembler.outcome(_payoffs(cards, stakes, playing)))
    lotteries: dict[Cards, int] = {}
    pending: list[tuple[Cards, _Betting]] = [((), _opening(rules))]
    while pending:
        cards, betting = pending.pop()
        if len(cards) < rules.players + betting.round:
            odds = _next_card(rules, cards)
            if (dealt := tuple(sorted(cards))) not in lotteries:
                labels = tuple(f"rank {rank + 1}" for rank in odds)
                lottery = Infoset(len(lotteries) + 1, "", labels, tuple(odds.values()))
                lotteries[dealt] = assembler.chance_infoset(lottery)
            assembler.chance(lotteries[dealt])
            pending += [((*cards, rank), betting) for rank in reversed(odds)]
        elif betting.waiting:
            player, after = betting.waiting[0], moves(betting)
            seen = " and ".join(str(rank + 1) for rank in (cards[player], *cards[rules.players :]))
            label, own = f"rank {seen}{betting.history}", infosets[player]
            assembler.decision(player, own.setdefault(label, Infoset(len(own) + 1, label, tuple(after))))
            pending += [(cards, following) for following in reversed(after.values())]
        else:
            assembler.leaf(outcome(cards, betting.stakes, betting.playing))
    return assembler.finish()


def _opening(rules: Rules) -> _Betting:
    everyone = tuple(range(rules.players))
    return _Betting((1,) * rules.players, everyone, everyone)


def _next_card(rules: Rules, cards: Cards) -> dict[int, Fraction]:
    left = {rank: rules.suits - cards.count(rank) for rank in range(rules.ranks)}
    deck = sum(left.values())
    return {rank: Fraction(count, deck) for rank, count in left.items() if count}


def _moves(rules: Rules, betting: _Betting) -> Iterator[tuple[str, _Betting]]:
    """The actions of the player whose turn it is, each with the state that follows."""
    player, later, highest = betting.waiting[0], betting.waiting[1:], max(betting.stakes)
    others = tuple(other for other in betting.playing if other != player)

    def move(name: str, stake: int, after: _Betting) -> tuple[str, _Betting]:
        stakes = (*after.stakes[:player], stake, *after.stakes[player + 1 :])
        after = after._replace(stakes=stakes, history=f"{after.history}, {name}")
        if not after.waiting and len(after.playing) > 1 and after.round + 1 < len(rules.bet_sizes):
            after = after._replace(waiting=after.playing, round=after.round + 1, bets=0)
        return name, after

    if betting.bets:
        yield move("fold", betting.stakes[player], betting._replace(playing=others, waiting=later))
    yield move("call" if betting.bets else "check", highest, betting._replace(waiting=later))
    if betting.bets < rules.bets:
        answering = tuple(sorted(others, key=lambda other: (other - player) % rules.players))
        raised = betting._replace(waiting=answering, bets=betting.bets + 1)
        yield move("raise" if betting.bets else "bet", highest + rules.bet_sizes[betting.round], raised)


def _payoffs(cards: Cards, stakes: tuple[int, ...], playing: tuple[int, ...]) -> tuple[Fraction, ...]:
    hands = {player: (cards[player] in cards[len(stakes) :], cards[player]) for player in playing}
    winners = [player for player, hand in hands.items() if hand == max(hands.values())]
    prize = Fraction(sum(stakes), len(winners))
    return tuple(prize * (player in winners) - stake for player, stake in enumerate(stakes))


def _check_size(rules: Rules) -> None:
    """Count the nodes from below: each state of the betting comes once for each deal that precedes it."""
    fewest_ranks = [rules.ranks - dealt // rules.suits for dealt in range(rules.players + 1)]
    deals = [math.prod(fewest_ranks[: rules.players + round]) for round in range(len(rules.bet_sizes))]
    check_size(deals[0] * 2**rules.players, depth=len(rules.bet_sizes) * rules.bets)

    nodes, pending = 0, [_opening(rules)]
    while pending:
        betting = pending.pop()._replace(history="")
        nodes += deals[betting.round]
        check_size(nodes)
        pending += [after for _, after in _moves(rules, betting)] if betting.waiting else []
