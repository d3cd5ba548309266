"""The concepts of equilibrium. A concept is a class of deviations, none of which may gain."""

from collections.abc import Iterable
from dataclasses import dataclass

from equilibria.concepts.deviations import DeviationClass
from equilibria.concepts.linear import Linear
from equilibria.concepts.swaps import Swaps
from equilibria.concepts.triggers import Triggers
from games import InputError
from games.errors import excerpt


@dataclass(frozen=True)
class Concept:
    """One row of `CONCEPTS`.

    Attributes:
        name: As in `solver.concept`. The concept's gap is called `<name>_gap`.
        deviator: What a deviating player hears and may do, as the end of a sentence.
        deviations: The class as a flow, from which the solvers take their constraints. It is `None` for a
            concept that is only measured.
    """

    name: str
    deviator: str
    deviations: DeviationClass | None = None

    @property
    def gap(self) -> str:
        """The name of the concept's gap."""
        return f"{self.name}_gap"


_TABLE = (
    Concept("nfcce", "leaves at the start, before any recommendation", Triggers("start")),
    Concept("efcce", "leaves at an infoset, before its recommendation", Triggers("infoset")),
    Concept("efce", "leaves after a recommendation, and hears no more", Triggers("recommendation")),
    Concept("lce", "asks for the recommendations along any one path of their infosets", Linear()),
    Concept("nfce", "hears their whole reduced strategy at the start", Swaps()),
    Concept("afce", "changes the action at one infoset, having heard the recommendation there alone"),
    Concept("bce", "keeps hearing recommendations, and counts the gain from any infoset"),
    Concept("counterfactual_nfce", "hears their whole pure strategy, and counts the gain from any infoset"),
)
CONCEPTS = {concept.name: concept for concept in _TABLE}
# The concepts that can be optimized. Each one's equilibria include those of the next.
SOLVED = tuple(concept.name for concept in _TABLE if concept.deviations is not None)
SYNONYMS = {"cce": "nfcce", "ce": "nfce"}


def find_concept(name: object, among: Iterable[str] = SOLVED) -> Concept:
    """The concept that a user has named.

    Args:
        name: Its name, or a synonym.
        among: The names that are allowed.

    Raises:
        InputError: If it is none of them.
    """
    allowed = list(among)
    if not isinstance(name, str) or SYNONYMS.get(name, name) not in allowed:
        raise InputError(f"concept is {excerpt(name)}; choose from {', '.join(allowed)}")
    return CONCEPTS[SYNONYMS.get(name, name)]


def deviation_class(name: str) -> DeviationClass:
    """The class of deviations of a concept that can be optimized.

    Args:
        name: One of `SOLVED`.
    """
    deviations = find_concept(name).deviations
    assert deviations is not None
    return deviations
