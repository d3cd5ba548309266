"""Two players with a constant sum: the sequence-form LP.

A Nash equilibrium is a correlated equilibrium of every kind, and in such a game every NFCCE gives the
players the same utilities. So minimax strategies are optimal for any weighting of the players.
"""

import itertools
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from equilibria.profiles.profile import Profile, make_profile
from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.lp.highs import LinearProgram
from equilibria.solvers.lp.pure_profiles import Mixture
from equilibria.solvers.objectives import LeafValues, live_leaves, utility, welfare
from equilibria.solvers.proofs.confirmation import REFINED, confirm
from equilibria.solvers.proofs.program import ONE, ZERO, ExactProgram, Kind, Vector, as_fmpq, as_fraction
from equilibria.solvers.proofs.proof import SequenceForm
from games import Game, LimitError, Treeplex
from games.support.arrays import Floats, Ints

REASON = "the game has two players and a constant sum"


def is_strictly_competitive(game: Game) -> bool:
    return game.num_players == 2 and welfare(game).span == 0


@dataclass(frozen=True, eq=False)
class Minimax:
    """Both players' minimax strategies."""

    game: Game
    strategies: tuple[SequenceForm, SequenceForm]
    unproved: LimitError | None  # why they are only refined, and not exact

    def expected(self, values: LeafValues) -> Fraction:
        first, second = self.strategies
        leaves = enumerate(zip(*self.game.leaf_sequences.tolist(), strict=True))
        chance, total = self.game.exact_chance, values.offset
        for leaf, (own, other) in leaves:
            if own in first and other in second:
                total += chance[leaf] * (values.exact(leaf) - values.offset) * first[own] * second[other]
        return total

    def product(self) -> Profile:
        """As one product of behavior strategies."""
        pairs = zip(self.game.treeplexes, self.strategies, strict=True)
        return make_profile(self.game, [1.0], [_behavior(treeplex, form)[None] for treeplex, form in pairs])

    def mixture(self, budget: Budget) -> Mixture | None:
        """As pure profiles; `None` if they are past the size limit, or the strategies are not exact."""
        pairs = list(zip(self.game.treeplexes, self.strategies, strict=True))
        # A decomposition takes one pure strategy, and at most one more for each further action in use.
        counts = [1 + len(form) - len(set(treeplex.infoset_of[list(form)])) for treeplex, form in pairs]
        if self.unproved or counts[0] * counts[1] * sum(t.num_infosets for t, _ in pairs) > budget.size_limit:
            return None
        both = list(itertools.product(*(_decomposed(treeplex, form) for treeplex, form in pairs)))
        return [p * q for (p, _), (q, _) in both], [(first, second) for (_, first), (_, second) in both]


def minimax(game: Game, budget: Budget) -> Minimax:
    """Solve the game. Raises `LimitError` at a limit."""
    first, second = game.treeplexes
    budget.check_size(
        game.num_leaves + 2 * (first.num_sequences + second.num_sequences), "the sequence-form LP"
    )
    program = _program(game)
    rounded = _rounded(program, second.num_sequences)
    with suppress(SolverError):  # Exact arithmetic goes on from wherever HiGHS gave up.
        rounded.solve("interior", budget)
    confirmed = confirm(program, rounded, budget)
    values, duals = confirmed.point.values, confirmed.point.duals
    start, least = len(program.columns) - first.num_sequences, REFINED if confirmed.too_costly else ZERO
    own = {k - start: as_fraction(value) for k, value in values.items() if k >= start and value > least}
    other = {k: as_fraction(dual) for k, dual in duals.items() if k < second.num_sequences and dual > least}
    return Minimax(game, (own, other), confirmed.too_costly)


def _program(game: Game) -> ExactProgram:
    """Maximize `f₂·q` subject to `F₂ᵀq ≤ worth @ x` and `F₁x = f₁`, where `F x = f` is a sequence form.

    The duals of the first rows are player 2's strategy.
    """
    (first, second), payoffs = game.treeplexes, utility(game, 0)
    program = ExactProgram(second.num_sequences, 1 + first.num_infosets)
    program.totals[second.num_sequences] = ONE
    for number, equation in enumerate(_flow_equations(second)):
        program.add_column(equation, Kind.FREE, ZERO if number else ONE)
    columns: list[Vector] = [defaultdict(fmpq) for _ in range(first.num_sequences)]
    for row, equation in enumerate(_flow_equations(first), second.num_sequences):
        for sequence, sign in equation.items():
            columns[sequence][row] = sign
    unit = (payoffs.span or 1) * Fraction(payoffs.scale)
    losses = [as_fmpq((payoffs.offset - value) / unit) for value in payoffs.table]
    (own, other), outcome = game.leaf_sequences.tolist(), payoffs.index.tolist()
    for leaf in np.flatnonzero(live_leaves(game)).tolist():
        columns[own[leaf]][other[leaf]] += as_fmpq(game.exact_chance[leaf]) * losses[outcome[leaf]]
    for column in columns:
        program.add_column({row: value for row, value in column.items() if value})
    return program


def _flow_equations(treeplex: Treeplex) -> list[Vector]:
    """The rows of `F`: the empty sequence, and then each infoset's outflow less its inflow."""
    infosets = zip(
        treeplex.parent.tolist(), treeplex.first.tolist(), treeplex.num_actions.tolist(), strict=True
    )
    flows = [
        {parent: -ONE} | dict.fromkeys(range(first, first + count), ONE) for parent, first, count in infosets
    ]
    return [{0: ONE}, *flows]


def _rounded(program: ExactProgram, inequalities: int) -> LinearProgram:
    totals = np.array(list(map(float, program.totals)))
    rounded = LinearProgram(np.where(np.arange(len(totals)) < inequalities, -np.inf, totals), totals)
    own = slice(program.num_rows, None)
    costs = np.array(list(map(float, program.costs[own])))
    columns = rounded.add_columns(program.rounded_matrix()[:, own], costs=costs)
    rounded.bound_columns(columns, np.inf, lower=np.where(program.is_of_kind(Kind.FREE)[own], -np.inf, 0.0))
    return rounded


def _decomposed(treeplex: Treeplex, form: SequenceForm) -> list[tuple[Fraction, Ints]]:
    """Weights and pure strategies with this sequence form. Each step takes off enough to empty a sequence."""
    left = dict(form)
    parts: list[tuple[Fraction, Ints]] = []
    while left:
        strategy = np.zeros(treeplex.num_infosets, np.int32)
        sequences = [sequence for sequence in left if sequence]
        np.maximum.at(strategy, treeplex.infoset_of[sequences], treeplex.action_of[sequences])
        played = set(np.flatnonzero(treeplex.played(strategy)).tolist())
        weight = min(left[sequence] for sequence in played)
        parts.append((weight, strategy))
        left = {s: rest for s, reach in left.items() if (rest := reach - weight * (s in played))}
    return parts


def _behavior(treeplex: Treeplex, form: SequenceForm) -> Floats:
    """An infoset that is not reached gets its first action."""
    behavior = np.eye(1, treeplex.num_sequences)[0]
    for first, count in zip(treeplex.first.tolist(), treeplex.num_actions.tolist(), strict=True):
        reach = [form.get(sequence, 0) for sequence in range(first, first + count)]
        total = sum(reach)
        behavior[first : first + count] = [own / total for own in reach] if total else np.eye(1, count)[0]
    return behavior
