"""Checks of an LP's answer in rational arithmetic."""
