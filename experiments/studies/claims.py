"""A claim of the paper with its evidence, and the small measurements that evidence is made of."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

import conversion
import equilibria
from equilibria import Profile
from equilibria.profiles.mixtures import as_actions
from equilibria.profiles.profile import each_component
from games.support.arrays import Floats

ROUNDING = 1e-12  # for sums over a small game whose payoffs are near 1

PureProfile = tuple[tuple[int, ...], ...]  # [players][infosets] actions


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, what was found, and whether that bears it out."""

    statement: str
    found: str
    holds: bool


@dataclass(frozen=True)
class Topic:
    """One passage of the paper: its claims, and the recommendations that its conversion changed."""

    title: str
    claims: list[Claim]
    changes: list[conversion.Change] = field(default_factory=list)


def equal(statement: str, name: str, value: float | None, expected: float) -> Claim:
    """The claim that a figure has a certain value, up to rounding.

    Args:
        statement: The claim in words.
        name: What the figure is called.
        value: The figure, or None if it was skipped, which supports no claim.
        expected: The value that is claimed.
    """
    if value is None:
        return Claim(statement, f"{name} was skipped", False)
    return Claim(statement, f"{name} = {float(value):.6g}", bool(abs(value - expected) <= ROUNDING))


def same_outcomes(profile: Profile, converted: Profile) -> Claim:
    """The claim that `profile` and `converted` have the same distribution over leaves."""
    distance = equilibria.outcome_distance(profile, converted)
    return equal("The conversion keeps the outcome distribution", "total variation", distance, 0)


def same_profile(statement: str, profile: Profile, expected: dict[PureProfile, float]) -> Claim:
    """The claim, put as `statement`, that `profile` is the `expected` distribution over pure profiles."""
    found = support(profile)
    difference = sum(abs(found.get(x, 0) - expected.get(x, 0)) for x in {*found, *expected}) / 2
    return equal(statement, "total variation over pure profiles", difference, 0)


def support(profile: Profile) -> dict[PureProfile, float]:
    """A small `profile` of pure strategies, written out as a distribution over pure profiles."""
    weights: dict[PureProfile, float] = defaultdict(float)
    for component in each_component(profile):
        mixed = [
            zip(own.weights, as_actions(treeplex, own.strategies).T.tolist(), strict=True)
            for treeplex, own in zip(profile.game.treeplexes, component.players, strict=True)
        ]
        for draw in itertools.product(*mixed):
            pure = tuple(tuple(strategy) for _, strategy in draw)
            weights[pure] += float(component.weights[0] * np.prod([beta for beta, _ in draw]))
    return dict(weights)


def counterfactual_reach(profile: Profile, player: int, infoset: int) -> Floats:
    """The paper's `E[x_i(z|I) x_-i(z)]` times chance's reach.

    Args:
        profile: A small mixture of pure strategies.
        player: The player `i`, from 0.
        infoset: The index of its infoset `I`.

    Returns:
        `[leaves]` that number, and 0 for leaves that are not below `I`.
    """
    game, treeplex = profile.game, profile.game.treeplexes[player]

    def path(sequence: int) -> dict[int, int]:
        moves = {}
        while sequence:
            moves[int(treeplex.infoset_of[sequence])] = int(treeplex.action_of[sequence])
            sequence = treeplex.parent_of[sequence]
        return moves

    weights = support(profile)
    strategies = [np.array(own) for own in zip(*weights, strict=True)]
    for above, action in path(treeplex.parent[infoset]).items():
        strategies[player][:, above] = action
    outcomes = equilibria.outcome_distribution(equilibria.make_profile(game, [*weights.values()], strategies))
    return outcomes * [infoset in path(sequence) for sequence in game.leaf_sequences[player]]
