"""The gaps of a run's play so far, in memory that does not grow with the iterations."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from equilibria.gaps.deviators.agents import AgentSums
from equilibria.gaps.deviators.histories import MAX_CELLS, HistoryGains, all_histories_of, count_cells
from equilibria.gaps.deviators.linear_maps import LinearSums, count_options
from equilibria.gaps.deviators.triggers import TriggerGains, trigger_layout_of
from equilibria.gaps.evaluation import (
    GAPS,
    HISTORY_GAPS,
    Evaluation,
    Gains,
    checked_measures,
    gaps_by_player,
    summarize,
    with_measure,
)
from equilibria.gaps.measures import converted_figures
from equilibria.gaps.sums import SequenceSums, chunk_size
from equilibria.profiles.profile import ProfileError
from games import Game, InputError
from games.errors import excerpt
from games.game import require_game
from games.support.arrays import Floats

MAX_HISTORY_CELLS = 10**7
FEW_HISTORY_CELLS = 2**18  # up to here, the triggers' sums are read off the histories' when they are needed


class RunningStatistics:
    """Sums over iterates, from which the gaps of their mixture and of its conversion follow.

    The raw play's `bce_gap` and `full_efce_gap` need one sum for each history of recommendations and
    action. They are skipped if `histories` is off, or if the players have more than `max_cells` of these.
    Three-player Leduc poker has 1.1 million, and Liar's dice 100 million.

    Args:
        game: The game that is played.
        histories: Whether to keep the sums over histories.
        max_cells: The most such sums to keep, for all players together. `lce_gap` has the same limit to
            itself.
        measures: More gaps, as in `evaluate`. Sums can follow `afce_gap` and `lce_gap`. The others are
            skipped.

    Example:
        >>> import games, numpy as np
        >>> game = games.load_game("extended_bos")
        >>> pure = np.array([[0, 0, 0], [0, 1, 1]]), np.array([[0], [1]])
        >>> statistics = RunningStatistics(game, measures=["lce_gap"])
        >>> statistics.add(np.ones(2), [own.behavior(rows) for own, rows in zip(game.treeplexes, pure)])
        >>> statistics.raw().bce_gap, statistics.converted().bce_gap, statistics.converted().lce_gap
        (1.0, 0.0, 1.0)
    """

    def __init__(
        self,
        game: Game,
        *,
        histories: bool = True,
        max_cells: float = MAX_HISTORY_CELLS,
        measures: Iterable[str] = (),
    ) -> None:
        require_game(game)
        self.game, self._sums = game, SequenceSums(game)
        self.measures = checked_measures(measures)
        self._more = {name: _running_sums(game, name, max_cells) for name in self.measures}
        self._skipped = None
        if not histories:
            self._skipped = "histories of recommendations were not tracked"
        elif (cells := sum(map(count_cells, game.treeplexes))) > (max_cells := min(max_cells, MAX_CELLS)):
            self._skipped = (
                f"the histories of recommendations need at least {cells:.3g} running sums, "
                f"and the limit max_cells is {max_cells:.3g}"
            )
        self._layouts = [] if self._skipped else [all_histories_of(treeplex) for treeplex in game.treeplexes]
        self._histories = [np.zeros(layout.table.num_cells) for layout in self._layouts]
        few = sum(map(len, self._histories)) <= FEW_HISTORY_CELLS
        tables = [layout.table for layout in self._layouts if few]
        self._within = [trigger_layout_of(table.treeplex).cells_within(table) for table in tables]
        self._step = chunk_size(game, max([self._sums.leaves.widest, *(own.widest for own in self._layouts)]))
        self._gains: list[TriggerGains] | None = None

    def add(
        self, weights: Floats, strategies: Sequence[Floats], utilities: Sequence[Floats] | None = None
    ) -> None:
        """Add `n` iterates.

        Args:
            weights: `[n]` their weights, at any scale.
            strategies: Each player's behavior strategies `[n, sequences]`.
            utilities: Each player's `g` `[n, sequences]`. If it is given, it saves a pass over the leaves.
        """
        weights = np.asarray(weights, dtype=np.float64)
        expected = [(weights.size, treeplex.num_sequences) for treeplex in self.game.treeplexes]
        for name, arrays in (("strategies", strategies), ("utilities", utilities)):
            if arrays is not None and (shapes := [np.shape(array) for array in arrays]) != expected:
                raise ProfileError(
                    f"{name} must have the shapes {expected}, one for each player, not {shapes}"
                )
        if weights.ndim != 1 or (weights < 0).any():
            raise ProfileError("weights must be one number for each iterate, and none may be negative")
        self._gains = None
        for start in range(0, len(weights), self._step):
            chunk = slice(start, start + self._step)
            behavior = _sequence_major(strategies, chunk)
            reach = [
                tree.reach_of_columns(own) for tree, own in zip(self.game.treeplexes, behavior, strict=True)
            ]
            g = self._sums.leaves.utilities(reach) if utilities is None else _sequence_major(utilities, chunk)
            self._sums.add_play(weights[chunk], reach)
            if not self._within:
                self._sums.add_triggers(weights[chunk], reach, g)
            for player, layout in enumerate(self._layouts):
                layout.add(self._histories[player], weights[chunk], behavior[player], g[player])
            for players in self._followed().values():
                for sums, own, utility in zip(players, behavior, g, strict=True):
                    sums.add(weights[chunk], own, utility)

    def raw(self) -> Evaluation:
        """The figures of the play as it was, undecomposed."""
        groups = self._trigger_gains(), self._history_gains()
        evaluation = summarize(self.game, self.outcomes(), *groups, skipped=self._skipped)
        for name in self.measures:
            evaluation = with_measure(evaluation, self.game, name, self._measured(name))
        return evaluation

    def converted(self) -> Evaluation:
        """The figures that the theorem gives for the converted play. They cannot check a conversion."""
        before, linear = self._trigger_gains(), partial(self._measured, "lce_gap")
        return converted_figures(self._sums, before, self.measures, linear)

    def by_player(self, names: Iterable[str] | None = None) -> dict[str, tuple[float, ...] | None]:
        """Each gap of `raw` for each player, or None if it is skipped. With `names`, those gaps alone."""
        known = [*GAPS, *self.measures]
        found: dict[str, tuple[float, ...]] = {}
        for name in (names := known if names is None else list(names)):
            if name not in known:
                raise InputError(f"these statistics have no gap {excerpt(name)}, but {', '.join(known)}")
            if name not in found and (players := self._gains_for(name)) and not isinstance(players, str):
                found |= gaps_by_player(players)
        return {name: found.get(name) for name in names}

    def gap(self, name: str) -> float | None:
        """The gap of `raw` that has this `name`, without the work for the others. None if it is skipped."""
        gains = self.by_player([name])[name]
        return None if gains is None else float(np.max(gains))

    def regrets(self) -> tuple[float, ...]:
        """Each player's average trigger regret, or 0 if it is negative. The largest is `trigger_gap`."""
        return tuple(float(gains.gaps()["trigger_gap"]) for gains in self._trigger_gains())

    def nash_conv(self) -> float:
        """The NashConv of the players' average strategies."""
        return self._checked().nash_conv()

    def outcomes(self) -> Floats:
        """`[leaves]` the probability of each leaf."""
        return self._checked().outcomes()

    def state_dict(self) -> dict[str, np.ndarray]:
        """A copy of all sums."""
        self._fill_triggers()
        return {name: array.copy() for name, array in self._arrays().items()}

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from the sums of `state_dict`."""
        arrays = self._arrays()
        for name, array in arrays.items():
            if name not in state or np.shape(state[name]) != array.shape:
                raise ProfileError(
                    f"the saved statistics have no {name!r} of the shape {array.shape}: they come from "
                    "another game, or were kept without these histories or measures. Restore those settings "
                    "or start anew."
                )
        self._gains = None
        for name, array in arrays.items():
            array[...] = state[name]

    def _arrays(self) -> dict[str, np.ndarray]:
        sums = self._sums
        arrays = {"weight": sums.weight, "leaf_reach": sums.leaf_reach}
        followed = {name: [own.values for own in players] for name, players in self._followed().items()}
        groups: dict[str, Sequence[np.ndarray]] = {
            "reach": sums.reach,
            "triggers": sums.triggers,
            "histories": self._histories,
            **followed,
        }
        for name, players in groups.items():
            arrays |= {f"{name}_{player}": array for player, array in enumerate(players)}
        return arrays

    def _followed(self) -> dict[str, Sequence[AgentSums | LinearSums]]:
        return {name: players for name, players in self._more.items() if not isinstance(players, str)}

    def _gains_for(self, name: str) -> Sequence[Gains] | str:
        if name in self.measures:
            return self._measured(name)
        return self._history_gains() if name in HISTORY_GAPS else self._trigger_gains()

    def _measured(self, name: str) -> Sequence[Gains] | str:
        players, weight = self._more[name], float(self._checked().weight)
        return players if isinstance(players, str) else [sums.gains(weight) for sums in players]

    def _history_gains(self) -> list[HistoryGains]:
        pairs, weight = zip(self._layouts, self._histories, strict=True), self._checked().weight
        return [HistoryGains(layout.table, values / weight) for layout, values in pairs]

    def _checked(self) -> SequenceSums:
        if self._sums.weight == 0:
            raise ProfileError("there is no play to measure yet: add iterates of positive weight first")
        return self._sums

    def _fill_triggers(self) -> None:
        for player, (sources, targets) in enumerate(self._within):
            values = self._sums.triggers[player]
            values[:] = np.bincount(targets, self._histories[player].take(sources), len(values))

    def _trigger_gains(self) -> list[TriggerGains]:
        if self._gains is None:
            self._fill_triggers()
            self._gains = self._checked().gains()
        return self._gains


def _running_sums(game: Game, measure: str, max_cells: float) -> Sequence[AgentSums | LinearSums] | str:
    """Each player's sums for a measure, or the reason why there are none."""
    if measure == "afce_gap":
        return list(map(AgentSums, game.treeplexes))
    if measure != "lce_gap":
        return "it needs every iterate, and no running sums can follow it"
    if (cells := count_options(game)) > (max_cells := min(max_cells, MAX_CELLS)):
        return (
            f"the linear deviations need {cells:.3g} running sums, and the limit max_cells is {max_cells:.3g}"
        )
    return list(map(LinearSums, game.treeplexes))


def _sequence_major(arrays: Sequence[Floats], chunk: slice) -> list[Floats]:
    return [np.ascontiguousarray(np.asarray(array)[chunk].T, dtype=np.float64) for array in arrays]
