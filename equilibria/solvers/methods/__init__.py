"""The ways to describe or search a game's correlation plans."""

from games.support.aliases import forward

# This path was once the module that chose among them.
__getattr__ = forward("equilibria.solvers.table", "equilibria.solvers.choice", METHODS="METHOD_NAMES")
