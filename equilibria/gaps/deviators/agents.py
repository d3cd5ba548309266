"""The agent-form gap: a player answers the recommendation at one infoset, and obeys everywhere else.

It comes from `A[Ia, b] = Σ_t α_t · x_t(Ia) · v_t(Ib)`, where `v_t(Ib)` is the counterfactual value of playing
`b` and then obeying. The rows of `A` are the nonempty sequences, laid end to end.
"""

import numpy as np

from equilibria.gaps.blocks import Blocks, Side
from equilibria.gaps.deviations import Move, Plan
from games import Treeplex
from games.support.arrays import Floats, expand


class AgentSums:
    """One player's `A`, as it is added up."""

    def __init__(self, treeplex: Treeplex) -> None:
        self._treeplex, widths = treeplex, treeplex.num_actions.astype(np.int64)
        infoset, action = treeplex.infoset_of[1:], treeplex.action_of[1:]
        side, start = (
            Side(widths, np.arange(1, treeplex.num_sequences)[None]),
            np.cumsum(widths**2) - widths**2,
        )
        self._blocks = Blocks(side, side, origin=start[infoset] + action, stride=widths[infoset])
        self.values = np.zeros((widths**2).sum())

    def add(self, weights: Floats, behavior: Floats, utilities: Floats) -> None:
        """Add weighted behavior strategies and their `g`, both `[sequences, n]`."""
        treeplex, obeying = self._treeplex, utilities.copy()
        for sequences in reversed(treeplex.level_sequences[1:]):
            np.add.at(obeying, treeplex.parent_of[sequences], behavior[sequences] * obeying[sequences])
        self._blocks.add(self.values, [treeplex.reach_of_columns(behavior) * weights], [obeying])

    def gains(self, weight: float) -> "AgentGains":
        """What the player gains, if the weights sum to `weight`."""
        return AgentGains(self._treeplex, self.values / weight)


class AgentGains:
    """What one player gains at each infoset, given `A`."""

    def __init__(self, treeplex: Treeplex, values: Floats) -> None:
        self._treeplex, self._values = treeplex, values
        widths = treeplex.num_actions[treeplex.infoset_of[1:]]
        self._start = np.append(0, np.cumsum(widths))  # [sequences] where the row of the next one begins
        changes = values - values[self._start[:-1] + treeplex.action_of[1:]][expand(widths)[0]]
        self._gains = np.append(0, np.maximum.reduceat(changes, self._start[:-1]))  # [sequences]
        self._regret = treeplex.over_actions(np.add, self._gains)

    def gaps(self) -> dict[str, float]:
        """The gap of this player."""
        return {"afce_gap": self._regret.max(initial=0)}

    def plan(self, gap: str) -> Plan:
        """The deviation that attains it."""
        treeplex, infoset = self._treeplex, int(self._regret.argmax())
        moves = [
            Move(
                infoset,
                tuple(treeplex.action_of[treeplex.path(told)].tolist()),
                int(self._values[self._start[told - 1] : self._start[told]].argmax()),
            )
            for told in treeplex.sequences(np.array([infoset])).tolist()
            if self._gains[told] > 0
        ]
        return Plan(infoset, moves[0].heard[-1] if len(moves) == 1 else None, moves)
