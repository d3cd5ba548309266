"""Exact weights for an equilibrium that was found in floating point.

The LP is solved again over the pure profiles in use. Its optimal basis names the constraints that hold with
equality, and those are solved in rational arithmetic. The exact evaluator then has the last word.
"""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from equilibria.gaps.rational import exact_gaps
from equilibria.profiles.profile import Profile, make_profile
from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.master import Goal, Master
from equilibria.solvers.lp.pure_profiles import Pure, stacked
from equilibria.solvers.objectives import LeafValues
from equilibria.solvers.proofs.elimination import Equation, solve_exactly
from equilibria.solvers.results import Certificate
from games import Game
from games.support.arrays import Bools, Ints

BATCH = 64  # profiles added between two looks at the limits


def certify(
    incentives: Incentives, profiles: list[Pure], objective: LeafValues, goal: Goal, budget: Budget
) -> tuple[Profile, Certificate]:
    """The best exact equilibrium that mixes `profiles`. Raises `LimitError` if none is found."""
    game, master = incentives.game, Master(incentives)
    for start in range(0, len(profiles), BATCH):
        master.add_profiles(profiles[start : start + BATCH])
        budget.check_size(master.size, "the LP over the pure profiles")
    master.aim(goal)
    master.program.solve("brief", budget)
    basic, tight = master.program.basis()
    profiles = [profiles[k] for k in np.flatnonzero(basic[master.plan_columns])]
    equations = _equations(incentives, profiles, tight, basic[master.value_columns], budget)
    solution = solve_exactly(equations, budget)
    weights = {k: weight for k in range(len(profiles)) if (weight := solution.get(k))}
    if sum(weights.values()) != 1 or min(weights.values()) < 0:
        raise SolverError(
            "the weights that floating point suggests are not a distribution in exact arithmetic"
        )

    budget.check_time()
    strategies = stacked([profiles[k] for k in weights])
    profile = make_profile(game, list(weights.values()), strategies)
    gaps, name = exact_gaps(profile), f"{incentives.concept}_gap"
    if gaps[name] != 0:
        raise SolverError(f"the exact weights leave an {name} of {float(gaps[name]):.3g}, not 0")
    reached = _reaches(game, strategies, game.leaf_sequences.T)
    value = Fraction(0)
    for weight, leaves in zip(weights.values(), reached, strict=True):
        for leaf in np.flatnonzero(leaves).tolist():
            value += weight * game.exact_chance[leaf] * objective.exact(leaf)
    reason = f"{name} is exactly 0 in rational arithmetic; this certifies an equilibrium, not its optimality"
    return profile, Certificate("certified", reason, gaps, value)


def _reaches(game: Game, strategies: list[Ints], entries: Ints) -> Bools:
    """`[profiles, entries]` whether each player of a profile plays their sequence of the entry."""
    reached = np.ones((len(strategies[0]), len(entries)), bool)
    for treeplex, strategy, own in zip(game.treeplexes, strategies, entries.T, strict=True):
        reached &= (treeplex.played(strategy) > 0)[:, own]
    return reached


def _equations(
    incentives: Incentives, profiles: list[Pure], tight: Bools, basic_values: Bools, budget: Budget
) -> list[Equation]:
    """The tight rows in integers. The unknowns are the profiles' weights, and after them the basic `v`."""
    game = incentives.game
    plays = [t.played(s) > 0 for t, s in zip(game.treeplexes, stacked(profiles), strict=True)]
    rows: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for own, start in zip(incentives.players, incentives.starts.tolist(), strict=False):
        leaves = np.unique(own.term_leaf).tolist()
        worth = {z: game.exact_chance[z] * (own.payoffs.exact(z) - own.payoffs.offset) for z in leaves}
        denominator = math.lcm(*{value.denominator for value in worth.values()})
        for term in np.flatnonzero(tight[start + own.term_row]):
            budget.check_time()
            row, entry = int(own.term_row[term]), own.term_entry[term]
            coefficient = int(worth[own.term_leaf[term]] * denominator) * (
                1 if row < len(own.sequence) else -1
            )
            reached = np.all([play[:, s] for play, s in zip(plays, entry, strict=True)], axis=0)
            for k in np.flatnonzero(reached).tolist():
                rows[start + row][k] += coefficient
    values = incentives.values.tocoo()
    for k in np.flatnonzero(tight[values.row] & basic_values[values.col]).tolist():
        rows[int(values.row[k])][len(profiles) + int(values.col[k])] = int(values.data[k])
    return [(row, 0) for row in rows.values()] + [(dict.fromkeys(range(len(profiles)), 1), 1)]
