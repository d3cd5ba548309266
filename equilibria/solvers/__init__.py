"""Exact and optimal correlated equilibria, by linear programming or by learning."""

from equilibria.solvers import _released  # noqa: F401
from equilibria.solvers.comparisons import Models, distance_to_efce, payoff_polygon, welfare_range
from equilibria.solvers.objectives import LeafObjective
from equilibria.solvers.observer import Observer
from equilibria.solvers.optimal import solve
from equilibria.solvers.proofs.checker import ProofError, check_proof
from equilibria.solvers.proofs.files import load_proof, save_proof
from equilibria.solvers.proofs.proof import Proof
from equilibria.solvers.results import Certificate, Distances, Measurement, Polygon, Solution, WelfareRange

__all__ = [
    "Certificate",
    "Distances",
    "LeafObjective",
    "Measurement",
    "Models",
    "Observer",
    "Polygon",
    "Proof",
    "ProofError",
    "Solution",
    "WelfareRange",
    "check_proof",
    "distance_to_efce",
    "load_proof",
    "payoff_polygon",
    "save_proof",
    "solve",
    "welfare_range",
]
