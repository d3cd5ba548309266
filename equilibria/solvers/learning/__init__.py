"""Optimal equilibria of large games, learned in a zero-sum game between a mediator and a deviator.

The method is that of Zhang et al. (2023), "Computing Optimal Equilibria and Mechanisms via Learning in
Zero-Sum Extensive-Form Games". `lagrangian` states the game, `dynamics.mediator` plays it in JAX, `solver`
decides when to stop, and `search` serves `solve` and `welfare_range`.
"""
