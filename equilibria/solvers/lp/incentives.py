"""The incentive constraints of EFCE, EFCCE and NFCCE, as linear inequalities over a correlation plan.

A plan has an *entry* `ξ[s₁, …, sₙ]` for a tuple of sequences: the probability that every player's
recommended strategy plays their sequence. A trigger `τ` fires when the player's strategy plays its *key*
sequence. With `v[τ, J]` for the most that the deviator can get from infoset `J` on, the constraints are

    Σ_{z: σᵢ(z) = Jb} p(z) uᵢ(z) ξ[key(τ), σ₋ᵢ(z)] + Σ_{J' right below Jb} v[τ, J'] - v[τ, J] ≤ 0
    Σ_{J where the deviation starts} v[τ, J] - Σ_{z reached by obeying τ} p(z) uᵢ(z) ξ[σ(z)] ≤ 0

the first kind being a trigger's *deviation rows* and the second its *closing row*.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq
from scipy import sparse

from equilibria.indexing import distinct, locate, matrix
from equilibria.solvers.budget import Budget
from equilibria.solvers.lp.pure_profiles import Pure
from equilibria.solvers.objectives import LeafValues, live_leaves, typical, utility
from equilibria.solvers.proofs.program import ZERO, Vector, as_fmpq
from games import Game, Treeplex
from games.support.arrays import Floats, Ints, expand

CONCEPTS = ("efce", "efcce", "nfcce")


class Triggers:
    """One player's triggers under a concept. Each is named by a sequence.

    An EFCE trigger `Ia` only deviates to another action at `I`: to follow it and leave later is a sum of
    triggers further down. For the same reason an infoset with one action has no trigger.
    """

    def __init__(self, treeplex: Treeplex, concept: str) -> None:
        self.treeplex, self.concept = treeplex, concept
        self.key = treeplex.parent_of if concept == "efcce" else np.arange(treeplex.num_sequences)

    def name(self, trigger: int) -> tuple[int | None, int | None]:
        """A trigger's infoset and the action heard there, as far as the concept has them."""
        infoset, action = int(self.treeplex.infoset_of[trigger]), int(self.treeplex.action_of[trigger])
        return None if self.concept == "nfcce" else infoset, action if self.concept == "efce" else None

    def obeying(self, sequences: Ints) -> tuple[Ints, Ints]:
        """The pairs `(k, τ)` such that obedient play passes `τ` on its way to `sequences[k]`."""
        if self.concept == "nfcce":
            moved = np.flatnonzero(sequences)
            return moved, np.zeros_like(moved)
        items, passed = self.treeplex.prefixes(sequences)
        infosets = self.treeplex.infoset_of[passed]
        real = self.treeplex.num_actions[infosets] > 1
        return items[real], (passed if self.concept == "efce" else self.treeplex.first[infosets])[real]

    def deviating(self, sequences: Ints) -> tuple[Ints, Ints]:
        """The pairs `(k, τ)` such that a deviation at `τ` can play `sequences[k]`."""
        items, passed = self.obeying(sequences)
        if self.concept != "efce":
            return items, passed
        infosets = self.treeplex.infoset_of[passed]
        pair, action = expand(self.treeplex.num_actions[infosets])
        triggers = self.treeplex.first[infosets][pair] + action
        other = triggers != passed[pair]
        return items[pair][other], triggers[other]

    def count(self) -> Floats:
        """`[sequences]` the number of pairs that `obeying` and `deviating` give together, at most."""
        treeplex = self.treeplex
        count = np.zeros(treeplex.num_sequences)
        if self.concept == "nfcce":
            return count + 2
        for sequences in treeplex.level_sequences:
            actions = treeplex.num_actions[treeplex.infoset_of[sequences]]
            pairs = actions if self.concept == "efce" else 2
            count[sequences] = count[treeplex.parent_of[sequences]] + (actions > 1) * pairs
        return count


def incentive_size(game: Game, concept: str) -> float:
    """About how many coefficients the constraints have, found without building them."""
    counts = [Triggers(treeplex, concept).count() for treeplex in game.treeplexes]
    terms = sum(
        count[own].sum() + count.sum() for count, own in zip(counts, game.leaf_sequences, strict=True)
    )
    return float(terms) + game.num_leaves


@dataclass(frozen=True, eq=False)
class PlayerRows:
    """One player's constraints: the deviation rows, then the closing rows."""

    triggers: Triggers
    payoffs: LeafValues
    trigger: Ints  # [rows]
    sequence: Ints  # [deviation rows] the sequence Jb
    scale: Floats  # [rows] what each row's payoff terms were divided by; the same within a trigger
    values: sparse.csr_array  # [rows, values] the coefficients of v
    term_row: Ints  # [terms] each term is p(z) uᵢ(z) times an entry, negated in a closing row
    term_leaf: Ints  # [terms]
    term_entry: Ints  # [terms, players]
    coefficients: Floats  # [terms]


def _player_rows(game: Game, player: int, concept: str) -> PlayerRows:
    treeplex, payoffs = game.treeplexes[player], utility(game, player)
    triggers = Triggers(treeplex, concept)
    sequence, trigger = triggers.deviating(np.arange(treeplex.num_sequences))
    deviations, closing = np.column_stack([trigger, sequence]), np.unique(trigger)

    def closing_row(of: Ints) -> Ints:
        return len(deviations) + np.searchsorted(closing, of)

    variables, own = distinct(np.column_stack([trigger, treeplex.infoset_of[sequence]]))
    above = locate(deviations, np.column_stack([variables[:, 0], treeplex.parent[variables[:, 1]]]))
    above = np.where(above < 0, closing_row(variables[:, 0]), above)
    shape = (len(deviations) + len(closing), len(variables))
    values = matrix(1, above, np.arange(shape[1]), shape) - matrix(1, np.arange(len(own)), own, shape)

    worth = game.chance * payoffs.unit
    matters = np.array([value != payoffs.offset for value in payoffs.table])[payoffs.index]
    leaves = np.flatnonzero(matters & live_leaves(game))
    last = game.leaf_sequences[player, leaves]
    (deviated, fired), (obeyed, passed) = triggers.deviating(last), triggers.obeying(last)
    row = np.concatenate([locate(deviations, np.column_stack([fired, last[deviated]])), closing_row(passed)])
    leaf = leaves[np.concatenate([deviated, obeyed])]
    entry = game.leaf_sequences.T[leaf]
    entry[: len(fired), player] = triggers.key[fired]

    trigger = np.concatenate([trigger, closing])
    scale = _scales(trigger[row], worth[leaf], treeplex.num_sequences)[trigger]
    coefficients = np.where(row < len(deviations), 1, -1) * worth[leaf] / scale[row]
    return PlayerRows(triggers, payoffs, trigger, sequence, scale, values, row, leaf, entry, coefficients)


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
        self.closing = np.concatenate([start + np.arange(len(own.sequence), len(own.trigger))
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
            signs = np.where(np.arange(len(own.trigger)) < len(own.sequence), 1, -1)
            divisors = list(map(as_fmpq, (signs * own.scale).tolist()))
            for row, leaf in zip(own.term_row.tolist(), own.term_leaf.tolist(), strict=True):
                column = columns[next(entries)]
                column[start + row] = column.get(start + row, ZERO) + worth[leaf] / divisors[row]
        return columns

    def plan(self, profile: Pure) -> Floats:
        """`[entries]` the plan of a pure profile."""
        players = zip(self.game.treeplexes, profile, self.entries.T, strict=True)
        return np.prod([treeplex.played(strategy)[own] for treeplex, strategy, own in players], axis=0)
