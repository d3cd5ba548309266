"""A whole learning run in memory, for notebooks."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, overload

import numpy as np

from conversion import Compressor
from dynamics.averaging import averaging_power, check_weights
from dynamics.feedback.channel import Feedback
from dynamics.play.presets import Default, choose
from dynamics.play.self_play import SelfPlay
from dynamics.protocols import Learner
from dynamics.records.columns import Row, measure_names
from dynamics.records.learned import Learned, LearnedSeeds
from dynamics.records.paths import Infosets
from equilibria import Profile, gap, make_profile
from equilibria.driver import drive
from equilibria.gaps.evaluation import MEASURES, RUNNING_MEASURES
from games import Game, InputError, LimitError
from games.errors import excerpt
from games.game import require_game
from games.support.arrays import Floats
from games.support.checks import whole_number

MAX_PROFILE_BYTES = 2e9
LINEAR = Default("linear")

Learners = Learner | Sequence[Learner] | None
logger = logging.getLogger(__name__)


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

    def __init__(self, game: Game, rounds: int, max_bytes: float, seeds: int) -> None:
        size = 8 * seeds * rounds * sum(treeplex.num_sequences for treeplex in game.treeplexes)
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


@overload
def learn(game: Game, learner: Learners = None, *, seeds: None = None, **options: Any) -> Learned: ...
@overload
def learn(game: Game, learner: Learners = None, *, seeds: Iterable[int], **options: Any) -> LearnedSeeds: ...
def learn(  # type: ignore[misc]
    game: Game,
    learner: Learners = None,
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
    seeds: Iterable[int] | None = None,
    measures: Iterable[str] = (),
    by_player: bool | None = None,
    paths: Infosets = None,
    callback: Callable[[Row], object] | None = None,
    progress: bool = False,
) -> Learned | LearnedSeeds:
    """Run a learner in self-play, and keep its play in memory.

    Args:
        game: The game.
        learner: What every player runs, or a list with a learner for each player. It may hold
            `fixed(strategy)`, and one `best_response()`. The default preset has `trigger()`.
        iterations: The number of rounds.
        averaging: The weight of round `t`: `uniform` is 1, `linear` is `t`, and `quadratic` is `t²`.
            A number `p` gives `t^p`.
        seed: Draws the first strategies, and whatever the learner and the feedback sample.
        start: The first strategies: `random` or `uniform`.
        target_gap: Stop at the first measured `efce_gap` that is at most this, for every seed.
        max_bytes: The most memory that the play may take, uncompressed. A run that needs more is refused.
        updates: `simultaneous`, as in the default preset, or `alternating`: the players take turns within a
            round, for as long as the gap keeps falling.
        feedback: What the learners are told: `full`, `external`, `bandit`, or a `Feedback` of your own.
        compress: `off`, as in the default preset, or the most components to keep, or `auto`, which chooses
            that number by the size of the game. See `conversion.compress`.
        preset: `default`, or `fast`, which reaches far smaller gaps. It sets `learner`, `averaging`,
            `updates` and `compress`, except those that you give.
        seeds: In place of `seed`, several seeds, which run side by side.
        measures: Further columns of the curves: `afce_gap`, `lce_gap` and `last_nash_conv`. `nfce_gap` and
            `counterfactual_nfce_gap` cannot be followed, and go into the result's `profile_gaps`. One that is
            too costly is None, and a warning gives the reason.
        by_player: Whether each gap also has a column for each player, such as `efce_gap_1`. By default it
            does if `learner` is a list.
        paths: The infosets whose strategies to keep round by round: True for all that have a choice, or pairs
            of a player, counted from 0, and the label or number of one of their infosets.
        callback: Called with each new row of the curves, and its `seed`. If it returns True, the run stops.
        progress: Whether to show a progress bar.

    Returns:
        The play as a profile, and its figures over the iterations. Under `seeds`, one such for each seed.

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
    if callback is not None and not callable(callback):
        raise InputError(f"the callback must be a function of one row, not {excerpt(callback)}")
    if seeds is not None and (seed != 0 or isinstance(seeds, str) or not isinstance(seeds, Iterable)):
        raise InputError("give either one seed, as in seed=3, or a list of seeds, as in seeds=range(5)")
    runs, measures = [seed] if seeds is None else list(seeds), measure_names(measures)
    kept = [
        _AllPlay(game, points[-1], max_bytes, len(runs))
        if chosen.compress == "off"
        else Compressor(game, chosen.compress)
        for _ in runs
    ]
    play = SelfPlay(
        game,
        chosen.learner,
        averaging=chosen.averaging,
        seeds=runs,
        start=start,
        updates=chosen.updates,
        feedback=feedback,
        measures=measures,
        by_player=by_player,
        paths=paths,
    )
    curves: list[list[Row]] = [[] for _ in runs]
    answers: list[object] = []  # of the callback, to the last rows

    def advance(until: int) -> Iterator[None]:
        for block in play.advance(until):
            for own, strategies in zip(kept, block.strategies, strict=True):
                own.add(block.weights, strategies)
            yield

    def measure() -> None:
        answers.clear()
        for own_seed, rows, row in zip(play.seeds, curves, play.measure(), strict=True):
            rows.append(row)
            answers.append(callback and callback({"seed": own_seed, **row}))

    def is_over() -> bool:
        gaps = [rows[-1]["efce_gap"] if rows else None for rows in curves]
        is_on_target = target_gap is not None and all(own is not None and own <= target_gap for own in gaps)
        return is_on_target or any(answer is True or answer is np.True_ for answer in answers)

    with _progress_bar(points[-1], progress) as show:
        drive(points, advance, measure, is_over, watch=lambda: show(play.iteration))
    results = []
    for k, (own, own_paths) in enumerate(zip(kept, play.paths(), strict=True)):
        profile = own.profile() if isinstance(own, _AllPlay) else own.finish(play.statistics[k].raw())
        described = play.fell_back_at[k], play.seeds[k], chosen.averaging, own_paths
        results.append(Learned(profile, curves[k], *described, _profile_gaps(profile, measures)))
    return results[0] if seeds is None else LearnedSeeds(results)


def _profile_gaps(profile: Profile, measures: Sequence[str]) -> Row:
    """Those of the measures that need the whole profile."""
    row: Row = {}
    for name in (name for name in MEASURES if name in measures and name not in RUNNING_MEASURES):
        try:
            row[name] = gap(profile, name.removesuffix("_gap"))
        except LimitError as error:
            logger.warning("%s is skipped: %s", name, error)
            row[name] = None
    return row


@contextmanager
def _progress_bar(rounds: int, is_shown: bool) -> Iterator[Callable[[int], None]]:
    """Yield a function that shows how many of the rounds are played."""
    if not is_shown:
        yield lambda done: None
        return
    from rich import progress  # slow to load

    with progress.Progress(*progress.Progress.get_default_columns(), progress.MofNCompleteColumn()) as bar:
        task = bar.add_task("Learning", total=rounds)
        yield lambda done: bar.update(task, completed=done)
