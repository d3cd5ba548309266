"""Write an LP's exact solutions as a `Proof`, in the game's own units, and have it checked."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.lp.goals import Bound, Goal, Optimum
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.pure_profiles import Mixture, stacked
from equilibria.solvers.methods.minimax import Minimax
from equilibria.solvers.objectives import LeafValues, live_leaves, utility
from equilibria.solvers.proofs.checker import ProofError, check_proof
from equilibria.solvers.proofs.program import ZERO, Vector, as_fraction
from equilibria.solvers.proofs.proof import Component, Proof, SequenceForm, WeightedDeviation
from games import Game


def proof_of(incentives: Incentives, goal: Goal, optimum: Optimum, mixture: Mixture | None) -> Proof | None:
    """All that is exact in a search's answer, if anything is. `mixture` is `optimum.reached` written out."""
    proof, sign = _claiming_nothing(incentives.game, incentives.concept, goal), _sign(goal)
    if mixture is not None and optimum.reached is not None and optimum.reached.is_exact:
        components = _components(incentives.game, mixture)
        proof = replace(proof, value=sign * optimum.reached.score, components=components)
    if optimum.bound is not None and optimum.bound.duals is not None:
        proof = _with_bound(proof, incentives, goal, optimum.bound, optimum.bound.duals)
    return None if proof.value is None and proof.bound is None else proof


def minimax_proof(found: Minimax, concept: str, goal: Goal) -> Proof:
    """For a goal that weighs the players. The one who weighs less could always play minimax."""
    game, value = found.game, found.expected(goal.values)
    slope = goal.sign * _slope(game, goal.values)
    player = int(slope > 0)
    deviation = WeightedDeviation(abs(slope), player, None, None, found.strategies[player])
    # With all offsets taken at one leaf, the objective cancels against what the deviator gets by obeying.
    leaf = int(np.flatnonzero(live_leaves(game))[0])
    return replace(
        _claiming_nothing(game, concept, goal),
        payoff_offsets=game.outcomes[game.tree.index[game.leaves[leaf]]],
        objective_offset=goal.values.exact(leaf),
        value=value,
        components=(Component(Fraction(1), found.strategies),),
        bound=value,
        deviations=(deviation,) if slope and game.treeplexes[player].num_infosets else (),
    )


def checked(game: Game, proof: Proof, budget: Budget) -> Proof:
    """The proof, if the independent checker accepts it. Otherwise a `LimitError` says why not."""
    try:
        check_proof(game, proof, tick=budget.check_time)
    except ProofError as error:
        raise SolverError(str(error)) from None
    return proof


def _sign(goal: Goal) -> int:
    return goal.sign if goal.target is None else -1


def _claiming_nothing(game: Game, concept: str, goal: Goal) -> Proof:
    objective = tuple(goal.values.table[k] for k in goal.values.index.tolist())
    sense = "max" if _sign(goal) > 0 else "min"
    return Proof(game.hash, concept, sense, objective, goal.target, objective_offset=goal.values.offset)


def _components(game: Game, mixture: Mixture) -> tuple[Component, ...]:
    weights, profiles = mixture
    forms = [
        [dict.fromkeys(np.flatnonzero(played).tolist(), Fraction(1)) for played in treeplex.played(own)]
        for treeplex, own in zip(game.treeplexes, stacked(profiles), strict=True)
    ]
    return tuple(map(Component, weights, zip(*forms, strict=True)))


def _with_bound(proof: Proof, incentives: Incentives, goal: Goal, bound: Bound, duals: Vector) -> Proof:
    start = incentives.num_rows
    if goal.target is not None:
        prices = [duals.get(start + leaf, ZERO) for leaf in range(len(goal.target))]
        proof, start = replace(proof, objective=tuple(map(as_fraction, prices))), start + len(prices)
    identities = []
    if bound.polytope is not None:
        identities = bound.polytope.identities({k - start: dual for k, dual in duals.items() if k >= start})
    return replace(
        proof,
        bound=_sign(goal) * bound.score,
        deviations=tuple(_deviations(incentives, duals, goal.unit)),
        identities=tuple(own._replace(weight=goal.unit * own.weight) for own in identities),
        exclusions=bound.exclusions,
        payoff_offsets=tuple(own.payoffs.offset for own in incentives.players),
    )


def _deviations(incentives: Incentives, duals: Vector, unit: Fraction) -> Iterator[WeightedDeviation]:
    """A closing row's dual weighs its trigger, and the deviation rows' duals are a flow of that size."""
    for player, (rows, start) in enumerate(zip(incentives.players, incentives.starts.tolist(), strict=False)):
        flows = defaultdict[int, SequenceForm](dict)
        for row, trigger in enumerate(rows.trigger.tolist()):
            if start + row not in duals:
                continue
            dual = as_fraction(duals[start + row])
            if row < len(rows.sequence):
                flows[trigger][int(rows.sequence[row])] = dual
            elif rows.payoffs.span:
                yield WeightedDeviation(
                    dual * unit / (rows.payoffs.span * Fraction(rows.scale[row])),
                    player,
                    *rows.triggers.name(trigger),
                    {sequence: flow / dual for sequence, flow in flows[trigger].items()},
                )


def _slope(game: Game, values: LeafValues) -> Fraction:
    """How fast `values`, which weigh two players with a constant sum, rise with the first's payoff."""
    payoffs, live = utility(game, 0), np.flatnonzero(live_leaves(game)).tolist()
    low, high = min(live, key=payoffs.exact), max(live, key=payoffs.exact)
    return (values.exact(high) - values.exact(low)) / (payoffs.span or 1)
