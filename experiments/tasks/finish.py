"""The steps that end every task: convert, measure, save and print."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from conversion import CompressedProfile, InfosetTable, infoset_table
from equilibria import Profile, ProfileError, outcome_distance, save_profile
from equilibria.gaps.evaluation import MEASURES
from equilibria.gaps.statistics import RunningStatistics
from experiments.jobs.job import Job
from experiments.jobs.workspace import Run
from experiments.results import Result, Row, write_csv, write_curves, write_rows
from experiments.tasks.measuring import EVALUATOR, THEOREMS, Measured, Measurer, check_theorem
from experiments.terminal.output import Display, bytes_text
from experiments.terminal.summary import show_result
from games import Game, LimitError, write_efg
from games.labels import leaf_paths
from games.support.arrays import Floats

LEAVES_AT_ONCE = 2**14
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
    figure_options: Mapping[str, Any] | None  # None if nothing is drawn
    display: Display

    @classmethod
    def of(cls, job: Job, display: Display, also: Iterable[str] = ()) -> "Finisher":
        """The finisher that `job` asks for. It prints on `display`, and measures the gaps in `also` too."""
        settings = job.settings
        if "last_nash_conv" in settings.measures and not job.task.learns:
            logger.warning("task=%s has no last iterate, so last_nash_conv is left out.", job.task.name)
        asked = {*settings.measures, *also, *(THEOREMS[settings.convert_to] if job.saves else ())}
        measures = tuple(name for name in MEASURES if name in asked)
        measurer = Measurer(settings.k, settings.max_work, measures, settings.convert_to, job.compresses)
        figure_options = job.figure_options if settings.figures.each_run else None
        return cls(job.game, job.saves, settings.output.profile, measurer, figure_options, display)

    def finish(
        self,
        run: Run,
        profile: Profile | None,
        *,
        fields: Mapping[str, Any] | None = None,
        statistics: RunningStatistics | None = None,
        curves: Sequence[Row] = (),
        paths: Sequence[Row] = (),
    ) -> None:
        """Complete a run from its profile.

        Args:
            run: Where the results go.
            profile: The profile, or None for a learning run that kept no iterates. The figures of a
                compressed one are its own, and not those of the play.
            fields: More fields of `result.json`.
            statistics: A learning run's running statistics.
            curves: A learning run's rows of `curves.csv`.
            paths: Its rows of `paths.csv`.
        """
        game, folder, result, suffix = self.game, run.staging, run.result, self.suffix
        result.update(fields or {})
        if suffix == "json" and self.saves and profile is not None and not profile.is_listed:
            logger.warning("The profile is a correlation plan, which JSON cannot hold. It is saved as npz.")
            suffix = "npz"
        if isinstance(profile, CompressedProfile):
            result["compression"], statistics = profile.report.figures(), None
            if further := [name for name in MEASURES if curves and name in curves[-1]]:
                result["before_compression"] = {name: curves[-1][name] for name in further}
        with self.display.working("Measuring and saving"):
            if "game.efg" not in result["kept"]:
                write_efg(game, folder / "game.efg")
            converts, converted = "converted" in self.saves, None
            try:
                converted = self.measurer.convert(profile) if converts and profile is not None else None
            except (LimitError, ProfileError) as error:
                if "profile" not in self.saves or self.measurer.convert_to == "bce":
                    raise
                converts, result["not_converted"] = False, str(error)  # The profile is still worth having.
            for stem, made in (("profile", profile), ("converted", converted)):
                if made is not None and suffix != "none" and stem in self.saves:
                    save_profile(made, folder / f"{stem}.{suffix}")
            measured = {"profile": self.measurer.measure(profile, statistics)}
            if curves and "last_nash_conv" in curves[-1]:
                measured["profile"].more["last_nash_conv"] = curves[-1]["last_nash_conv"]
            if converts:
                result["converted_to"] = self.measurer.convert_to
                measured["converted"] = self.measurer.measure_converted(converted, statistics)
            result.update(_fields(measured))
            check_theorem(result, game)
            _write_outcomes(folder / "outcomes.csv", game, measured, result.get("outcome_distance_source"))
            table = None if profile is None else infoset_table(profile, converted)
            if table is not None:
                table.save(folder / "infosets.csv")
        is_small = game.num_leaves <= DRAWN_LEAVES and game.num_nodes <= DRAWN_NODES
        if profile is not None and is_small and self.figure_options is not None:
            with self.display.working("Drawing"):
                from experiments.figures import save_tree  # matplotlib is slow to import

                save_tree(folder, profile, converted, self.figure_options["style"])
        self._save_curves(run, curves, paths)
        run.complete()
        self._show(run, table)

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
        self._save_curves(run, curves, paths=())
        run.complete(keep_earlier=True)
        self._show(run)

    def _save_curves(self, run: Run, curves: Sequence[Row], paths: Sequence[Row]) -> None:
        if curves:
            write_curves(run.staging, curves)
        if paths:
            write_rows(run.staging / "paths.csv", paths)
        if self.figure_options is not None and (curves or run.result.get("polygons")):
            with self.display.working("Drawing"):
                from experiments.figures import save_run_figures  # matplotlib is slow to import

                save_run_figures(run.staging, run.result, curves, paths=paths, **self.figure_options)

    def _show(self, run: Run, table: InfosetTable | None = None) -> None:
        show_result(run.folder, run.result, brief=self.display.brief, marks=self.display.marks, table=table)


def _fields(measured: Mapping[str, Measured]) -> dict[str, Any]:
    fields: dict[str, Any] = {name: one.figures() for name, one in measured.items()}
    if after := measured.get("converted"):
        is_measured = after.source == EVALUATOR
        outcomes = measured["profile"].evaluation.outcomes, after.evaluation.outcomes
        fields["outcome_distance"] = outcome_distance(*outcomes) if is_measured else 0.0
        fields["outcome_distance_source"] = "measured" if is_measured else "theorem"
    fields["by_player"] = {name: dict(one.evaluation.by_player) for name, one in measured.items()}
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
    if (size := path.stat().st_size) >= LARGE_TABLE_BYTES:
        logger.info("%s has %s rows, and takes %s.", path.name, f"{game.num_leaves:,}", bytes_text(size))


def _rows(columns: Sequence[Floats]) -> Iterator[tuple[float, ...]]:
    for start in range(0, len(columns[0]), LEAVES_AT_ONCE):
        yield from zip(*(column[start : start + LEAVES_AT_ONCE].tolist() for column in columns), strict=True)
