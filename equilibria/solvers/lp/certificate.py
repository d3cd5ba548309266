"""Write an LP's exact solutions as a `Proof`, in the game's own units, and have it checked."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.exact.program import ZERO, Vector, as_fraction
from equilibria.solvers.lp.goals import Equilibrium, Evidence, Goal, Optimum
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.polytope import Polytope
from equilibria.solvers.proofs.checker import ProofError, check_proof
from equilibria.solvers.proofs.proof import Exclusion, Proof, SequenceForm, WeightedDeviation
from games import Game


def checked_proof(
    game: Game, concept: str, goal: Goal, optimum: Optimum, found: Equilibrium | None, budget: Budget
) -> Proof | None:
    """All that is exact in a search's answer, if anything is, once the independent checker has accepted it.

    Args:
        game: The game.
        concept: The equilibrium concept.
        goal: What was asked.
        optimum: The answer.
        found: `optimum.reached`, written out.
        budget: For its clock.

    Raises:
        LimitError: If the time is up, or as a `SolverError` if the checker refutes the proof.
    """
    sign = goal.sign if goal.target is None else -1
    claims: Evidence = {}
    if found is not None and optimum.reached is not None and optimum.reached.is_exact:
        claims |= {"value": sign * optimum.reached.score, **found.evidence}
    if optimum.bound is not None and optimum.bound.evidence is not None:
        claims |= {"bound": sign * optimum.bound.score, **optimum.bound.evidence()}
    if not claims:
        return None
    objective = tuple(map(goal.values.table.__getitem__, goal.values.index.tolist()))
    asked = {"objective": objective, "target": goal.target, "objective_offset": goal.values.offset}
    proof = Proof(game.hash, concept, "max" if sign > 0 else "min", **(asked | claims))
    try:
        check_proof(game, proof, tick=budget.check_time)
    except ProofError as error:
        raise SolverError(str(error)) from None
    return proof


def dual_evidence(
    incentives: Incentives,
    goal: Goal,
    duals: Vector,
    exclusions: tuple[Exclusion, ...] = (),
    polytope: Polytope | None = None,
) -> Evidence:
    """The fields of a proof that show a bound.

    Args:
        incentives: The LP's constraints.
        goal: Its objective.
        duals: Of the master's rows.
        exclusions: Why some of its variables were held at 0.
        polytope: Whose equations the last of those rows are.
    """
    start, offsets = incentives.num_rows, tuple(own.payoffs.offset for own in incentives.players)
    deviations = tuple(_deviations(incentives, duals, goal.unit))
    evidence: Evidence = {"deviations": deviations, "exclusions": exclusions, "payoff_offsets": offsets}
    if goal.target is not None:
        evidence["objective"] = tuple(
            as_fraction(duals.get(start + z, ZERO)) for z in range(len(goal.target))
        )
        start += len(goal.target)
    if polytope is not None:
        identities = polytope.identities({k - start: dual for k, dual in duals.items() if k >= start})
        evidence["identities"] = tuple(own._replace(weight=goal.unit * own.weight) for own in identities)
    return evidence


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
                    *rows.deviations.name(trigger),
                    {sequence: flow / dual for sequence, flow in flows[trigger].items()},
                )
