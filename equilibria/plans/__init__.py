"""Correlation plans: correlated profiles that are given by a mediator's choices, one infoset at a time."""
