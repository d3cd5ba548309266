"""experiment=optimal: the best NFCCE, EFCCE and EFCE of the benchmark games."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.table import Table

from equilibria import solve
from equilibria.concepts import SOLVED
from equilibria.solvers.objectives import Objective, welfare
from equilibria.solvers.optimal import check_request
from equilibria.solvers.table import METHOD_NAMES
from experiments.jobs.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from experiments.jobs.folder import CHECKPOINT, remove
from experiments.results import plain, write_rows
from experiments.settings.keys import share
from experiments.settings.values import ConfigError, choice, number, seconds
from experiments.tasks.observers import ProgressObserver
from experiments.terminal.output import Display, console, say
from games import Game, InputError, load_game

CONCEPTS = SOLVED[: SOLVED.index("efce") + 1]  # each set of equilibria holds the next
FILE = "optimal.csv"
SHORT_DENOMINATOR = 10**4  # the largest that the terminal shows

Problems = dict[str, tuple[Game, Objective]]


@dataclass(frozen=True)
class Cell:
    """One concept on one game. The fields from `status` to `lower` are those of `equilibria.Solution`."""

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
    lower: float | None
    numerator: int | None = None  # of a proved optimum
    denominator: int | None = None

    def lines(self) -> list[str]:
        """The optimum or else the interval that holds it, how far to trust it, the method and the time."""
        ends = (("at least", self.lower), ("at most", self.upper))
        found = [f"{words} {end + 0.0:.6g}" for words, end in ends if end is not None]
        status = self.status + (", out of time" if self.reached_tolerance is False else "")
        if self.status == "optimal" and self.value is not None:
            is_short = 1 < (self.denominator or 0) <= SHORT_DENOMINATOR
            found = [
                f"{self.value + 0.0:.6g}" + (f" = {self.numerator}/{self.denominator}" if is_short else "")
            ]
            status += ", proved" if self.proved else ", not proved"
        return [*found, status, self.method or "no method", f"{self.seconds:.1f} s"]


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

    If it is stopped, the next call with the same folder and options keeps the finished cells.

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
    problems = read_problems(games, benchmarks, method)
    cells = solve_cells(folder / FILE, problems, CONCEPTS, options)
    console.print(table_of(cells))
    say(f"{FILE} in {plain(str(folder))} has these figures, with the gaps and the reasons.")
    return {"cells": [asdict(cell) for cell in cells]}


def read_problems(names: object, benchmarks: Mapping[str, Any], method: str = "auto") -> Problems:
    """The games that the keys `study.games` and `study.benchmarks` give, checked for a `method`."""
    if not isinstance(names, list) or not names:
        raise ConfigError(f"study.games={names} is not a list of names. Write it like study.games=[kuhn3].")
    known = dict.fromkeys(choice(name, "study.games", list(benchmarks)) for name in names)
    return {name: _problem(name, benchmarks[name], method) for name in known}


def solve_cells(
    path: Path, problems: Problems, concepts: Sequence[str], options: Mapping[str, Any]
) -> list[Cell]:
    """Solve each problem under each concept. A checkpoint beside the file holds the cells until all are done.

    Args:
        path: The CSV file, which is brought up to date after each cell.
        problems: The games and their objectives.
        concepts: The concepts, for each game.
        options: More arguments of `equilibria.solve`.
    """
    place, hashes = path.with_name(CHECKPOINT), [[name, game.hash] for name, (game, _) in problems.items()]
    goal = {"games": hashes, "concepts": list(concepts), **options}
    saved = load_checkpoint(place)
    cells = [Cell(**row) for row in saved.curves[0]] if saved and saved.goal == goal else []
    if cells:
        say(f"Resuming after {len(cells)} finished cells.")
    for name, concept in list(product(problems, concepts))[len(cells) :]:
        cells.append(cell := _solve(name, *problems[name], concept, options))
        state, seconds = {"iteration": np.array(len(cells))}, sum(own.seconds for own in cells)
        save_checkpoint(place, Checkpoint(state, [list(map(asdict, cells))], seconds, goal=goal))
        write_rows(path, cells)
        say(f"{plain(name)}, {concept.upper()}: {', '.join(cell.lines())}")
    write_rows(path, cells)
    remove(place)
    return cells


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
    found = {field.name: getattr(solution, field.name) for field in fields(Cell)[4:-2]}
    if solution.status == "optimal" and solution.proof and solution.proof.value is not None:
        found["numerator"], found["denominator"] = solution.proof.value.as_integer_ratio()
    return Cell(name, game.num_leaves, "welfare" if objective == "welfare" else "utility_1", concept, **found)


def table_of(cells: Sequence[Cell]) -> Table:
    """The `cells` with a row for each game and a column for each concept."""
    concepts = list(dict.fromkeys(cell.concept for cell in cells))
    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, show_lines=True)
    for heading in ("Game", *(f"Best {concept.upper()}" for concept in concepts)):
        table.add_column(heading, overflow="fold")
    for start in range(0, len(cells), len(concepts)):
        row = cells[start : start + len(concepts)]
        game = f"{plain(row[0].game)}\n{row[0].leaves:,} leaves\n{row[0].objective}"
        table.add_row(game, *("\n".join(cell.lines()) for cell in row))
    return table
