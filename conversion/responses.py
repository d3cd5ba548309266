"""The counterfactual best responses, from the proof of the main theorem of Zhang and Sandholm (2024).

A pure strategy that does not reach an infoset `I` has *turned away* from it at an earlier sequence `Ja`: it
plays `Ja`, and `J` lies above `I`, but `a` does not lead there. A player's *table of responses* has an action
for each such pair. Its entries run over the infosets `I` by index, then over `J` from the root down, then
over the actions `a`. That order is part of the npz format. A player's first infosets have no entries, and a
sequence that is never recommended has the entry 0.
"""

from collections.abc import Sequence

import numpy as np

from equilibria.gaps.deviators.induction import Forest, Table
from equilibria.gaps.deviators.triggers import trigger_layout_of
from equilibria.gaps.leaves import leaves_of
from equilibria.gaps.plan_sums import trigger_sums
from equilibria.gaps.rational import ExactSums
from equilibria.gaps.sums import add_up
from equilibria.plans.profile import PlanProfile
from equilibria.profiles.profile import Profile, ProfileError, require_profile
from games import Game, Treeplex
from games.support.arrays import Floats, Ints, expand

TIE = 2.0**-46  # how far rounding may move a sum, relative to the sum of its terms' absolute values
RUNNING_CELLS = 2**17  # about how many of the rounds' sums `RunningResponses` holds at a time


def best_responses(profile: Profile) -> tuple[Ints, ...]:
    """The paper's counterfactual best response `x^{Ja}`, for every player and every sequence `Ja`.

    It is the best that the player can do from `J` on, given that their strategy plays `Ja`::

        x^{Ja} ∈ argmax over x' of  E_{x ~ π}[ u_i(x', x_{-i}; J) | x_i(Ja) = 1 ]

    Up to a factor, that expectation is `Σ_{Ib} x'(Ib | J) · G[Ja, Ib]`, with
    `G[Ja, Ib] = Σ_t α_t · x_t(Ja) · g_t(Ib)`. So one backward induction over `G` finds all the responses.

    Ties go to the first action. They are decided exactly if the profile has `exact_weights`, and otherwise
    two values tie if they differ by at most 2^-46 of the summed absolute values of their terms, so the scale
    of the payoffs does not matter. It is one pass over the components, in memory that does not grow with
    them.

    Args:
        profile: The profile `π`. Only its weights and sequence forms matter.

    Returns:
        Each player's table of responses, an integer array `[Σ_I num_turns(I)]` of the actions `x^{Ja}(I)`.
    """
    require_profile(profile)
    layouts = [trigger_layout_of(treeplex) for treeplex in profile.game.treeplexes]
    if profile.exact_weights is not None:
        actions = map(_best_actions, layouts, ExactSums(profile.unexpanded(), histories=False).triggers)
    else:
        sums = add_up(_RoundedSums(profile.game), profile)
        if not all(np.isfinite(own).all() for own in sums.sizes):
            raise ProfileError("the profile holds a weight or a probability that is not a finite number")
        actions = map(
            _best_actions, layouts, sums.values, (np.multiply(own, TIE, out=own) for own in sums.sizes)
        )
    return tuple(own[layout.turned_away] for own, layout in zip(actions, layouts, strict=True))


class _RoundedSums:
    """Each player's `G` `[cells]`. Its terms may cancel, so `sizes` sums their absolute values too."""

    def __init__(self, game: Game) -> None:
        self._leaves, self._layouts = leaves_of(game), list(map(trigger_layout_of, game.treeplexes))
        self.values, self.sizes = ([np.zeros(own.num_cells) for own in self._layouts] for _ in range(2))

    def add(self, weights: Floats, reach: Sequence[Floats]) -> None:
        weighted = [own * weights for own in reach]
        for sums, weigh in ((self.values, self._leaves.utilities), (self.sizes, self._leaves.stakes)):
            for layout, total, own, g in zip(self._layouts, sums, weighted, weigh(reach), strict=True):
                layout.blocks.add(total, [own], [g])

    def add_plan(self, plan: PlanProfile) -> None:
        payoffs = plan.game.payoffs
        self.values, self.sizes = trigger_sums(plan, payoffs), trigger_sums(plan, np.abs(payoffs))


class RunningResponses:
    """One player's responses to the rounds so far, which need nothing but that player's `x` and `g`.

    Args:
        treeplex: The player's infosets and sequences.
    """

    def __init__(self, treeplex: Treeplex) -> None:
        layout = trigger_layout_of(treeplex)
        self._table, self._entries = layout.table, layout.turned_away
        table = layout.table
        node, action = expand(table.width)
        self._triggers = table.signal[node]  # [cells - 1] the sequence Ja of each cell of G
        self._moves = treeplex.first[table.infoset[node]] + action  # and its sequence Ib
        self._sums = np.zeros((2, len(node)))  # G so far, and G for the payoffs' absolute values

    def advance(self, weighted_reach: Floats, utilities: Floats, stakes: Floats) -> Ints:
        """Take in `n` rounds.

        Args:
            weighted_reach: `[sequences, n]` the player's `α_t · x_t`.
            utilities: `[sequences, n]` the player's `g_t`.
            stakes: `[sequences, n]` the same for the payoffs' absolute values.

        Returns:
            `[n, entries]` for each of these rounds, the table of responses to all the rounds before it.
        """
        step, responses = max(1, RUNNING_CELLS // self._table.num_cells), []
        for start in range(0, utilities.shape[1], step):
            rounds = slice(start, start + step)
            payoffs = np.stack([utilities[self._moves, rounds], stakes[self._moves, rounds]])
            terms = weighted_reach[self._triggers, rounds] * payoffs
            sums = np.cumsum(np.concatenate([self._sums[..., None], terms], axis=2), axis=2)
            self._sums = sums[..., -1]
            responses.append(self._respond(*sums[..., :-1]))
        return np.concatenate(responses).astype(self._table.treeplex.action_dtype)

    def _respond(self, values: Floats, sizes: Floats) -> Ints:
        """Solve `n` versions of `G` `[cells - 1, n]` at once, as one forest with `n` copies of each node."""
        table, count = self._table, values.shape[1]
        node, copy = np.divmod(np.arange(len(table.infoset) * count), count)
        parent = np.where(table.parent[node] < 0, -1, table.parent[node] * count + copy)
        forest = Table(table.treeplex, table.infoset[node], table.signal[node], parent)
        owner, action = expand(forest.width)
        cells = table.start[node[owner]] + action - 1, copy[owner]
        actions = _best_actions(forest, np.append(0, values[cells]), np.append(0, TIE * sizes[cells]))
        return actions.reshape(-1, count)[self._entries].T


def _best_actions(forest: Forest, values: np.ndarray, errors: Floats | None = None) -> Ints:
    """`[nodes]` the first action that may be best if `G` is off by `errors`. It overwrites both `[cells]`."""
    best = forest.solve(values)
    if errors is not None:
        best -= forest.follow(errors, forest.first_actions(forest.falls_short(values, best)))
        values += errors
    return forest.first_actions(forest.falls_short(values, best))


def checked_responses(treeplexes: Sequence[Treeplex], responses: Sequence[np.ndarray]) -> tuple[Ints, ...]:
    """Each player's `responses` in their `action_dtype`. Any that do not fit `treeplexes` are refused."""
    advice = "The table is damaged or belongs to another game: convert the source profile again."
    if len(responses) != len(treeplexes):
        raise ProfileError(
            f"there are responses for {len(responses)} players, not {len(treeplexes)}. {advice}"
        )
    checked = []
    for player, (treeplex, own) in enumerate(zip(treeplexes, map(np.asarray, responses), strict=True), 1):
        turns = treeplex.num_turns
        if own.dtype.kind not in "iu" or own.shape != (turns.sum(),):
            raise ProfileError(
                f"the responses of player {player} must be {turns.sum()} integers, not {own.dtype} of the "
                f"shape {own.shape}. {advice}"
            )
        widths = np.repeat(treeplex.num_actions, turns)
        if len(wrong := np.flatnonzero((own < 0) | (own >= widths))):
            raise ProfileError(
                f"response {wrong[0]} of player {player} is the action {own[wrong[0]]}, but its infoset has "
                f"the actions 0 to {widths[wrong[0]] - 1}. {advice}"
            )
        checked.append(own.astype(treeplex.action_dtype))
    return tuple(checked)
