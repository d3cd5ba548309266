"""Helpers that every package shares: arrays, exact numbers, checks of arguments, files and aliases."""
