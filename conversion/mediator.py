"""The mediator of a converted profile: it draws a pure profile and answers questions about it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from conversion.converted import CompactProfile, choices_of, replace_off_path
from equilibria.gaps.sums import chunk_size
from equilibria.plans.profile import PlanProfile, plan_of, responses_of
from equilibria.profiles.mixtures import Mixtures, as_actions, pure_rows, rows_at, select
from equilibria.profiles.profile import Profile, ProfileError, require_profile
from games import Game
from games.support.arrays import Floats, Ints
from games.support.checks import whole_number

FIRST_BATCH = 16
BATCH_ENTRIES = 2**23  # about how many actions are drawn ahead, at most


@dataclass(frozen=True, eq=False)
class Draw:
    """One pure profile. It holds a recommendation for every infoset, on the path of play or off it.

    Attributes:
        game: The game.
        strategies: For each player, `[infosets]` the index of the recommended action.
    """

    game: Game = field(repr=False)
    strategies: tuple[Ints, ...]

    def recommend(self, player: int, infoset: int) -> int:
        """The action recommended to a player at one of their infosets.

        Args:
            player: The player, from 0.
            infoset: The index of the infoset among that player's, from 0.

        Returns:
            The index of the action, from 0.
        """
        player = whole_number("player", player, least=0, most=self.game.num_players - 1)
        infoset = whole_number("infoset", infoset, least=0, most=len(self.strategies[player]) - 1)
        return int(self.strategies[player][infoset])


class Mediator:
    """Draws pure profiles from a converted profile, independently and without writing the mixture out.

    Draws are made ahead in batches of bounded size, so that a profile on disk is read once for each batch.
    A correlation plan is drawn from by following its splits. The same seed gives the same draws.

    Args:
        converted: The result of `convert`, or any other profile of pure strategies.
        seed: A seed or a NumPy generator. With None the draws differ from run to run.

    Example:
        >>> import conversion, equilibria, games
        >>> converted = conversion.convert(equilibria.uniform_profile(games.load_game("chicken")))
        >>> draw = conversion.Mediator(converted, seed=0).draw()
        >>> draw.recommend(player=0, infoset=0) in (0, 1)
        True
    """

    def __init__(self, converted: Profile, *, seed: int | np.random.Generator | None = None) -> None:
        require_profile(converted)
        self.game = converted.game
        self._compact = converted if isinstance(converted, CompactProfile) else None
        if (plan := plan_of(converted)) is not None:
            self._draws = self._walks(plan, responses_of(converted), np.random.default_rng(seed))
            return
        self._source = converted if self._compact is None else self._compact.source
        weights = []
        for chunk in self._source.chunks():
            weights.append(chunk.weights.copy())
            if self._compact is None and not all(pure_rows(own).all() for own in chunk.players):
                raise ProfileError("a mediator recommends pure strategies: give it convert(profile)")
        self._ends = np.cumsum(np.concatenate(weights))
        self._draws = self._stream(np.random.default_rng(seed))

    def draw(self) -> Draw:
        """The next pure profile."""
        return next(self._draws)

    def _walks(
        self, plan: PlanProfile, responses: tuple[Ints, ...] | None, rng: np.random.Generator
    ) -> Iterator[Draw]:
        treeplexes = self.game.treeplexes
        choices = [] if responses is None else list(map(choices_of, treeplexes, responses))
        while True:
            strategies = plan.draw(rng)
            for treeplex, strategy, own in zip(treeplexes, strategies, choices, strict=False):
                replace_off_path(treeplex, strategy[:, None], own)
            yield Draw(self.game, tuple(own.astype(int) for own in strategies))

    def _stream(self, rng: np.random.Generator) -> Iterator[Draw]:
        most = max(1, BATCH_ENTRIES // sum(treeplex.num_sequences + 8 for treeplex in self.game.treeplexes))
        size = min(FIRST_BATCH, most)
        while True:
            for strategies in zip(*self._batch(rng, size), strict=True):
                yield Draw(self.game, tuple(own.astype(int) for own in strategies))
            size = min(4 * size, most)

    def _batch(self, rng: np.random.Generator, size: int) -> list[Ints]:
        """Each player's strategies `[size, infosets]`, from one pass over the source."""
        components = np.searchsorted(self._ends, rng.random(size) * self._ends[-1], side="right")
        points = rng.random((self.game.num_players, size))
        batch: list[Ints] = [
            np.empty((size, treeplex.num_infosets), np.int32) for treeplex in self.game.treeplexes
        ]
        start, step = 0, chunk_size(self.game, 1)
        for chunk in self._source.chunks():
            inside = np.flatnonzero((start <= components) & (components < start + len(chunk)))
            for first in range(0, len(inside), step):
                draws = inside[first : first + step]
                for player, own in enumerate(chunk.players):
                    drawn = select(own, components[draws] - start)
                    batch[player][draws] = self._pick(player, drawn, points[player, draws]).T
            start += len(chunk)
        return batch

    def _pick(self, player: int, mixtures: Mixtures, points: Floats) -> Ints:
        if self._compact is not None:
            return self._compact.pick(player, mixtures, points)
        return as_actions(self.game.treeplexes[player], mixtures.strategies[rows_at(mixtures, points)])
