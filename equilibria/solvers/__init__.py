"""Exact and optimal correlated equilibria, by linear programming."""

from equilibria.solvers.comparisons import distance_to_efce, payoff_polygon, welfare_range
from equilibria.solvers.objectives import LeafObjective
from equilibria.solvers.optimal import solve
from equilibria.solvers.results import Certificate, Distances, Polygon, Solution, WelfareRange

__all__ = [
    "Certificate",
    "Distances",
    "LeafObjective",
    "Polygon",
    "Solution",
    "WelfareRange",
    "distance_to_efce",
    "payoff_polygon",
    "solve",
    "welfare_range",
]
