"""Large LPs made small: rule out what no equilibrium plays, and merge the rows and columns that act alike.

`full` writes the LP over a plan space as arrays, `colours` finds the classes, `small` is the LP with one row
or variable for each, `lifting` turns its solutions into a proof about the game, and `search` serves the
solvers.
"""
