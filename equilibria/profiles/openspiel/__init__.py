"""Strategies and profiles as OpenSpiel's policies, in both directions."""

from equilibria.profiles.openspiel.reading import from_openspiel, strategy_from_policy
from equilibria.profiles.openspiel.writing import MAX_POLICY_ENTRIES, strategy_to_policy, to_openspiel

__all__ = [
    "MAX_POLICY_ENTRIES",
    "from_openspiel",
    "strategy_from_policy",
    "strategy_to_policy",
    "to_openspiel",
]
