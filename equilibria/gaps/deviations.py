"""The deviation that attains a gap, as data and in words."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, overload

import numpy as np

from games import Game
from games.labels import action_name, infoset_name, player_name
from games.support.arrays import Ints

MAX_TOLD = 4  # how many of the recommendations behind a move its description names


class Move(NamedTuple):
    """Play `action` at `infoset` if the recommendations begin with `heard`.

    The recommendations are those at the player's own infosets on the way, from the first one down to
    `infoset` itself.
    """

    infoset: int
    heard: tuple[int, ...]
    action: int


class StrategyMove(NamedTuple):
    """Play `action` at `infoset` if the recommended strategy has every `(infoset, action)` of `told`.

    These infosets need not lie on the player's way, as in `lce_gap`, `nfce_gap` and its counterfactual form.
    """

    infoset: int
    told: tuple[tuple[int, int], ...]
    action: int


AnyMove = Move | StrategyMove


class Moves(Sequence[AnyMove]):
    """Moves that are written out only when they are read, as there can be millions."""

    def __init__(self, nodes: Ints, move: Callable[[int], AnyMove]) -> None:
        self._nodes, self._move = nodes, move

    def __len__(self) -> int:
        return len(self._nodes)

    @overload
    def __getitem__(self, index: int) -> AnyMove: ...
    @overload
    def __getitem__(self, index: slice) -> list[AnyMove]: ...
    def __getitem__(self, index: int | slice) -> AnyMove | list[AnyMove]:
        moves = [self._move(node) for node in np.atleast_1d(self._nodes[index]).tolist()]
        return moves if isinstance(index, slice) else moves[0]

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 10 else f"<{len(self)} moves>"


class Plan(NamedTuple):
    """A deviation's fields that do not name the game or the player."""

    infoset: int | None = None
    trigger: int | None = None
    moves: Sequence[AnyMove] = ()


@dataclass(frozen=True, eq=False)
class Deviation:
    """A player obeys the mediator except for `moves`, of which at most one applies at a time.

    Attributes:
        game: The game, which has the labels.
        player: The deviating player, from 0.
        gain: What the deviation gains, which is the gap.
        infoset: Where the deviation starts, or where a counterfactual regret is taken. It is None if the
            deviation starts in several places or at the start of the game.
        trigger: The recommendation at `infoset` that sets it off, if there is just one.
        moves: Each `Move` or `StrategyMove` in which the player disobeys. A gap of 0 has none.
    """

    game: Game = field(repr=False)
    player: int
    gain: float
    infoset: int | None
    trigger: int | None
    moves: Sequence[AnyMove]

    def describe(self, *, max_moves: int = 5) -> str:
        """The deviation by the game's labels: a headline, then a line for each of the first `max_moves`."""
        if not self.moves:
            return "No deviation gains anything."
        who = player_name(self.game, self.player)
        headline = f"{who[0].upper()}{who[1:]} gains {self.gain:.6g}"
        if self.infoset is not None:
            headline += f" at {infoset_name(self.game, self.player, self.infoset)}"
            if self.trigger is not None:
                headline += f" when told {action_name(self.game, self.player, self.infoset, self.trigger)}"
        lines = [self._describe(move) for move in self.moves[:max_moves]]
        if len(self.moves) > max_moves:
            lines.append(f"and {len(self.moves) - max_moves} more")
        return "\n  ".join([headline + ":", *lines])

    def _describe(self, move: AnyMove) -> str:
        game, player, treeplex = self.game, self.player, self.game.treeplexes[self.player]
        if isinstance(move, Move):
            way = treeplex.infoset_of[treeplex.path(int(treeplex.first[move.infoset]))].tolist()
            told = " then ".join(
                action_name(game, player, *pair) for pair in zip(way, move.heard, strict=False)
            )
        else:
            shown = [
                f"{action_name(game, player, *pair)} at {infoset_name(game, player, pair[0])}"
                for pair in move.told[:MAX_TOLD]
            ]
            more = len(move.told) - len(shown)
            told = " and ".join(shown + [f"{more} more"] * (more > 0))
        condition = f", if told {told}" if told else ""
        action = action_name(game, player, move.infoset, move.action)
        return f"at {infoset_name(game, player, move.infoset)}{condition}: play {action}"


class Deviations(Mapping[str, Deviation]):
    """The deviation behind each gap that was computed. Each is worked out when it is first read."""

    def __init__(self, finders: Mapping[str, Callable[[], Deviation]]) -> None:
        self.finders = finders
        self._found: dict[str, Deviation] = {}

    def __getitem__(self, gap: str) -> Deviation:
        if gap not in self._found:
            self._found[gap] = self.finders[gap]()
        return self._found[gap]

    def __iter__(self) -> Iterator[str]:
        return iter(self.finders)

    def __len__(self) -> int:
        return len(self.finders)
