"""What a proof consists of. Players, infosets and sequences are numbered as in `Game` and `Treeplex`."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

SequenceForm = dict[int, Fraction]  # the probability that a strategy plays each sequence, where it is not 0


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


class Exclusion(NamedTuple):
    """At this trigger, obeying can pay no more than one action guarantees, so it never pays less.

    That rules out leaves, and leaves that earlier exclusions have ruled out do not count.
    """

    player: int
    infoset: int | None
    action: int | None


class Identity(NamedTuple):
    """A multiple of "a pure strategy that leads to `infoset` takes exactly one action there".

    Both sides are multiplied by whether each of the other players plays their own of `sequences`.
    """

    weight: Fraction
    player: int
    infoset: int
    sequences: tuple[int, ...]  # [players] the player's own entry is not read


@dataclass(frozen=True, repr=False)
class Proof:
    """A claim that an equilibrium attains `value`, and that none does better than `bound`.

    If the two are equal, that is the optimum. Either may be `None`, and is then not claimed.

    With a `target`, the claim is about the least total variation to that distribution. `objective` then
    holds numbers `f(z)` within [0, 1], for which the total variation is at least `Σ f(z) (μ(z) - target(z))`.

    Attributes:
        game_hash: The game's `hash`.
        concept: `efce`, `efcce` or `nfcce`.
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
    exclusions: tuple[Exclusion, ...] = ()
    payoff_offsets: tuple[Fraction, ...] = ()
    objective_offset: Fraction = Fraction(0)

    def __repr__(self) -> str:
        value, bound = (None if end is None else float(end) for end in (self.value, self.bound))
        return f"Proof({self.concept}, {self.sense}, value={value}, bound={bound})"
