"""Two players with a constant sum: the sequence-form LP.

A Nash equilibrium is a correlated equilibrium of every kind, and in such a game every NFCCE gives the
players the same utilities. So minimax strategies are optimal for any weighting of the players.
"""

import itertools
from collections import defaultdict
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq

from equilibria.profiles.profile import make_profile
from equilibria.solvers.budget import Budget, is_timeout
from equilibria.solvers.exact.confirmation import REFINED, optimum_of, rounded_form
from equilibria.solvers.exact.program import ONE, ZERO, ExactProgram, Kind, Vector, as_fmpq, as_fraction
from equilibria.solvers.lp.goals import Bound, Equilibrium, Evidence, Goal, Optimum, Reached
from equilibria.solvers.lp.pure_profiles import mixed
from equilibria.solvers.lp.search import Search
from equilibria.solvers.objectives import live_leaves, utility, welfare
from equilibria.solvers.proofs.proof import Component, SequenceForm, WeightedDeviation
from games import Game, Treeplex
from games.support.arrays import Floats, Ints

ONE_PRODUCT = "its pure profiles are past the size limit, so the profile is one product"


def is_strictly_competitive(game: Game) -> bool:
    return game.num_players == 2 and welfare(game).span == 0


class MinimaxSearch(Search):
    """Finds both players' minimax strategies once, and answers every goal with them."""

    exact = True

    def __init__(self, game: Game, budget: Budget) -> None:
        """Solve the game. Raises `LimitError` at a limit."""
        first, second = game.treeplexes
        size = game.num_leaves + 2 * (first.num_sequences + second.num_sequences)
        budget.check_size(size, "the sequence-form LP")
        program = _program(game)
        confirmed = optimum_of(program, rounded_form(program), "interior", budget)
        values, duals = confirmed.point.values, confirmed.point.duals
        start, least = len(program.columns) - first.num_sequences, REFINED if confirmed.too_costly else ZERO
        own = {k - start: value for k, value in values.items() if k >= start and value > least}
        other = {k: dual for k, dual in duals.items() if k < second.num_sequences and dual > least}
        self._outcomes = {
            leaf: as_fmpq(game.exact_chance[leaf]) * own[s] * other[t]
            for leaf, (s, t) in enumerate(game.leaf_sequences.T.tolist())
            if s in own and t in other
        }
        self._strategies = tuple({s: as_fraction(p) for s, p in form.items()} for form in (own, other))
        self._game, self._unproved = game, confirmed.too_costly

    def maximize(self, goal: Goal, budget: Budget) -> Optimum:
        # Refined strategies sum to 1 only nearly, which must not count against a large constant.
        missing = 1 - as_fraction(sum(self._outcomes.values(), ZERO))
        score = goal.score_of(self._outcomes) + missing * goal.sign * goal.values.offset
        reached = Reached(score, self._outcomes, self._write, is_exact=not self._unproved)
        bound = None if self._unproved else Bound(score, partial(self._dual_evidence, goal))
        return Optimum(reached, bound, unproved=self._unproved, timed_out=is_timeout(self._unproved))

    def _write(self, budget: Budget, rational: bool) -> Equilibrium:
        """As pure profiles if the strategies are exact and those fit, and else as one product."""
        game, evidence = self._game, {"components": (Component(Fraction(1), self._strategies),)}
        pairs = list(zip(game.treeplexes, self._strategies, strict=True))
        # A decomposition takes one pure strategy, and at most one more for each further action in use.
        counts = [1 + len(form) - len(set(treeplex.infoset_of[list(form)])) for treeplex, form in pairs]
        if (
            self._unproved
            or counts[0] * counts[1] * sum(t.num_infosets for t, _ in pairs) > budget.size_limit
        ):
            product = make_profile(game, [1.0], [_behavior(treeplex, form)[None] for treeplex, form in pairs])
            return Equilibrium(product, evidence, "" if self._unproved else ONE_PRODUCT)
        both = list(itertools.product(*(_decomposed(treeplex, form) for treeplex, form in pairs)))
        weights = [p * q for (p, _), (q, _) in both]
        profile = mixed(game, (weights, [(first, second) for (_, first), (_, second) in both]), rational)
        return Equilibrium(profile, evidence)

    def _dual_evidence(self, goal: Goal) -> Evidence:
        """The player who weighs less in the goal could always play minimax."""
        game, payoffs = self._game, utility(self._game, 0)
        live = np.flatnonzero(live_leaves(game)).tolist()
        low, high = min(live, key=payoffs.exact), max(live, key=payoffs.exact)
        slope = goal.sign * (goal.values.exact(high) - goal.values.exact(low)) / (payoffs.span or 1)
        player = int(slope > 0)
        deviation = WeightedDeviation(abs(slope), player, None, None, self._strategies[player])
        # With all offsets taken at one leaf, the objective cancels against what the deviator gets by obeying.
        return {
            "payoff_offsets": game.outcomes[payoffs.index[live[0]]],
            "objective_offset": goal.values.exact(live[0]),
            "deviations": (deviation,) if slope and game.treeplexes[player].num_infosets else (),
        }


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
