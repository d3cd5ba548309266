"""From an ε-EFCE to an ε-BCE with the same outcomes, and the mediator that plays it."""

from conversion import _released  # noqa: F401

# The attribute `changes` is the function, which this import binds over the module of that name.
from conversion.changes import Change, changes
from conversion.converted import convert, decompose
from conversion.mediator import Draw, Mediator

__all__ = ["Change", "Draw", "Mediator", "changes", "convert", "decompose"]
