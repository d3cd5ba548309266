"""Correlated profiles: what every kind answers, the checks of their numbers, and OpenSpiel's policies."""
