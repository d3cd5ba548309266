"""Correlated profiles, their files, their gaps and exact solvers."""

from equilibria.deviations import Deviation
from equilibria.evaluation import Evaluation
from equilibria.exact import exact_gaps
from equilibria.gaps import evaluate, k_efce_gap, nash_conv, outcome_distance, outcome_distribution
from equilibria.profile import Profile, ProfileError, make_profile, uniform_profile

__all__ = [
    "Deviation",
    "Evaluation",
    "Profile",
    "ProfileError",
    "evaluate",
    "exact_gaps",
    "k_efce_gap",
    "make_profile",
    "nash_conv",
    "outcome_distance",
    "outcome_distribution",
    "uniform_profile",
]
