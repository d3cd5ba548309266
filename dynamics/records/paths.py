"""The path of the strategies at chosen infosets: what each single round plays there."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dynamics.packed.batching import joined_sequences
from games import Game, InputError, LimitError
from games.errors import excerpt
from games.labels import action_names, infoset_name
from games.support.arrays import Floats, Ints
from games.support.checks import whole_number

EVERY_ROUND = 1024  # up to this round all are kept, and then half as many for each doubling
MAX_ACTIONS = 256

Infosets = bool | Iterable[tuple[int, int | str]] | None
PathRow = dict[str, int | float | str]


class Paths:
    """The probabilities of some actions over the rounds, for several seeds.

    Args:
        game: The game.
        infosets: As the argument `paths` of `SelfPlay`.
        seeds: Their number.

    Attributes:
        probabilities: `[seeds, kept rounds, actions]`.
    """

    def __init__(self, game: Game, infosets: Infosets, seeds: int) -> None:
        joined, sequences = joined_sequences(game.treeplexes), []
        self._names: list[PathRow] = []
        for player, infoset in dict.fromkeys(_chosen(game, infosets)):
            described = game.infosets[player][infoset]
            is_clear = [own.label for own in game.infosets[player]].count(described.label) == 1
            name = described.label if described.label and is_clear else infoset_name(game, player, infoset)
            for action, label in enumerate(action_names(described)):
                sequences.append(joined[player][game.treeplexes[player].first[infoset] + action])
                self._names.append({"player": player + 1, "infoset": name, "action": label})
            if len(sequences) > MAX_ACTIONS:
                raise LimitError(
                    f"paths can follow up to {MAX_ACTIONS} actions, and these infosets have more: name fewer"
                )
        self._sequences = np.array(sequences, int)
        self.probabilities = np.zeros((seeds, 0, len(sequences)))

    def __bool__(self) -> bool:
        return bool(self._names)

    def shape(self, done: int) -> tuple[int, int, int]:
        """The shape of `probabilities` after round `done`."""
        return len(self.probabilities), len(kept_rounds(done)), len(self._names)

    def add(self, done: int, strategies: Floats) -> None:
        """Take the strategies `[seeds, rounds, joined sequences]` of the rounds after round `done`."""
        kept = kept_rounds(done + strategies.shape[1])[self.probabilities.shape[1] :] - done - 1
        self.probabilities = np.hstack([self.probabilities, strategies[:, kept[:, None], self._sequences]])

    def rows(self, done: int) -> list[list[PathRow]]:
        """For each seed, a row for each kept round and action."""
        return [
            [
                {"iteration": t, **name, "probability": probability}
                for t, played in zip(kept_rounds(done).tolist(), own.tolist(), strict=False)
                for name, probability in zip(self._names, played, strict=True)
            ]
            for own in self.probabilities
        ]


def kept_rounds(until: int) -> Ints:
    """The rounds up to `until` that a path keeps. Their number grows with the logarithm."""
    parts, step = [np.arange(1, min(until, EVERY_ROUND) + 1)], 1
    while EVERY_ROUND * step < until:
        step *= 2
        parts.append(np.arange((EVERY_ROUND // 2 + 1) * step, min(until, EVERY_ROUND * step) + 1, step))
    return np.concatenate(parts)


def _chosen(game: Game, infosets: Infosets) -> list[tuple[int, int]]:
    """Each chosen infoset's player and index."""
    if infosets is None or isinstance(infosets, bool):
        everyone = enumerate(game.treeplexes) if infosets else ()
        return [(k, int(i)) for k, own in everyone for i in np.flatnonzero(own.num_actions > 1)]
    pairs = list(infosets) if isinstance(infosets, Iterable) else [infosets]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError(f"paths must be True, or a list of pairs (player, infoset), not {excerpt(infosets)}")
    return [_find(game, *pair) for pair in pairs]


def _find(game: Game, given_player: Any, name: Any) -> tuple[int, int]:
    player = whole_number(
        "a path's player, counted from 0,", given_player, least=0, most=game.num_players - 1
    )
    infosets = game.infosets[player]
    found = [k for k, own in enumerate(infosets) if own.label == name]
    found = found or [k for k, own in enumerate(infosets) if str(own.number) == str(name)]
    if len(found) != 1:
        names = [infoset_name(game, player, k) for k in found or range(len(infosets))]
        raise InputError(
            f"player {player + 1} has {len(found) or 'no'} infosets named {excerpt(name)}. Give the number "
            f"or the label of one of these: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}"
        )
    return player, found[0]
