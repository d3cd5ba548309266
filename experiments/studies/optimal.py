"""experiment=optimal: the best NFCCE, EFCCE and EFCE of the benchmark games."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from rich import box
from rich.table import Table

from equilibria import solve
from equilibria.concepts import SOLVED
from equilibria.solvers.objectives import Objective, welfare
from equilibria.solvers.optimal import check_request
from equilibria.solvers.table import METHOD_NAMES
from experiments.results import plain, write_rows
from experiments.settings.keys import share
from experiments.settings.values import ConfigError, choice, number, seconds
from experiments.tasks.observers import ProgressObserver
from experiments.terminal.output import Display, console, say
from games import Game, InputError, load_game

CONCEPTS = SOLVED[: SOLVED.index("efce") + 1]  # each set of equilibria holds the next
FILE = "optimal.csv"


@dataclass(frozen=True)
class Cell:
    """One concept on one game. The fields from `status` on are those of `equilibria.Solution`."""

    game: str
    leaves: int
    objective: str  # welfare, or utility_1 where welfare is constant
    concept: str
    status: str
    method: str | None
    value: float | None
    upper: float | None
    gap: float | None
    proved: bool
    reached_tolerance: bool | None
    seconds: float
    reason: str

    def lines(self) -> list[str]:
        """The value, how far to trust it, the method and the time."""
        value = "–" if self.value is None else f"{self.value + 0.0:.6g}"
        bound = [] if self.status == "optimal" or self.upper is None else [f"at most {self.upper:.6g}"]
        status = self.status
        if self.reached_tolerance is False:
            status += ", out of time"
        elif self.status == "optimal" and not self.proved:
            status += ", not proved"
        return [value, *bound, status, self.method or "no method", f"{self.seconds:.1f} s"]


def run(
    *,
    folder: Path,
    games: Sequence[str],
    benchmarks: Mapping[str, Mapping[str, Any]],
    method: str,
    tolerance: float,
    time_limit: float,
    size_limit: float,
) -> dict[str, Any]:
    """Solve each game under each concept, and print the table. `optimal.csv` is kept up to date on the way.

    Args:
        folder: Where the file goes.
        games: The names of the table's rows.
        benchmarks: The arguments of `load_game` for each name.
        method: As in `equilibria.solve`.
        tolerance: Likewise.
        time_limit: Likewise, for each cell.
        size_limit: Likewise.

    Returns:
        The rows of the file, under `cells`.
    """
    options: dict[str, Any] = {
        "method": choice(method, "study.method", METHOD_NAMES),
        "tolerance": share(tolerance, "study.tolerance"),
        "time_limit": seconds(time_limit, "study.time_limit"),
        "size_limit": number(size_limit, "study.size_limit", least=1),
    }
    if not isinstance(games, list) or not games:
        raise ConfigError(f"study.games={games} is not a list of names. Write it like study.games=[kuhn3].")
    names = dict.fromkeys(choice(name, "study.games", list(benchmarks)) for name in games)
    problems = {name: _problem(name, benchmarks[name], method) for name in names}
    cells: list[Cell] = []
    for name, (game, objective) in problems.items():
        for concept in CONCEPTS:
            cells.append(cell := _solve(name, game, objective, concept, options))
            say(f"{plain(name)}, {concept.upper()}: {', '.join(cell.lines())}")
            write_rows(folder / FILE, cells)
    console.print(_table(cells))
    say(f"{FILE} in {plain(str(folder))} has these figures, with the gaps and the reasons.")
    return {"cells": [asdict(cell) for cell in cells]}


def _problem(name: str, parameters: object, method: str) -> tuple[Game, Objective]:
    """A game and its objective, which is the first player's utility if all outcomes have one welfare."""
    if not isinstance(parameters, dict) or "builtin" not in parameters:
        raise ConfigError(f"study.benchmarks.{name} names no game. Write it like {{builtin:kuhn3,ranks:5}}.")
    try:
        game = load_game(**parameters)
        objective: Objective = "welfare" if welfare(game).span else [1] + [0] * (game.num_players - 1)
        check_request(game, objective, method)
    except InputError as error:
        raise ConfigError(f"study.benchmarks.{name}: {error}") from None
    return game, objective


def _solve(name: str, game: Game, objective: Objective, concept: str, options: Mapping[str, Any]) -> Cell:
    observer = ProgressObserver(Display(live=True, brief=False), name, f"an {concept.upper()}")
    solution = solve(game, concept=concept, objective=objective, observer=observer, **options)
    found = {field.name: getattr(solution, field.name) for field in fields(Cell)[4:]}
    return Cell(name, game.num_leaves, "welfare" if objective == "welfare" else "utility_1", concept, **found)


def _table(cells: Sequence[Cell]) -> Table:
    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, show_lines=True)
    for heading in ("Game", *(f"Best {concept.upper()}" for concept in CONCEPTS)):
        table.add_column(heading, overflow="fold")
    for start in range(0, len(cells), len(CONCEPTS)):
        row = cells[start : start + len(CONCEPTS)]
        game = f"{plain(row[0].game)}\n{row[0].leaves:,} leaves\n{row[0].objective}"
        table.add_row(game, *("\n".join(cell.lines()) for cell in row))
    return table
