"""Self-play: all players learn at once, and running statistics follow their play."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import jax
import numpy as np

from dynamics.averaging import averaging_power, check_weights
from dynamics.feedback import make_channel
from dynamics.feedback.channel import Feedback
from dynamics.packed.batching import BatchedLearner, join, joined_sequences
from dynamics.packed.compiling import keep_freed_memory
from dynamics.play.fallback import Fallback
from dynamics.play.lookahead import Lookahead
from dynamics.play.rounds import Rounds
from dynamics.play.saved_states import load_state, misfit, save_state, upgrade
from dynamics.play.seeds import check_seed
from dynamics.play.team import Team
from dynamics.play.updates import Alternating, make_updates
from dynamics.protocols import Learner, State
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
    """Learners in self-play. Several seeds run side by side under `vmap`.

    The same calls give the same numbers to the last bit, also across `state_dict` and `load_state_dict`.

    Args:
        game: The game.
        learner: What every player runs, such as `trigger()`.
        averaging: The weight of round `t`: `uniform` is 1, `linear` is `t`, and `quadratic` is `t²`.
            A number `p` gives `t^p`.
        seeds: One run is played for each.
        start: The first strategies: `random`, drawn by the seed, or `uniform`.
        histories: Whether to follow the raw play's BCE gap, whose cost grows exponentially with the depth.
        updates: `simultaneous`, or `alternating`: the players take turns within a round, for as long as the
            gap keeps falling.
        feedback: What the learners are told: `full`, `external`, `bandit`, or a `Feedback` of your own.

    Attributes:
        iteration: The number of rounds played.
        statistics: For each seed, the running sums from which the gaps follow.
        learn_seconds: The time that the rounds took. In a long stretch of play, the statistics of one block
            are summed while the next is played, and the slower of the two counts. Measuring does not count.
        compile_seconds: The time spent on setting up and compiling.
    """

    def __init__(
        self,
        game: Game,
        learner: Learner,
        *,
        averaging: str | float = "linear",
        seeds: Sequence[int] = (0,),
        start: str = "random",
        histories: bool = True,
        updates: str = "simultaneous",
        feedback: str | Feedback = "full",
    ) -> None:
        began = time.perf_counter()
        require_game(game)
        self.game, self.seeds = game, tuple(check_seed(seed) for seed in seeds)
        if not self.seeds:
            raise InputError("seeds is empty: give at least one")
        self._learner, self._power = learner, averaging_power(averaging)
        self._treeplex, self._joined = join(game.treeplexes), joined_sequences(game.treeplexes)
        with jax.enable_x64(True):
            channel = make_channel(feedback, game)
            order = make_updates(updates, game, learner, channel, self._power)
        takes_turns = isinstance(order, Alternating)
        self._teams = {f"player_{team.players[0] + 1}." if takes_turns else "": team for team in order.teams}
        self._fallback = Fallback(
            len(self.seeds), getattr(learner, "gap", "efce_gap") if takes_turns else None
        )
        self.iteration = 0
        with ThreadPoolExecutor(1) as pool:  # NumPy and XLA do not hold the interpreter's lock.
            self._rounds = Rounds(game, order, channel, self.seeds, start, pool)
            self._go_on_from(self._rounds.first_states())
            self.statistics = [RunningStatistics(game, histories=histories) for _ in self.seeds]
        keep_freed_memory()
        self.learn_seconds = 0.0
        self.compile_seconds = time.perf_counter() - began

    @property
    def fell_back_at(self) -> list[int | None]:
        """For each seed, the last round with turns, if the run fell back to simultaneous updates."""
        return [int(t) or None for t in self._fallback.at]

    def advance(self, until: int) -> Iterator[Block]:
        """Play on, and yield the play in blocks. Nothing runs until the result is iterated.

        Args:
            until: The last round to play.
        """
        until = whole_number("until", until, least=0)
        check_weights(self._power, until)
        while self.iteration < until:
            ahead, length = self._ahead, self._rounds.length
            end = min(self.iteration + length, until, ahead.horizon)
            strategies, utilities, seconds = ahead.read(self.iteration, end)
            ahead.start(min(end + length, until, ahead.horizon))  # It plays while the statistics are summed.
            block = self._absorb(strategies, utilities)
            ahead.wait()
            self.iteration, self.learn_seconds = end, self.learn_seconds + seconds
            if end == ahead.horizon:
                self._fallback.look(end, self.statistics)
                self._go_on_from(ahead.states(end))
            yield block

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
        for prefix, team, state in self._states():
            arrays |= _prefixed(prefix, save_state(team, state, len(self.seeds)))
        for k, statistics in enumerate(self.statistics):
            arrays |= _prefixed(f"statistics_{k}_", statistics.state_dict())
        return arrays | {name: array.copy() for name, array in self._fallback.arrays().items()}

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from a saved state.

        Args:
            state: A `state_dict` of the same game, learner, updates and seeds, from any release.
        """
        if "" in self._teams:  # Version 1 had no turns.
            state = upgrade(state, self.game, self._learner, len(self.seeds))
        expected = self.state_dict()
        for name in sorted({*expected, *state}):
            if name not in state or name not in expected or np.shape(state[name]) != expected[name].shape:
                raise misfit(name)
        seeds = len(self.seeds)
        states = [load_state(team, like, seeds, _under(name, state)) for name, team, like in self._states()]
        for k, statistics in enumerate(self.statistics):
            statistics.load_state_dict(_under(f"statistics_{k}_", state))
        for name, array in self._fallback.arrays().items():
            array[...] = state[name]
        self.iteration, self.learn_seconds = int(state["iteration"]), float(state["learn_seconds"])
        self._go_on_from(states)

    def _states(self) -> Iterator[tuple[str, Team, State]]:
        """Each team and its present state, after the prefix of its arrays' names."""
        return zip(self._teams, self._teams.values(), self._ahead.states(self.iteration), strict=True)

    def _go_on_from(self, states: list[State]) -> None:
        horizon = self._fallback.next_look(self.iteration)
        self._ahead = Lookahead(self._rounds, states, self._fallback.at > 0, self.iteration, horizon)

    def _absorb(self, strategies: Floats, utilities: Floats) -> Block:
        """Add the next rounds to the statistics, given their `Record`s as `[seeds, rounds, ...]`."""
        self._check(strategies)
        weights = np.arange(self.iteration + 1.0, self.iteration + strategies.shape[1] + 1) ** self._power
        block, size = Block(weights, []), self._treeplex.num_sequences
        for statistics, played, g in zip(self.statistics, strategies, utilities, strict=True):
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


def _prefixed(prefix: str, arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {prefix + name: array for name, array in arrays.items()}


def _under(prefix: str, arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
