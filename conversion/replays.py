"""Replay: learn, convert, and play the converted rounds again."""

from collections.abc import Iterator
from fractions import Fraction

from conversion.converted import convert
from equilibria.profiles.profile import Products, Profile, require_profile
from games.support.checks import whole_number


def replay(profile: Profile, repeats: int) -> Profile:
    """All the play of learners who convert their rounds afterwards, and play them `repeats` more times.

    For the play `π` and `R = repeats`, this is the mixture `(π + R · convert(π)) / (R + 1)`. The outcomes and
    `efce_gap` stay. `bce_gap` is convex in the profile and never above the game's payoff range, so::

        bce_gap(replay) ≤ efce_gap(π) + payoff_range / (R + 1)

    Each player can convert their own rounds from their own strategies and utilities, so these dynamics are
    uncoupled. But the players must agree on when to stop learning, and nothing protects one who replays from
    an opponent who does not.

    Args:
        profile: The play. Its `T` components are the rounds.
        repeats: How often the converted rounds are played, from 0 up.

    Returns:
        A profile that stands for `T · (R + 1)` rounds. It has the `T` learned components and, unless `R` is
        0, the `T` converted ones with the weight of all their repeats.

    Example:
        >>> import conversion, dynamics, equilibria, games
        >>> play = dynamics.learn(games.load_game("extended_bos"), dynamics.trigger(), iterations=100).profile
        >>> [round(equilibria.evaluate(conversion.replay(play, r)).bce_gap, 2) for r in (0, 9, 99)]
        [1.0, 0.1, 0.01]
    """
    require_profile(profile)
    repeats = whole_number("repeats", repeats, least=0)
    if repeats == 0:
        return profile
    share, profile = Fraction(1, repeats + 1), profile.as_mixture()
    return _Joined([(share, profile), (1 - share, convert(profile))])


class _Joined(Profile):
    """The components of several profiles, one profile after another, each with a share of the weight."""

    def __init__(self, parts: list[tuple[Fraction, Profile]]) -> None:
        self.game, self._parts = parts[0][1].game, parts
        if all(part.exact_weights is not None for _, part in parts):
            self.exact_weights = tuple(
                share * weight for share, part in parts for weight in part.exact_weights or ()
            )

    def __len__(self) -> int:
        return sum(len(part) for _, part in self._parts)

    def __repr__(self) -> str:
        return f"Replay({self.game!r}, components={len(self)})"

    def chunks(self) -> Iterator[Products]:
        for share, part in self._parts:
            for chunk in part.chunks():
                yield Products(float(share) * chunk.weights, chunk.players)

    def unexpanded(self) -> Profile:
        if all(part.unexpanded() is part for _, part in self._parts):
            return self
        return _Joined([(share, part.unexpanded()) for share, part in self._parts])
