"""Correlated profiles, their files, their gaps and exact solvers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from equilibria import _released  # noqa: F401
from equilibria.files import load_profile, save_profile
from equilibria.gaps.deviations import Deviation
from equilibria.gaps.evaluation import Evaluation
from equilibria.gaps.evaluator import (
    evaluate,
    gap,
    k_efce_gap,
    nash_conv,
    outcome_distance,
    outcome_distribution,
)
from equilibria.gaps.rational import exact_gaps
from equilibria.profiles.normal_form import from_joint, from_mixed, to_joint, to_mixed
from equilibria.profiles.openspiel import from_openspiel, to_openspiel
from equilibria.profiles.profile import Profile, ProfileError, make_profile, uniform_profile
from equilibria.profiles.recommendations import recommendations

if TYPE_CHECKING:
    from equilibria.solvers import (
        LeafObjective,
        Solution,
        distance_to_efce,
        payoff_polygon,
        solve,
        welfare_range,
    )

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
    "from_joint",
    "from_mixed",
    "from_openspiel",
    "gap",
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
    "to_joint",
    "to_mixed",
    "to_openspiel",
    "uniform_profile",
    "welfare_range",
]


def __getattr__(name: str) -> Any:
    """The solvers and their libraries are slow to import, so they wait until one of their names is used."""
    if name != "solvers" and name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    solvers = import_module("equilibria.solvers")
    return solvers if name == "solvers" else getattr(solvers, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "solvers"})
