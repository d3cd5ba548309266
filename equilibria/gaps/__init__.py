"""How far a profile is from each kind of equilibrium, and the deviations that show it."""

from equilibria.gaps.evaluator import (
    evaluate,
    k_efce_gap,
    nash_conv,
    outcome_distance,
    outcome_distribution,
    within_limit,
)
from games.support.aliases import forward

__all__ = ["evaluate", "k_efce_gap", "nash_conv", "outcome_distance", "outcome_distribution", "within_limit"]
__getattr__ = forward("equilibria.gaps.evaluator", "equilibria._released")  # this path was once one module
