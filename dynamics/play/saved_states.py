"""A team's state as plain arrays, in an order that does not depend on the packing.

`learner.FIELD.PATH` holds one array of a built-in learner's minimizers, as `[seeds, numbers]` with no
padding. The numbers go by infoset, the first player's first, and skip infosets of one action. Within an
infoset they go by sequence, and then by trigger or context: the informed ones first, in the order of
`list_contexts`. The weights of the triggers go by player, and then by trigger.

`agent_K` holds the K-th of the other arrays as it is. Those are random keys, and all of a user's own state.

For `linear_swap` they go by node of its flow, and then by option.

If the players take turns or differ, each is a team, and their arrays' names begin with `player_N.`.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping

import jax
import jax.numpy as jnp
import numpy as np

from dynamics.jax_settings import own_settings
from dynamics.packed.banks import named_leaves
from dynamics.packed.batching import BatchedLearner, join
from dynamics.packed.layout import FIXED_PACKING
from dynamics.play.team import Team, make_team
from dynamics.protocols import Learner, State
from games import Game, InputError
from games.support.arrays import Ints

VERSION_1 = FIXED_PACKING  # Version 1 saved every array as `agent_K`, packed like this.

Arrays = Mapping[str, np.ndarray]


def save_state(team: Team, state: State, seeds: int) -> dict[str, np.ndarray]:
    """The arrays of a state, which holds `seeds` runs."""
    leaves, saved = _plain_leaves(state), {}
    for name, members, cells in _groups(team, state, seeds):
        if cells is None:
            saved[name] = leaves[members[0]]
        else:
            saved[name] = np.hstack([leaves[k].reshape(seeds, -1) for k in members])[:, cells]
    return saved


def load_state(team: Team, like: State, seeds: int, saved: Arrays) -> State:
    """The state that was saved. `like` is any state of the same team, and fills the padding."""
    leaves = _plain_leaves(like)
    for name, members, cells in _groups(team, like, seeds):
        if cells is None:
            leaves[members[0]] = np.asarray(saved[name])
            continue
        numbers = np.hstack([leaves[k].reshape(seeds, -1) for k in members])
        numbers[:, cells] = saved[name]
        ends = np.cumsum([leaves[k].size // seeds for k in members])
        for k, part in zip(members, np.split(numbers, ends[:-1], axis=1), strict=True):
            leaves[k] = part.reshape(leaves[k].shape)
    with own_settings():
        return jax.tree.map(_typed, like, jax.tree.unflatten(jax.tree.structure(like), leaves))


def upgrade(saved: Arrays, game: Game, learner: Learner, seeds: int) -> Arrays:
    """Bring the arrays of version 1 into the present form. Others are returned as they are."""
    if not isinstance(learner, BatchedLearner) or any(name.startswith("learner.") for name in saved):
        return saved
    with own_settings():
        team = make_team(dataclasses.replace(learner, packing=VERSION_1), game.treeplexes)
        like = jax.eval_shape(team.agent.init, jax.random.PRNGKey(0), join(game.treeplexes).uniform())
    shapes, structure = jax.tree.flatten(like)
    rest, leaves = dict(saved), []
    for k, leaf in enumerate(shapes):
        name = f"agent_{k}"
        if name not in rest or rest[name].shape != (seeds,) * (seeds > 1) + leaf.shape:
            raise misfit(name)
        leaves.append(rest.pop(name))
    return rest | save_state(team, jax.tree.unflatten(structure, leaves), seeds)


def misfit(name: str) -> InputError:
    """The error for a saved array that is missing, spare or of another shape."""
    return InputError(
        f"the saved state does not fit this run at {name!r}: "
        "it comes from another game, learner, minimizer, kind of updates or number of seeds, "
        "or from a run with other measures or paths"
    )


def _groups(team: Team, state: State, seeds: int) -> Iterator[tuple[str, list[int], Ints | slice | None]]:
    """Each saved array's name, the leaves of the state that it holds, and which of their numbers."""
    sizes = [leaf.size // seeds for leaf in named_leaves(state).values()]
    banked, others = defaultdict(list), []
    for k, (path, _) in enumerate(jax.tree.leaves_with_path(state)):
        if team.banks and (field := path[0].name) in team.banks:
            banked[field, jax.tree_util.keystr(path[1 + team.banks[field].is_tiled :])].append(k)
        else:
            others.append(k)
    for (field, within), members in banked.items():
        with own_settings():
            cells = team.banks[field].cells(within, tuple(sizes[k] for k in members))
        yield f"learner.{field}{within}", members, slice(None) if cells is None else cells
    for place, k in enumerate(others):
        yield f"agent_{place}", [k], None


def _plain_leaves(state: State) -> list[np.ndarray]:
    """Copies of the leaves in types that NumPy can save. A float such as bfloat16 is widened."""
    leaves = [np.array(leaf) for leaf in named_leaves(state).values()]
    return [leaf.astype(np.float32) if leaf.dtype.kind == "V" else leaf for leaf in leaves]


def _typed(like: jax.Array, plain: np.ndarray) -> jax.Array:
    if jax.dtypes.issubdtype(like.dtype, jax.dtypes.prng_key):
        return jax.random.wrap_key_data(jnp.asarray(plain), impl=jax.random.key_impl(like))
    return jnp.asarray(plain.astype(like.dtype))
