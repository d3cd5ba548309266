"""From an ε-EFCE to an ε-BCE with the same outcomes, and the mediator that plays it."""

from conversion.comparison import Change, changes
from conversion.mediator import Draw, Mediator
from conversion.theorem import convert, decompose

__all__ = ["Change", "Draw", "Mediator", "changes", "convert", "decompose"]
