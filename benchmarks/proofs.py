"""Set the solvers' answers on ill-conditioned games beside an independent LP: `python -m benchmarks.proofs`.

Each seed gives a game, a concept, an objective and four questions: the optimum by `auto`, by `folding` and by
another named method, and one of the comparisons or any equilibrium. Nothing is compared within a tolerance: a
value must be the true fraction, and a float the one nearest to it. The exit status is 1 if an answer is
wrong, or if fewer than 99% of the games get all their optima.
"""

import argparse
import math
import random
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple
from unittest import mock

from benchmarks.fraction_lp import FractionLp
from benchmarks.hard_games import FAMILIES, SCALES
from equilibria import LeafObjective, Solution, distance_to_efce, payoff_polygon, solve, welfare_range
from equilibria.solvers.methods import partial_dag
from games import Game

# `bound` is a true bound from a method that gives no more on the game. `missed` is any other answer
# that is true, but no proved optimum.
Verdict = Literal["proved", "bound", "missed", "wrong"]
CONCEPTS = ("efce", "efce", "efcce", "nfcce")
METHODS = ("von_stengel_forges", "dag", "sifted dag", "column_generation")
NORMAL_FORM_PROFILES = 40  # a game with at most this many reduced profiles is also asked for its best NFCE
SECONDS = 30.0  # the time limit of a question


class Answer(NamedTuple):
    family: str
    question: str
    verdict: Verdict


def examine(seed: int) -> list[Answer]:
    """Ask the questions of one seed, and judge the answers."""
    rng, family = random.Random(seed), FAMILIES[seed % len(FAMILIES)]
    game = family(rng, SCALES[seed // len(FAMILIES) % len(SCALES)])
    return [Answer(family.__name__, *judged) for judged in _questions(game, rng)]


def _questions(game: Game, rng: random.Random) -> Iterator[tuple[str, Verdict]]:
    concept, sign, method = rng.choice(CONCEPTS), rng.choice([1, 1, -1]), rng.choice(METHODS)
    truth = FractionLp(game, concept)
    weights = rng.choice([[1] * game.num_players, [rng.choice([-1, 0, 1, 2]) for _ in game.players]])
    by_leaf = rng.random() < 0.2
    values = (
        [Fraction(rng.randint(-5, 5)) for _ in truth.payoffs] if by_leaf else list(truth.payoffs @ weights)
    )
    optimum = sign * truth.best([sign * value for value in values])
    for name in ("auto", "folding", method):
        # These games are far too small to be sifted otherwise.
        with mock.patch.object(
            partial_dag, "SIFTING_EDGES", 0 if name == "sifted dag" else partial_dag.SIFTING_EDGES
        ):
            found = solve(
                game,
                concept=concept,
                objective=LeafObjective(values) if by_leaf else weights,
                sense="max" if sign > 0 else "min",
                method=name.removeprefix("sifted "),
                rational=True,
                time_limit=SECONDS,
            )
        yield name, _judge_optimum(found, truth, values, optimum)

    if math.prod(truth.num_strategies) <= NORMAL_FORM_PROFILES:
        swaps = FractionLp(game, "nfce")
        found = solve(
            game, concept="nfce", objective=LeafObjective(values), rational=True, time_limit=SECONDS
        )
        yield "nfce", _judge_optimum(found, swaps, values, swaps.best(values))

    questions = ["any", *["welfare_range", "distance_to_efce"] * (concept == "efce")]
    question = rng.choice(questions + ["payoff_polygon"] * (game.num_players == 2))
    yield question, _judge_other(question, game, concept, truth, rng)


def _judge_optimum(found: Solution, truth: FractionLp, values: list[Fraction], optimum: Fraction) -> Verdict:
    if found.status == "optimal" and found.proved:
        is_right = found.lower == found.value == found.upper == float(optimum)
        is_right &= found.proof is not None and found.proof.value == found.proof.bound == optimum
        return "proved" if is_right and _value(found, truth, values) == optimum else "wrong"
    if found.status == "optimal" and found.value != float(optimum):
        return "wrong"
    if (found.lower is not None and found.lower > optimum) or (
        found.upper is not None and found.upper < optimum
    ):
        return "wrong"
    if found.profile is not None and found.proved and _value(found, truth, values) is None:
        return "wrong"
    return "bound" if found.cause == "method" else "missed"


def _value(found: Solution, truth: FractionLp, values: list[Fraction]) -> Fraction | None:
    """The objective at a solution's profile, if that is an equilibrium."""
    if found.profile is None or found.profile.exact_weights is None:
        return None
    profiles = [
        tuple(tuple(own.strategies[k].tolist()) for own in chunk.players)
        for chunk in found.profile.chunks()
        for k in range(len(chunk))
    ]
    outcomes = truth.outcomes_if_equilibrium(found.profile.exact_weights, profiles)
    return None if outcomes is None else outcomes @ values


def _judge_other(question: str, game: Game, concept: str, truth: FractionLp, rng: random.Random) -> Verdict:
    welfare = list(truth.payoffs.sum(axis=1))
    if question == "any":
        found = solve(game, concept=concept, objective="any", rational=True, time_limit=SECONDS)
        if found.status != "feasible" or not found.proved:
            return "missed"
        return "wrong" if _value(found, truth, welfare) is None else "proved"
    if question == "welfare_range":
        span = welfare_range(game, rational=True, time_limit=SECONDS)
        low, high = -truth.best([-value for value in welfare]), truth.best(welfare)
        is_right = (span.min_welfare, span.max_welfare) == (float(low), float(high))
        holds = (
            span.min_welfare is None
            or span.max_welfare is None
            or span.min_welfare <= low <= high <= span.max_welfare
        )
        return _verdict(span.status, span.proved, is_right, holds)
    if question == "distance_to_efce":
        odds = [rng.choice([0, 1, 1, 2, 10**6]) + (leaf == 0) for leaf in range(game.num_leaves)]
        target = [Fraction(odd, sum(odds)) for odd in odds]
        distances = distance_to_efce(game, [target], rational=True, time_limit=SECONDS)
        (distance,), least = distances.distances, truth.distance(target)
        return _verdict(
            distances.status, distances.proved, distance == float(least), (distance or 0) <= least
        )
    polygon, corners = payoff_polygon(game, concept, rational=True, time_limit=SECONDS), truth.polygon()
    is_right = set(polygon.vertices) == {(float(x), float(y)) for x, y in corners}
    ring = [(Fraction(x), Fraction(y)) for x, y in polygon.vertices]
    edges = list(zip(ring, ring[1:] + ring[:1], strict=True))
    holds = all((c - a) * (y - b) >= (d - b) * (x - a) for (a, b), (c, d) in edges for x, y in corners)
    return _verdict(polygon.status, polygon.proved, is_right, holds)


def _verdict(status: str, proved: bool, is_right: bool, holds_as_a_bound: bool) -> Verdict:
    if not (is_right if status == "exact" else holds_as_a_bound):
        return "wrong"
    return "proved" if status == "exact" and proved else "missed"


def _print_table(heading: str, counts: dict[str, Counter[Verdict]]) -> None:
    print(
        f"\n| {heading} | Questions | Proved | Only a bound by design | Missed | Wrong |\n" + "|---" * 6 + "|"
    )
    for name, count in counts.items():
        cells = [count.total(), count["proved"], count["bound"], count["missed"], count["wrong"]]
        print(f"| {name} | {' | '.join(f'{cell:,}' for cell in cells)} |")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proofs", description=__doc__)
    parser.add_argument("--games", type=int, default=3000, help="how many seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    by_family: dict[str, Counter[Verdict]] = defaultdict(Counter)
    by_question: dict[str, Counter[Verdict]] = defaultdict(Counter)
    complete = 0
    for seed in range(arguments.first, arguments.first + arguments.games):
        answers = examine(seed)
        complete += all(answer.verdict in ("proved", "bound") for answer in answers)
        for family, question, verdict in answers:
            by_family[family][verdict] += 1
            by_question[question][verdict] += 1
            if verdict in ("missed", "wrong"):
                print(f"Seed {seed}, {family}, {question}: {verdict}", flush=True)
    _print_table("Family", by_family)
    _print_table("Question", dict(sorted(by_question.items())))
    seconds = time.process_time()
    print(f"\n{complete:,} of {arguments.games:,} games got all their optima, in {seconds:.0f} CPU seconds.")
    return int(any(count["wrong"] for count in by_family.values()) or complete < 0.99 * arguments.games)


if __name__ == "__main__":
    sys.exit(main())
