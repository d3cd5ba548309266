"""Self-play: all players learn at once, and running statistics follow their play."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from dynamics.averaging import averaging_power
from dynamics.packed.batching import BatchedLearner, join, joined_sequences
from dynamics.packed.compiling import keep_freed_memory
from dynamics.play.openings import check_seed
from dynamics.play.rounds import Rounds
from dynamics.play.saved_states import load_state, misfit, save_state, upgrade
from dynamics.protocols import Learner
from equilibria.gaps.statistics import RunningStatistics
from games import Game, InputError
from games.game import require_game
from games.support.arrays import Floats
from games.support.checks import whole_number

SUM_TOLERANCE = 1e-10  # how far a learner's probabilities may be from summing to 1

Row = dict[str, float | None]


@dataclass(frozen=True)
class Block:
    """Consecutive rounds of play."""

    weights: Floats  # [rounds] the averaging weights, not normalised
    strategies: list[list[Floats]]  # [seeds][players] behavior strategies [rounds, sequences]


class SelfPlay:
    """Learners in self-play, with simultaneous updates. Several seeds run side by side under `vmap`.

    The same calls give the same numbers to the last bit, also across `state_dict` and `load_state_dict`.

    Args:
        game: The game.
        learner: What every player runs, such as `trigger()`.
        averaging: The weight of round `t`: `uniform` is 1, `linear` is `t`, and `quadratic` is `t²`.
        seeds: One run is played for each.
        start: The first strategies: `random`, drawn by the seed, or `uniform`.
        histories: Whether to follow the raw play's BCE gap, whose cost grows exponentially with the depth.

    Attributes:
        iteration: The number of rounds played.
        statistics: For each seed, the running sums from which the gaps follow.
        learn_seconds: The time spent on the rounds and their statistics.
        compile_seconds: The time spent on setting up and compiling.
    """

    def __init__(
        self,
        game: Game,
        learner: Learner,
        *,
        averaging: str = "linear",
        seeds: Sequence[int] = (0,),
        start: str = "random",
        histories: bool = True,
    ) -> None:
        began = time.perf_counter()
        require_game(game)
        self.game, self.seeds = game, tuple(check_seed(seed) for seed in seeds)
        if not self.seeds:
            raise InputError("seeds is empty: give at least one")
        self._learner, self._power = learner, averaging_power(averaging)
        self._treeplex, self._joined = join(game.treeplexes), joined_sequences(game.treeplexes)
        with ThreadPoolExecutor(1) as pool:  # NumPy and XLA do not hold the interpreter's lock.
            self._rounds = Rounds(game, learner, self._power, self.seeds, start, pool)
            self._state = self._rounds.first_state()
            self.statistics = [RunningStatistics(game, histories=histories) for _ in self.seeds]
        keep_freed_memory()
        self.iteration = 0
        self.learn_seconds = 0.0
        self.compile_seconds = time.perf_counter() - began

    def advance(self, until: int) -> Iterator[Block]:
        """Play on to round `until`, and yield the play. Nothing runs until the result is iterated."""
        until = whole_number("until", until, least=0)
        began = time.perf_counter()
        upcoming = self._launch(self._state, self.iteration, until)
        while upcoming is not None:
            count, (state, outputs) = upcoming
            # The device plays the next block while the host adds this one to the statistics.
            upcoming = self._launch(state, self.iteration + count, until)
            block = self._absorb(count, *outputs)
            jax.block_until_ready(upcoming)
            self._state, self.iteration = state, self.iteration + count
            self.learn_seconds += time.perf_counter() - began
            yield block
            began = time.perf_counter()

    def measure(self) -> list[Row]:
        """For each seed, the figures of the weighted play so far."""
        rows = []
        for statistics in self.statistics:
            raw, converted = statistics.raw(), statistics.converted()
            row: Row = {"iteration": self.iteration, "seconds": self.learn_seconds}
            for name, values in (("regret", statistics.regrets()), ("utility", raw.utilities)):
                row |= {f"{name}_{player}": float(value) for player, value in enumerate(values, 1)}
            names = ("welfare", "nfcce_gap", "efcce_gap", "trigger_gap", "efce_gap")
            row |= {name: getattr(raw, name) for name in names}
            row |= {"raw_bce_gap": raw.bce_gap, "converted_bce_gap": converted.bce_gap}
            rows.append(row | {"nash_conv": statistics.nash_conv()})
        return rows

    def state_dict(self) -> dict[str, np.ndarray]:
        """All that is needed to go on later, as plain arrays. `saved_states.py` describes the learner's."""
        arrays = {"iteration": np.array(self.iteration), "learn_seconds": np.array(self.learn_seconds)}
        arrays |= save_state(self._rounds.team, self._state, len(self.seeds))
        for k, statistics in enumerate(self.statistics):
            arrays |= {f"statistics_{k}_{name}": array for name, array in statistics.state_dict().items()}
        return arrays

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from `state`, a `state_dict` of the same game, learner and seeds from any release."""
        state = upgrade(state, self.game, self._learner, len(self.seeds))
        expected = self.state_dict()
        for name in sorted({*expected, *state}):
            if name not in state or name not in expected or np.shape(state[name]) != expected[name].shape:
                raise misfit(name)
        self._state = load_state(self._rounds.team, self._state, len(self.seeds), state)
        for k, statistics in enumerate(self.statistics):
            prefix = f"statistics_{k}_"
            statistics.load_state_dict(
                {n.removeprefix(prefix): state[n] for n in state if n.startswith(prefix)}
            )
        self.iteration, self.learn_seconds = int(state["iteration"]), float(state["learn_seconds"])

    def _launch(self, state: Any, done: int, until: int) -> tuple[int, Any] | None:
        count = min(self._rounds.length, until - done)
        return (count, self._rounds.play(state, done, count)) if count > 0 else None

    def _absorb(self, count: int, strategies: jax.Array, utilities: jax.Array) -> Block:
        weights = np.arange(self.iteration + 1.0, self.iteration + count + 1) ** self._power
        shape, size = (len(self.seeds), self._rounds.length, -1), self._treeplex.num_sequences
        all_played, all_g = (np.asarray(array).reshape(shape)[:, :count] for array in (strategies, utilities))
        self._check(all_played)
        block = Block(weights, [])
        for statistics, played, g in zip(self.statistics, all_played, all_g, strict=True):
            own_strategies = [played.T[own].T for own in self._joined]
            own_g = [g.T[np.r_[size + player, own[1:]]].T for player, own in enumerate(self._joined)]
            statistics.add(weights, own_strategies, own_g)
            block.strategies.append(own_strategies)
        return block

    def _check(self, played: Floats) -> None:
        """Refuse play `[seeds, rounds, sequences]` that is no strategy, as its gaps would mean nothing."""
        infosets = self._treeplex.num_infosets + 1
        is_ours = isinstance(self._learner, BatchedLearner)
        if is_ours and played.min() >= 0 and np.abs(played.sum(axis=2) - infosets).max() <= SUM_TOLERANCE:
            return
        sums = np.add.reduceat(played, np.r_[0, self._treeplex.first], axis=2)
        wrong = ~(np.abs(sums - 1) <= SUM_TOLERANCE)[..., self._treeplex.infoset_of + 1] | (played < 0)
        if wrong.any():
            t, sequence = np.argwhere(wrong.any(axis=0))[0]
            player = next(k for k, own in enumerate(self._joined) if sequence <= own[-1])
            local = np.searchsorted(self._joined[player], sequence)
            infoset = self.game.infosets[player][self.game.treeplexes[player].infoset_of[local]]
            raise InputError(
                f"in iteration {self.iteration + t + 1}, the learner's strategy at infoset {infoset.number} "
                f"of player {player + 1} is not a probability distribution. "
                "Check the learner and its step size."
            )
