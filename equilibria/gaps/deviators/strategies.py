"""The normal-form gaps: a player hears a whole strategy at the start, and plays anything.

They come from `S[s, r] = Σ_t α_t · P_t(r) · g_t(s)`, with a column for each strategy `r` that is ever drawn.
For `nfce_gap` these are reduced strategies, and for `counterfactual_nfce_gap` whole pure ones.
"""

import numpy as np

from equilibria.gaps.deviations import Moves, Plan, StrategyMove
from equilibria.indexing import matrix
from equilibria.profiles.mixtures import Mixtures, component_of
from equilibria.profiles.supports import UNREACHED, distinct_strategies, flattened, list_support
from games import Treeplex
from games.support.arrays import Floats, Ints


class StrategySums:
    """One player's `S`, as it is added up.

    Args:
        treeplex: The player's infosets and sequences.
        whole: Whether the player hears the actions off the strategy's own path too.
    """

    def __init__(self, treeplex: Treeplex, *, whole: bool) -> None:
        self._treeplex, self._whole = treeplex, whole
        self._heard = flattened(treeplex) if whole else treeplex
        self._place: dict[bytes, int] = {}
        self._values = np.zeros((0, treeplex.num_sequences))

    def add(self, weights: Floats, mixtures: Mixtures, utilities: Floats) -> None:
        """Add weighted components, with the player's `mixtures` and `g` `[sequences, components]`."""
        component, by_component = component_of(mixtures), np.ascontiguousarray(utilities.T)
        weights = weights[component] * mixtures.weights
        for rows, probability, pure in list_support(self._heard, mixtures):
            keys, place = distinct_strategies(pure)
            known = [self._place.setdefault(key, len(self._place)) for key in keys]
            if len(self._place) > len(self._values):
                room = np.zeros((len(self._place) * 3 // 2 - len(self._values), len(utilities)))
                self._values = np.concatenate([self._values, room])
            shares = matrix(
                weights[rows] * probability, place, component[rows], (len(keys), len(by_component))
            )
            self._values[known] += shares @ by_component

    def gains(self, weight: float) -> "StrategyGains":
        """What the player gains, if the weights sum to `weight`."""
        shape = len(self._place), self._treeplex.num_infosets
        pure = np.frombuffer(b"".join(self._place), self._treeplex.action_dtype).reshape(shape)
        values = np.divide(self._values[: len(pure)].T, weight, order="C")
        return StrategyGains(self._treeplex, pure.T, values, whole=self._whole)


class StrategyGains:
    """What one player gains who hears one of the strategies `told` `[infosets, n]`, given `S`.

    Attributes:
        told: Those strategies.
        responses: `[infosets, n]` a best response to each from every infoset on. It obeys wherever that is as
            good as not to, and other ties go to the first action.
    """

    def __init__(self, treeplex: Treeplex, told: Ints, values: Floats, *, whole: bool) -> None:
        self._treeplex, self.told, self._whole = treeplex, told, whole
        self.responses, self._regret = np.empty_like(told), np.zeros(treeplex.num_infosets)
        best, obeying = values, values.copy()
        for level, sequences in zip(treeplex.levels[::-1], treeplex.level_sequences[::-1], strict=True):
            widths, options = treeplex.num_actions[level], best[sequences]
            starts = np.cumsum(widths) - widths
            most = np.maximum.reduceat(options, starts)
            worse = options < np.repeat(most, widths, axis=0)
            first = np.minimum.reduceat(
                np.where(worse, widths.max(), treeplex.action_of[sequences, None]), starts
            )
            advised = treeplex.first[level, None] + np.maximum(told[level], 0)
            obeys = (told[level] != UNREACHED) & (np.take_along_axis(best, advised, axis=0) >= most)
            self.responses[level] = np.where(obeys, told[level], first)
            obeyed = np.take_along_axis(obeying, advised, axis=0)
            self._regret[level] = (most - obeyed).sum(axis=1)
            np.add.at(best, treeplex.parent[level], most)
            np.add.at(obeying, treeplex.parent[level], obeyed)
        self._matters = np.abs(best).any(axis=0)  # [n] false for a strategy of weight 0

    def gaps(self) -> dict[str, float]:
        """The gap of this player."""
        if self._whole:
            return {"counterfactual_nfce_gap": self._regret.max(initial=0)}
        return {"nfce_gap": self._regret[self._treeplex.depth == 0].sum()}

    def plan(self, gap: str) -> Plan:
        """The deviation that attains it."""
        treeplex, responses = self._treeplex, self.responses
        start = int(self._regret.argmax()) if self._whole else None
        visited = np.zeros(responses.shape, bool)
        visited[treeplex.depth == 0 if start is None else start] = self._matters
        for level in treeplex.levels[1:]:
            above = treeplex.infoset_above[level]
            visited[level] |= visited[above] & (responses[above] == treeplex.action_above[level, None])

        def move(place: int) -> StrategyMove:
            strategy, infoset = divmod(place, treeplex.num_infosets)
            told = (pair for pair in enumerate(self.told[:, strategy].tolist()) if pair[1] != UNREACHED)
            return StrategyMove(infoset, tuple(told), int(responses[infoset, strategy]))

        return Plan(start, moves=Moves(np.flatnonzero((visited & (responses != self.told)).T), move))
