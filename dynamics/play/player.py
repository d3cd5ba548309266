"""Drive one learner a round at a time, against any opponent."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from dynamics.averaging import averaging_power, check_weights, discount
from dynamics.jax_settings import own_settings
from dynamics.play.seeds import check_seed, opening, random_key
from dynamics.protocols import Learner, make_agent
from games import InputError, Treeplex
from games.errors import excerpt
from games.support.arrays import Floats
from games.support.checks import positive_number


class Player:
    """A learner at one player's treeplex. Call `strategy`, then `observe`, and repeat.

    Args:
        treeplex: The player's infosets, such as `game.treeplexes[0]`.
        learner: What the player runs, such as `trigger()`.
        averaging: The weight of round `t`, as for `learn`.
        seed: Draws the first strategy, and whatever the learner samples. The players of a game get different
            random numbers from one seed. Two players on the same treeplex need different seeds.
        start: The first strategy: `random` or `uniform`.
        scale: The size of the payoffs. Utilities are divided by it, which matters only to minimizers with a
            step size. `learn` takes the player's payoff range, `np.ptp(game.payoffs[:, player])`.
    """

    def __init__(
        self,
        treeplex: Treeplex,
        learner: Learner,
        *,
        averaging: str | float = "linear",
        seed: int = 0,
        start: str = "random",
        scale: float = 1.0,
    ) -> None:
        if not isinstance(treeplex, Treeplex):
            raise InputError(
                f"a Player needs a treeplex, such as game.treeplexes[0], not {excerpt(treeplex)}"
            )
        self._scale, self._power = positive_number("scale", scale, finite=True), averaging_power(averaging)
        self._shape, self.iteration = (treeplex.num_sequences,), 0
        seed = check_seed(seed)
        with own_settings():
            agent = make_agent(learner, treeplex)
            self._prepare, self._update = jax.jit(agent.prepare), jax.jit(agent.update)
            self._strategy = jax.jit(agent.strategy)
            key = jnp.asarray(random_key(seed))
            key = jax.random.fold_in(key, treeplex.player) if treeplex.player else key
            first = jax.jit(agent.init)(key, opening(treeplex, start, seed, treeplex.player))
            self._state = self._prepare(first)

    @property
    def weight(self) -> float:
        """The averaging weight of the round about to be played. The weights are not normalised."""
        return float(self.iteration + 1) ** self._power

    def strategy(self) -> Floats:
        """`[sequences]` the behavior strategy for this round."""
        with own_settings():
            return np.array(self._strategy(self._state))

    def observe(self, utilities: ArrayLike) -> None:
        """End the round.

        Args:
            utilities: `[sequences]` the player's `g`, as `sequence_utilities` gives it.
        """
        values = np.asarray(utilities, dtype=np.float64)
        if values.shape != self._shape:
            raise InputError(
                f"utilities must have the shape {self._shape}, one for each sequence, not {values.shape}"
            )
        if not np.isfinite(values).all():
            raise InputError(f"the utility of sequence {np.argmin(np.isfinite(values))} is not finite")
        check_weights(self._power, self.iteration + 1)
        self.iteration += 1
        factor = discount(np.array(self.iteration, dtype=np.float64), self._power)
        with own_settings():
            self._state = self._prepare(self._update(self._state, values / self._scale, factor))
