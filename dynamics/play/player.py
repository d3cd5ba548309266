"""Drive one learner a round at a time, against any opponent."""

import jax
import numpy as np
from numpy.typing import ArrayLike

from dynamics.averaging import averaging_power, discount, opening, whole_number
from dynamics.protocols import Learner
from games import InputError, Treeplex
from games.support.arrays import Floats


class Player:
    """A learner at one player's treeplex. Call `strategy`, then `observe`, and repeat.

    `scale` is the size of the payoffs. Utilities are divided by it, which matters only to
    minimizers with a step size.
    """

    def __init__(
        self,
        treeplex: Treeplex,
        learner: Learner,
        *,
        averaging: str = "linear",
        seed: int = 0,
        start: str = "random",
        scale: float = 1.0,
    ) -> None:
        if not 0 < scale < np.inf:
            raise InputError(f"scale must be a positive number, not {scale!r}")
        self._shape, self._scale, self._power = (treeplex.num_sequences,), scale, averaging_power(averaging)
        self.iteration = 0
        seed = whole_number("seed", seed, least=0)
        with jax.enable_x64(True):
            agent = learner(treeplex)
            self._prepare, self._update = jax.jit(agent.prepare), jax.jit(agent.update)
            self._strategy = jax.jit(agent.strategy)
            first = jax.jit(agent.init)(jax.random.PRNGKey(seed), opening(treeplex, start, seed, 0))
            self._state = self._prepare(first)

    @property
    def weight(self) -> float:
        """The averaging weight of the round about to be played. The weights are not normalised."""
        return float(self.iteration + 1) ** self._power

    def strategy(self) -> Floats:
        """`[sequences]` the behavior strategy for this round."""
        with jax.enable_x64(True):
            return np.array(self._strategy(self._state))

    def observe(self, utilities: ArrayLike) -> None:
        """End the round. `utilities[Ia]` is `g(Ia)`: see `sequence_utilities`."""
        values = np.asarray(utilities, dtype=np.float64)
        if values.shape != self._shape:
            raise InputError(
                f"utilities must have the shape {self._shape}, one for each sequence, not {values.shape}"
            )
        if not np.isfinite(values).all():
            raise InputError(f"the utility of sequence {np.argmin(np.isfinite(values))} is not finite")
        self.iteration += 1
        factor = discount(np.array(self.iteration, dtype=np.float64), self._power)
        with jax.enable_x64(True):
            self._state = self._prepare(self._update(self._state, values / self._scale, factor))
