"""Where a game's nodes go on the page: the root on the left, and a line for each leaf. Lengths are points."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from games.game import LEAF, Tree
from games.support.arrays import Floats, Ints

FAN = 20  # the width in which a node's edges spread, at least
FAN_PER_HEIGHT = 0.14  # and more for a tall spread
LABEL_MARGIN = 6  # on each side of an edge's label
ABOVE = 12  # the part of an edge's height that lies above its line
FAMILY_GAP = 4  # more room between leaves that are not siblings
LANE = 5.5  # between the lines of infosets that run side by side


@dataclass(frozen=True)
class Link:
    """The line that joins the nodes of an infoset."""

    nodes: list[int]  # from the top down
    lane: float | None  # its `x` if it runs in front of the boxes, or None if it runs through their middles


@dataclass(frozen=True)
class Places:
    """The arrays are `[nodes]`. `y` grows down the page."""

    left: Floats  # where the node's box begins
    right: Floats  # where it ends, and the edges to its children begin
    level: Floats  # where the edge that leads to it becomes level, and carries its label
    y: Floats
    links: list[Link]


def place(tree: Tree, boxes: Floats, labels: Floats, heights: Floats) -> Places:
    """Lay a tree out so that no two texts overlap.

    Args:
        tree: The game's tree.
        boxes: `[nodes]` the width of each node's box, which is 0 for a leaf.
        labels: `[nodes]` the width of the text on the edge that leads to each node.
        heights: `[nodes]` the height that this text needs.
    """
    infosets = _shared_infosets(tree)
    y, column = _rows(tree, heights), _columns(tree, infosets)
    lanes = _lanes(infosets, column, y)
    above = np.append(-1, column[tree.parent[1:]])  # the column of each node's parent
    spread = np.abs(y - y[tree.parent])
    left, level, gutters, edge = np.zeros(len(y)), np.zeros(len(y)), [], 0.0
    for number in range(column.max() + 1):
        if (fanning := above == number - 1).any() and number:
            fan = FAN + FAN_PER_HEIGHT * spread[fanning].max()
            level[fanning] = edge + fan
            edge += fan + labels[fanning].max() + 2 * LABEL_MARGIN
        gutters.append(edge)
        taken = [lane for first, lane in lanes.items() if column[first] == number]
        edge += LANE * (max(taken) + 1.5) if taken else 0
        here = column == number
        width = boxes[here].max(initial=0)
        left[here] = edge + (width - boxes[here]) / 2
        edge += width
    at_lane = {first: gutters[column[first]] + LANE * lane for first, lane in lanes.items()}
    return Places(left, left + boxes, level, y, [Link(nodes, at_lane.get(nodes[0])) for nodes in infosets])


def _shared_infosets(tree: Tree) -> list[list[int]]:
    """The nodes of each infoset that has more than one."""
    members = defaultdict(list)
    for node in np.flatnonzero(tree.player >= 0).tolist():
        members[tree.player[node], tree.index[node]].append(node)
    return [nodes for nodes in members.values() if len(nodes) > 1]


def _columns(tree: Tree, infosets: list[list[int]]) -> Ints:
    """`[nodes]` each node's column. The leaves share the last, and so do an infoset's nodes if they can.

    They cannot in a game that is not timeable, where the columns are the nodes' depths.
    """

    def pushed(least: Ints) -> Ints:
        column = least.copy()
        for node, parent in enumerate(tree.parent[1:].tolist(), 1):
            column[node] = max(column[node], column[parent] + 1)
        return column

    column = depth = pushed(np.zeros(len(tree.parent), int))
    for _ in range(len(infosets) + 1):
        aligned = column.copy()
        for nodes in infosets:
            aligned[nodes] = column[nodes].max()
        if np.array_equal(aligned, column):
            break
        column = pushed(aligned)
    else:
        column = depth
    return np.where(tree.player == LEAF, column.max(), column)


def _lanes(infosets: list[list[int]], column: Ints, y: Floats) -> dict[int, int]:
    """A lane, by its first node, for each infoset whose line would run through a box that is not its own."""
    lanes: dict[int, int] = {}
    bottoms: dict[int, list[float]] = defaultdict(list)  # how far down each of a column's lanes is taken
    for nodes in sorted(infosets, key=lambda nodes: y[nodes[0]]):
        number, top, bottom = column[nodes[0]], y[nodes[0]], y[nodes[-1]]
        passed = (column == number) & (top <= y) & (y <= bottom)
        if (column[nodes] == number).all() and passed.sum() > len(nodes):
            taken = bottoms[number]
            lane = next((lane for lane, end in enumerate(taken) if end < top), len(taken))
            taken[lane : lane + 1] = [bottom]
            lanes[nodes[0]] = lane
    return lanes


def _rows(tree: Tree, heights: Floats) -> Floats:
    """A leaf has a line of its own, and any other node lies midway between its first and last child."""
    needed = heights.copy()
    for node in range(1, len(needed)):  # A chain of forced moves shares one line.
        if np.count_nonzero(tree.parent == tree.parent[node]) == 1:
            needed[node] = max(needed[node], needed[tree.parent[node]])
    y, bottom, family = np.zeros(len(needed)), 0.0, None
    for leaf in np.flatnonzero(tree.player == LEAF):
        bottom += FAMILY_GAP * (family not in (None, tree.parent[leaf]))
        y[leaf], bottom, family = bottom + ABOVE, bottom + needed[leaf], tree.parent[leaf]
    for node in np.flatnonzero(tree.player != LEAF)[::-1]:
        children = y[tree.parent == node]
        y[node] = (children[0] + children[-1]) / 2
    return y
