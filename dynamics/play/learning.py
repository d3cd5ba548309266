"""A whole learning run in memory, for notebooks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from conversion import Compressor
from dynamics.averaging import averaging_power, check_weights
from dynamics.feedback.channel import Feedback
from dynamics.play.presets import Default, choose
from dynamics.play.self_play import Row, SelfPlay
from dynamics.protocols import Learner
from equilibria import Profile, make_profile
from equilibria.driver import drive
from games import Game, InputError, LimitError
from games.game import require_game
from games.support.arrays import Floats
from games.support.checks import whole_number

MAX_PROFILE_BYTES = 2e9
LINEAR = Default("linear")


@dataclass(frozen=True, repr=False)
class Learned:
    """The result of `learn`.

    Attributes:
        profile: The weighted mixture of the iterates' products. Under `compress` it is a
            `conversion.CompressedProfile`, whose `report` gives its own gap.
        curves: The rows of `SelfPlay.measure`, at log-spaced iterations. They describe all the play.
        fell_back_at: The last round with turns, if alternating updates fell back to simultaneous ones.
    """

    profile: Profile
    curves: list[Row]
    fell_back_at: int | None = None

    def __repr__(self) -> str:
        last = self.curves[-1] if self.curves else {}
        gap = last.get("efce_gap")
        figures = "" if gap is None else f", iterations={last.get('iteration')}, efce_gap={gap:.3g}"
        return f"Learned({self.profile!r}{figures})"


def log_spaced(iterations: int, *, per_decade: int = 10) -> list[int]:
    """Rising iterations from 1 to `iterations`, evenly spaced on a log axis.

    Args:
        iterations: The last one.
        per_decade: About how many there are for each tenfold.

    Returns:
        The iterations, each once.
    """
    iterations = whole_number("iterations", iterations, least=1, most=2**63 - 1)
    per_decade = whole_number("per_decade", per_decade, least=1)
    points = {round(10 ** (k / per_decade)) for k in range(len(str(iterations)) * per_decade)}
    return [*sorted(point for point in points if point < iterations), iterations]


class _AllPlay:
    """Every round's weight and strategies. It takes them as a `Compressor` does."""

    def __init__(self, game: Game, rounds: int, max_bytes: float) -> None:
        size = 8 * rounds * sum(treeplex.num_sequences for treeplex in game.treeplexes)
        if size > max_bytes:
            raise LimitError(
                f"the profile would take {size / 1e9:.3g} GB of memory. Lower iterations or raise max_bytes, "
                "or use compress, SelfPlay or the efce command, whose memory does not grow."
            )
        self._game, self._count, self._weights = game, 0, np.empty(rounds)
        self._strategies = [np.empty((rounds, treeplex.num_sequences)) for treeplex in game.treeplexes]

    def add(self, weights: Floats, strategies: Sequence[Floats]) -> None:
        rounds = slice(self._count, self._count + len(weights))
        self._weights[rounds], self._count = weights, rounds.stop
        for own, played in zip(self._strategies, strategies, strict=True):
            own[rounds] = played

    def profile(self) -> Profile:
        weights, strategies = self._weights[: self._count], [own[: self._count] for own in self._strategies]
        return make_profile(self._game, weights / weights.sum(), strategies)


def learn(
    game: Game,
    learner: Learner | None = None,
    *,
    iterations: int = 10_000,
    averaging: str | float = LINEAR,
    seed: int = 0,
    start: str = "random",
    target_gap: float | None = None,
    max_bytes: float = MAX_PROFILE_BYTES,
    updates: str | None = None,
    feedback: str | Feedback = "full",
    compress: int | str | None = None,
    preset: str = "default",
) -> Learned:
    """Run a learner in self-play, and keep its play in memory.

    Args:
        game: The game.
        learner: What every player runs. The default preset has `trigger()`.
        iterations: The number of rounds.
        averaging: The weight of round `t`: `uniform` is 1, `linear` is `t`, and `quadratic` is `t²`.
            A number `p` gives `t^p`.
        seed: Draws the first strategies, and whatever the learner and the feedback sample.
        start: The first strategies: `random` or `uniform`.
        target_gap: Stop at the first measured `efce_gap` that is at most this.
        max_bytes: The most memory that the play may take, uncompressed. A run that needs more is refused.
        updates: `simultaneous`, as in the default preset, or `alternating`: the players take turns within a
            round, for as long as the gap keeps falling.
        feedback: What the learners are told: `full`, `external`, `bandit`, or a `Feedback` of your own.
        compress: `off`, as in the default preset, or the most components to keep, or `auto`, which chooses
            that number by the size of the game. See `conversion.compress`.
        preset: `default`, or `fast`, which reaches far smaller gaps. It sets `learner`, `averaging`,
            `updates` and `compress`, except those that you give.

    Returns:
        The play as a profile, and its figures over the iterations.

    Example:
        >>> import dynamics, games
        >>> learned = dynamics.learn(games.load_game("kuhn"), preset="fast", iterations=1000)
        >>> learned.curves[-1]["efce_gap"] < 1e-6
        True
    """
    require_game(game)
    chosen = choose(preset, learner=learner, averaging=averaging, updates=updates, compress=compress)
    points = log_spaced(iterations)
    if target_gap is not None and not target_gap >= 0:
        raise InputError(f"target_gap must be 0 or more, not {target_gap!r}")
    check_weights(averaging_power(chosen.averaging), points[-1])
    keeps_all = chosen.compress == "off"
    kept = _AllPlay(game, points[-1], max_bytes) if keeps_all else Compressor(game, chosen.compress)
    play = SelfPlay(
        game,
        chosen.learner,
        averaging=chosen.averaging,
        seeds=[seed],
        start=start,
        updates=chosen.updates,
        feedback=feedback,
    )
    curves: list[Row] = []

    def advance(until: int) -> Iterator[None]:
        for block in play.advance(until):
            kept.add(block.weights, block.strategies[0])
            yield

    def is_on_target() -> bool:
        gap = curves[-1]["efce_gap"] if curves else None
        return target_gap is not None and gap is not None and gap <= target_gap

    drive(points, advance, lambda: curves.extend(play.measure()), is_on_target)
    profile = kept.profile() if isinstance(kept, _AllPlay) else kept.finish(play.statistics[0].raw())
    return Learned(profile, curves, play.fell_back_at[0])
