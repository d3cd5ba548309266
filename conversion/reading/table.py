"""A profile's recommendations, summed up by infoset."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from conversion.reading.captions import RARE
from conversion.reading.frequencies import Frequencies, frequencies, frequencies_after, percent
from equilibria.gaps.evaluator import outcome_distribution
from equilibria.profiles.profile import Profile
from games import Game
from games.labels import action_names, player_names
from games.support.arrays import Floats
from games.support.spreadsheets import plain, write_csv
from games.support.storage import PathLike

SHOWN_INFOSETS = 60  # the most that a notebook shows unasked
LONGEST_LABEL = 40  # An infoset with a longer one is printed by its number.
CAPTION = "The shares are of all draws that lead the player there, whether or not the others let play come."


class InfosetRow(NamedTuple):
    """How often one action is recommended. Players and infosets are numbered as in the game's file.

    Attributes:
        player: The player, from 1.
        infoset: The infoset's number.
        label: Its label.
        action: The action's name.
        visited: The probability that play comes to the infoset when all players obey.
        played: The probability that it comes there and the action is taken.
        own_reach: The probability that the player's own recommendations lead to the infoset.
        on_path: The share of those draws that recommend the action. None if there are none.
        after_disobeying: The share of the other draws that recommend it. In these, the player can come to
            the infoset only by disobeying. None if there are none.
        converted_after_disobeying: That share in the converted profile, if one was given.
        changed: The share of those other draws in which `convert` replaced the infoset's recommendation.
    """

    player: int
    infoset: int
    label: str
    action: str
    visited: float
    played: float
    own_reach: float
    on_path: float | None
    after_disobeying: float | None
    converted_after_disobeying: float | None = None
    changed: float | None = None


@dataclass(frozen=True, repr=False)
class InfosetTable:
    """The result of `infoset_table`. `print` shows one line for each infoset.

    Attributes:
        rows: An `InfosetRow` for each player, infoset and action. `pandas.DataFrame(table.rows)` reads them.
        has_conversion: Whether the rows describe a converted profile too.
        players: The names under which the players are printed. Without them they are `P1`, `P2` and so on.
    """

    rows: Sequence[InfosetRow]
    has_conversion: bool
    players: Sequence[str] = ()

    def save(self, path: PathLike) -> None:
        """Write the rows as CSV. A share that does not exist is an empty cell.

        Args:
            path: The file. One that exists is replaced once the new one is whole.
        """
        count = len(InfosetRow._fields) - (0 if self.has_conversion else 2)
        write_csv(path, InfosetRow._fields[:count], (row[:count] for row in self.rows))

    def cells(self) -> list[list[str]]:
        """The printed table as text: the headings, and then a list for each infoset."""
        columns = {"on the path": "on_path"}
        if any(row.after_disobeying is not None for row in self.rows):
            columns["after disobeying"] = "after_disobeying"
            if self.has_conversion:
                columns["once converted"] = "converted_after_disobeying"
        lines = [["infoset", "visited", *columns]]
        for (player, number, label), group in groupby(self.rows, lambda row: row[:3]):
            rows = list(group)
            name = label if 0 < len(label) <= LONGEST_LABEL else f"infoset {number}"
            mixes = (_mix(rows, field) for field in columns.values())
            who = self.players[player - 1] if self.players else f"P{player}"
            lines.append([f"{who}: {plain(name)}", percent(rows[0].visited), *mixes])
        return lines

    def __str__(self) -> str:
        return f"{aligned(self.cells())}\n{CAPTION}"

    def __repr__(self) -> str:
        lines = self.cells()
        more = len(lines) - 1 - SHOWN_INFOSETS
        rest = [f"... and {more:,} more infosets"] if more > 0 else []
        return "\n".join([aligned(lines[: SHOWN_INFOSETS + 1]), CAPTION, *rest])


def infoset_table(profile: Profile, converted: Profile | None = None) -> InfosetTable:
    """How often each action is recommended at each infoset, on the path and after disobeying.

    The mediator draws a whole strategy for a player. An infoset is *on the path* of that strategy if the
    player's own earlier recommendations lead to it. Otherwise the player comes there only *after disobeying*.
    The table sums over the draws, so it does not show how the players' recommendations are correlated.
    Nor is a share conditional on a visit: `played / visited` of a row is what one would see in play.

    Args:
        profile: Any profile. It is read a chunk at a time.
        converted: Its conversion, to set beside it.

    Returns:
        The table, which can be printed, saved as CSV, or read by its `rows`.

    Example:
        >>> import conversion, equilibria, games
        >>> game = games.load_game("extended_bos")
        >>> profile = equilibria.make_profile(game, [0.5, 0.5], [[[0, 0, 0], [0, 1, 1]], [[0], [1]]])
        >>> print(conversion.infoset_table(profile, conversion.convert(profile)))
        infoset              visited  on the path   after disobeying  once converted
        P1: upgrade?         100%     no            -                 -
        P1: event, plain     100%     X 50%, Y 50%  -                 -
        P1: event, upgraded  0%       -             X 50%, Y 50%      X
        P2: event            100%     X 50%, Y 50%  -                 -
        The shares are of all draws that lead the player there, whether or not the others let play come.
    """
    before = frequencies(profile)
    after = None if converted is None else frequencies_after(converted, profile, before)
    outcomes = outcome_distribution(profile.unexpanded())
    rows: list[InfosetRow] = []
    for player, own in enumerate(before):
        rows += _rows(profile.game, player, outcomes, own, None if after is None else after[player])
    return InfosetTable(rows, after is not None, player_names(profile.game.players))


def _rows(
    game: Game, player: int, outcomes: Floats, before: Frequencies, after: Frequencies | None
) -> Iterator[InfosetRow]:
    treeplex = game.treeplexes[player]
    played = np.bincount(game.leaf_sequences[player], outcomes, treeplex.num_sequences).astype(np.float64)
    for sequences in reversed(treeplex.level_sequences):
        np.add.at(played, treeplex.parent_of[sequences], played[sequences])

    def of_infoset(values: Floats) -> Floats:
        return before.totals(values)[treeplex.infoset_of[1:]]

    own_reach, turned = of_infoset(before.reach), of_infoset(before.off_path)
    columns: list[list] = [of_infoset(played).tolist(), played[1:].tolist(), own_reach.tolist()]
    columns += [_shares(before.reach[1:], own_reach), _shares(before.off_path[1:], turned)]
    if after is not None:
        changed = before.changed(after)[treeplex.infoset_of[1:]]
        columns += [_shares(after.off_path[1:], of_infoset(after.off_path)), _shares(changed, turned)]
    names = (
        (infoset.number, " ".join(infoset.label.split()), action)
        for infoset in game.infosets[player]
        for action in action_names(infoset)
    )
    for name, *numbers in zip(names, *columns, strict=True):
        yield InfosetRow(player + 1, *name, *numbers)


def _shares(parts: Floats, wholes: Floats) -> list[float | None]:
    pairs = zip(parts.tolist(), wholes.tolist(), strict=True)
    return [min(part / whole, 1.0) if whole > 0 else None for part, whole in pairs]


def _mix(rows: list[InfosetRow], field: str) -> str:
    """Such as `X 25%, Y 75%`, or `X` for an action that is always recommended. Rare actions are left out.

    It is `rare` if hardly any draw comes to the infoset in this way, since the mix then matters little.
    """
    if getattr(rows[0], field) is None:
        return "-"
    if (rows[0].own_reach if field == "on_path" else 1 - rows[0].own_reach) < RARE:
        return "rare"
    shares = [(row.action, percent(getattr(row, field) or 0.0)) for row in rows]
    shown = [(action, share) for action, share in shares if share not in ("0%", "<1%")]
    if not shown:
        return "each under 1%"
    return ", ".join(action if share == "100%" else f"{action} {share}" for action, share in shown)


def aligned(lines: list[list[str]]) -> str:
    """`lines` of cells as a table of plain text."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
