"""The online conversion, in which a round's recommendations depend on the earlier rounds alone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from conversion.converted import CompactProfile, choices_of, replace_off_path
from conversion.responses import RunningResponses
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.sums import chunks_with_reach
from equilibria.profiles.mixtures import Mixtures, component_of
from equilibria.profiles.profile import ArrayProfile, Products, Profile, require_profile
from games import Treeplex
from games.support.arrays import Ints


def convert_online(profile: Profile) -> Profile:
    """Convert each round of play without looking ahead.

    This is `convert`, except that round `t` takes its responses from the rounds before `t`::

        x_t^{Ja} ∈ argmax over x' of  Σ_{s < t} α_s · x_s(Ja) · Σ_{Ib} x'(Ib | J) · g_s(Ib)

    A player needs only their own past strategies `x_s` and utilities `g_s` for it, so uncoupled learners
    could play this way. The outcomes and `efce_gap` stay. **Nothing bounds `bce_gap`**, so measure it: where
    the best response keeps changing, it can stay large while `efce_gap` vanishes.

    Ties go to the first action, so the first round recommends the first action wherever it is off its path.

    Args:
        profile: The play. Its components are the rounds, in order.

    Returns:
        A profile with the same components and weights, whose pure strategies are formed as it is read.

    Example:
        >>> import conversion, dynamics, equilibria, games
        >>> play = dynamics.learn(games.load_game("extended_bos"), dynamics.trigger(), iterations=100).profile
        >>> online = conversion.convert_online(play)
        >>> equilibria.evaluate(play).bce_gap > 0.5, equilibria.evaluate(online).bce_gap < 0.01
        (True, True)
    """
    require_profile(profile)
    return OnlineProfile(profile.as_mixture())


class OnlineProfile(Profile):
    """The result of `convert_online`. Each reading goes through the play again, in bounded memory.

    Args:
        source: The play.
    """

    def __init__(self, source: Profile) -> None:
        self.game, self.source, self.exact_weights = source.game, source, source.exact_weights
        # With any responses, a `CompactProfile` forms the pure strategies that `convert` forms.
        self._first_actions = [np.zeros(treeplex.num_turns.sum(), int) for treeplex in self.game.treeplexes]

    def __len__(self) -> int:
        return len(self.source)

    def chunks(self) -> Iterator[Products]:
        """The rounds in order, with their pure strategies written out."""
        treeplexes = self.game.treeplexes
        for rounds, responses in self._rounds_with_responses():
            for chunk in CompactProfile(ArrayProfile(self.game, rounds), self._first_actions).chunks():
                current = [own[: len(chunk)] for own in responses]
                responses = [own[len(chunk) :] for own in responses]
                yield Products(chunk.weights, tuple(map(_respond, treeplexes, chunk.players, current)))

    def unexpanded(self) -> Profile:
        """The play, which has the same weights and sequence forms."""
        return self.source.unexpanded()

    def count_pure_strategies(self) -> Iterator[Ints]:
        """`[players]` at most how many pure strategies each chunk of the play turns into."""
        return CompactProfile(self.source, self._first_actions).count_pure_strategies()

    def _rounds_with_responses(self) -> Iterator[tuple[Products, list[Ints]]]:
        """A few rounds at a time, with each player's tables of responses `[rounds, entries]`."""
        leaves, players = leaves_of(self.game), list(map(RunningResponses, self.game.treeplexes))
        for rounds, reach in chunks_with_reach(self.source):
            weighted = [own * rounds.weights for own in reach]
            seen = weighted, leaves.utilities(reach), leaves.stakes(reach)
            yield rounds, list(map(RunningResponses.advance, players, *seen))


def _respond(treeplex: Treeplex, mixtures: Mixtures, responses: Ints) -> Mixtures:
    """Make the pure strategies of each round recommend that round's responses `[rounds, entries]`."""
    choices = choices_of(treeplex, responses)
    pure = replace_off_path(treeplex, mixtures.strategies.T, choices, component_of(mixtures))
    return replace(mixtures, strategies=pure.T)
