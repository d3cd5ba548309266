"""Optimal equilibria of large games, learned in a zero-sum game between a mediator and a deviator.

The method is that of Zhang et al. (2023), "Computing Optimal Equilibria and Mechanisms via Learning in
Zero-Sum Extensive-Form Games". `lagrangian` states the game, `rounds` plays it, `solver` decides when to
stop, and `answers` serves `solve` and `welfare_range`. Only `rounds` and `packing` import JAX.
"""
