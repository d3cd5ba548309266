"""experiment=ladder: each learner against each concept's gap, and the optimum under each concept."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rich import box
from rich.table import Table

import dynamics
from equilibria import evaluate
from equilibria.concepts import SOLVED
from equilibria.gaps.evaluation import MEASURES
from experiments.figures.style import paper_style, save
from experiments.report.plotting import plot
from experiments.results import Row, number_text, plain, write_rows
from experiments.settings.values import ConfigError, choice, one_seed, whole
from experiments.studies import whole_numbers
from experiments.studies.constructions import FEWEST_ROUNDS, POINTS_PER_DECADE, first_rounds
from experiments.studies.optimal import read_problems, solve_cells, table_of
from experiments.terminal.output import console, say
from games import Game, LimitError

LEARNERS = ("cfr", "trigger", "causal", "icfr", "linear_swap", "swap", "tree_swap")
GAPS = ("nfcce_gap", "efcce_gap", "afce_gap", "efce_gap", "lce_gap", "nfce_gap")
DRAWN = ("nfcce_gap", "efce_gap", "lce_gap", "nfce_gap")  # each is at most the next


def run(
    *,
    folder: Path,
    games: Sequence[str],
    benchmarks: Mapping[str, Mapping[str, Any]],
    learners: Sequence[str],
    rounds: int,
    seed: int,
    tree_game: str,
    tree_depths: Sequence[int],
    figure_options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Solve each game under each concept, and measure each learner's play by every gap.

    All rounds weigh the same, as the bound of `tree_swap` asks.

    Args:
        folder: The folder to write into.
        games: The names of the games.
        benchmarks: The arguments of `load_game` for each name.
        learners: Their names. Each has its default settings.
        rounds: The rounds that each plays.
        seed: Of the first strategies, and of what the learners draw.
        tree_game: The name of the game on which `tree_swap` plays at several depths.
        tree_depths: Those depths. Each gets the least branching whose tree has `rounds` rounds.
        figure_options: The keyword `style` of the figures, which have no titles.

    Returns:
        The rows of `optima.csv`, `ladder.csv` and `tree_swap.csv`, as `optima`, `points` and `tree_swap`.
        `skipped` has the reason for each learner that a game was too large for.
    """
    if not isinstance(learners, list) or not learners:
        raise ConfigError(
            f"study.learners={learners} is not a list. Write it like study.learners=[cfr,swap]."
        )
    chosen = {name: getattr(dynamics, choice(name, "study.learners", LEARNERS))() for name in learners}
    rounds, seed = whole(rounds, "study.rounds", least=FEWEST_ROUNDS), one_seed(seed, "study.seed")
    trees = {"swap": dynamics.swap()}
    for depth in whole_numbers(tree_depths, "study.tree_depths", least=1):
        branching = max(2, math.ceil(rounds ** (1 / depth) - 1e-9))
        trees[f"tree_swap, d={depth}, M={branching}"] = dynamics.tree_swap(depth=depth, branching=branching)
    problems = read_problems(games, benchmarks)
    tree_problem = read_problems([choice(tree_game, "study.tree_game", list(benchmarks))], benchmarks)
    skipped: dict[str, str] = {}

    def measure(name: str, game: Game, players: Mapping[str, dynamics.Learner]) -> Iterator[Row]:
        for label, learner in players.items():
            try:
                yield from (
                    {"game": name, "learner": label, **row} for row in _curve(game, learner, rounds, seed)
                )
            except LimitError as error:
                skipped[f"{name}, {label}"] = str(error)
                say(f"Skipped {label} on {name}: {error}")

    cells = solve_cells(folder / "optima.csv", problems, SOLVED, {})
    points = [row for name, (game, _) in problems.items() for row in measure(name, game, chosen)]
    tree_points = list(measure(tree_game, tree_problem[tree_game][0], trees))
    style = (figure_options or {}).get("style")
    for stem, rows, options in (
        ("ladder", points, {"y": DRAWN, "panel": ["game", "measure"], "width": "page"}),
        ("tree_swap", tree_points, {"y": "nfce_gap"}),
    ):
        if rows:
            write_rows(folder / f"{stem}.csv", rows)
            _draw(folder / stem, rows, style, options)
    console.print(table_of(cells), f"\nAfter {rounds:,} rounds:", _last_gaps(points, rounds), sep="\n")
    say(f"optima.csv, ladder.csv, tree_swap.csv and the figures are in {folder}")
    return {
        "optima": list(map(asdict, cells)),
        "points": points,
        "tree_swap": tree_points,
        "skipped": skipped,
    }


def _curve(game: Game, learner: dynamics.Learner, rounds: int, seed: int) -> Iterator[Row]:
    """The general evaluator's figures for the first rounds of one run. A gap that it skips is None."""
    play = dynamics.learn(game, learner, iterations=rounds, averaging="uniform", seed=seed).profile
    for length in dynamics.log_spaced(rounds, per_decade=POINTS_PER_DECADE):
        found = evaluate(first_rounds(play, length), measures=[gap for gap in GAPS if gap in MEASURES])
        gaps = {gap: getattr(found, gap) for gap in GAPS}
        reason = "; ".join(dict.fromkeys(found.skipped[gap] for gap in GAPS if gap in found.skipped))
        yield {"iteration": length, "welfare": found.welfare, **gaps, "reason": reason}


def _draw(stem: Path, rows: Sequence[Row], style: Any, options: Mapping[str, Any]) -> None:
    keys = ("game", "learner") if "panel" in options else ("learner",)
    order = list(dict.fromkeys(row[key] for key in keys for row in rows))
    drawn = [{key: value for key, value in row.items() if key != "reason"} for row in rows]
    with paper_style(style):
        save(plot(drawn, hue="learner", order=order, style=style, **options), stem)


def _last_gaps(points: Sequence[Row], rounds: int) -> Table:
    table = Table("game", "learner", *GAPS, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for row in (row for row in points if row["iteration"] == rounds):
        gaps = ("skipped" if row[gap] is None else number_text(row[gap], ".2g", 1) for gap in GAPS)
        table.add_row(plain(row["game"]), row["learner"], *gaps)
    return table
