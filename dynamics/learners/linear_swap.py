"""Linear-swap regret minimization (Zhang, Farina and Sandholm 2024).

A linear deviation is a matrix `A` that maps every sequence form `x` to another. These matrices are the points
of a flow (see `equilibria/concepts/linear.py`), so CFR on that flow learns one: an option that plays `σ`
after hearing `τ` earns `g(σ) · x(τ)`. The strategy is a fixed point `x = A x`, at which the deviation gains
nothing. So what any other deviation gains is CFR's regret.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from dynamics.kernels import proportional, stored, take, total, with_empty
from dynamics.optimizers import as_minimizer
from dynamics.packed.banks import Bank
from dynamics.packed.batching import Algorithm, BatchedLearner, join, join_vectors, joined_sequences
from dynamics.packed.deviation_flows import NodeTile, PackedDeviations
from dynamics.packed.layout import Packing
from dynamics.passes import normalize, reach
from dynamics.protocols import Learner, Minimizer, State, distributions
from dynamics.recipes import has_recipe
from equilibria.concepts.linear import Linear
from games import LimitError, Treeplex
from games.support.arrays import Floats, Ints
from games.support.checks import positive_number

MAX_ENTRIES = 5_000_000  # Leduc poker needs 2.8 million
INERTIA = 1e-9  # the δ of `fixed_point`
INERTIA_IN_32_BITS = 1e-3


class LinearSwapState(NamedTuple):
    nodes: list[State]  # the minimizers, on [options] at each node of the flow
    last: jax.Array  # [sequences] the sequence form of the last round


class Play(NamedTuple):
    shares: list[jax.Array]  # [options] at each node
    strategy: jax.Array  # [sequences] the behavior strategy
    reach: jax.Array  # [sequences] its sequence form


@has_recipe()
def linear_swap(
    *, minimizer: optax.GradientTransformation | None = None, max_entries: float = MAX_ENTRIES
) -> Learner:
    """The learner with no regret for any linear map of its sequence form. Its average play reaches an LCE.

    A player with `n` sequences keeps about `n²` regrets, and solves `n` linear equations in each round.

    Args:
        minimizer: What learns at each node of the deviations' flow. None is `rm_plus()`.
        max_entries: The most regrets to keep. A game that needs more is refused.

    Returns:
        The learner, for `learn`, `SelfPlay` or `Player`.
    """
    build = functools.partial(_algorithm, as_minimizer(minimizer), max_entries)
    return BatchedLearner(build, name="linear_swap()", gap="lce_gap")


def fixed_point(treeplex: Treeplex, deviation: jax.Array, last: jax.Array) -> jax.Array:
    """The solution of `x = (1 − δ) A x + δ · last`, up to rounding.

    `A` may have many fixed points, but this `x` is unique, and is a sequence form. It misses `A x` by
    `δ (last − A x)`, which adds at most `δ` times the payoff range to the regret of a round.
    The unknowns are the changes from `last` at the free sequences, which fix those at the others.
    """
    inertia = INERTIA if last.dtype == jnp.float64 else INERTIA_IN_32_BITS
    free, bound, follows = _coordinates(treeplex)
    rows = (1 - inertia) * take(deviation, free)
    system = jnp.eye(len(free)) - rows[:, free] - rows[:, bound] @ follows
    step = jnp.linalg.solve(system, rows @ last - (1 - inertia) * last[free])
    return jnp.maximum(last.at[free].add(step).at[bound].add(follows @ step), 0.0)


def _coordinates(treeplex: Treeplex) -> tuple[Ints, Ints, Floats]:
    """The free sequences, each infoset's last one, and `[infosets, free]` how that changes with them."""
    bound = treeplex.first + treeplex.num_actions - 1
    free = np.setdiff1d(np.arange(1, treeplex.num_sequences), bound)
    changes = np.eye(treeplex.num_sequences)[:, free]
    for infoset in treeplex.top_down:
        others = changes[treeplex.first[infoset] : bound[infoset]].sum(axis=0)
        changes[bound[infoset]] = changes[treeplex.parent[infoset]] - others
    return free, bound, changes[bound]


def _algorithm(
    minimizer: Minimizer, max_entries: float, treeplexes: Sequence[Treeplex], packing: Packing
) -> Algorithm:
    _check_size(treeplexes, max_entries)
    flows = PackedDeviations([Linear().of(own) for own in treeplexes], packing)
    treeplex, players = join(treeplexes), joined_sequences(treeplexes)
    masks = [tile.mask for tile in flows.tiles]

    def init(key: jax.Array, start: jax.Array) -> LinearSwapState:
        def begin(tile: NodeTile) -> State:
            """Whatever it asks first, the deviation plays `start`, which is thus the only fixed point."""
            acts = tile.played > 0
            weights = jnp.where(acts, take(start, tile.played) * acts.sum(axis=0), tile.mask)
            return minimizer.init(proportional(weights, tile.mask))

        return LinearSwapState([jax.vmap(begin)(tile) for tile in flows.tiles], reach(treeplex, start))

    def decide(state: LinearSwapState) -> Play:
        shares_of = jax.vmap(functools.partial(distributions, minimizer))
        shares = [shares_of(nodes, mask) for nodes, mask in zip(state.nodes, masks, strict=True)]
        problems = zip(treeplexes, flows.matrices(shares), (state.last[own] for own in players), strict=True)
        strategy = normalize(treeplex, join_vectors([fixed_point(*own) for own in problems]))
        return Play(shares, strategy, reach(treeplex, strategy))

    def learn(state: LinearSwapState, play: Play, utilities: jax.Array, discount: jax.Array) -> State:
        g = with_empty(utilities, 0.0)  # a question earns nothing itself

        def step(tile: NodeTile, below: jax.Array, old: State, shares: jax.Array) -> tuple[State, jax.Array]:
            values = stored(take(g, tile.played) * stored(take(play.reach, tile.heard)) + below)
            value = stored(total(shares * values))
            regrets = jnp.where(tile.mask, values - value, 0.0)
            return minimizer.observe(regrets, old, tile.mask, discount), value

        return LinearSwapState(flows.bottom_up(step, state.nodes, play.shares), play.reach)

    bank = Bank(minimizer.init, [stage.infosets for stage in flows.layout.stages], lambda: masks)
    return Algorithm(init, decide, lambda play: play.strategy, learn, {"nodes": bank})


def _check_size(treeplexes: Sequence[Treeplex], max_entries: float) -> None:
    size = sum(map(Linear().num_variables, treeplexes))
    if size > positive_number("the learner's max_entries", max_entries):
        raise LimitError(
            f"linear_swap would keep {size:.3g} regrets on this game, past its limit of {max_entries:.3g}: "
            f"a player has {max(own.num_sequences for own in treeplexes):,} sequences, and each pair of "
            "them has a regret. Raise the learner's max_entries, or run `causal`, which reaches an EFCE."
        )
