"""The rounds of `solver.method=learning`, which looks for an optimal equilibrium in a zero-sum game.

A mediator and a deviator take turns, each with a regret minimizer at every node of its flow.
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from dynamics.jax_settings import own_settings
from dynamics.kernels import add_at, take, total
from dynamics.minimizers import predictive_rm_plus
from dynamics.packed.compiling import compiled
from dynamics.packed.flows import PackedFlow, pack
from dynamics.protocols import State, distributions
from equilibria.solvers.learning.lagrangian import Lagrangian
from games import InputError
from games.support.arrays import Floats, Ints

MINIMIZER = predictive_rm_plus(prediction=0.5)
AVERAGING_POWER = 3  # round t has the weight t³
MULTIPLIER_STEP = 0.3  # times one more than the multiplier, so that a large one is soon reached
MAX_MULTIPLIER = 1e9  # past this, rounding would leave nothing of the bound
LEAST_ERROR = 1e-12  # keeps a multiplier still while its gains are rounding alone


class _PackedGame(NamedTuple):
    """The Lagrangian in the packed flows' numbers. `gains` is a list of coefficients with their places."""

    mediator: PackedFlow
    deviator: PackedFlow
    objective: jax.Array
    gains: jax.Array
    rows: jax.Array
    columns: jax.Array


class _Multipliers(NamedTuple):
    """The state of optimistic AdaGrad, which takes each trigger by itself. Each field is `[triggers]`."""

    anchor: jax.Array
    last_gain: jax.Array  # the prediction of the next gain
    error: jax.Array  # the summed squares of the predictions' errors


class _Play(NamedTuple):
    mediator: list[State]  # for each bank
    deviator: list[State]
    multipliers: _Multipliers
    plan_sum: jax.Array  # the weighted sums of the two sides' points
    deviation_sum: jax.Array


def _shares(flow: PackedFlow, states: list[State]) -> jax.Array:
    return flow.shares([distributions(MINIMIZER, state) for state in states])


def _observe(flow: PackedFlow, states: list[State], shares: jax.Array, values: jax.Array) -> list[State]:
    return [
        MINIMIZER.observe(worth - total(played * worth), state, True, 1.0)
        for state, played, worth in zip(states, flow.banks(shares), flow.banks(values), strict=True)
    ]


def _ascend(state: _Multipliers, gain: jax.Array) -> tuple[_Multipliers, jax.Array]:
    """The next state, and the multipliers to play, which count the last gain twice."""
    error = state.error + (gain - state.last_gain) ** 2
    step = MULTIPLIER_STEP * (1 + state.anchor) * gain / jnp.sqrt(error)
    anchor = jnp.clip(state.anchor + step, 0.0, MAX_MULTIPLIER)
    return _Multipliers(anchor, gain, error), jnp.maximum(anchor + step, 0.0)


def _round(game: _PackedGame, play: _Play, weight: jax.Array) -> _Play:
    """The deviator answers the mediator's plan, and the mediator learns from that answer."""
    mediator, deviator = game.mediator, game.deviator
    splits = _shares(mediator, play.mediator)
    plan = mediator.point(splits, jnp.ones(1))

    continuations = _shares(deviator, play.deviator)
    earnings = add_at(jnp.zeros(deviator.size), game.rows, game.gains * take(plan, game.columns))
    gains = deviator.values(continuations, earnings)
    deviator_states = _observe(deviator, play.deviator, continuations, gains)
    multipliers, roots = _ascend(play.multipliers, gains[: deviator.num_roots])
    deviation = deviator.point(_shares(deviator, deviator_states), roots)

    utilities = add_at(game.objective, game.columns, -game.gains * take(deviation, game.rows))
    return _Play(
        mediator=_observe(mediator, play.mediator, splits, mediator.values(splits, utilities)),
        deviator=deviator_states,
        multipliers=multipliers,
        plan_sum=play.plan_sum + weight * plan,
        deviation_sum=play.deviation_sum + weight * deviation,
    )


def _rounds(game: _PackedGame, play: _Play, done: jax.Array, until: jax.Array) -> _Play:
    return lax.fori_loop(done, until, lambda t, play: _round(game, play, (t + 1.0) ** AVERAGING_POWER), play)


def _packed_game(lagrangian: Lagrangian, values: Floats) -> tuple[_PackedGame, Ints, Ints]:
    """The packed game, and its numbers for the mediator's and for the deviator's variables."""
    objective, gains = lagrangian.objective(values), lagrangian.gains.tocoo()
    matters = objective != 0
    matters[gains.col] = True
    mediator, plan_places = pack(lagrangian.space.flow, matters)
    deviator, deviation_places = pack(lagrangian.deviator, np.diff(lagrangian.gains.indptr) > 0)
    packed_objective = np.zeros(mediator.size)
    packed_objective[plan_places] = objective
    arrays = packed_objective, gains.data, deviation_places[gains.row], plan_places[gains.col]
    return _PackedGame(mediator, deviator, *jax.device_put(arrays)), plan_places, deviation_places


def _first_play(game: _PackedGame) -> _Play:
    def uniform(flow: PackedFlow) -> list[State]:
        return [MINIMIZER.init(np.full(shape, 1 / shape[0])) for shape in flow.bank_shapes]

    triggers = game.deviator.num_roots
    return _Play(
        mediator=uniform(game.mediator),
        deviator=uniform(game.deviator),
        multipliers=_Multipliers(*jax.device_put([np.full(triggers, v) for v in (0.0, 0.0, LEAST_ERROR)])),
        plan_sum=jax.device_put(np.zeros(game.mediator.size)),
        deviation_sum=jax.device_put(np.zeros(game.deviator.size)),
    )


class Rounds:
    """The play so far. Its numbers do not depend on the steps in which it is advanced.

    Args:
        lagrangian: The game.
        values: `[leaves]` the objective to maximize, with a range of at most 1.
    """

    def __init__(self, lagrangian: Lagrangian, values: Floats) -> None:
        self.count = 0
        with own_settings():
            self._game, self._plan_places, self._deviation_places = _packed_game(lagrangian, values)
            self._play = jax.device_put(_first_play(self._game))
            self._advance = compiled(jax.jit(_rounds, donate_argnums=1).lower(self._game, self._play, 0, 0))

    def advance(self, until: int) -> None:
        """Play on up to the round `until`."""
        with own_settings():
            self._play = jax.block_until_ready(self._advance(self._game, self._play, self.count, until))
        self.count = until

    def averages(self) -> tuple[Floats, Floats]:
        """The average plan and the average deviation, by the variables of the Lagrangian's flows.

        A node that makes no difference to either side has no mass in them.
        """
        plan = np.array(self._play.plan_sum)[self._plan_places]
        deviation = np.array(self._play.deviation_sum)[self._deviation_places]
        return plan / plan[0], deviation / plan[0]

    def state_dict(self) -> dict[str, np.ndarray]:
        """A copy of all that the next rounds depend on."""
        arrays = {name: np.array(array) for name, array in self._named_arrays().items()}
        return {"rounds": np.array(self.count), **arrays}

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go on from what `state_dict` returned."""
        arrays = self._named_arrays()
        for name, array in arrays.items():
            if name not in state or np.shape(state[name]) != array.shape:
                raise InputError(f"the solver's saved state has no {name!r} of the shape {array.shape}")
        with own_settings():
            loaded = [jax.device_put(np.array(state[name], np.float64)) for name in arrays]
        self._play = jax.tree.unflatten(jax.tree.structure(self._play), loaded)
        self.count = int(state["rounds"])

    def _named_arrays(self) -> dict[str, jax.Array]:
        leaves = jax.tree.leaves_with_path(self._play)
        return {jax.tree_util.keystr(path, simple=True, separator="."): array for path, array in leaves}
