"""The gaps that depend on the sequence form alone: those of a player who is blind after disobeying.

All come from `G[Jc, Ia] = Σ_t α_t · x_t(Jc) · g_t(Ia)` for `J ⪯ I`, and for the empty sequence as `Jc`.
`G` grows with the square of a player's moves in a row, and with the square of an infoset's actions. So little
else of its size is kept: indices are worked out a level at a time, and the induction overwrites the sums.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from equilibria.gaps.blocks import Blocks, Side
from equilibria.gaps.deviations import Move, Moves, Plan
from equilibria.gaps.deviators.agents import AgentGains
from equilibria.gaps.deviators.induction import Forest, Level, Table
from equilibria.indexing import index_type, is_large, ranges
from games import LimitError, Treeplex
from games.support.arrays import Floats, Ints, expand

MAX_TRIGGER_CELLS = 10**8


class Turns(NamedTuple):
    """Pairs of a sequence `Ib` and an earlier sequence `Ja` that leads away from `I`, as arrays."""

    entry: Ints  # the place of `(I, Ja)` in a table of responses
    turn: Ints  # Ja
    sequence: Ints  # Ib
    cell: Ints  # of G[Ja, Ib]


class TriggerLayout(Forest):
    """The layout of `G`: each infoset has a node for the empty sequence, then for each `Jc` from the top.

    A node's *rank* is its place among those of its infoset. A trigger has the same rank wherever it occurs.
    """

    def __init__(self, treeplex: Treeplex) -> None:
        self.treeplex, self._width = treeplex, treeplex.num_actions.astype(np.int64)
        above, order = treeplex.infoset_above, treeplex.top_down
        self._count = count = treeplex.along_paths(np.add, self._width, 1)
        self._inherited = count[above]  # the triggers that an infoset shares with the one above it
        sizes = count[:-1] * self._width
        if (cells := int(sizes.sum())) > MAX_TRIGGER_CELLS:
            raise LimitError(
                f"a player has {cells:,} pairs of a trigger and a later move, and gaps can be computed for "
                f"at most {MAX_TRIGGER_CELLS:,}. Try a game with fewer actions or fewer moves in a row."
            )
        self._num_nodes, self._num_cells = int(count[:-1].sum()), 1 + cells
        self._base, self._origin = np.zeros((2, len(count)), int)  # each infoset's first node and first cell
        self._base[order] = np.cumsum(count[order]) - count[order]
        self._origin[order] = 1 + np.cumsum(sizes[order]) - sizes[order]
        of = treeplex.infoset_of[1:]
        self._rank = np.concatenate([[0], self._inherited[of] + treeplex.action_of[1:]])
        self.roots = np.flatnonzero(above < 0)
        self.told = self._base[of] + self._rank[1:]  # [sequences - 1] the node of I and the trigger Ia
        self.obeyed = self.cells(np.arange(1, treeplex.num_sequences), self._rank[1:])  # and its cell of a
        self.arrived = self._base[:-1] + self._rank[treeplex.parent]  # [infosets] that of I and its parent
        self._kept = None if is_large(cells) else list(map(self._level, treeplex.levels))

    @property
    def num_nodes(self) -> int:
        """As in `Forest`."""
        return self._num_nodes

    @property
    def num_cells(self) -> int:
        """As in `Forest`."""
        return self._num_cells

    def walk(self, *, upward: bool = False) -> Iterator[Level]:
        """As in `Forest`."""
        order = slice(None, None, -1 if upward else 1)
        return (
            map(self._level, self.treeplex.levels[order]) if self._kept is None else iter(self._kept[order])
        )

    def _level(self, infosets: Ints) -> Level:
        treeplex, counts = self.treeplex, self._count[infosets]
        above, rank = treeplex.infoset_above[infosets], expand(counts)[1]
        width = np.repeat(self._width[infosets], counts)
        start = np.repeat(self._origin[infosets], counts) + rank * width
        leading = np.zeros_like(rank)
        if above[0] >= 0:
            np.multiply(rank, np.repeat(self._width[above], counts), out=leading)
            leading += np.repeat(self._origin[above] + treeplex.action_above[infosets], counts)
            leading[rank >= np.repeat(self._inherited[infosets], counts)] = 0
        first = int(self._base[infosets[0]])
        cells = slice(int(start[0]), int(start[-1] + width[-1]))
        return Level(slice(first, first + len(rank)), cells, start, width, leading)

    def _inheritances(self) -> Iterator[tuple[Ints, Ints]]:
        """Level by level, the nodes that repeat a trigger of the infoset above, and the nodes there."""
        for level in self.treeplex.levels[1:]:
            counts, above = self._inherited[level], self.treeplex.infoset_above[level]
            nodes = ranges(self._base[level], counts)
            yield nodes, nodes + np.repeat(self._base[above] - self._base[level], counts)

    @cached_property
    def signal(self) -> Ints:
        """`[nodes]` the trigger of each node."""
        signal = np.zeros(self.num_nodes, index_type(self.treeplex.num_sequences, self.num_cells))
        signal[self.told] = np.arange(1, self.treeplex.num_sequences)
        for nodes, higher in self._inheritances():
            signal[nodes] = signal[higher]
        return signal

    def infoset_of(self, nodes: Ints) -> Ints:
        """The infoset of each of these `nodes`."""
        order = self.treeplex.top_down
        return order[np.searchsorted(self._base[order], nodes, side="right") - 1]

    @cached_property
    def table(self) -> Table:
        """The same forest with its nodes listed, which takes several times the memory of `G`."""
        parent, order = np.full(self.num_nodes, -1), self.treeplex.top_down
        for nodes, higher in self._inheritances():
            parent[nodes] = higher
        return Table(self.treeplex, np.repeat(order, self._count[order]), self.signal, parent)

    @cached_property
    def blocks(self) -> Blocks:
        """Adds to `G`, from `α · x` and `g`. The infosets of one fan share their higher triggers."""
        treeplex, own = self.treeplex, np.arange(1, self.treeplex.num_sequences)
        # The start of the game has the empty trigger alone, and so has node 0 if there is one.
        starts = np.concatenate([self._base, self._base[:-1] + self._inherited])
        sequences = np.concatenate([treeplex.fans.sequences, own])
        ranks = np.concatenate([0 * own, self._inherited[treeplex.infoset_of[own]]])
        return Blocks(
            Side(np.concatenate([self._count, self._width]), self.signal[None], starts),
            Side(np.concatenate([treeplex.fans.size, self._width]), sequences[None]),
            origin=self.cells(sequences, ranks),
            stride=self._width[treeplex.infoset_of[sequences]],
        )

    @cached_property
    def turned_away(self) -> Ints:
        """The nodes `(I, Ja)` in which `Ja` leads away from `I`, in the order of a table of responses."""
        treeplex, turns = self.treeplex, self.treeplex.num_turns
        found = np.empty(turns.sum(), index_type(self.num_nodes, self.num_cells))
        on_the_way, first_entry = np.zeros(self.num_nodes, bool), np.cumsum(turns) - turns
        on_the_way[self.arrived] = True
        for level, (nodes, higher) in zip(treeplex.levels[1:], self._inheritances(), strict=True):
            on_the_way[nodes] |= on_the_way[higher]
            found[ranges(first_entry[level], turns[level])] = nodes[~on_the_way[nodes]]
        return found

    def turns(self) -> Iterator[Turns]:
        """The pairs of an entry of a table of responses and an action of its infoset, a level at a time."""
        treeplex, counts = self.treeplex, self.treeplex.num_turns
        first_entry = np.cumsum(counts) - counts
        for level in treeplex.levels[1:]:
            infosets = np.repeat(level, counts[level])
            entries = np.repeat(ranges(first_entry[level], counts[level]), self._width[infosets])
            sequences, turns = treeplex.sequences(infosets), self.signal[self.turned_away[entries]]
            yield Turns(entries, turns, sequences, self.cells(sequences, self._rank[turns]))

    def cells(self, sequences: Ints, ranks: Ints) -> Ints:
        """The cell of each nonempty sequence `Ia` under the trigger of the given rank among those of `I`."""
        infosets = self.treeplex.infoset_of[sequences]
        return self._origin[infosets] + ranks * self._width[infosets] + self.treeplex.action_of[sequences]

    def cells_within(self, histories: Table) -> tuple[Ints, Ints]:
        """Pairs of a cell of a table of histories and a cell of `G` whose trigger that history includes."""
        obeyed, signal = np.ones(len(histories.infoset) + 1, bool), np.append(histories.signal, 0)
        for level in histories.levels:
            parent, own = histories.parent[level], self.treeplex.parent[histories.infoset[level]]
            obeyed[level] = obeyed[parent] & (signal[parent] == own)
        nodes: Ints = np.arange(len(histories.infoset))
        earlier = nodes
        pairs = [(nodes, np.zeros_like(nodes))]
        while len(nodes):
            pairs.append((nodes[obeyed[earlier]], signal[earlier[obeyed[earlier]]]))
            earlier = histories.parent[earlier]
            nodes, earlier = nodes[earlier >= 0], earlier[earlier >= 0]
        nodes, triggers = np.concatenate(pairs, axis=1)
        infosets, width = histories.infoset[nodes], histories.width[nodes]
        targets = self.cells(self.treeplex.first[infosets], self._rank[triggers])
        return ranges(histories.start[nodes], width), ranges(targets, width)


@lru_cache(maxsize=8)
def trigger_layout_of(treeplex: Treeplex) -> TriggerLayout:
    """The layout of `G` for a treeplex, built once."""
    return TriggerLayout(treeplex)


def _obeying(layout: TriggerLayout, values: np.ndarray) -> np.ndarray:
    """`[sequences]` what obeying pays from each sequence on, in the play that recommends it, given `G`."""
    treeplex, obeying = layout.treeplex, np.zeros(layout.treeplex.num_sequences, values.dtype)
    obeying[1:] = values[layout.obeyed]
    for sequences in reversed(treeplex.level_sequences):
        np.add.at(obeying, treeplex.parent_of[sequences], obeying[sequences])
    return obeying


def _respond(layout: TriggerLayout, values: Floats, responses: Ints) -> Floats:
    """As `Forest.follow`, for one who follows a table of `responses` after turning away."""
    told = np.zeros(layout.num_nodes, layout.treeplex.action_dtype)
    told[layout.turned_away] = responses
    return layout.follow(values, told)


def responding_gains(layout: TriggerLayout, values: Floats, responses: Ints | None) -> AgentGains:
    """The agent-form gains, if a player who has disobeyed is recommended a table of responses.

    Args:
        layout: The layout of the player's `G`.
        values: `[cells]` that `G`, which is overwritten.
        responses: The table, or None for the best responses.
    """
    treeplex, obeying = layout.treeplex, _obeying(layout, values)
    if responses is None:
        layout.solve(values)
    else:
        _respond(layout, values, responses)
    values[layout.obeyed] = obeying[1:]
    starts, widths = layout.obeyed - treeplex.action_of[1:], treeplex.num_actions[treeplex.infoset_of[1:]]
    return AgentGains(treeplex, values[ranges(starts, widths)])


class TriggerGains:
    """What one player gains by each deviation that is blind after it disobeys. `values` are overwritten."""

    def __init__(self, triggers: TriggerLayout, values: np.ndarray) -> None:
        self._triggers, treeplex = triggers, triggers.treeplex
        self._trigger, self._later = np.zeros((2, treeplex.num_sequences), values.dtype)
        obeying, best = _obeying(triggers, values), self._solve(values)
        self._trigger[1:] = best[triggers.told] - obeying[1:]
        for sequences in reversed(treeplex.level_sequences):
            most = np.maximum(self._trigger[sequences], self._later[sequences])
            np.add.at(self._later, treeplex.parent_of[sequences], most)
        # The gains from leaving at I unadvised, and from the best causal deviation within I's subtree.
        self._leaving = best[triggers.arrived] - treeplex.over_actions(np.add, obeying)
        self._causal = treeplex.over_actions(np.add, np.maximum(self._trigger, self._later))

    def _solve(self, values: np.ndarray) -> np.ndarray:
        """`[nodes]` their worth. Of the cells, only what the deviations will need is kept."""
        best = self._triggers.solve(values)
        self._is_worse = self._triggers.falls_short(values, best)
        return best

    @cached_property
    def _actions(self) -> Ints:
        return self._triggers.first_actions(self._is_worse)

    def gaps(self) -> dict[str, float]:
        """The four gaps of this player."""
        return {
            "nfcce_gap": np.maximum(self._leaving[self._triggers.roots].sum(keepdims=True), 0)[0],
            "efcce_gap": self._leaving.max(initial=0),
            "trigger_gap": self._trigger.max(initial=0),
            "efce_gap": self._causal[self._triggers.roots].sum(),
        }

    def plan(self, gap: str) -> Plan:
        """The deviation that attains one of `gaps`."""
        triggers, treeplex = self._triggers, self._triggers.treeplex
        if gap == "nfcce_gap":
            return Plan(moves=self._moves(triggers.arrived[triggers.roots]))
        if gap == "efcce_gap":
            infoset = int(self._leaving.argmax())
            return Plan(infoset, moves=self._moves(triggers.arrived[[infoset]]))
        chosen = self._trigger.argmax(keepdims=True) if gap == "trigger_gap" else self._chosen(triggers.roots)
        moves = self._moves(triggers.told[chosen - 1])
        if len(chosen) > 1:
            infosets = np.unique(treeplex.infoset_of[chosen])
            return Plan(int(infosets[0]) if len(infosets) == 1 else None, moves=moves)
        return Plan(int(treeplex.infoset_of[chosen[0]]), int(treeplex.action_of[chosen[0]]), moves)

    def causal_deviation(self) -> tuple[Ints, Ints, Ints]:
        """For `efce_gap`: the triggers, and each later move's place among them and its sequence."""
        layout, triggers = self._triggers, self._chosen(self._triggers.roots)
        nodes = np.flatnonzero(layout.visited(layout.told[triggers - 1], self._actions))
        moves = layout.treeplex.first[layout.infoset_of(nodes)] + self._actions[nodes]
        return triggers, np.searchsorted(triggers, layout.signal[nodes]), moves

    def _chosen(self, roots: Ints) -> Ints:
        """The triggers of the best causal deviation from the given infosets on."""
        treeplex = self._triggers.treeplex
        fires = self._trigger > self._later
        obeyed = np.zeros(len(fires), bool)  # whether the player is still obeying when told the sequence
        obeyed[treeplex.sequences(roots)] = True
        for sequences in treeplex.level_sequences[1:]:
            previous = treeplex.parent_of[sequences]
            obeyed[sequences] |= obeyed[previous] & ~fires[previous]
        return np.flatnonzero(obeyed & fires)

    def _moves(self, starts: Ints) -> Moves:
        layout, treeplex, actions = self._triggers, self._triggers.treeplex, self._actions

        def move(node: int) -> Move:
            heard = treeplex.action_of[treeplex.path(int(layout.signal[node]))]
            return Move(int(layout.infoset_of(np.array(node))), tuple(heard.tolist()), int(actions[node]))

        return Moves(np.flatnonzero(layout.visited(starts, actions)), move)


class ConvertedGains:
    """All six gaps after conversion, when by the theorem nothing told after disobeying is of use."""

    def __init__(self, before: TriggerGains) -> None:
        self._before = before

    def gaps(self) -> dict[str, float]:
        """The six gaps of this player."""
        at_roots = self._before._causal[self._before._triggers.roots]
        return self._before.gaps() | {"full_efce_gap": at_roots.sum(), "bce_gap": at_roots.max(initial=0)}

    def plan(self, gap: str) -> Plan:
        """The deviation that attains one of `gaps`."""
        before, triggers = self._before, self._before._triggers
        if gap != "bce_gap":
            return before.plan(gap)
        root = triggers.roots[[before._causal[triggers.roots].argmax()]]
        return Plan(int(root[0]), moves=before._moves(triggers.told[before._chosen(root) - 1]))


class ResponseGains(TriggerGains):
    """All six gaps, for strategies that follow a table of responses once they turn away.

    What such a strategy recommends off its own path follows from where it turned away, so to hear it adds
    nothing. The histories at an infoset are then the one that leads there and one for each turn, and `G`
    has the values of them all. The responses may be any, so these gaps do check a conversion.
    """

    def __init__(self, triggers: TriggerLayout, values: np.ndarray, responses: Ints) -> None:
        self._responses = responses
        super().__init__(triggers, values)
        self._regret = self._causal + self._forgone

    def _solve(self, values: np.ndarray) -> np.ndarray:
        treeplex, turns = self._triggers.treeplex, self._triggers.turned_away
        followed = _respond(self._triggers, values.copy(), self._responses)[turns]
        best = super()._solve(values)
        infosets = np.repeat(np.arange(treeplex.num_infosets), treeplex.num_turns)
        self._forgone = np.bincount(infosets, best[turns] - followed, treeplex.num_infosets)
        return best

    def gaps(self) -> dict[str, float]:
        """The six gaps of this player."""
        gaps = super().gaps()
        return gaps | {"full_efce_gap": gaps["efce_gap"], "bce_gap": self._regret.max(initial=0)}

    def plan(self, gap: str) -> Plan:
        """The deviation that attains one of `gaps`."""
        if gap != "bce_gap":
            return super().plan(gap)
        triggers, infoset = self._triggers, self._regret.argmax(keepdims=True)
        starts = triggers.told[self._chosen(infoset) - 1]
        if self._regret[infoset] > self._causal[infoset]:
            turns = triggers.turned_away
            starts = np.concatenate([starts, turns[triggers.infoset_of(turns) == infoset]])
        return Plan(int(infoset[0]), moves=self._moves(starts))
