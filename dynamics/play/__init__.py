"""Drivers of learners: self-play of all players, and one player against any opponent."""
