"""The ways to describe or search a game's correlation plans, and the choice among them."""

from games.support.aliases import forward

__getattr__ = forward("equilibria.solvers.methods.choice")  # this path was once that module
