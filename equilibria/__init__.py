"""Correlated profiles, their files, their gaps and exact solvers."""

from equilibria.deviations import Deviation
from equilibria.evaluation import Evaluation
from equilibria.exact import exact_gaps
from equilibria.gaps import evaluate, k_efce_gap, nash_conv, outcome_distance, outcome_distribution
from equilibria.policies import from_openspiel, to_openspiel
from equilibria.profile import Profile, ProfileError, make_profile, uniform_profile
from equilibria.profile_files import load_profile, save_profile
from equilibria.reading import recommendations

__all__ = [
    "Deviation",
    "Evaluation",
    "Profile",
    "ProfileError",
    "evaluate",
    "exact_gaps",
    "from_openspiel",
    "k_efce_gap",
    "load_profile",
    "make_profile",
    "nash_conv",
    "outcome_distance",
    "outcome_distribution",
    "recommendations",
    "save_profile",
    "to_openspiel",
    "uniform_profile",
]
