"""The look of a drawn tree: its edges, nodes, infosets and key."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from matplotlib import rcParams
from matplotlib.colors import to_rgb
from matplotlib.rcsetup import cycler

from conversion.reading.canvas import Canvas, text_width
from conversion.reading.captions import RARE, Caption
from conversion.reading.frequencies import percent
from conversion.reading.layout import LABEL_MARGIN, Link, place
from conversion.reading.styles import StyledFigure, grey, nth_color, tint
from games import Game
from games.game import CHANCE, LEAF

# Okabe and Ito's palette. Its vermillion is kept for the conversion's changes.
PLAYERS, CHANGED = ("#0072B2", "#009E73", "#CC79A7", "#B8860B", "#56B4E9"), "#D55E00"
SETTINGS = {"axes.prop_cycle": cycler(color=PLAYERS), "text.color": "#222222", "text.hinting": "none"}
# All lengths are in points.
BOX_HEIGHT, BOX_PADDING = 13, 5
LINE, TWO_LINES = 17, 28  # the height of an edge with text above it, and with text below it too
THINNEST, THICKEST = 0.7, 3.4
SMALL = 6.5  # the size of the lesser texts
HEADING = -5  # the top of the leaves' headings
KEY_DROP, KEY_LINE, KEY_SAMPLE, KEY_GAP = 28, 13, 42, 16
DASHES = (0, (2.5, 2))


class Painter:
    """Draws one tree.

    Args:
        game: The game.
        captions: `[nodes]` what to say about each node.
    """

    def __init__(self, game: Game, captions: list[Caption]) -> None:
        self._tree, self._captions, self._canvas = game.tree, captions, Canvas()
        self._ink, self._grey, self._faint, self._paper = map(grey, (1, 0.67, 0.27, 0))
        self._has_profile = captions[0].probability is not None
        boxes = [text_width(caption.name) + 2 * BOX_PADDING for caption in captions]
        labels = [max(text_width(own.move), text_width(own.after_disobeying, SMALL) + 4) for own in captions]
        heights = [TWO_LINES if caption.after_disobeying else LINE for caption in captions]
        is_inner = self._tree.player != LEAF
        self._at = place(self._tree, np.array(boxes) * is_inner, np.array(labels), np.array(heights, float))

    def paint(self) -> StyledFigure:
        """The finished figure."""
        for node, player in enumerate(self._tree.player):
            if node:
                self._edge(node)
            if player != LEAF:
                self._box(node)
        for link in self._at.links:
            self._link(link)
        width = self._leaves()
        return self._canvas.finish(HEADING, *self._key(width, self._at.y.max() + KEY_DROP))

    def _color(self, node: int) -> str:
        player = self._tree.player[node]
        return self._grey if player == CHANCE else nth_color(player)

    def _edge(self, node: int) -> None:
        at, caption, parent = self._at, self._captions[node], self._tree.parent[node]
        start, level, y = (at.right[parent], at.y[parent]), at.level[node], at.y[node]
        color = self._color(parent)
        if caption.share is None:
            thickness, order = 1.1, 2
        elif caption.share < RARE:
            color, thickness, order = self._faint, THINNEST, 1
        else:
            color = tint(color, 0.3 if caption.is_avoided else 0.85)
            thickness, order = THINNEST + (THICKEST - THINNEST) * caption.share, 2
        middle = (start[0] + level) / 2
        curve = [(middle, start[1]), (middle, y), (level, y)]
        self._canvas.line(start, curve, (at.left[node], y), color=color, lw=thickness, zorder=order)
        x = level + LABEL_MARGIN
        self._canvas.text(x, y - 6.5, caption.move, color=self._grey if caption.is_avoided else self._ink)
        if caption.after_disobeying:
            self._aside(x, y + 7, caption.after_disobeying, is_changed=caption.is_move_changed)

    def _aside(self, x: float, y: float, text: str, *, is_changed: bool) -> None:
        """How often an action is recommended after disobeying."""
        if is_changed:
            width = text_width(text, SMALL) + 5
            self._canvas.box(x - 2, y, width, 9, radius=2, fc=tint(CHANGED, 0.14), lw=0, zorder=3)
        self._canvas.text(
            x, y, text, size=SMALL, color=_shade(CHANGED) if is_changed else self._grey, style="italic"
        )

    def _box(self, node: int) -> None:
        at, caption, color = self._at, self._captions[node], self._color(node)
        left, y, width = at.left[node], at.y[node], at.right[node] - at.left[node]
        if caption.is_changed:
            halo = (left - 2, y, width + 4, BOX_HEIGHT + 4)
            self._canvas.box(*halo, radius=BOX_HEIGHT / 2 + 2, fc=self._paper, ec=CHANGED, lw=1.3, zorder=4)
        fill = self._paper if caption.is_avoided else tint(color, 0.13)
        rim = tint(color, 0.5) if caption.is_avoided else color
        radius = 2 if self._tree.player[node] == CHANCE else BOX_HEIGHT / 2
        self._canvas.box(left, y, width, BOX_HEIGHT, radius=radius, fc=fill, ec=rim, lw=0.9, zorder=4)
        self._canvas.text(left + width / 2, y, caption.name, ha="center", color=_shade(color))

    def _leaves(self) -> float:
        """Draw the leaves with a column of payoffs and one of probabilities. Returns where these end."""
        leaves, canvas = np.flatnonzero(self._tree.player == LEAF), self._canvas
        x = self._at.left[leaves[0]]
        names = [text_width(self._captions[leaf].name) for leaf in leaves]
        end = x + 7 + max(text_width("payoffs", SMALL), *names)
        canvas.text(x + 7, HEADING + 3, "payoffs", size=SMALL, color=self._grey)
        if self._has_profile:
            end += 8 + text_width("outcome", SMALL)
            canvas.text(end, HEADING + 3, "outcome", size=SMALL, color=self._grey, ha="right")
        for leaf in leaves:
            caption, y = self._captions[leaf], self._at.y[leaf]
            self._dot(x, y, self._faint if caption.is_avoided else self._ink)
            canvas.text(x + 7, y, caption.name, color=self._grey if caption.is_avoided else self._ink)
            if caption.probability is not None and not caption.is_avoided:
                canvas.text(end, y, percent(caption.probability), ha="right", weight="bold")
        return end

    def _dot(self, x: float, y: float, color: str) -> None:
        self._canvas.box(x - 2, y, 4, 4, radius=2, fc=color, lw=0, zorder=4)

    def _link(self, link: Link) -> None:
        """Join the nodes of an infoset, through their boxes or through a dot in front of each."""
        at, color = self._at, self._color(link.nodes[0])
        middles = (at.left + at.right) / 2
        points = [(middles[node] if link.lane is None else link.lane, at.y[node]) for node in link.nodes]
        for start, end in pairwise(points):
            self._canvas.line(start, [], end, color=color, lw=0.8, ls=DASHES, zorder=0.5)
        if link.lane is not None:
            for x, y in points:
                self._canvas.box(x - 2.4, y, 4.8, 4.8, radius=2.4, fc=self._paper, ec=color, lw=1, zorder=4)

    def _key(self, width: float, top: float) -> tuple[float, float]:
        """Explain the marks that were used, in columns below the tree. Returns the size of it all."""
        entries = list(self._entries())
        if not entries:
            return width, top - KEY_DROP + LINE / 2
        each = KEY_SAMPLE + max(text_width(words, SMALL) for _, words in entries) + KEY_GAP
        rows = -(-len(entries) // max(1, int((width + KEY_GAP) // each)))
        for index, (sample, words) in enumerate(entries):
            x, y = index // rows * each, top + index % rows * KEY_LINE
            sample(x, y)
            self._canvas.text(x + KEY_SAMPLE, y, words, size=SMALL, color=self._grey)
        return max(width, each - KEY_GAP), top + (rows - 0.5) * KEY_LINE

    def _entries(self) -> Iterator[tuple[Callable[[float, float], None], str]]:
        def stroke(**look: object) -> Callable[[float, float], None]:
            return lambda x, y: self._canvas.line((x, y), [], (x + KEY_SAMPLE - 8, y), **look)

        def aside(text: str, is_changed: bool) -> Callable[[float, float], None]:
            return lambda x, y: self._aside(x + 2 * is_changed, y, text, is_changed=is_changed)

        captions = self._captions
        if self._has_profile:
            yield (
                stroke(color=tint(nth_color(0), 0.85), lw=THICKEST),
                "recommended on the player's own path",
            )
            if any(own.is_avoided and (own.share or 0) >= RARE for own in captions):
                yield (
                    stroke(color=tint(nth_color(0), 0.3), lw=THICKEST),
                    "the same, but play does not come this way",
                )
        if self._at.links:
            yield stroke(color=self._grey, lw=0.8, ls=DASHES), "one infoset"
        if any(own.after_disobeying and not own.is_move_changed for own in captions):
            yield aside("50%", False), "recommended after disobeying"
        if any(own.is_changed for own in captions):
            yield aside("old → new", True), "after disobeying, changed by the conversion"


def _shade(color: str) -> tuple[float, ...]:
    """`color` far enough from the background for small text."""
    is_dark = sum(to_rgb(rcParams["figure.facecolor"])) < 1.5
    return tuple(0.72 * part + 0.28 * is_dark for part in to_rgb(color))
