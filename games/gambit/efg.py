"""The nodes of an `.efg` file."""

import logging
import re
from fractions import Fraction
from operator import add
from typing import NamedTuple

from games.assembler import Assembler
from games.errors import GameError, excerpt
from games.gambit.scanner import LABEL, Scanner
from games.game import CHANCE, LEAF, Infoset
from games.support.rationals import approximate, normalize, rounding_slack

logger = logging.getLogger(__name__)

Payoffs = tuple[Fraction, ...]

# A node's letter, its label, and all that follows up to the next node's letter.
_NODE = re.compile(rf'([pct])\s*+{LABEL}((?:[^"pct]++|{LABEL})*+)', re.DOTALL)
_REMEMBERED_NODES = 2**18


class _Node(NamedTuple):
    player: int  # from 0, CHANCE or LEAF
    infoset: Infoset | None
    outcome: int


class TreeReader:
    """Feeds the nodes of a file to an assembler, without recursion."""

    def __init__(self, scanner: Scanner, assembler: Assembler, players: int) -> None:
        self._scanner, self._assembler, self._players = scanner, assembler, players
        # Infosets and outcomes by their numbers, each with the position of its description.
        self._infosets: dict[tuple[int, int], tuple[Infoset, int]] = {}
        self._outcomes: dict[int, tuple[Payoffs, int]] = {0: ((Fraction(0),) * players, 0)}
        self._known: dict[tuple[str, str], _Node] = {}
        self._rounded: list[str] = []

    def read(self) -> None:
        """Read all the nodes, which come after the file's comment."""
        scanner, assembler = self._scanner, self._assembler
        chance_index: dict[int, int] = {}
        outcome_index: dict[int, int] = {}
        paid: list[Payoffs | None] = [None]  # for each node to come, the sum of the outcomes above it
        while paid and scanner.token:
            start = scanner.start
            player, infoset, outcome = self._next_node()
            scanner.blame = start
            above, own = paid.pop(), self._outcomes[outcome][0]
            if infoset is None and above is None:
                if outcome not in outcome_index:
                    outcome_index[outcome] = assembler.outcome(own)
                assembler.leaf(outcome_index[outcome])
                continue
            if outcome:
                above = own if above is None else tuple(map(add, above, own))
            if infoset is None:
                assembler.leaf(assembler.outcome(above or own))
                continue
            if player == CHANCE:
                if infoset.number not in chance_index:
                    chance_index[infoset.number] = assembler.chance_infoset(infoset)
                assembler.chance(chance_index[infoset.number])
            else:
                assembler.decision(player, infoset)
            paid.extend([above] * len(infoset.actions))
        if scanner.token:
            scanner.blame = scanner.start
            raise GameError(
                f"{excerpt(scanner.token)} comes after the tree's end; remove the extra text, "
                "or look above for a node that lists too few actions"
            )
        if self._rounded:
            more = f" (and at {len(self._rounded) - 1:,} more chance infosets)" * (len(self._rounded) > 1)
            logger.warning("%s; taken as rounding and normalised%s", self._rounded[0], more)

    def _next_node(self) -> _Node:
        """Read a node. Large files repeat the same few texts, and each of those is parsed only once."""
        scanner = self._scanner
        match = _NODE.match(scanner.text, scanner.start)
        if match is None:
            return self._node()
        key = (match[1], match[2])
        node = self._known.get(key)
        if node is not None and (match[2][-1].isspace() or match.end() == len(scanner.text)):
            scanner.seek(match.end())
            return node
        node = self._node()
        if scanner.start == match.end() and len(self._known) < _REMEMBERED_NODES:
            self._known[key] = node
        return node

    def _node(self) -> _Node:
        scanner = self._scanner
        kind = scanner.token.lower()
        if kind not in ("p", "c", "t"):
            raise scanner.unexpected("a node, which starts with p, c or t")
        scanner.take()
        scanner.label()
        if kind == "t":
            return _Node(LEAF, None, self._outcome())
        player = CHANCE
        if kind == "p":
            player = scanner.integer("a player's number") - 1
            if not 0 <= player < self._players:
                raise GameError(f"there is no player {player + 1}; the header lists 1 to {self._players}")
        return _Node(player, self._infoset(player), self._outcome())

    def _infoset(self, player: int) -> Infoset:
        scanner = self._scanner
        position = scanner.start
        number = scanner.integer("an infoset's number")
        label = scanner.label()
        name = f"infoset {number} of " + ("chance" if player == CHANCE else f"player {player + 1}")
        known, described = self._infosets.get((player, number), (None, 0))
        if scanner.token != "{":
            if known is None:
                raise scanner.unexpected(f"the actions in braces, as {name} is new")
            return known
        if player == CHANCE:
            infoset = Infoset(number, label, *self._lottery(is_new=known is None))
        else:
            infoset = Infoset(number, label, scanner.labels("the actions"))
        if not infoset.actions:
            raise GameError(f"{name} has no actions; give it one, or make the node a leaf (t)")
        if known is None:
            self._infosets[player, number] = (infoset, position)
            return infoset
        if conflict := _conflict(infoset, known):
            raise GameError(
                f"{name} conflicts with its description on line {scanner.line(described)}: {conflict}; "
                "make them agree, or give one of them another number"
            )
        return known

    def _lottery(self, *, is_new: bool) -> tuple[tuple[str, ...], Payoffs]:
        """Read a chance infoset's actions and probabilities."""
        scanner = self._scanner
        scanner.take()
        labels, written, probabilities = [], [], []
        while not scanner.accept("}"):
            labels.append(scanner.label())
            written.append(scanner.token)
            probabilities.append(scanner.number("a probability"))
        if not labels:
            return (), ()
        total = sum(probabilities, Fraction(0))
        normalized = normalize(probabilities, 0 if total == 1 else rounding_slack(written))
        if total != 1 and is_new:
            off = f"{'fall short of' if total < 1 else 'exceed'} 1 by {approximate(abs(total - 1))}"
            self._rounded.append(f"{scanner.place}: the probabilities {off}")
        return tuple(labels), normalized

    def _outcome(self) -> int:
        scanner = self._scanner
        position = scanner.start
        number = scanner.integer("an outcome's number (0 for none)")
        scanner.label()
        if not scanner.accept("{"):
            if number not in self._outcomes:
                raise scanner.unexpected(f"the payoffs in braces, as outcome {number} is new")
            return number
        payoffs = scanner.payoffs(self._players)
        known, described = self._outcomes.setdefault(number, (payoffs, position))
        if known != payoffs:
            if number == 0:
                raise GameError("outcome 0 means no payoff, but payoffs follow it; give it a number from 1")
            raise GameError(
                f"outcome {number} conflicts with its description on line {scanner.line(described)}: "
                "the payoffs differ; make them agree, or give one of them another number"
            )
        return number


def _conflict(here: Infoset, there: Infoset) -> str:
    """How two descriptions of one infoset differ, if in more than the infoset's own label."""
    if len(here.actions) != len(there.actions):
        return f"{len(here.actions)} actions here and {len(there.actions)} there"
    if here.probabilities != there.probabilities:
        return "the probabilities differ"
    for place, (new, old) in enumerate(zip(here.actions, there.actions, strict=True), start=1):
        if new and old and new != old:
            return f"action {place} is {excerpt(new)} here and {excerpt(old)} there"
    return ""
