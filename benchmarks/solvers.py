"""Time the exact solvers, and check them against known values: `python -m benchmarks.solvers`.

Each case runs in a process of its own, one at a time, and its
seconds are CPU time, without loading the game. The first table also parts those seconds into HiGHS's solve in
floating point and all the rest, which it calls proving. The exit status is 1 if a value is missed or not
proved, or if proving takes longer than both three times the floating-point solve and one second.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from unittest import mock

from conversion import convert
from equilibria import Solution, evaluate, solve
from equilibria.solvers.lp.search import PolytopeSearch
from games import Game, load_openspiel

SHERIFF = (
    "sheriff(item_value=5.0,item_penalty=1.0,sheriff_penalty=1.0,max_items={},max_bribe={},num_rounds={})"
)
BATTLESHIP = (
    "battleship(board_width={},board_height={},ship_sizes=[1],ship_values=[1.0],num_shots=2,"
    "allow_repeated_shots=False,loss_multiplier=2.0)"
)
# The highest welfare of an EFCE, an EFCCE and an NFCCE on the benchmark games of Farina, Ling, Fang and
# Sandholm (2019), as an LP that is independent of this package gives them.
SHERIFF_WELFARE = {  # by the most items, the highest bribe and the rounds
    (2, 2, 1): (10, 10, 10),
    (3, 2, 1): (5.316456, 7.916667, 10.188679),
    (5, 2, 1): (3.542601, 4.594017, 10.253243),
    (10, 2, 1): (2.693470, 3.237675, 7.927796),
    (5, 2, 2): (10, 10, 12.5),
    (10, 2, 2): (9.077670, 9.565217, 13.636364),
    (10, 3, 2): (15,),
}
BATTLESHIP_WELFARE = {(3, 1): (-0.722222, -0.722222, 0), (2, 2): (-0.525, -0.525, 0)}


@dataclass(frozen=True)
class Case:
    name: str
    spec: str
    options: dict[str, Any] = field(default_factory=dict)
    expected: float | None = None


def known_cases() -> Iterator[Case]:
    families = (
        ("Sheriff({}, {}, {})", SHERIFF, SHERIFF_WELFARE),
        ("Battleship {}×{}", BATTLESHIP, BATTLESHIP_WELFARE),
    )
    for name, spec, table in families:
        for parameters, values in table.items():
            for concept, value in zip(("efce", "efcce", "nfcce"), values, strict=False):
                yield Case(name.format(*parameters), spec.format(*parameters), {"concept": concept}, value)


def reach_cases() -> Iterator[Case]:
    kuhn3, first = ("Kuhn, 3 players", "kuhn_poker(players=3)"), {"objective": [1, 0, 0]}
    yield Case(*kuhn3, {**first, "rational": True}, -1 / 48)
    yield Case(*kuhn3, {**first, "method": "column_generation"}, -1 / 48)
    yield Case(*kuhn3, {"objective": "any", "rational": True})
    yield Case("Kuhn, 4 players", "kuhn_poker(players=4)", {"objective": "any", "time_limit": 600})
    yield Case("Sheriff(10, 2, 2)", SHERIFF.format(10, 2, 2), {"objective": "any"})
    yield Case("Sheriff(10, 2, 3)", SHERIFF.format(10, 2, 3), {"method": "von_stengel_forges"})
    yield Case("Leduc", "leduc_poker", {"objective": [1, 0]}, -0.085606)
    yield Case("Liar's dice", "liars_dice", {"objective": [1, 0]})


def measure(case: Case, is_split: bool) -> tuple[list[str], bool]:
    """A row of the table, and whether the case gave what it should."""
    game, options = load_openspiel(case.spec), case.options
    found, seconds, rounded = _timed_solve(game, options)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    optimum = found.value if found.status == "optimal" and found.proof is not None else None
    passed = case.expected is None or (optimum is not None and abs(optimum - case.expected) <= 1e-6)
    if found.profile is not None and options.get("concept", "efce") == "efce":
        gap = evaluate(convert(found.profile)).bce_gap
        passed &= gap is None or gap <= 1e-7 * game.payoff_range
    answer = found.status if found.value is None else f"{found.status}, {round(found.value, 6) + 0.0:.6f}"
    if found.status == "bound" and found.upper is not None:
        answer += f", at most {found.upper:.6f}"
    if found.value is not None or found.profile is not None:
        answer += ", proved" if found.proved else ", floating point"
    asked = " ".join(f"{key}={value}".replace(" ", "") for key, value in case.options.items())
    cells = [case.name, f"{game.num_leaves:,}", asked, found.method or "", answer, f"{seconds:.1f}"]
    if not is_split:
        return [*cells, f"{megabytes:.0f}"], passed
    proving = seconds - rounded
    return [*cells, f"{rounded:.2f}", f"{proving:.2f}"], passed and proving <= max(3 * rounded, 1)


def _timed_solve(game: Game, options: dict[str, Any]) -> tuple[Solution, float, float]:
    """The solution, its CPU seconds, and those of them that HiGHS took on the LP over a polytope."""
    solve_rounded, rounded = PolytopeSearch._solve_rounded, []

    def timed(*arguments: Any) -> None:
        began = time.process_time()
        solve_rounded(*arguments)
        rounded.append(time.process_time() - began)

    with mock.patch.object(PolytopeSearch, "_solve_rounded", timed):
        began = time.process_time()
        found = solve(game, **options)
        return found, time.process_time() - began, sum(rounded)


def main() -> int:
    tables = {"known": known_cases, "reach": reach_cases}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, help="print one of the two tables")
    only, missed = parser.parse_args().only, 0
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in [only] if only else tables:
            last = ["Floating point", "Proving"] if name == "known" else ["MB"]
            header = ["Game", "Leaves", "Options", "Method", "Answer", "Seconds", *last]
            print(f"\n| {' | '.join(header)} |\n" + "|---" * len(header) + "|")
            for cells, passed in pool.map(partial(measure, is_split=name == "known"), tables[name]()):
                print(f"| {' | '.join(cells)} |{'' if passed else ' MISSED'}", flush=True)
                missed += not passed
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
