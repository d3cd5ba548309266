"""Hydra configs, one group for each choice."""
