"""The paper's examples and counterexamples, in the paper's own notation."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

import conversion
import equilibria
import games
from conversion.converted import CompactProfile
from equilibria import Profile
from experiments.studies.claims import (
    ROUNDING,
    Claim,
    PureProfile,
    Topic,
    counterfactual_reach,
    equal,
    same_outcomes,
    same_profile,
    support,
)
from games import Game

PLAIN, X, Y = 0, 0, 1  # extended_bos: (upgrade?, event if plain, event if upgraded) and (event)
L, R = 0, 1  # two_step: (A, B)
B = 1
H, T, EXIT = 0, 1, 0  # pennies_or_exit: (coin) and (pennies, stay?, coordination)
COORDINATION = 2


def battle_of_the_sexes() -> Topic:
    """The example of an EFCE in `extended_bos`, and the BCE that it converts to."""
    game = games.load_game("extended_bos")
    efce = _uniform(game, [((PLAIN, X, X), (X,)), ((PLAIN, Y, Y), (Y,))])
    bce = conversion.convert(efce)
    before, after = equilibria.exact_gaps(efce), equilibria.exact_gaps(bce)
    first, second = equilibria.evaluate(efce).utilities
    expected: dict[PureProfile, float] = {((PLAIN, X, X), (X,)): 0.5, ((PLAIN, Y, X), (Y,)): 0.5}
    claims = [
        equal("Player 1 expects 1.5 when both are sent to X or both to Y", "utility", first, 1.5),
        equal("So does player 2", "utility", second, 1.5),
        _exact("That profile is an EFCE", before, "efce_gap", 0),
        _exact("It is no BCE: player 1 gains by upgrading and then obeying", before, "bce_gap", 1),
        same_profile("It converts to the paper's profile, which says X after an upgrade", bce, expected),
        same_outcomes(efce, bce),
        _exact("The result is a BCE", after, "bce_gap", 0),
    ]
    return Topic("The extended battle of the sexes", claims, list(conversion.changes(efce, bce)))


def counterfactual_regret() -> Topic:
    """The example in `two_step`, before and after conversion."""
    game = games.load_game("two_step")
    efce = equilibria.make_profile(game, [1.0], [np.array([[1, 0.9, 0.1, 0, 1]])])
    bce = conversion.convert(efce)
    before, after = equilibria.evaluate(efce), equilibria.evaluate(bce)
    # Outcomes that reach both infosets leave one behavior strategy that could give them.
    left, right_left, right_right = after.outcomes
    right = right_left + right_right
    behavior = np.array([[1, left, right, right_left / right, right_right / right]])
    only = equilibria.evaluate(equilibria.make_profile(game, [1.0], [behavior]))
    expected: dict[PureProfile, float] = {((L, L),): 0.9, ((R, R),): 0.1}
    claims = [
        equal("(0.9 L + 0.1 R, R') is a 0.2-EFCE", "efce_gap", before.efce_gap, 0.2),
        equal("It is no 0.2-BCE: L' gains 1 at B, counterfactually", "bce_gap", before.bce_gap, 1),
        same_profile("It converts to 0.9 (L, L') + 0.1 (R, R')", bce, expected),
        same_outcomes(efce, bce),
        equal("The result is a 0.2-BCE", "bce_gap", after.bce_gap, 0.2),
        equal("The one behavior strategy with those outcomes is no 0.2-BCE", "bce_gap", only.bce_gap, 1),
    ]
    return Topic("Why counterfactual regret matters", claims, list(conversion.changes(efce, bce)))


def future_play() -> Topic:
    """An example in which the conversion of one round depends on later rounds."""
    game = games.load_game("extended_bos")
    rounds: list[PureProfile] = [((PLAIN, X, X), (X,)), ((PLAIN, Y, Y), (Y,)), ((PLAIN, Y, Y), (Y,))]
    short, long = _uniform(game, rounds[:1]), _uniform(game, rounds)
    early, late = (next(iter(support(conversion.convert(play)))) for play in (short, long))
    found = f"after an upgrade, round 1 says {'XY'[early[0][2]]}, and {'XY'[late[0][2]]} two rounds later"
    claim = Claim("How a round is converted depends on the rounds after it", found, early != late)
    changes = list(conversion.changes(long, conversion.convert(long)))
    return Topic("The conversion is not a learning rule", [claim], changes)


def stronger_equivalence() -> Topic:
    """The example against outcome equivalence for counterfactual outcomes."""
    game = games.load_game("two_step")
    efce = _uniform(game, [((L, R),)])
    bce = conversion.convert(efce)

    def value(profile: Profile) -> float:
        return float(counterfactual_reach(profile, 0, B) @ game.payoffs[:, 0])

    # The value is linear in the profile, so the pure strategies show what a fixed deviation can get.
    best = max(value(_uniform(game, [(pure,)])) for pure in itertools.product((L, R), repeat=2))
    claims = [
        _exact("(L, R') is an EFCE", equilibria.exact_gaps(efce), "efce_gap", 0),
        equal("Its counterfactual value at B is 0", "value", value(efce), 0),
        equal("No BCE has that value, as a fixed deviation at B beats it", "gain", best - value(efce), 1),
        equal("So the conversion changes the counterfactual value", "value", value(bce), 1),
    ]
    return Topic("No counterfactual outcome equivalence", claims, list(conversion.changes(efce, bce)))


def surjectivity() -> Topic:
    """The example of a BCE that the conversion never returns."""
    game = games.load_game("pennies_or_exit")
    coins = list(itertools.product((H, T), repeat=2))

    def with_advice(advice: Sequence[int]) -> Profile:
        return _uniform(game, [((a,), (b, EXIT, c)) for (a, b), c in zip(coins, advice, strict=True)])

    def utility_in_s(profile: Profile) -> float:
        reach = counterfactual_reach(profile, 1, COORDINATION)
        return float(reach @ game.payoffs[:, 0] / reach.sum())

    bce = with_advice([own for own, _ in coins])
    converted = conversion.convert(bce)
    # A profile that converts to this BCE plays as it does on the path, so only its advice in S is free.
    # Each table of responses, best or not, covers one way to break the tie.
    utilities = [
        utility_in_s(CompactProfile(with_advice(advice), [np.zeros(0, int), np.array([response])]))
        for advice in itertools.product((H, T), repeat=len(coins))
        for response in (H, T)
    ]
    claims = [
        _exact(
            "Matching pennies, with P2 told P1's coin in S, is a BCE",
            equilibria.exact_gaps(bce),
            "bce_gap",
            0,
        ),
        equal("Player 1's conditional utility in S is 1", "utility", utility_in_s(bce), 1),
        equal("Its own conversion tells player 2 nothing in S", "utility", utility_in_s(converted), 0.5),
        Claim(
            "No conversion returns it, however ties are broken",
            f"utility at most {max(utilities):.6g} over {len(utilities)} inputs and tie-breaks",
            max(utilities) < 1 - ROUNDING,
        ),
        same_outcomes(bce, converted),
    ]
    return Topic("A BCE that the conversion never returns", claims, list(conversion.changes(bce, converted)))


def _uniform(game: Game, profiles: Sequence[PureProfile]) -> Profile:
    strategies = [np.array(own) for own in zip(*profiles, strict=True)]
    return equilibria.make_profile(game, [Fraction(1, len(profiles))] * len(profiles), strategies)


def _exact(statement: str, gaps: dict[str, Fraction], name: str, expected: int) -> Claim:
    return Claim(statement, f"{name} = {gaps[name]}, exactly", gaps[name] == expected)
