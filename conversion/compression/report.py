"""A compressed profile, and what the compression did to it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from equilibria.profiles.profile import Products, Profile, Step
from games.support.arrays import Ints


@dataclass(frozen=True)
class CompressionReport:
    """What a compression did. Both gaps are measured, and are in the game's payoff units.

    Attributes:
        limit: The most components that could be kept.
        components_before: The number of components that were given.
        components_after: The number that were kept.
        efce_gap_before: The `efce_gap` of what was given.
        efce_gap_after: That of what was kept. It is often lower.
        outcome_distance: The total variation between the outcomes of the two, from 0 to 1.
        method: `unchanged` if the profile was small enough already, `merged` if neighbouring components were
            averaged, and `reweighted` if a linear program chose the weights.
        advice: What to try, if the gap more than doubled and is more than rounding, or a conversion was lost.
            Otherwise None.
    """

    limit: int
    components_before: int
    components_after: int
    efce_gap_before: float
    efce_gap_after: float
    outcome_distance: float
    method: str
    advice: str | None

    def figures(self) -> dict[str, Any]:
        """The fields as a dict, ready for JSON."""
        return asdict(self)

    def describe(self) -> str:
        """The report in one line, and the advice in a second."""
        if self.method == "unchanged":
            return f"Nothing was compressed: the limit of {self.limit:,} holds all of the components."
        line = (
            f"Compressed {self.components_before:,} components to {self.components_after:,}: efce_gap went "
            f"from {self.efce_gap_before:.3g} to {self.efce_gap_after:.3g}, and the outcomes moved by "
            f"{self.outcome_distance:.3g} in total variation."
        )
        return f"{line}\n{self.advice}" if self.advice else line


class CompressedProfile(Profile):
    """An ordinary profile that also has a `report`.

    Args:
        kept: The components that were kept.
        report: What the compression did.
    """

    def __init__(self, kept: Profile, report: CompressionReport) -> None:
        self.game, self.report, self._kept = kept.game, report, kept
        self.exact_weights, self.has_fixed_responses = kept.exact_weights, kept.has_fixed_responses
        self.fixed_responses = kept.fixed_responses

    def __len__(self) -> int:
        return len(self._kept)

    def chunks(self) -> Iterator[Products]:
        """The components in order."""
        return self._kept.chunks()

    def draws(self, rng: np.random.Generator) -> Iterator[tuple[Ints, ...]]:
        """As for the profile that was kept, with the same `rng`."""
        return self._kept.draws(rng)

    def derivation(self) -> tuple[Profile, list[Step]]:
        """As for the profile that was kept."""
        return self._kept.derivation()

    def unexpanded(self) -> Profile:
        """This profile, unless it is a converted one that was small enough to be left unchanged."""
        source = self._kept.unexpanded()
        return self if source is self._kept else source

    def count_pure_strategies(self) -> Iterator[Ints] | None:
        """As for the profile that was kept."""
        return self._kept.count_pure_strategies()
