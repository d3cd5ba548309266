"""Play rounds in the background, in batches, so that frequent measuring does not slow the learning."""

import time
from dataclasses import dataclass

import jax
import numpy as np

from dynamics.play.rounds import Rounds
from dynamics.play.updates import Record
from dynamics.protocols import State
from games.support.arrays import Bools, Floats


@dataclass
class _Batch:
    """The rounds after round `begin`, up to round `end`, as one call of the compiled loop plays them."""

    begin: int
    end: int
    before: list[State]
    after: list[State]
    records: Record
    started: float
    seconds: float | None = None  # None until the rounds are known to be played


class Lookahead:
    """The rounds after a given one, in order. They are played in the background where that is possible.

    Args:
        rounds: The compiled loop.
        states: The teams' states after round `done`.
        has_fallen_back: `[seeds]` which runs have given up taking turns.
        done: The rounds played before.
        horizon: No round after this one is played ahead.
    """

    def __init__(
        self, rounds: Rounds, states: list[State], has_fallen_back: Bools, done: int, horizon: int
    ) -> None:
        self._rounds, self._has_fallen_back, self.horizon = rounds, has_fallen_back, horizon
        self._batches: list[_Batch] = []
        self._states, self._played = states, done

    def start(self, until: int) -> None:
        """Begin to play up to round `until`, which is at most one block away, and return at once."""
        if until <= self._played:
            return
        begin, started = self._played, time.perf_counter()
        end = min(max(until, begin + self._rounds.few), self.horizon)
        after, records = self._rounds.play(self._states, self._has_fallen_back, begin, end - begin)
        self._batches.append(_Batch(begin, end, self._states, after, records, started))
        self._states, self._played = after, end

    def wait(self) -> None:
        """Wait for the rounds that were started, and note how long they took."""
        for batch in self._batches:
            if batch.seconds is None:
                jax.block_until_ready(batch.records)
                batch.seconds = time.perf_counter() - batch.started

    def read(self, done: int, until: int) -> tuple[Floats, Floats, float]:
        """The rounds after round `done`, up to `until`. Earlier rounds are forgotten.

        Returns:
            The two arrays of their `Record`s, as `[seeds, rounds, ...]`, and their share of the seconds.
        """
        self._batches = [batch for batch in self._batches if batch.end > done]
        self.start(until)
        self.wait()
        shape, parts, seconds = (len(self._has_fallen_back), self._rounds.length, -1), [], 0.0
        for batch in self._batches:
            first, last = max(done, batch.begin), max(min(until, batch.end), batch.begin)
            rows = slice(first - batch.begin, last - batch.begin)
            parts.append([np.asarray(array).reshape(shape)[:, rows] for array in batch.records])
            seconds += (batch.seconds or 0.0) * (last - first) / (batch.end - batch.begin)
        strategies, utilities = (
            parts[0] if len(parts) == 1 else (np.hstack(own) for own in zip(*parts, strict=True))
        )
        return strategies, utilities, seconds

    def states(self, done: int) -> list[State]:
        """The teams' states after round `done`. Within a batch, they are found by playing again."""
        for batch in self._batches:
            if batch.begin == done:
                return batch.before
            if batch.begin < done < batch.end:
                return self._rounds.play(
                    batch.before, self._has_fallen_back, batch.begin, done - batch.begin
                )[0]
        return self._states
