"""experiment=open_question: can uncoupled play reach a BCE in few rounds?"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import games
from experiments.figures.open_question import save_open_question_figures
from experiments.results import write_rows
from experiments.settings.values import number, one_seed, whole
from experiments.studies import StudyFailed, whole_numbers
from experiments.studies.constructions import FEWEST_ROUNDS, Bench, Point, side_bet
from experiments.terminal.output import say

RANDOM_DEPTH, RANDOM_STRATEGIES = 6, 300


@dataclass(frozen=True)
class Trial:
    """One game of the search. It is `game=random` with the first four fields as its arguments."""

    seed: int
    players: int
    depth: int
    max_strategies: int
    payoff_range: float
    offline_bce_gap: float
    online_bce_gap: float
    excess: float  # of the online gap over the offline one, as a share of the payoff range


def run(
    *,
    folder: Path,
    depths: Sequence[int],
    rounds: int,
    seed: int,
    random_games: int,
    search_rounds: int,
    max_work: float,
    figure_options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Measure five constructions on ladders, on the side bet, and on the worst of some random games.

    Args:
        folder: The folder to write into. Its tables are brought up to date as the study goes.
        depths: The depths of the `ladder` game.
        rounds: The most rounds to play in each curve.
        seed: Draws the learners' first strategies.
        random_games: How many random games to search, with the seeds from 0 up.
        search_rounds: The rounds to play in each of them.
        max_work: The general evaluator's limit for each point. A point past it is recorded as skipped.
        figure_options: The keywords `style` and `titles` of `save_open_question_figures`.

    Returns:
        The rows of `open_question.csv` as `points`, those of `search.csv` as `search`, and the `worst` one.
    """
    depths = whole_numbers(depths, "study.depths", least=2)
    rounds = whole(rounds, "study.rounds", least=FEWEST_ROUNDS)
    random_games = whole(random_games, "study.random_games")
    search_rounds = whole(search_rounds, "study.search_rounds")
    bench = Bench(one_seed(seed, "study.seed"), number(max_work, "study.max_work"))
    points: list[Point] = []

    def follow(name: str, game: games.Game) -> None:
        points.extend(found := list(bench.curves(name, game, rounds)))
        write_rows(folder / "open_question.csv", points)
        say(f"{name}, BCE gap after {rounds:,} rounds: {_ends(found, rounds)}")

    ladders = {f"Ladder of depth {depth}": games.load_game("ladder", depth=depth) for depth in depths}
    for name, game in ladders.items():
        follow(name, game)
    games.write_efg(side_bet(), folder / "side_bet.efg")
    follow("Side bet", side_bet())

    say(f"Searching {random_games:,} random games for the online conversion's worst case.")
    trials: list[Trial] = []
    for game_seed in range(random_games):
        trials.append(_try(bench, game_seed, search_rounds))
        write_rows(folder / "search.csv", trials)
    worst = max(trials, key=lambda trial: trial.excess)
    worst_name, worst_game = f"Random game {worst.seed}", games.random_game(**_arguments(worst.seed))
    games.write_efg(worst_game, folder / "worst_game.efg")
    say(
        f"The worst is game {worst.seed}. After {search_rounds:,} rounds its BCE gap is "
        f"{worst.online_bce_gap:.3g} online and {worst.offline_bce_gap:.3g} offline."
    )
    follow(worst_name, worst_game)

    found = {"points": list(map(asdict, points)), "search": list(map(asdict, trials)), "worst": asdict(worst)}
    save_open_question_figures(folder, found, search_rounds=search_rounds, **(figure_options or {}))
    say(f"open_question.csv, search.csv, their figures and worst_game.efg are in {folder}")
    return found


def _arguments(seed: int) -> dict[str, Any]:
    return {"seed": seed, "players": 2 + seed % 2, "depth": RANDOM_DEPTH, "max_strategies": RANDOM_STRATEGIES}


def _try(bench: Bench, seed: int, rounds: int) -> Trial:
    game = games.random_game(**_arguments(seed))
    offline, online = bench.conversions(f"Random game {seed}", game, rounds)
    if offline.bce_gap is None or online.bce_gap is None:
        reason = offline.reason or online.reason
        raise StudyFailed(f"Random game {seed} cannot be measured: {reason}. Raise study.max_work.")
    return Trial(
        **_arguments(seed),
        payoff_range=game.payoff_range,
        offline_bce_gap=offline.bce_gap,
        online_bce_gap=online.bce_gap,
        excess=(online.bce_gap - offline.bce_gap) / (game.payoff_range or 1),
    )


def _ends(points: Sequence[Point], rounds: int) -> str:
    """Each construction's last gap. Replay may end a little earlier than the others."""
    ends = []
    for construction, last in {point.construction: point for point in points}.items():
        gap = "skipped" if last.bce_gap is None else f"{last.bce_gap:.2g}"
        ends.append(f"{construction} {gap}" + ("" if last.rounds == rounds else f" (after {last.rounds:,})"))
    return ", ".join(ends)
