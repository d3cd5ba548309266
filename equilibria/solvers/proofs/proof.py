"""What a proof consists of. Players, infosets and sequences are numbered as in `Game` and `Treeplex`."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from games import InputError

SequenceForm = dict[int, Fraction]  # the probability that a strategy plays each sequence, where it is not 0


class ProofError(InputError):
    """A proof does not show what it claims."""


def require(holds: object, complaint: str) -> None:
    """Refuse a proof with this complaint, unless `holds` is true."""
    if not holds:
        raise ProofError(f"the proof fails: {complaint}")


class Component(NamedTuple):
    """With the probability `weight`, the players follow these strategies independently."""

    weight: Fraction
    strategies: tuple[SequenceForm, ...]  # [players]


class WeightedDeviation(NamedTuple):
    """A player who is told `action` at `infoset` plays `continuation` from there on.

    Without an action, the player deviates at the infoset before hearing the advice. Without an infoset
    either, the player deviates from the start of the game.
    """

    weight: Fraction
    player: int
    infoset: int | None
    action: int | None
    continuation: SequenceForm  # given that play has come to the infoset


class Rewrite(NamedTuple):
    """A player whose recommended strategy plays all the sequences `told` applies a linear map to it.

    The new strategy plays the sequence `s` with the probability `Σ matrix[h][s]`, summed over the sequences
    `h` that the recommended one plays. An LCE withstands such a deviation if `told` is empty, and an NFCE
    always.
    """

    weight: Fraction
    player: int
    told: tuple[int, ...]
    matrix: dict[int, SequenceForm]


class Exclusion(NamedTuple):
    """At this trigger, obeying can pay no more than one action guarantees, so it never pays less.

    That rules out leaves, and leaves that earlier exclusions have ruled out do not count.
    """

    player: int
    infoset: int | None
    action: int | None


class Dominance(NamedTuple):
    """At this last move, `better` pays at least as much as `action` at every leaf still in play.

    So no equilibrium recommends `action` on the way to a leaf at which `better` would pay more.
    """

    player: int
    infoset: int
    action: int
    better: int


class Identity(NamedTuple):
    """A multiple of "a pure strategy that leads to `infoset` takes exactly one action there".

    Both sides are multiplied by whether each of the other players plays their own of `sequences`.
    """

    weight: Fraction
    player: int
    infoset: int
    sequences: tuple[int, ...]  # [players] the player's own entry is not read


@dataclass(frozen=True, eq=False)
class Numbers:
    """A long list of fractions of which few are distinct. Its item `k` is `values[codes[k]]`."""

    values: tuple[Fraction, ...]
    codes: np.ndarray

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Numbers) and self.values == other.values
        return is_alike and np.array_equal(self.codes, other.codes)  # type: ignore[attr-defined]


@dataclass(frozen=True, repr=False)
class Proof:
    """A claim that an equilibrium attains `value`, and that none does better than `bound`.

    If the two are equal, that is the optimum. Either may be `None`, and is then not claimed.

    With a `target`, the claim is about the least total variation to that distribution. `objective` then
    holds numbers `f(z)` within [0, 1], for which the total variation is at least `Σ f(z) (μ(z) - target(z))`.

    A large game in which two players move has the fields `plan`, `flows` and `potentials` in place of
    `components`, `deviations` and `identities`. Two infosets are *connected* if they lie on one path to a
    leaf that chance can reach. A *pair* is a sequence of each of the two players, whose infosets are
    connected. The empty sequence goes with every infoset on such a path. The pairs are listed in lexical
    order.

    Attributes:
        game_hash: The game's `hash`.
        concept: `nfcce`, `efcce`, `efce`, `lce` or `nfce`.
        sense: `max` or `min`.
        objective: `[leaves]` the value of each leaf.
        target: `[leaves]` a distribution, or `None`.
        value: What the equilibrium attains.
        components: The equilibrium.
        bound: What no equilibrium beats.
        deviations: With the next two fields, the dual solution.
        identities: They spare the checker a search of the pure profiles.
        exclusions: In order, the steps that rule out leaves.
        payoff_offsets: `[players]` constants to take off the payoffs, or none. They change no gain, but the
            identities are made to fit them.
        objective_offset: The same for the objective.
        rewrites: Further deviations of the dual solution, for an LCE or an NFCE.
        plan: `[pairs]` the equilibrium, as the probability that the two strategies play both sequences.
        flows: For each of the two players, the sum of their weighted deviations. There is a number for each
            infoset, each sequence that may have been heard last, and each action, in that order. The heard
            sequences are the empty one, and then all those of the infosets from the first down to this one.
        potentials: For each of the two players, `[pairs]` the weights of their identities. That of an infoset
            and a sequence of the other player stands at the pair with the infoset's first action.
    """

    game_hash: str
    concept: str
    sense: str
    objective: tuple[Fraction, ...]
    target: tuple[Fraction, ...] | None = None
    value: Fraction | None = None
    components: tuple[Component, ...] = ()
    bound: Fraction | None = None
    deviations: tuple[WeightedDeviation, ...] = ()
    identities: tuple[Identity, ...] = ()
    exclusions: tuple[Exclusion | Dominance, ...] = ()
    payoff_offsets: tuple[Fraction, ...] = ()
    objective_offset: Fraction = Fraction(0)
    rewrites: tuple[Rewrite, ...] = ()
    plan: Numbers | None = None
    flows: tuple[Numbers, ...] = ()
    potentials: tuple[Numbers, ...] = ()

    def __repr__(self) -> str:
        return f"Proof({self.concept}, {self.sense}, value={_shown(self.value)}, bound={_shown(self.bound)})"


def _shown(number: Fraction | None) -> str:
    try:
        return str(None if number is None else float(number))
    except OverflowError:
        assert number is not None
        return f"{Decimal(number.numerator) / number.denominator:.16e}"
