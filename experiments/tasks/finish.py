"""The steps that end every task: convert, measure, save and print."""

import logging
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from conversion import CompressedProfile, InfosetTable, convert, infoset_table
from equilibria import Profile, outcome_distance, save_profile
from equilibria.gaps.statistics import RunningStatistics
from equilibria.plans.profile import plan_of
from experiments.jobs.folder import PRODUCTS
from experiments.jobs.job import Job
from experiments.jobs.workspace import Run
from experiments.results import Result, Row, write_csv, write_curves
from experiments.tasks.measuring import EVALUATOR, Measured, measure, measure_converted
from experiments.terminal.output import Display, bytes_text
from experiments.terminal.summary import show_result
from games import Game, LimitError, write_efg
from games.labels import leaf_paths
from games.support.arrays import Floats

LARGE_BYTES = 10**9
LEAVES_AT_ONCE = 2**14
SAME_OUTCOMES = 1e-9  # the total variation that rounding may cause in a conversion
DRAWN_LEAVES, DRAWN_NODES = 64, 130  # A run draws the tree of a game up to this size.

logger = logging.getLogger(__name__)


def finish(
    job: Job,
    run: Run,
    display: Display,
    profile: Profile | None,
    *,
    fields: Mapping[str, Any] | None = None,
    statistics: RunningStatistics | None = None,
    curves: Sequence[Row] = (),
) -> None:
    """Complete a run from its profile.

    Args:
        job: What was to be computed.
        run: Where the results go.
        display: Where they are shown.
        profile: The profile, or None for a learning run that kept no iterates. The figures of a
            compressed one are its own, and not those of the play.
        fields: More fields of `result.json`.
        statistics: A learning run's running statistics.
        curves: A learning run's rows of `curves.csv`.
    """
    folder, result, suffix = run.folder, run.result, job.settings.output.profile
    result.update(fields or {})
    if suffix == "json" and job.task.saves and profile is not None and plan_of(profile) is not None:
        logger.warning("The profile is a correlation plan, which JSON cannot hold. It is saved as npz.")
        suffix = "npz"
    if isinstance(profile, CompressedProfile):
        result["compression"], statistics = profile.report.figures(), None
    with display.working("Measuring and saving"):
        if "game.efg" not in result["kept"]:
            write_efg(job.game, folder / "game.efg")
        if curves:
            write_curves(folder, curves)
        if profile is not None and suffix != "none" and "profile" in job.saves:
            save_profile(profile, folder / f"profile.{suffix}")
        measured = {"profile": measure(profile, job.settings, statistics)}
        converted = None
        if "converted" in job.saves:
            converted = None if profile is None else convert(profile)
            if converted is not None and suffix != "none":
                save_profile(converted, folder / f"converted.{suffix}")
            measured["converted"] = measure_converted(
                converted, job.settings, statistics, is_compressed=job.compresses
            )
        result.update(_fields(measured))
        _write_outcomes(folder / "outcomes.csv", job.game, measured, result.get("outcome_distance_source"))
        if result.get("outcome_distance", 0) > SAME_OUTCOMES:
            converted = None  # The distance reports this fault, and the table and the tree would refuse it.
        table = None if profile is None else infoset_table(profile, converted)
        if table is not None:
            table.save(folder / "infosets.csv")
    if profile is not None and job.game.num_leaves <= DRAWN_LEAVES and job.game.num_nodes <= DRAWN_NODES:
        with display.working("Drawing"):
            from experiments.figures import save_tree  # matplotlib is slow to import

            save_tree(folder, profile, converted)
    _conclude(job, run, display, curves, table)


def finish_again(
    job: Job,
    run: Run,
    display: Display,
    earlier: Result,
    *,
    fields: Mapping[str, Any],
    curves: Sequence[Row],
) -> None:
    """Complete a learning run whose play is that of a finished one, so that its profiles' figures stand.

    Args:
        job: What was to be computed.
        run: Where the results go.
        display: Where they are shown.
        earlier: The finished run's `result.json`.
        fields: More fields of the new `result.json`.
        curves: The rows of `curves.csv`.
    """
    standing = {name: value for name, value in earlier.items() if name not in (*run.result, "reached_target")}
    run.result.update({**standing, **fields})
    write_curves(run.folder, curves)
    _conclude(job, run, display, curves)


def _conclude(
    job: Job, run: Run, display: Display, curves: Sequence[Row], table: InfosetTable | None = None
) -> None:
    folder, result = run.folder, run.result
    if curves or result.get("polygons"):
        with display.working("Drawing"):
            from experiments.figures import save_run_figures  # matplotlib is slow to import

            save_run_figures(folder, result, curves, **job.figure_options)
    result["files"] = [name for name in PRODUCTS if name not in result["kept"] and (folder / name).is_file()]
    run.save("done")
    show_result(folder, result, brief=display.brief, marks=display.marks, table=table)


def announce_size(job: Job, *, saved: int, scratch: int = 0, is_certain: bool = True) -> None:
    """Say what a very large profile will take before it is written, and refuse one that cannot fit.

    Args:
        job: The job that will write it.
        saved: The bytes that will stay.
        scratch: More bytes, while the job is at work.
        is_certain: If not, the two are upper bounds, and nothing is refused.
    """
    free = shutil.disk_usage(job.order.folder).free
    if saved + scratch < min(LARGE_BYTES, free) or not saved:
        return
    message = f"This run will write {'about' if is_certain else 'up to'} {bytes_text(saved)} of profiles"
    message += f", and {bytes_text(scratch)} more while it runs." if scratch else "."
    advice = "output.profile=none turns that off."
    if job.settings.output.profile == "json":
        advice += " output.profile=npz is smaller."
    elif job.settings.output.profile == "none":
        advice = "The key k needs the iterates: leave it out to turn that off."
    if saved + scratch > free:
        message += f" {job.order.folder} has only {bytes_text(free)} free."
        if is_certain:
            raise LimitError(f"{message}\n{advice}")
    logger.warning("%s %s", message, advice)


def _fields(measured: Mapping[str, Measured]) -> dict[str, Any]:
    fields: dict[str, Any] = {name: one.figures() for name, one in measured.items()}
    if after := measured.get("converted"):
        is_measured = after.source == EVALUATOR
        outcomes = measured["profile"].evaluation.outcomes, after.evaluation.outcomes
        fields["outcome_distance"] = outcome_distance(*outcomes) if is_measured else 0.0
        fields["outcome_distance_source"] = "measured" if is_measured else "theorem"
    fields["skipped"] = {name: one.reasons() for name, one in measured.items()}
    fields["deviations"] = {name: one.deviations() for name, one in measured.items()}
    return fields


def _write_outcomes(path: Path, game: Game, measured: Mapping[str, Measured], source: str | None) -> None:
    header = ["leaf", "moves", *(f"payoff_{player + 1}" for player in range(game.num_players)), "probability"]
    header += ["converted_probability", "converted_source"] if source else []
    columns = [*game.payoffs.T, *(one.evaluation.outcomes for one in measured.values())]
    ending = [source] if source else []
    rows = enumerate(zip(leaf_paths(game), _rows(columns), strict=True))
    write_csv(path, header, ((leaf, moves, *numbers, *ending) for leaf, (moves, numbers) in rows))


def _rows(columns: Sequence[Floats]) -> Iterator[tuple[float, ...]]:
    for start in range(0, len(columns[0]), LEAVES_AT_ONCE):
        yield from zip(*(column[start : start + LEAVES_AT_ONCE].tolist() for column in columns), strict=True)
