"""Profiles on disk: `.npz` for size and speed, `.json` for people and other programs."""

from equilibria.profile_files.files import estimate_bytes, load_profile, save_profile

__all__ = ["estimate_bytes", "load_profile", "save_profile"]
