"""The paper's general results, put to the test on random profiles, learned play and solved games."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap

import numpy as np

import conversion
import dynamics
import equilibria
import games
from conversion.converted import CompactProfile
from equilibria import Profile, outcome_distance
from experiments.studies.claims import Claim, Topic
from games import Game

ROUNDING = 1e-9  # as a share of the payoff range, or of probability
SOLVER_ACCURACY = 1e-7  # as a share of the payoff range


def random_profiles(count: int, seed: int) -> Iterator[Profile]:
    """`count` mixtures of three products, on random games of one to three players, drawn by `seed`."""
    random = np.random.default_rng(seed)
    for index in range(count):
        game = games.random_game(int(random.integers(2**31)), players=1 + index % 3)
        strategies = [
            np.hstack([np.ones((3, 1)), *(random.dirichlet([0.5] * n, 3) for n in treeplex.num_actions)])
            for treeplex in game.treeplexes
        ]
        yield equilibria.make_profile(game, random.dirichlet(np.ones(3)), strategies)


def lemma(profiles: Sequence[Profile]) -> Topic:
    """Test the lemma on small supports on `profiles`."""
    pairs = [(profile, conversion.decompose(profile)) for profile in profiles]
    share = max(_largest_support(small) / small.game.num_nodes for _, small in pairs)
    same_length = all(sum(map(len, small.chunks())) == len(profile) for profile, small in pairs)
    claims = [
        _never("Decomposing keeps the outcomes", "total variation", starmap(outcome_distance, pairs)),
        _never("It keeps the EFCE gap", "change", (abs(_gap(a, "efce") - _gap(b, "efce")) for a, b in pairs)),
        Claim("It keeps T, and K is at most |H|", f"K / |H| at most {share:.3g}", same_length and share <= 1),
    ]
    return Topic(f"The lemma on small supports, on {len(profiles)} random profiles", claims)


def theorem(profiles: Sequence[Profile], what: str) -> Topic:
    """Test the main theorem on `profiles`. `what` names them in the title."""
    pairs = [(profile, conversion.convert(profile)) for profile in profiles]
    excess = (_gap(bce, "bce") - _gap(efce, "efce") for efce, bce in pairs)
    growth = (_largest_support(bce) - _largest_support(conversion.decompose(efce)) for efce, bce in pairs)
    claims = [
        _never("An ε-EFCE converts to an ε-BCE", "bce_gap after minus efce_gap before", excess),
        _never("The outcomes stay", "total variation", starmap(outcome_distance, pairs)),
        _never("The result has no larger supports than the decomposition", "growth of K", growth),
    ]
    return Topic(f"The main theorem, on {what}", claims)


def learned_play(names: Sequence[str], iterations: int, seed: int) -> list[Profile]:
    """The play of `trigger` in the games of these `names`, over `iterations` rounds from `seed`."""
    learner = dynamics.trigger()
    return [
        dynamics.learn(games.load_game(n), learner, iterations=iterations, seed=seed).profile for n in names
    ]


def related_concepts(profiles: Sequence[Profile]) -> Topic:
    """Test on `profiles` how the K-EFCE and the full EFCE relate to the EFCE."""

    def k_gap(profile: Profile, k: int) -> float:
        return _scaled(equilibria.k_efce_gap(profile, k), profile.game)

    def uninformative(profile: Profile) -> Profile:
        responses = conversion.convert(profile).responses or ()
        return CompactProfile(profile, [np.zeros_like(own) for own in responses])

    def depth(profile: Profile) -> int:
        return max(1, *(len(treeplex.levels) for treeplex in profile.game.treeplexes))

    claims = [
        _never(
            "Behavioral deviations gain at least what causal ones do",
            "efce_gap minus full_efce_gap",
            (_gap(p, "efce") - _gap(p, "full_efce") for p in profiles),
        ),
        _never(
            "A 1-EFCE is an EFCE",
            "difference of the gaps",
            (abs(k_gap(p, 1) - _gap(p, "efce")) for p in profiles),
        ),
        _never(
            "A K-EFCE with K the depth allows every behavioral deviation",
            "difference from full_efce_gap",
            (abs(k_gap(p, depth(p)) - _gap(p, "full_efce")) for p in profiles),
        ),
        _never(
            "Fixed recommendations off the path turn an EFCE into a full EFCE",
            "full_efce_gap after minus efce_gap before",
            (_gap(uninformative(p), "full_efce") - _gap(p, "efce") for p in profiles),
        ),
    ]
    return Topic(f"Related concepts, on {len(profiles)} random profiles", claims)


def exact_bce(names: Sequence[str]) -> Topic:
    """Find one BCE in rational arithmetic, in each game of these `names`."""
    claims = []
    for name in names:
        solution = equilibria.solve(games.load_game(name), objective="any", rational=True)
        statement = f"{name} has an exact BCE, which is an EFCE too"
        if solution.profile is None or solution.profile.exact_weights is None:
            claims.append(Claim(statement, f"no certificate: {solution.reason}", False))
            continue
        gaps = equilibria.exact_gaps(conversion.convert(solution.profile))
        found = f"bce_gap = {gaps['bce_gap']} and efce_gap = {gaps['efce_gap']}, exactly"
        claims.append(Claim(statement, found, gaps["bce_gap"] == gaps["efce_gap"] == 0))
    return Topic("The corollary on exact equilibria", claims)


def optimal_bce(names: Sequence[str]) -> Topic:
    """Find the BCEs of highest and lowest welfare, in each game of these `names`.

    Every BCE is an EFCE, so a BCE that attains the optimum over EFCEs is an optimal BCE.
    """
    claims = []
    for name in names:
        game = games.load_game(name)
        for sense, word in (("max", "highest"), ("min", "lowest")):
            solution = equilibria.solve(game, sense=sense)
            statement = f"A BCE of {name} attains the {word} EFCE welfare"
            if solution.status != "optimal" or solution.profile is None or solution.value is None:
                claims.append(Claim(statement, f"no optimum: {solution.reason}", False))
                continue
            bce = equilibria.evaluate(conversion.convert(solution.profile))
            errors = (_scaled(bce.bce_gap, game), _scaled(abs(bce.welfare - solution.value), game))
            found = f"EFCE {solution.value:.7g}, BCE {bce.welfare:.7g}, bce_gap {errors[0]:.2g} of the range"
            claims.append(Claim(statement, found, all(error <= SOLVER_ACCURACY for error in errors)))
    return Topic("The corollary on optimal equilibria", claims)


def _never(statement: str, name: str, excesses: Iterable[float]) -> Claim:
    """A claim that no case exceeds 0 by more than rounding. A skipped case is NaN, and fails it."""
    worst = float(np.max(list(excesses)))
    return Claim(statement, f"{name}: at most {worst:.2g}", worst <= ROUNDING)


def _gap(profile: Profile, concept: str) -> float:
    return _scaled(getattr(equilibria.evaluate(profile), f"{concept}_gap"), profile.game)


def _scaled(value: float | None, game: Game) -> float:
    return math.nan if value is None else value / (game.payoff_range or 1)


def _largest_support(profile: Profile) -> int:
    return max(int(np.diff(own.offsets).max()) for chunk in profile.chunks() for own in chunk.players)
