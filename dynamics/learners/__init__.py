"""The built-in learners, one module for each algorithm."""
