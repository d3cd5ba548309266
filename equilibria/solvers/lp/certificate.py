"""Write an LP's exact solutions as a `Proof`, in the game's own units, and have it checked."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from equilibria.concepts import deviation_class
from equilibria.concepts.deviations import Deviations
from equilibria.solvers.budget import Budget, SolverError
from equilibria.solvers.exact.program import ZERO, Vector, as_fraction
from equilibria.solvers.lp.goals import Equilibrium, Evidence, Goal, Optimum
from equilibria.solvers.lp.incentives import Incentives
from equilibria.solvers.lp.polytope import Polytope
from equilibria.solvers.objectives import LeafValues
from equilibria.solvers.proofs.checker import ProofError, check_proof
from equilibria.solvers.proofs.proof import (
    Dominance,
    Exclusion,
    Proof,
    Rewrite,
    SequenceForm,
    WeightedDeviation,
)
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
    exclusions: tuple[Exclusion | Dominance, ...] = (),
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
    masses = []
    for rows, first in zip(incentives.players, incentives.starts.tolist(), strict=False):
        mass = {
            variable: as_fraction(duals[row]) * payoff_weight(goal, rows.payoffs, scale)
            for row, (variable, scale) in enumerate(
                zip(rows.variable.tolist(), rows.scale.tolist(), strict=True), first
            )
            if row in duals
        }
        masses.append((rows.deviations, mass))
    evidence = deviation_evidence(masses, incentives.concept) | {
        "exclusions": exclusions,
        "payoff_offsets": offsets,
    }
    if goal.target is not None:
        evidence["objective"] = tuple(
            as_fraction(duals.get(start + z, ZERO)) for z in range(len(goal.target))
        )
        start += len(goal.target)
    if polytope is not None:
        identities = polytope.identities({k - start: dual for k, dual in duals.items() if k >= start})
        evidence["identities"] = tuple(own._replace(weight=goal.unit * own.weight) for own in identities)
    return evidence


def payoff_weight(goal: Goal, payoffs: LeafValues, scale: float) -> Fraction:
    """What a unit of a row's dual weighs in the game's units, if its payoffs were divided by `scale`."""
    return goal.unit / (payoffs.span * Fraction(scale)) if payoffs.span else Fraction(0)


def deviation_evidence(masses: Iterable[tuple[Deviations, dict[int, Fraction]]], concept: str) -> Evidence:
    """Each player's dual flow, by its variables, as a proof's deviations. A root's mass is a weight."""
    triggered, rewrites = [], []
    for deviations, mass in masses:
        player, size, told = deviations.treeplex.player, deviations.treeplex.num_sequences, deviations.told
        # By trigger, and then by what was heard. A whole strategy that was heard is no part of the map.
        matrices: dict[int, dict[int, SequenceForm]] = defaultdict(lambda: defaultdict(dict))
        for variable, own in mass.items():
            trigger, heard = int(deviations.root[variable]), int(deviations.heard[variable])
            if own and (played := int(deviations.played[variable])):
                matrices[trigger][heard if heard < size else 0][played] = own / mass[trigger]
        for trigger, matrix in sorted(matrices.items()):
            if deviation_class(concept).is_on_path:
                triggered.append(
                    WeightedDeviation(mass[trigger], player, *deviations.name(trigger), *matrix.values())
                )
            else:
                rewrites.append(
                    Rewrite(mass[trigger], player, tuple(told[trigger] if told else ()), dict(matrix))
                )
    return {"deviations": tuple(triggered), "rewrites": tuple(rewrites)}
