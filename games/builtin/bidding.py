"""Goofspiel and Liar's dice by the rules of Zhang, Farina, Celli and Sandholm (2022)."""

from fractions import Fraction
from functools import cache

from games.assembler import check_size
from games.builder import Node, build_game, chance, decision, leaf
from games.errors import GameError, excerpt
from games.game import Game
from games.limits import MAX_PLAYERS
from games.support.checks import whole_number

Bids = tuple[int, ...]  # [players]
POINTS_ORDERS = ("random", "ascending", "descending")


def goofspiel(*, players: int, num_cards: int, imp_info: bool, points_order: str) -> Game:
    """Goofspiel in which the highest bidders split the prize, and each player is paid the points won.

    The prizes and each player's cards run from 1 to `num_cards`. A prize is turned up, and all bid one of
    their remaining cards at once. The last round leaves no choice, so it has no nodes.

    Args:
        players: The number of players.
        num_cards: The number of prizes, and of each player's cards.
        imp_info: Whether the bids stay hidden, so that the players learn only who won each prize.
        points_order: The order of the prizes: `random`, `ascending` or `descending`.

    Returns:
        The game.
    """
    players = whole_number("players", players, least=2, most=MAX_PLAYERS, error=GameError)
    num_cards = whole_number("num_cards", num_cards, least=2, error=GameError)
    if imp_info not in (True, False):
        raise GameError(f"imp_info must be true or false, not {excerpt(imp_info)}")
    if points_order not in POINTS_ORDERS:
        raise GameError(f"points_order is {excerpt(points_order)}; choose from {', '.join(POINTS_ORDERS)}")
    nodes = width = 1
    for left in range(num_cards, 1, -1):
        for _ in range(players + (points_order == "random")):
            width *= left
            check_size(nodes := nodes + width)
    cards, shared_leaf = range(1, num_cards + 1), cache(leaf)

    def hand(player: int, rounds: tuple[Bids, ...]) -> list[int]:
        return [card for card in cards if all(bids[player] != card for bids in rounds)]

    def turn_up(prizes: tuple[int, ...], rounds: tuple[Bids, ...]) -> Node:
        left = [prize for prize in cards if prize not in prizes]
        if len(left) == 1:
            last = tuple(hand(player, rounds)[0] for player in range(players))
            return shared_leaf(*_points((*prizes, *left), (*rounds, last)))
        if points_order != "random":
            return bid((*prizes, min(left) if points_order == "ascending" else max(left)), rounds, ())
        odds = Fraction(1, len(left))
        return chance({f"prize {prize}": (odds, bid((*prizes, prize), rounds, ())) for prize in left})

    def bid(prizes: tuple[int, ...], rounds: tuple[Bids, ...], bids: Bids) -> Node:
        if (player := len(bids)) == players:
            return turn_up(prizes, (*rounds, bids))
        seen = [f"bid {b[player]}, won by {_winners(b)}" if imp_info else f"bids {list(b)}" for b in rounds]
        label = "; ".join(f"prize {p}, {what}" for p, what in zip(prizes, [*seen, "to bid"], strict=True))
        actions = {f"bid {card}": bid(prizes, rounds, (*bids, card)) for card in hand(player, rounds)}
        return decision(player, actions, infoset=label)

    keys = f"imp_info={bool(imp_info)},num_cards={num_cards},players={players},points_order={points_order}"
    return build_game(turn_up((), ()), title=f"goofspiel({keys},ties=split)")


def _winners(bids: Bids) -> list[int]:
    """The players who bid highest, counted from 1."""
    return [number for number, card in enumerate(bids, start=1) if card == max(bids)]


def _points(prizes: tuple[int, ...], rounds: tuple[Bids, ...]) -> list[Fraction]:
    points = [Fraction(0)] * len(rounds[0])
    for prize, winners in zip(prizes, map(_winners, rounds), strict=True):
        for number in winners:
            points[number - 1] += Fraction(prize, len(winners))
    return points


def liars_dice(*, players: int, numdice: int, dice_sides: int) -> Game:
    """Liar's dice for any number of players, in which no face is wild.

    Each player rolls unseen. In turn they claim that at least so many of all the dice show a face. A claim
    must name a higher face than the last one, or more dice of that face. A player may instead call the last
    claim a lie. Whichever of those two was wrong then pays the other 1, and the rest get 0.

    Args:
        players: The number of players.
        numdice: The dice of each player.
        dice_sides: The faces of a die.

    Returns:
        The game.
    """
    players = whole_number("players", players, least=2, most=MAX_PLAYERS, error=GameError)
    dice = players * whole_number("numdice", numdice, least=1, error=GameError)
    faces = range(1, 1 + whole_number("dice_sides", dice_sides, least=1, error=GameError))
    check_size(0, dice * len(faces))
    check_size(len(faces) ** dice * (2 ** (dice * len(faces) + 1) - 1))
    claims = [(face, count) for face in faces for count in range(1, dice + 1)]

    def roll(rolled: tuple[int, ...]) -> Node:
        if len(rolled) == dice:
            return speak(rolled, ())
        return chance({f"roll {face}": (Fraction(1, len(faces)), roll((*rolled, face))) for face in faces})

    def speak(rolled: tuple[int, ...], made: tuple[tuple[int, int], ...]) -> Node:
        player = len(made) % players
        higher = [claim for claim in claims if not made or claim > made[-1]]
        actions = {_spoken(claim): speak(rolled, (*made, claim)) for claim in higher}
        if made:
            face, count = made[-1]
            actions["liar"] = settle(player, -1 if rolled.count(face) >= count else 1)
        own = " ".join(map(str, sorted(rolled[player::players])))
        return decision(player, actions, infoset=", ".join([f"rolled {own}", *map(_spoken, made)]))

    @cache
    def settle(caller: int, gain: int) -> Node:
        paid = {caller: gain, (caller - 1) % players: -gain}
        return leaf(*(paid.get(player, 0) for player in range(players)))

    keys = f"dice_sides={len(faces)},numdice={dice // players},players={players}"
    return build_game(roll(()), title=f"liars_dice({keys})")


def _spoken(claim: tuple[int, int]) -> str:
    return f"{claim[1]}-{claim[0]}"
