"""Five ways to play towards a BCE, each measured by the general evaluator after some numbers of rounds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import dynamics
from conversion import convert, convert_online, replay
from equilibria import Profile, evaluate, make_profile
from experiments.studies import StudyFailed
from games import Game, LimitError, build_game, decision, leaf
from games.builder import Node

FEWEST_ROUNDS, POINTS_PER_DECADE = 10, 3
ROUNDING = 1e-9  # of the payoff range


@dataclass(frozen=True)
class Point:
    """One construction on one game, after some rounds. A gap that was not measured is None."""

    game: str
    construction: str  # raw, offline, online, replay or behavioral
    rounds: int  # all that were played, with the replayed ones
    learned_rounds: int
    efce_gap: float | None = None
    bce_gap: float | None = None
    bound: float | None = None  # on `bce_gap`, where the construction proves one
    reason: str = ""  # why a gap is None


def side_bet() -> Game:
    """Shapley's game, which player 1 may leave for a losing bet on player 2's move.

    No equilibrium takes the bet. But learners cycle in Shapley's game, so the best guess so far keeps
    changing, and it tells player 1 where in the cycle player 2 is.
    """

    def answers(payoffs: list[tuple[int, int]]) -> Node:
        return decision(
            1, {move: leaf(*pair) for move, pair in zip("ABC", payoffs, strict=True)}, infoset="column"
        )

    rows, guesses = {}, {}
    for own, move in enumerate("ABC"):
        rows[move] = answers([(int(own == (other + 1) % 3), int(own == other)) for other in range(3)])
        guesses[move] = answers([(-1 if own == other else -2, 0) for other in range(3)])
    choices = {"play": decision(0, rows, infoset="row"), "bet": decision(0, guesses, infoset="guess")}
    return build_game(decision(0, choices, infoset="start"), title="Shapley's game with a side bet")


class Bench:
    """Plays and measures. All rounds weigh the same, as in the paper's empirical frequency of play.

    Args:
        seed: Draws the learners' first strategies.
        max_work: The general evaluator's limit for each point.
    """

    def __init__(self, seed: int, max_work: float) -> None:
        self._seed, self._max_work = seed, max_work

    def curves(self, name: str, game: Game, rounds: int) -> Iterator[Point]:
        """Each construction on the game called `name`, at log-spaced numbers of rounds up to `rounds`."""
        spaced = dynamics.log_spaced(rounds, per_decade=POINTS_PER_DECADE)
        lengths = [length for length in spaced if length >= FEWEST_ROUNDS]
        play = self._learn(game, dynamics.trigger(), rounds)
        for length in lengths:
            early = first_rounds(play, length)
            yield self._point(name, "raw", early, length, length)
            yield from self._conversions(name, early)
        # The gap of `T` learned rounds is bounded by a multiple of 1/√T, so `√T` playings balance the bound.
        for playings in sorted({int(np.cbrt(length + 0.5)) for length in lengths}):
            early = first_rounds(play, playings**2)
            bound = evaluate(early, max_work=0).efce_gap + game.payoff_range / playings
            yield self._point(name, "replay", replay(early, playings - 1), playings**3, len(early), bound)
        try:
            play = self._learn(game, dynamics.efr("behavioral"), rounds)
        except LimitError as error:
            yield Point(name, "behavioral", rounds, rounds, reason=str(error))
        else:
            yield from (self._point(name, "behavioral", first_rounds(play, n), n, n) for n in lengths)

    def conversions(self, name: str, game: Game, rounds: int) -> tuple[Point, Point]:
        """The offline and the online conversion of `rounds` rounds on the game called `name`."""
        return self._conversions(name, self._learn(game, dynamics.trigger(), rounds))

    def _conversions(self, name: str, play: Profile) -> tuple[Point, Point]:
        rounds, bound = len(play), evaluate(play, max_work=0).efce_gap
        offline = self._point(name, "offline", convert(play), rounds, rounds, bound)
        return offline, self._point(name, "online", convert_online(play), rounds, rounds)

    def _learn(self, game: Game, learner: dynamics.Learner, rounds: int) -> Profile:
        return dynamics.learn(game, learner, iterations=rounds, averaging="uniform", seed=self._seed).profile

    def _point(
        self,
        name: str,
        construction: str,
        profile: Profile,
        rounds: int,
        learned: int,
        bound: float | None = None,
    ) -> Point:
        found = evaluate(profile, max_work=self._max_work)
        gap, slack = found.bce_gap, ROUNDING * profile.game.payoff_range
        if gap is not None and bound is not None and not gap <= bound + slack:
            raise StudyFailed(
                f"{name}, {construction}, {rounds:,} rounds: the BCE gap is {gap:g}, "
                f"above its bound of {bound:g}."
            )
        return Point(
            name, construction, rounds, learned, found.efce_gap, gap, bound, found.skipped.get("bce_gap", "")
        )


def first_rounds(play: Profile, rounds: int) -> Profile:
    """The first `rounds` of a learned `play`, with equal weights."""
    players = zip(*(chunk.players for chunk in play.chunks()), strict=True)
    strategies = [np.concatenate([own.strategies for own in chunks])[:rounds] for chunks in players]
    return make_profile(play.game, np.full(rounds, 1 / rounds), strategies)
