"""Games from OpenSpiel."""

from games.openspiel.loader import load_openspiel

__all__ = ["load_openspiel"]
