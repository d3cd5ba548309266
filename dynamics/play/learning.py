"""A whole learning run in memory, for notebooks."""

from dataclasses import dataclass

import numpy as np

from dynamics.averaging import averaging_power, check_weights
from dynamics.feedback.channel import Feedback
from dynamics.play.self_play import Row, SelfPlay
from dynamics.protocols import Learner
from equilibria import Profile, make_profile
from games import Game, InputError, LimitError
from games.game import require_game
from games.support.checks import whole_number

MAX_PROFILE_BYTES = 2e9


@dataclass(frozen=True, repr=False)
class Learned:
    """The result of `learn`.

    Attributes:
        profile: The weighted mixture of the iterates' products.
        curves: The rows of `SelfPlay.measure`, at log-spaced iterations.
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
    """
    iterations = whole_number("iterations", iterations, least=1, most=2**63 - 1)
    per_decade = whole_number("per_decade", per_decade, least=1)
    points = {round(10 ** (k / per_decade)) for k in range(len(str(iterations)) * per_decade)}
    return [*sorted(point for point in points if point < iterations), iterations]


def learn(
    game: Game,
    learner: Learner,
    *,
    iterations: int = 10_000,
    averaging: str | float = "linear",
    seed: int = 0,
    start: str = "random",
    target_gap: float | None = None,
    max_bytes: float = MAX_PROFILE_BYTES,
    updates: str = "simultaneous",
    feedback: str | Feedback = "full",
) -> Learned:
    """Run a learner in self-play, and keep all its play in memory.

    Args:
        game: The game.
        learner: What every player runs, such as `trigger()`.
        iterations: The number of rounds.
        averaging: The weight of round `t`: `uniform` is 1, `linear` is `t`, and `quadratic` is `t²`.
            A number `p` gives `t^p`.
        seed: Draws the first strategies, and whatever the learner samples.
        start: The first strategies: `random` or `uniform`.
        target_gap: Stop at the first measured `efce_gap` that is at most this.
        max_bytes: The most memory that the play may take. A run that needs more is refused.
        updates: `simultaneous`, or `alternating`: the players take turns within a round, for as long as the
            gap keeps falling.
        feedback: What the learners are told: `full`, `external`, `bandit`, or a `Feedback` of your own.

    Returns:
        The play as a profile, and its figures over the iterations.

    Example:
        ::

            learned = learn(games.load_game("kuhn"), trigger(), iterations=1000)
            print(learned.curves[-1]["efce_gap"])
    """
    require_game(game)
    points = log_spaced(iterations)
    if target_gap is not None and not target_gap >= 0:
        raise InputError(f"target_gap must be 0 or more, not {target_gap!r}")
    check_weights(averaging_power(averaging), points[-1])
    size = 8 * points[-1] * sum(treeplex.num_sequences for treeplex in game.treeplexes)
    if size > max_bytes:
        raise LimitError(
            f"the profile would take {size / 1e9:.3g} GB of memory. Lower iterations or raise max_bytes, "
            "or use SelfPlay or the efce command, whose memory does not grow."
        )
    play = SelfPlay(
        game, learner, averaging=averaging, seeds=[seed], start=start, updates=updates, feedback=feedback
    )
    weights = np.empty(points[-1])
    strategies = [np.empty((points[-1], treeplex.num_sequences)) for treeplex in game.treeplexes]
    curves: list[Row] = []
    for point in points:
        for block in play.advance(point):
            rounds = slice(play.iteration - len(block.weights), play.iteration)
            weights[rounds] = block.weights
            for own, played in zip(strategies, block.strategies[0], strict=True):
                own[rounds] = played
        curves += play.measure()
        gap = curves[-1]["efce_gap"]
        if target_gap is not None and gap is not None and gap <= target_gap:
            break
    done = slice(play.iteration)
    profile = make_profile(game, weights[done] / weights[done].sum(), [own[done] for own in strategies])
    return Learned(profile, curves, play.fell_back_at[0])
