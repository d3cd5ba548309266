"""The linear gap: a player applies any linear map to the sequence form that they are recommended.

It comes from `G[h, s] = Σ_t α_t · x_t(h) · g_t(s)` for all pairs of sequences, by one pass over the flow of
`equilibria.concepts.linear`.
"""

from functools import lru_cache

import numpy as np

from equilibria.concepts.linear import Linear
from equilibria.gaps.deviations import Moves, Plan, StrategyMove
from games import Game, Treeplex
from games.support.arrays import Floats

OBEDIENCE = 2.0**-48  # the bonus that settles ties in favour of obeying, as a share of the largest sum

_deviations_of = lru_cache(maxsize=4)(Linear().of)


def count_options(game: Game) -> int:
    """The size of all players' flows of linear deviations in a `game`."""
    return sum(map(Linear().num_variables, game.treeplexes))


class LinearSums:
    """One player's `G`, as it is added up. A last column holds the sums of `x(h)` alone."""

    def __init__(self, treeplex: Treeplex) -> None:
        self._treeplex = treeplex
        self.values = np.zeros((treeplex.num_sequences, treeplex.num_sequences + 1))

    def add(self, weights: Floats, behavior: Floats, utilities: Floats) -> None:
        """Add weighted behavior strategies and their `g`, both `[sequences, n]`."""
        self.add_reach(weights, self._treeplex.reach_of_columns(behavior), utilities)

    def add_reach(self, weights: Floats, reach: Floats, utilities: Floats) -> None:
        """As `add`, for sequence forms."""
        self.values += (reach * weights) @ np.vstack([utilities, np.ones(len(weights))]).T

    def gains(self, weight: float) -> "LinearGains":
        """What the player gains, if the weights sum to `weight`."""
        return LinearGains(self._treeplex, self.values[:, :-1] / weight, self.values[:, -1] / weight)


class LinearGains:
    """What one player gains by a linear map, given `G` and the mean of `x` `[sequences]`."""

    def __init__(self, treeplex: Treeplex, values: Floats, reach: Floats) -> None:
        self._treeplex, self._reach, self._deviations = treeplex, reach, _deviations_of(treeplex)
        own = self._deviations
        self._earned = np.where(own.played > 0, values[own.heard, own.played], 0)
        self._gain = own.best_gains(self._earned, values.diagonal()).max(initial=0)

    def gaps(self) -> dict[str, float]:
        """The gap of this player."""
        return {"lce_gap": self._gain}

    def plan(self, gap: str) -> Plan:
        """The deviation that attains it. Each move is an entry of the map's matrix."""
        treeplex, own, flow = self._treeplex, self._deviations, self._deviations.flow
        obeys = self._is_obedient()[own.played, own.heard]
        bonus = OBEDIENCE * np.abs(self._earned).max() * self._reach[own.heard]
        values = flow.values(self._earned + obeys * bonus)
        is_best = values[1:] == np.repeat(np.maximum.reduceat(values, flow.first[:-1]), flow.width)
        shares = np.zeros(flow.num_variables)
        shares[
            np.append(0, np.maximum.reduceat(is_best * np.arange(1, len(values)), flow.first[:-1] - 1))
        ] = 1
        is_move = (flow.point(shares) > 0) & (own.played > 0) & (self._reach[own.heard] > 0) & ~obeys

        def move(variable: int) -> StrategyMove:
            path, played = treeplex.path(int(own.heard[variable])), own.played[variable]
            told = zip(treeplex.infoset_of[path].tolist(), treeplex.action_of[path].tolist(), strict=True)
            return StrategyMove(
                int(treeplex.infoset_of[played]), tuple(told), int(treeplex.action_of[played])
            )

        return Plan(moves=Moves(np.flatnonzero(is_move), move))

    def _is_obedient(self) -> np.ndarray:
        """`[played, heard]` whether a strategy that holds the second sequence holds the first too."""
        size = self._treeplex.num_sequences
        heard, played = self._treeplex.prefixes(np.arange(size))
        is_obedient = np.zeros((size, size), bool)
        is_obedient[played, heard] = True
        return is_obedient
