"""The gaps that depend on the sequence form alone: those of a player who is blind after disobeying.

All come from `G[Jc, Ia] = Σ_t α_t · x_t(Jc) · g_t(Ia)` for `J ⪯ I`, and for the empty sequence as `Jc`.
"""

from functools import cached_property, lru_cache

import numpy as np

from equilibria.gaps.blocks import Blocks, Side
from equilibria.gaps.deviations import Move, Moves, Plan
from equilibria.gaps.deviators.agents import AgentGains
from equilibria.gaps.deviators.induction import Table
from equilibria.indexing import narrowed, ranges
from games import LimitError, Treeplex
from games.support.arrays import Ints

MAX_TRIGGER_CELLS = 10**8


class TriggerLayout:
    """The layout of `G`: each infoset has a node for the empty sequence, then for each `Jc` from the top."""

    def __init__(self, treeplex: Treeplex) -> None:
        self.treeplex = treeplex
        above, order = treeplex.infoset_above, treeplex.top_down
        self._count = count = treeplex.along_paths(np.add, treeplex.num_actions.astype(np.int64), 1)
        if (cells := int(count[:-1] @ treeplex.num_actions)) > MAX_TRIGGER_CELLS:
            raise LimitError(
                f"a player has {cells:,} pairs of a trigger and a later move, and gaps can be computed for "
                f"at most {MAX_TRIGGER_CELLS:,}. Try a game with fewer actions or fewer moves in a row."
            )
        self._base = base = np.zeros(len(count), int)  # each infoset's first node
        base[order] = np.cumsum(count[order]) - count[order]
        # An infoset's nodes repeat the triggers of the infoset above it, and then add its own actions.
        infoset = np.repeat(narrowed(order, cells), count[order])
        signal, parent = np.zeros_like(infoset), np.full_like(infoset, -1)
        for level, sequences in zip(treeplex.levels, treeplex.level_sequences, strict=True):
            inherited = count[above[level]]
            signal[ranges(base[level] + inherited, treeplex.num_actions[level])] = sequences
            if above[level[0]] >= 0:
                nodes, higher = ranges(base[level], inherited), ranges(base[above[level]], inherited)
                signal[nodes], parent[nodes] = signal[higher], higher
        self.table = Table(treeplex, infoset, signal, parent)
        of = treeplex.infoset_of[1:]
        self._rank = np.concatenate([[0], count[above[of]] + treeplex.action_of[1:]])
        self.roots = np.flatnonzero(above < 0)
        self.told = base[of] + self._rank[1:]  # [sequences - 1] the node of I and the trigger Ia
        self.arrived = base[:-1] + self._rank[treeplex.parent]  # [infosets] the node of I and its parent

    @cached_property
    def blocks(self) -> Blocks:
        """Adds to `G`, from `α · x` and `g`. The infosets of one fan share their higher triggers."""
        treeplex, own = self.treeplex, np.arange(1, self.treeplex.num_sequences)
        count = np.where(treeplex.fans.size > 0, self._count, 0)
        # The start of the game has the empty trigger alone, and so has node 0 if there is one.
        higher = self.table.signal[ranges(self._base, count)]
        triggers, sequences = (
            np.concatenate([higher, own], dtype=higher.dtype),
            np.concatenate([treeplex.fans.sequences, own]),
        )
        infosets = treeplex.infoset_of[sequences]
        return Blocks(
            Side(np.concatenate([count, treeplex.num_actions]), triggers[None]),
            Side(np.concatenate([treeplex.fans.size, treeplex.num_actions]), sequences[None]),
            rank=self._rank.astype(higher.dtype)[triggers],
            origin=(self.table.start[self._base[infosets]] + treeplex.action_of[sequences]).astype(
                higher.dtype
            ),
            stride=treeplex.num_actions.astype(higher.dtype)[infosets],
        )

    @cached_property
    def turned_away(self) -> Ints:
        """The nodes `(I, Ja)` in which `Ja` leads away from `I`, in the order of a table of responses."""
        table = self.table
        on_the_way = table.signal == self.treeplex.parent[table.infoset]
        for level in table.levels[1:]:
            on_the_way[level] |= (table.parent[level] >= 0) & on_the_way[table.parent[level]]
        nodes = np.flatnonzero(~on_the_way & (table.parent >= 0))
        return narrowed(nodes, table.num_cells)[np.argsort(table.infoset[nodes], kind="stable")]

    def cells(self, sequences: Ints, ranks: Ints) -> Ints:
        """The cell of each nonempty sequence `Ia` under the trigger of the given rank among those of `I`."""
        nodes = self._base[self.treeplex.infoset_of[sequences]] + ranks
        return self.table.start[nodes] + self.treeplex.action_of[sequences]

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
        targets, width = self._base[histories.infoset[nodes]] + self._rank[triggers], histories.width[nodes]
        return ranges(histories.start[nodes], width), ranges(self.table.start[targets], width)


@lru_cache(maxsize=8)
def trigger_layout_of(treeplex: Treeplex) -> TriggerLayout:
    """The layout of `G` for a treeplex, built once."""
    return TriggerLayout(treeplex)


class TriggerGains:
    """What one player gains by each deviation that is blind after it disobeys."""

    def __init__(self, triggers: TriggerLayout, values: np.ndarray) -> None:
        self._triggers = triggers
        treeplex, table = triggers.treeplex, triggers.table
        self._cells, self._best = table.solve(values)

        obeying, self._trigger, self._later = np.zeros((3, treeplex.num_sequences), values.dtype)
        obeying[1:] = values[table.start[triggers.told] + treeplex.action_of[1:]]
        for sequences in reversed(treeplex.level_sequences):
            previous = treeplex.parent_of[sequences]
            self._trigger[sequences] = self._best[triggers.told[sequences - 1]] - obeying[sequences]
            np.add.at(obeying, previous, obeying[sequences])
            np.add.at(self._later, previous, np.maximum(self._trigger[sequences], self._later[sequences]))
        self._obeying = obeying
        # The gains from leaving at I unadvised, and from the best causal deviation within I's subtree.
        self._leaving = self._best[triggers.arrived] - treeplex.over_actions(np.add, obeying)
        self._causal = treeplex.over_actions(np.add, np.maximum(self._trigger, self._later))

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
        table, triggers = self._triggers.table, self._chosen(self._triggers.roots)
        actions = table.first_at_least(self._cells, self._best)
        nodes = np.flatnonzero(table.visited(self._triggers.told[triggers - 1], actions))
        moves = table.treeplex.first[table.infoset[nodes]] + actions[nodes]
        return triggers, np.searchsorted(triggers, table.signal[nodes]), moves

    def agent_gains(self) -> AgentGains:
        """The agent-form gains, if a player who has disobeyed is recommended the best responses."""
        return self._agent_gains(self._cells)

    def _agent_gains(self, cells: np.ndarray) -> AgentGains:
        """`cells` says what each action is worth with the responses that follow it."""
        table, told, treeplex = self._triggers.table, self._triggers.told, self._triggers.treeplex
        cells = cells.copy()
        cells[table.start[told] + treeplex.action_of[1:]] = self._obeying[1:]
        return AgentGains(treeplex, cells[ranges(table.start[told], table.width[told])])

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
        table, treeplex = self._triggers.table, self._triggers.treeplex
        actions = table.first_at_least(self._cells, self._best)

        def move(node: int) -> Move:
            heard = treeplex.action_of[treeplex.path(int(table.signal[node]))]
            return Move(int(table.infoset[node]), tuple(heard.tolist()), int(actions[node]))

        return Moves(np.flatnonzero(table.visited(starts, actions)), move)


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
        super().__init__(triggers, values)
        table, turns = triggers.table, triggers.turned_away
        told = np.zeros(len(table.infoset), int)
        told[turns] = responses
        self._responding, nodes = table.follow(values, told)
        forgone = (self._best - nodes)[turns]
        self._regret = self._causal + np.bincount(table.infoset[turns], forgone, len(self._causal))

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
            starts = np.concatenate([starts, turns[triggers.table.infoset[turns] == infoset]])
        return Plan(int(infoset[0]), moves=self._moves(starts))

    def agent_gains(self) -> AgentGains:
        """The agent-form gains under these responses."""
        return self._agent_gains(self._responding)
