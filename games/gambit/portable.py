"""Spell labels so that Gambit accepts them, and so that we can restore them.

Gambit 16.7 takes a label only if it is printable ASCII without leading, trailing or double spaces. It also
wants different labels for the players, for the infosets of one player and for the actions of one infoset.
OpenSpiel's information states, which become our labels, break these rules with their line breaks.

So we write an offending character as in a URL (`%0A` for a line break), and append a mark such as `#2` to a
label that would repeat. A file in which that was needed has `NOTE` as its comment. Only in such a file does
the reader undo it, so a `%` in anyone else's file stays as it is.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from urllib.parse import unquote

from games.game import Game, Infoset

# Saved files are recognised by this text, so it must never change.
NOTE = "efce-lab labels, version 1: %XX is a byte of UTF-8, and a final #N only tells labels apart."

_CHANCE = "Chance"  # Gambit reserves this name of a player.
# Gambit misreads a backslash, and OpenSpiel an escaped quote.
_REFUSED = r'[^ -~]|["\\]|\A | \Z|(?<= ) '
_IS_REFUSED = re.compile(_REFUSED)
_TO_ESCAPE = re.compile(rf"{_REFUSED}|%|#(?=[0-9]+\Z)")
_MARK = re.compile(r" ?#[0-9]+\Z")


def is_portable(game: Game) -> bool:
    """Whether Gambit accepts all of a game's labels as they are.

    Args:
        game: Any game.
    """

    def are_fine(labels: Sequence[str]) -> bool:
        is_spelt_well = all(labels) and not any(map(_IS_REFUSED.search, labels))
        return is_spelt_well and len(set(labels)) == len(labels)

    if _IS_REFUSED.search(game.title) or not are_fine([_CHANCE, *game.players]):
        return False
    return all(
        are_fine([infoset.label for infoset in own if infoset.label])
        and all(are_fine(infoset.actions) for infoset in own)
        for own in (*game.infosets, game.chance_infosets)
    )


def with_portable_labels(game: Game) -> Game:
    """The same game, with labels that Gambit accepts.

    Args:
        game: Any game.

    Returns:
        A copy that shares its arrays.
    """

    def spell(infosets: Sequence[Infoset]) -> tuple[Infoset, ...]:
        labels = _distinct((infoset.label for infoset in infosets), may_be_empty=True)
        return tuple(
            replace(infoset, label=label, actions=_distinct(infoset.actions))
            for infoset, label in zip(infosets, labels, strict=True)
        )

    return _relabelled(game, _escape(game.title), _distinct(game.players, reserved=[_CHANCE]), spell)


def with_original_labels(game: Game) -> Game:
    """Undo `with_portable_labels`.

    Args:
        game: A game as it is spelt in a file that has `NOTE`.

    Returns:
        A copy that shares its arrays.
    """

    def restore(infosets: Sequence[Infoset]) -> tuple[Infoset, ...]:
        return tuple(
            replace(infoset, label=_original(infoset.label), actions=tuple(map(_original, infoset.actions)))
            for infoset in infosets
        )

    return _relabelled(game, _original(game.title), tuple(map(_original, game.players)), restore)


def _relabelled(
    game: Game,
    title: str,
    players: tuple[str, ...],
    relabel: Callable[[Sequence[Infoset]], tuple[Infoset, ...]],
) -> Game:
    infosets, chance_infosets = tuple(map(relabel, game.infosets)), relabel(game.chance_infosets)
    return replace(game, title=title, players=players, infosets=infosets, chance_infosets=chance_infosets)


def _distinct(
    labels: Iterable[str], *, may_be_empty: bool = False, reserved: Iterable[str] = ()
) -> tuple[str, ...]:
    """Escape labels, and mark each empty or repeated one with its place. No escaped label ends in a mark."""
    taken, written = {"", *reserved}, []
    for place, label in enumerate(map(_escape, labels), start=1):
        needs_mark = label in taken and not (may_be_empty and label == "")
        written.append(f"{label} #{place}".lstrip() if needs_mark else label)
        taken.add(label)
    return tuple(written)


def _escape(label: str) -> str:
    def as_bytes(match: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in match[0].encode(errors="replace"))

    return _TO_ESCAPE.sub(as_bytes, label)


def _original(label: str) -> str:
    return unquote(_MARK.sub("", label))
