"""Proofs of optima: what they hold, their files, and a checker that shares no code with the solvers."""
