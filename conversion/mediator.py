"""The mediator of a converted profile: it draws a pure profile and answers questions about it."""

from dataclasses import dataclass, field

import numpy as np

from equilibria.profiles.profile import Profile, require_profile
from games import Game, InputError
from games.errors import excerpt
from games.support.arrays import Ints
from games.support.checks import scalar, whole_number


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
        try:
            rng = np.random.default_rng(scalar(seed))
        except (TypeError, ValueError):
            raise InputError(
                f"seed must be a whole number from 0 up or a generator, not {excerpt(seed)}"
            ) from None
        self.game, self._draws = converted.game, converted.draws(rng)

    def draw(self) -> Draw:
        """The next pure profile."""
        return Draw(self.game, tuple(own.astype(int) for own in next(self._draws)))
