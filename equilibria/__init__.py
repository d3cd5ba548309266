"""Correlated profiles, their files, their gaps and exact solvers."""

from equilibria.profile import Profile, ProfileError, make_profile, uniform_profile

__all__ = ["Profile", "ProfileError", "make_profile", "uniform_profile"]
