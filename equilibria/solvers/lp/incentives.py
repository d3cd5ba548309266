"""The incentive constraints of a concept, as linear inequalities over a correlation plan.

A plan has an *entry* `ξ[s₁, …, sₙ]` for a tuple of sequences: the probability that every player's
recommended strategy plays their sequence. The constraints write out the search for the best deviation in the
concept's flow. With `v[n]` for the most that the deviator can get from the node `n` on, they are

    Σ_{z: σᵢ(z) = played(k)} p(z) uᵢ(z) ξ[heard(k), σ₋ᵢ(z)] + Σ_{n that k leads to} v[n] - v[node of k] ≤ 0

    Σ_{n where τ's deviations start} v[n] - Σ_{z reached by obeying τ} p(z) uᵢ(z) ξ[σ(z)] ≤ 0

with a *deviation row* for each option `k`, and a *closing row* for each trigger `τ`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq
from scipy import sparse

from equilibria.concepts import deviation_class
from equilibria.concepts.deviations import NONE, Deviations
from equilibria.indexing import distinct, matrix
from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.program import ZERO, Vector, as_fmpq
from equilibria.solvers.lp.pure_profiles import Pure
from equilibria.solvers.objectives import LeafValues, live_leaves, typical, utility
from games import Game
from games.support.arrays import Floats, Ints


def incentive_size(game: Game, concept: str) -> float:
    """About how many coefficients the constraints have, found without building them."""
    counts = [deviation_class(concept).count(treeplex) for treeplex in game.treeplexes]
    terms = sum(
        count[own].sum() + count.sum() for count, own in zip(counts, game.leaf_sequences, strict=True)
    )
    return float(terms) + game.num_leaves


@dataclass(frozen=True, eq=False)
class PlayerRows:
    """One player's constraints: the deviation rows, then the closing rows."""

    deviations: Deviations
    payoffs: LeafValues
    trigger: Ints  # [rows]
    variable: Ints  # [rows] each one's variable in the flow
    scale: Floats  # [rows] what each row's payoff terms were divided by; the same within a trigger
    values: sparse.csr_array  # [rows, values] the coefficients of v
    term_row: Ints  # [terms] each term is p(z) uᵢ(z) times an entry, negated in a closing row
    term_leaf: Ints  # [terms]
    term_entry: Ints  # [terms, players]
    coefficients: Floats  # [terms]

    @property
    def options(self) -> Ints:
        """`[deviation rows]` their variables."""
        return self.variable[: len(self.variable) - self.deviations.flow.num_roots]


def _player_rows(game: Game, player: int, concept: str) -> PlayerRows:
    treeplex, payoffs = game.treeplexes[player], utility(game, player)
    deviations = deviation_class(concept).of(treeplex)
    flow, played, root = deviations.flow, deviations.played, deviations.root

    # The order of rows and columns decides which of several optima HiGHS finds, so it is kept as released.
    fired = deviations.infoset[root]
    descent = np.where(fired == NONE, 0, treeplex.depth[treeplex.infoset_of[played]] - treeplex.depth[fired])
    is_closing = np.arange(flow.num_variables) < flow.num_roots
    variable_of = np.lexsort([root, played, descent * ~is_closing, is_closing])
    node_of = np.lexsort([flow.infoset, root[flow.first[:-1]]])
    values = sparse.csr_array(-flow.equations().T, dtype=float)[variable_of][:, node_of]

    leaves = payoffs.varying_leaves()
    place, variable, heard = deviations.terms(game.leaf_sequences[player, leaves])
    leaf, row = leaves[place], np.argsort(variable_of)[variable]
    entry = game.leaf_sequences.T[leaf]
    entry[:, player] = heard
    trigger, worth = root[variable_of], game.chance * payoffs.unit
    scale = _scales(root[variable], worth[leaf], flow.num_roots)[trigger]
    coefficients = np.where(is_closing[variable], -1, 1) * worth[leaf] / scale[row]
    return PlayerRows(
        deviations, payoffs, trigger, variable_of, scale, values, row, leaf, entry, coefficients
    )


def _scales(trigger: Ints, worth: Floats, count: int) -> Floats:
    """Scale each trigger by itself, so that a rare or low-stakes decision is still held to its best."""
    order = np.argsort(trigger, kind="stable")
    present, starts = np.unique(trigger[order], return_index=True)
    scales = np.ones(count)
    scales[present] = [typical(part) for part in np.split(worth[order], starts)[1:]]
    return scales


class Incentives:
    """All players' constraints, `gains @ ξ + values @ v ≤ 0`, over the entries that they need."""

    def __init__(self, game: Game, concept: str, budget: Budget) -> None:
        self.game, self.concept, self.size = game, concept, incentive_size(game, concept)
        self.players = []
        for player in range(game.num_players):
            budget.check_size(self.size, f"the {concept.upper()} constraints")
            self.players.append(_player_rows(game, player, concept))
        self.starts = np.cumsum([0, *(len(own.trigger) for own in self.players)])  # each player's first row
        self.num_rows = int(self.starts[-1])
        spans = list(zip(self.players, self.starts, strict=False))
        self.closing = np.concatenate([start + np.arange(len(own.options), len(own.trigger))
                                       for own, start in spans])  # fmt: skip

        live = np.flatnonzero(live_leaves(game))
        needed = [game.leaf_sequences.T[live], *(own.term_entry for own in self.players)]
        self.entries, place = distinct(np.concatenate(needed))  # [entries, players]
        self.leaf_entries = dict(zip(live.tolist(), place[: len(live)].tolist(), strict=True))
        self._term_entries = place[len(live) :]
        # The distribution over the leaves is `outcomes @ ξ`.
        self.outcomes = matrix(
            game.chance[live], live, place[: len(live)], (game.num_leaves, len(self.entries))
        )
        self.gains = matrix(
            np.concatenate([own.coefficients for own in self.players]),
            np.concatenate([start + own.term_row for own, start in spans]),
            self._term_entries,
            (self.num_rows, len(self.entries)),
        )
        self.values = sparse.block_diag([own.values for own in self.players], format="csr")

    @cached_property
    def exact_chance(self) -> list[fmpq]:
        return list(map(as_fmpq, self.game.exact_chance))

    def exact_worth(self, values: LeafValues) -> list[fmpq]:
        """`[leaves]` chance's reach times `values.unit`, without rounding."""
        offset, span = as_fmpq(values.offset), as_fmpq(values.span or 1)
        units = [(as_fmpq(value) - offset) / span for value in values.table]
        return [chance * units[k] for chance, k in zip(self.exact_chance, values.index.tolist(), strict=True)]

    @cached_property
    def exact_gains(self) -> list[Vector]:
        """`[entries]` the columns of `gains`, from the game's exact payoffs and probabilities."""
        columns: list[Vector] = [{} for _ in self.entries]
        entries = iter(self._term_entries.tolist())
        for own, start in zip(self.players, self.starts.tolist(), strict=False):
            worth = self.exact_worth(own.payoffs)
            signs = np.where(np.arange(len(own.trigger)) < len(own.options), 1, -1)
            divisors = list(map(as_fmpq, (signs * own.scale).tolist()))
            for row, leaf in zip(own.term_row.tolist(), own.term_leaf.tolist(), strict=True):
                column = columns[next(entries)]
                column[start + row] = column.get(start + row, ZERO) + worth[leaf] / divisors[row]
        return columns

    def plan(self, profile: Pure) -> Floats:
        """`[entries]` the plan of a pure profile."""
        players = zip(self.game.treeplexes, profile, self.entries.T, strict=True)
        return np.prod([treeplex.played(strategy)[own] for treeplex, strategy, own in players], axis=0)
