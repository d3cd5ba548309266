"""The steps that end every task: convert, measure, save and print."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from conversion import CompressedProfile, InfosetTable, convert, infoset_table
from equilibria import Profile, outcome_distance, save_profile
from equilibria.gaps.statistics import RunningStatistics
from experiments.jobs.folder import PRODUCTS
from experiments.jobs.job import Job
from experiments.jobs.workspace import Run
from experiments.results import Result, Row, write_csv, write_curves
from experiments.tasks.measuring import EVALUATOR, Measured, Measurer, check_theorem
from experiments.terminal.output import Display, bytes_text
from experiments.terminal.summary import show_result
from games import Game, write_efg
from games.labels import SEPARATOR, leaf_paths
from games.support.arrays import Floats

LEAVES_AT_ONCE = 2**14
# A leaf's moves are cut only if they pass the first of these and their even share of the second.
PATH_CHARACTERS, ALL_PATH_CHARACTERS = 2_000, 20 * 10**6
LARGE_TABLE_BYTES = 10**8
DRAWN_LEAVES, DRAWN_NODES = 64, 130  # A run draws the tree of a game up to this size.

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Finisher:
    """What a task does with the profile that it has found or read."""

    game: Game
    saves: tuple[str, ...]  # the profiles that the task makes, by their files' stems
    suffix: str  # the key `output.profile`
    measurer: Measurer
    figure_options: Mapping[str, Any]
    display: Display

    @classmethod
    def of(cls, job: Job, display: Display) -> "Finisher":
        """The finisher that `job` asks for, which prints on `display`."""
        measurer = Measurer(job.settings.k, job.settings.max_work, is_compressed=job.compresses)
        return cls(job.game, job.saves, job.settings.output.profile, measurer, job.figure_options, display)

    def finish(
        self,
        run: Run,
        profile: Profile | None,
        *,
        fields: Mapping[str, Any] | None = None,
        statistics: RunningStatistics | None = None,
        curves: Sequence[Row] = (),
    ) -> None:
        """Complete a run from its profile.

        Args:
            run: Where the results go.
            profile: The profile, or None for a learning run that kept no iterates. The figures of a
                compressed one are its own, and not those of the play.
            fields: More fields of `result.json`.
            statistics: A learning run's running statistics.
            curves: A learning run's rows of `curves.csv`.
        """
        game, folder, result, suffix = self.game, run.folder, run.result, self.suffix
        result.update(fields or {})
        if suffix == "json" and self.saves and profile is not None and not profile.is_listed:
            logger.warning("The profile is a correlation plan, which JSON cannot hold. It is saved as npz.")
            suffix = "npz"
        if isinstance(profile, CompressedProfile):
            result["compression"], statistics = profile.report.figures(), None
        with self.display.working("Measuring and saving"):
            if "game.efg" not in result["kept"]:
                write_efg(game, folder / "game.efg")
            converted = convert(profile) if profile is not None and "converted" in self.saves else None
            for stem, made in (("profile", profile), ("converted", converted)):
                if made is not None and suffix != "none" and stem in self.saves:
                    save_profile(made, folder / f"{stem}.{suffix}")
            measured = {"profile": self.measurer.measure(profile, statistics)}
            if "converted" in self.saves:
                measured["converted"] = self.measurer.measure_converted(converted, statistics)
            result.update(_fields(measured))
            check_theorem(result, game)
            _write_outcomes(folder / "outcomes.csv", game, measured, result.get("outcome_distance_source"))
            table = None if profile is None else infoset_table(profile, converted)
            if table is not None:
                table.save(folder / "infosets.csv")
        if profile is not None and game.num_leaves <= DRAWN_LEAVES and game.num_nodes <= DRAWN_NODES:
            with self.display.working("Drawing"):
                from experiments.figures import save_tree  # matplotlib is slow to import

                save_tree(folder, profile, converted)
        self._conclude(run, curves, table)

    def finish_again(self, run: Run, earlier: Result, *, fields: Result, curves: Sequence[Row]) -> None:
        """Complete a learning run whose play is that of a finished one, so that its profiles' figures stand.

        Args:
            run: Where the results go.
            earlier: The finished run's `result.json`.
            fields: More fields of the new `result.json`.
            curves: The rows of `curves.csv`.
        """
        standing = {name: earlier[name] for name in earlier if name not in (*run.result, "reached_target")}
        run.result.update({**standing, **fields})
        self._conclude(run, curves)

    def _conclude(self, run: Run, curves: Sequence[Row], table: InfosetTable | None = None) -> None:
        folder, result, display = run.folder, run.result, self.display
        if curves:
            write_curves(folder, curves)
        if curves or result.get("polygons"):
            with display.working("Drawing"):
                from experiments.figures import save_run_figures  # matplotlib is slow to import

                save_run_figures(folder, result, curves, **self.figure_options)
        result["files"] = [
            name for name in PRODUCTS if name not in result["kept"] and (folder / name).is_file()
        ]
        run.save("done")
        show_result(folder, result, brief=display.brief, marks=display.marks, table=table)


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
    rows = enumerate(zip(_short_paths(game), _rows(columns), strict=True))
    write_csv(path, header, ((leaf, moves, *numbers, *ending) for leaf, (moves, numbers) in rows))
    if (size := path.stat().st_size) >= LARGE_TABLE_BYTES:
        logger.info("%s has %s rows, and takes %s.", path.name, f"{game.num_leaves:,}", bytes_text(size))


def _short_paths(game: Game) -> Iterator[str]:
    """Each leaf's moves. In a very deep game they would grow with the square of its size, so some are cut."""
    half, cut = max(PATH_CHARACTERS, ALL_PATH_CHARACTERS // game.num_leaves) // 2, 0
    for moves in leaf_paths(game):
        if len(moves) > 2 * half:
            first, last = moves[:half].rpartition(SEPARATOR)[0], moves[-half:].partition(SEPARATOR)[2]
            moves, cut = SEPARATOR.join(filter(None, (first, "...", last))), cut + 1
        yield moves
    if cut:
        logger.info("outcomes.csv leaves out the middle moves of %s long plays.", f"{cut:,}")


def _rows(columns: Sequence[Floats]) -> Iterator[tuple[float, ...]]:
    for start in range(0, len(columns[0]), LEAVES_AT_ONCE):
        yield from zip(*(column[start : start + LEAVES_AT_ONCE].tolist() for column in columns), strict=True)
