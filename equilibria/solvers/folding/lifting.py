"""Turn the folded LP's solutions into a profile and a proof about the game, which say nothing of classes."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq

from equilibria.plans.profile import PlanProfile
from equilibria.plans.space import PlanSpace
from equilibria.plans.terms import num_triggers, trigger_ranks
from equilibria.solvers.budget import Budget
from equilibria.solvers.exact.program import ZERO, as_fmpq, as_fraction
from equilibria.solvers.folding.colours import CHUNK
from equilibria.solvers.folding.full import Deviator, FullProgram
from equilibria.solvers.folding.small import Lifted
from equilibria.solvers.lp.certificate import deviation_evidence, payoff_weight
from equilibria.solvers.lp.goals import Equilibrium, Evidence, Goal
from equilibria.solvers.lp.pure_profiles import Mixture, as_equilibrium, mixed
from equilibria.solvers.methods.pairs import PairSpace
from equilibria.solvers.proofs.proof import Numbers
from games.support.arrays import Ints

# A plan is listed as a mixture if that is sure to take at most this many pure profiles, and actions in all.
MAX_PROFILES, MAX_ACTIONS = 1000, 10**6
KEPT_AS_PLAN = "the profile is a correlation plan, as a mixture would be long"


def equilibrium(
    space: PlanSpace, primal: Lifted, is_exact: bool, budget: Budget, rational: bool
) -> Equilibrium:
    """The lifted solution as an answer. Only a plan over pairs can go to the checker as it is."""
    (values, classes), game, flow = primal, space.game, space.flow
    if is_exact and not isinstance(space, PairSpace):
        return as_equilibrium(game, _peeled(space, primal, budget), rational)
    evidence: Evidence = {}
    if isinstance(space, PairSpace) and is_exact:
        evidence["plan"] = _numbers(values, classes[np.argsort(space.places[0])])
        # Each pure profile but the last empties an option of a node that has another one in use.
        is_used = np.array([value > 0 for value in values])[classes]
        most = int(is_used.sum() - np.logical_or.reduceat(is_used, flow.first[:-1]).sum())
        if most <= MAX_PROFILES and most * sum(own.num_infosets for own in game.treeplexes) <= MAX_ACTIONS:
            return Equilibrium(mixed(game, _peeled(space, primal, budget), rational), evidence)
    point = np.array([max(float(value), 0.0) for value in values])[classes]
    return Equilibrium(PlanProfile(space, flow.shares(point)), evidence, KEPT_AS_PLAN)


def bound_evidence(full: FullProgram, goal: Goal, dual: Lifted) -> Evidence:
    """The fields of a proof that show the bound of the lifted dual solution."""
    (duals, classes), offsets = dual, tuple(own.payoffs.offset for own in full.deviators)
    evidence: Evidence = {"exclusions": full.exclusions, "payoff_offsets": offsets}
    if isinstance(full.space, PairSpace):
        flows = [_flow(own, goal, dual) for own in full.deviators if own.deviations.treeplex.num_infosets]
        return evidence | {"flows": tuple(flows), "potentials": _potentials(full, full.space, goal, dual)}
    masses = []
    for own in full.deviators:
        weight = payoff_weight(goal, own.payoffs, own.payoffs.scale)
        used = ((k, duals[row]) for k, row in enumerate(classes[own.rows].tolist()) if duals[row])
        masses.append((own.deviations, {k: weight * as_fraction(mass) for k, mass in used}))
    return evidence | deviation_evidence(masses, full.concept)


def _peeled(space: PlanSpace, primal: Lifted, budget: Budget) -> Mixture:
    """Take the likeliest pure profile off the plan until nothing is left, without rounding."""
    values, classes = primal
    unit = _denominator(values)
    point = _integers([value * unit for value in values], max(map(abs, values)) * unit)[classes]
    weights, profiles = [], []
    while point[0]:
        budget.check_time()
        nodes, taken = space.flow.walk(point.take)
        weight = point[taken].min(initial=point[0])
        point[np.append(taken, 0)] -= weight
        weights.append(Fraction(int(weight), unit))
        profiles.append(space.strategies(nodes, taken))
    return weights, profiles


def _flow(deviator: Deviator, goal: Goal, dual: Lifted) -> Numbers:
    """A player's duals in the game's units, and in the order of `Proof.flows`."""
    (duals, classes), deviations, treeplex = dual, deviator.deviations, deviator.deviations.treeplex
    sizes = num_triggers(treeplex)[:-1] * treeplex.num_actions
    acts = np.flatnonzero(deviations.played)
    played, rank = deviations.played[acts], trigger_ranks(treeplex)[deviations.heard[acts]]
    infoset = treeplex.infoset_of[played]
    places = (
        (np.cumsum(sizes) - sizes)[infoset]
        + rank * treeplex.num_actions[infoset]
        + treeplex.action_of[played]
    )
    codes = np.full(sizes.sum(), -1, np.int32)
    codes[places] = classes[deviator.rows][acts]
    weight = as_fmpq(payoff_weight(goal, deviator.payoffs, deviator.payoffs.scale))
    return _numbers([weight * mass for mass in duals], codes)


def _potentials(full: FullProgram, space: PairSpace, goal: Goal, dual: Lifted) -> tuple[Numbers, ...]:
    """The identities' weights: what the mediator can make of each node against the dual's deviations."""
    flow, (costs, unit) = space.flow, _reduced_costs(full, goal, dual)
    best, codes = np.unique(np.maximum.reduceat(flow.values(costs), flow.first[:-1]), return_inverse=True)
    weights = [as_fmpq(goal.unit) * int(value) / unit for value in best.tolist()]
    # A split's equation has its options on the left, and a sum's has its sources there.
    (place, first_sequence), is_sum = space.places, flow.player < 0
    first_source = flow.sources[np.cumsum(flow.num_sources) - flow.num_sources]
    action, parent = np.where(is_sum, [first_source, flow.first[:-1]], [flow.first[:-1], first_source])
    by_side = np.full((2, flow.num_variables), -1, np.int32)
    side = (first_sequence[action] == first_sequence[parent]).astype(np.int8)
    by_side[side, place[action]] = codes + len(weights) * is_sum
    return tuple(_numbers([*weights, *(-weight for weight in weights), ZERO], own) for own in by_side)


def _reduced_costs(full: FullProgram, goal: Goal, dual: Lifted) -> tuple[np.ndarray, int]:
    """`[variables]` the objective less the deviations' gains, as whole numbers, and their denominator."""
    (duals, classes), matrix, table = dual, full.matrix, full.table
    leaves = goal.values.varying_leaves()
    worth, place = full.worth(goal.values, leaves)
    scale = _denominator(table)
    unit = math.lcm(_denominator(worth), scale * _denominator(duals))
    # No pure profile's total is further from 0 than `reach`, so it never pays to go where none may.
    uses = np.bincount(matrix.codes, minlength=len(table)).tolist()
    spread = sum(abs(number) * count for number, count in zip(table[2:], uses[2:], strict=True)) + sum(
        uses[:2]
    )
    reach = int((max(map(abs, worth), default=ZERO) * len(leaves) + (max(duals) + 1) * spread) * unit) + 1
    largest = reach * (1 + 2 * int(full.unreached.sum()))
    costs = _integers([ZERO], largest).repeat(len(full.is_free))
    objective = _integers([goal.sign * number * unit for number in worth], largest)
    np.add.at(costs, full.leaf_columns[leaves], objective[place])
    prices = _integers([mass * (unit // scale) for mass in duals], largest)
    coefficients = _integers([number * scale for number in table], largest)
    is_priced = (prices != 0)[classes]
    for start in range(0, len(matrix.rows), CHUNK):
        used = start + np.flatnonzero(is_priced[matrix.rows[start : start + CHUNK]])
        gains = prices[classes[matrix.rows[used]]] * coefficients[matrix.codes[used]]
        np.subtract.at(costs, matrix.columns[used], gains)
    costs[full.leaf_columns[full.unreached]] -= 2 * reach
    return costs[: full.space.flow.num_variables], unit


def _denominator(numbers: Sequence[fmpq]) -> int:
    return math.lcm(*{int(number.q) for number in numbers})


def _integers(numbers: Sequence[fmpq], largest: int | fmpq) -> np.ndarray:
    """Whole numbers in an array whose type holds everything up to `largest`."""
    return np.array([int(number) for number in numbers], np.int64 if largest < 2**62 else object)


def _numbers(values: Sequence[fmpq], places: Ints) -> Numbers:
    """`values[places]`, with each distinct value once."""
    is_used = np.zeros(len(values), bool)
    is_used[places] = True
    known: dict[fmpq, int] = {}
    codes = [
        known.setdefault(value, len(known)) if used else 0
        for value, used in zip(values, is_used, strict=True)
    ]
    return Numbers(tuple(map(as_fraction, known)), np.array(codes, np.min_scalar_type(len(known)))[places])
