"""The linear program that the methods share: its constraints, its solver, and searches over it."""
