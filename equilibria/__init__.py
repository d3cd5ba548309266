"""Correlated profiles, their files, their gaps and exact solvers."""

from equilibria.deviations import Deviation
from equilibria.evaluation import Evaluation
from equilibria.exact import exact_gaps
from equilibria.gaps import evaluate, k_efce_gap, nash_conv, outcome_distance, outcome_distribution
from equilibria.policies import from_openspiel, to_openspiel
from equilibria.profile import Profile, ProfileError, make_profile, uniform_profile
from equilibria.profile_files import load_profile, save_profile
from equilibria.reading import recommendations
from equilibria.solvers import LeafObjective, Solution, distance_to_efce, payoff_polygon, solve, welfare_range

__all__ = [
    "Deviation",
    "Evaluation",
    "LeafObjective",
    "Profile",
    "ProfileError",
    "Solution",
    "distance_to_efce",
    "evaluate",
    "exact_gaps",
    "from_openspiel",
    "k_efce_gap",
    "load_profile",
    "make_profile",
    "nash_conv",
    "outcome_distance",
    "outcome_distribution",
    "payoff_polygon",
    "recommendations",
    "save_profile",
    "solve",
    "to_openspiel",
    "uniform_profile",
    "welfare_range",
]
