"""The learning solver beside the LP, and its bounds beside proved optima: `python -m benchmarks.optimal`.

Each timed solve has a fresh process, so the learning solver's
seconds include loading JAX and compiling. The exit status is 1 if a target is missed or a bound is wrong.
"""

import argparse
import itertools
import resource
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import MISSED, Table, isolated, print_table
from conversion import convert
from equilibria import LeafObjective, Solution, evaluate, solve
from equilibria.solvers.budget import SIZE_LIMIT, TIME_LIMIT
from games import Game, load_game, random_game
from games.game import CHANCE

CONCEPTS = ("efce", "efcce", "nfcce")
RANDOM_GAMES = 60


def _sheriff(items: int, bribe: int, rounds: int) -> dict[str, Any]:
    return {"builtin": "sheriff", "max_items": items, "max_bribe": bribe, "num_rounds": rounds}


def _battleship(width: int, height: int, shots: int) -> dict[str, Any]:
    return {"builtin": "battleship", "board_width": width, "board_height": height, "num_shots": shots}


@dataclass(frozen=True)
class Row:
    """A game whose highest EFCE welfare is to be found within `seconds`, and `lp_share` of the LP's."""

    name: str
    game: dict[str, Any]
    tolerance: float
    optimum: float | None  # to four decimals
    seconds: float
    lp_share: float | None = None
    gigabytes: float = 6
    size_limit: float = SIZE_LIMIT


ROWS = {
    "sheriff_10_2_3": Row("Sheriff(10, 2, 3)", _sheriff(10, 2, 3), 1e-3, 10, TIME_LIMIT, lp_share=1 / 3),
    "sheriff_10_3_3": Row("Sheriff(10, 3, 3)", _sheriff(10, 3, 3), 1e-3, 15, 30),
    "battleship_2": Row("Battleship 3×2, 2 shots", _battleship(3, 2, 2), 1e-3, -0.3175, TIME_LIMIT),
    "battleship_3": Row("Battleship 3×2, 3 shots", _battleship(3, 2, 3), 1e-2, -0.375, 600),
}
FOUR_SHOTS = Row("Battleship 3×2, 4 shots", _battleship(3, 2, 4), 1e-2, None, 600, size_limit=1e8)


class Timing(NamedTuple):
    """A solve in a process of its own."""

    solution: Solution  # without its profile and proof
    leaves: int
    seconds: float  # of CPU time
    gigabytes: float
    bce_gap: float | None  # of the conversion, as a share of the payoff range


def _timed(row: Row, method: str, time_limit: float) -> Timing:
    game, began = load_game(**row.game), time.process_time()
    limits: dict[str, Any] = {
        "tolerance": row.tolerance,
        "time_limit": time_limit,
        "size_limit": row.size_limit,
    }
    found = solve(game, method=method, **limits)
    seconds = time.process_time() - began
    gap = None if found.profile is None else evaluate(convert(found.profile), max_work=1e10).bce_gap
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    share = None if gap is None else gap / game.payoff_range
    return Timing(replace(found, profile=None, proof=None), game.num_leaves, seconds, peak / 1e9, share)


def _is_met(row: Row, learned: Timing, lp: Timing | None) -> bool:
    found = learned.solution
    if row.optimum is None:  # The row has no target.
        return True
    if not found.reached_tolerance or found.upper is None or learned.bce_gap is None:
        return False
    is_sooner = row.lp_share is None or lp is None or learned.seconds <= row.lp_share * lp.seconds
    is_right = found.upper >= row.optimum - 5e-5 and learned.bce_gap <= row.tolerance
    return is_sooner and is_right and learned.seconds <= row.seconds and learned.gigabytes <= row.gigabytes


def scale(rows: list[Row], patience: float, *, with_lp: bool) -> Table:
    """The highest EFCE welfare by both solvers. Every time limit is multiplied by `patience`."""
    yield [
        *("Game", "Leaves", "Tolerance", "Value", "Bound", "Converted `bce_gap`", "Rounds"),
        *("Seconds", "GB", "The LP", "Target"),
    ]
    for row in rows:
        learned = isolated(_timed, row, "learning", patience * max(row.seconds, TIME_LIMIT))
        lp = isolated(_timed, row, "von_stengel_forges", patience * TIME_LIMIT) if with_lp else None
        found = learned.solution
        if not found.curves:
            figures = [found.reason, "", "", ""]
        else:
            late = "" if found.reached_tolerance else f", at an error of {found.curves[-1].error:.2g}"
            figures = [f"{found.value:.5f}", f"{found.upper:.5f}", f"{learned.bce_gap:.1e}"]
            figures.append(f"{found.curves[-1].rounds:,}{late}")
        exact = "not run"
        if lp is not None:
            exact = f"{lp.solution.cause or lp.solution.status} after {lp.seconds:.1f} s"
            exact += f"; learning takes {learned.seconds / lp.seconds:.2f} of that" if row.lp_share else ""
        costs = [f"{learned.seconds:.1f}", f"{learned.gigabytes:.1f}", exact]
        verdict = "none" if row.optimum is None else "met" if _is_met(row, learned, lp) else MISSED
        yield [row.name, f"{learned.leaves:,}", f"{row.tolerance:g}", *figures, *costs, verdict]


Question = tuple[Game, dict[str, Any]]  # a game, and the options of `solve`


def _known_questions() -> Iterator[Question]:
    """The benchmarks of Farina, Ling, Fang and Sandholm (2019) that the LP can prove."""
    sheriffs = [(2, 2, 1), (3, 2, 1), (5, 2, 1), (10, 2, 1), (5, 2, 2), (10, 2, 2), (10, 3, 2)]
    for parameters in [*(_sheriff(*own) for own in sheriffs), _battleship(3, 1, 2), _battleship(2, 2, 2)]:
        yield from ((load_game(**parameters), {"concept": concept}) for concept in CONCEPTS)


def _has_private_chance(game: Game) -> bool:
    """Whether some move of chance is hidden from one player who moves later, and seen by another."""
    tree = game.tree
    outcomes = defaultdict(set)  # by a chance node, a player and an infoset: the moves that may lead there
    for node in np.flatnonzero(tree.player >= 0):
        below = node
        while below:
            if tree.player[above := tree.parent[below]] == CHANCE:
                outcomes[above, tree.player[node], tree.index[node]].add(below)
            below = above
    blind = {(move, player) for (move, player, _), possible in outcomes.items() if len(possible) > 1}
    seeing = {(move, player) for move, player, _ in outcomes} - blind
    return bool({move for move, _ in blind} & {move for move, _ in seeing})


def _random_questions() -> Iterator[Question]:
    drawn = ((seed, random_game(seed, players=3, depth=6, max_strategies=64)) for seed in itertools.count())
    for seed, game in itertools.islice(
        (pair for pair in drawn if _has_private_chance(pair[1])), RANDOM_GAMES
    ):
        objective = LeafObjective(np.random.default_rng(seed).integers(-9, 10, game.num_leaves).tolist())
        yield game, {"concept": CONCEPTS[seed % 3], "sense": ("max", "min")[seed % 2], "objective": objective}


def bounds() -> Table:
    """Every bound of every run beside the proved optimum, in exact arithmetic."""
    yield ["Games", "Questions", "On the DAG", "Within 0.001", "Bounds", "Wrong", "Worst value", "Target"]
    for name, questions in (
        ("Benchmarks", _known_questions()),
        ("Random, with private chance", _random_questions()),
    ):
        checks = np.array([_check(*question) for question in questions])
        on_dag, reached, count, wrong = checks[:, :4].sum(axis=0).astype(int)
        counts = map(str, (len(checks), on_dag, reached, count, wrong))
        yield [name, *counts, f"{checks[:, 4].max():.1e}", MISSED if wrong else "met"]


def _check(game: Game, options: dict[str, Any]) -> tuple[bool, bool, int, int, float]:
    """The cells of one question. The last is the value's distance from the optimum, over the range."""
    exact, learned = solve(game, rational=True, **options), solve(game, method="learning", **options)
    assert exact.status == "optimal" and exact.proof is not None and exact.certificate is not None
    optimum, sign = exact.certificate.value, -1 if options.get("sense") == "min" else 1
    assert optimum is not None and learned.value is not None
    wrong = sum(sign * (Fraction(row.bound) - optimum) < 0 for row in learned.curves)
    values = options["objective"].values if "objective" in options else game.payoffs.sum(axis=1)
    distance = abs(learned.value - float(optimum)) / (np.ptp(values) or 1)
    return "DAG" in learned.reason, bool(learned.reached_tolerance), len(learned.curves), wrong, distance


def main() -> int:
    """Print the tables, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.optimal", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*ROWS, "battleship_4", "bounds"])
    parser.add_argument("--no-lp", action="store_true", help="leave out the LP")
    parser.add_argument("--patience", type=float, default=1, help="stretch the time limits on a busy machine")
    arguments = parser.parse_args()
    chosen = arguments.only or [*ROWS, "bounds"]
    rows = [row for name, row in (ROWS | {"battleship_4": FOUR_SHOTS}).items() if name in chosen]
    tables = [scale(rows, arguments.patience, with_lp=not arguments.no_lp)] if rows else []
    missed = False
    for table in [*tables, *([bounds()] if "bounds" in chosen else [])]:
        print()
        missed |= not print_table(table)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
