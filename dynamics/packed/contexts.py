"""The rows of a learner's blocks: which context each row belongs to, and where its weight is found."""

from typing import NamedTuple

import numpy as np

from dynamics.deviation_sets import DeviationSet, count_contexts, list_contexts
from dynamics.packed.layout import Buffer, Layout, entries
from games import InputError, LimitError, Treeplex
from games.support.arrays import Bools, Ints

MAX_ENTRIES = 20_000_000  # a learner needs up to about 100 bytes for each entry
ONE = 1  # the slot of the weight buffer that holds 1; slot 0 holds 0, for the padding


class Tile(NamedTuple):
    """A tile's index arrays. For a whole stage, each has the tiles as a further first axis."""

    sequences: Ints  # [actions, columns]
    parents: Ints  # [columns] the parent sequences
    mask: Bools  # [actions, columns] the actions that exist
    hearing: Ints  # [hearing contexts, columns] where the weight buffer holds each context's weight
    deaf: Ints  # [deaf contexts, columns] likewise
    offset: Ints  # [] where the tile writes its hearing contexts' weights, times each recommendation's


class Rows:
    """A treeplex laid out for one deviation set.

    A block's rows are the hearing contexts, one row for each recommendation, and then the deaf ones.
    """

    def __init__(self, treeplex: Treeplex, deviations: DeviationSet, *, max_entries: float) -> None:
        hearing, deaf = count_contexts(treeplex, deviations)
        _check_size(float(entries(np.stack([treeplex.num_actions, hearing, deaf])).sum()), max_entries)
        self.layout = layout = Layout(treeplex, hearing.astype(int), deaf.astype(int))
        self.contexts = contexts = list_contexts(treeplex, deviations)
        self.weights = Buffer(layout, [stage.hearing * stage.width for stage in layout.stages], reserved=2)
        # [contexts] the padded width of each one's tile, and its first row there
        width, num_hearing = np.array([(s.width, s.hearing) for s in layout.stages], int).reshape(-1, 2).T
        stage = layout.stage[contexts.infoset]
        self.row = np.where(
            contexts.hears, contexts.rank * width[stage], num_hearing[stage] * width[stage] + contexts.rank
        )
        origin = contexts.origin
        slots = self.weights.slot(contexts.infoset[origin], self.row[origin] + contexts.heard)
        slots = np.where(origin < 0, ONE, slots).astype(np.int32)
        self.tiles = [
            Tile(layout.sequences(stage), layout.parents(stage), layout.mask(stage), hearing, deaf, offset)
            for stage, hearing, deaf, offset in zip(
                layout.stages,
                self.arrange(slots, hears=True),
                self.arrange(slots, hears=False),
                self.weights.offsets,
                strict=True,
            )
        ]

    def arrange(self, values: np.ndarray, *, hears: bool) -> list[np.ndarray]:
        """The hearing or the deaf contexts' values as blocks `[tiles, contexts, columns]`, padded with 0."""
        layout, contexts, blocks = self.layout, self.contexts, []
        for k, stage in enumerate(layout.stages):
            height = stage.hearing if hears else stage.deaf
            block = np.zeros((len(stage.infosets), height, stage.columns), values.dtype)
            chosen = (contexts.hears == hears) & (layout.stage[contexts.infoset] == k)
            infosets = contexts.infoset[chosen]
            block[layout.tile[infosets], contexts.rank[chosen], layout.column[infosets]] = values[chosen]
            blocks.append(block)
        return blocks


def _check_size(size: float, max_entries: float) -> None:
    if isinstance(max_entries, bool) or not isinstance(max_entries, int | float) or not max_entries > 0:
        raise InputError(f"the learner's max_entries must be a positive number, not {max_entries!r}")
    if size > max_entries:
        count = "over 1e+200" if size >= 1e200 else f"{size:.3g}"
        raise LimitError(
            f"this learner would keep {count} regrets on this game, past its limit of {max_entries:.3g}. "
            "Raise the learner's max_entries, or, to reach a BCE on a deep game in polynomial time, "
            "run the learner `trigger` or `causal` and convert its play."
        )
