"""The font of every figure, and the characters that it can show."""

from functools import cache

from matplotlib import font_manager

FONT = "DejaVu Sans"  # ships with matplotlib, so a figure looks the same on every machine


def printable(text: str) -> str:
    """`text` with � for each character that the font lacks."""
    return "".join(letter if ord(letter) in _glyphs() else "�" for letter in text)


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(FONT)).get_charmap())
