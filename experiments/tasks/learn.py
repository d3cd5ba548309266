"""task=learn: self-play with checkpoints, then the conversion, set beside the exact equilibria."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from dynamics import SelfPlay, log_spaced
from equilibria.profiles.files import estimate_bytes
from equilibria.profiles.spool import Spool
from experiments.jobs import interrupts
from experiments.jobs.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from experiments.jobs.compilation import share_compiled_code
from experiments.jobs.folder import CHECKPOINT
from experiments.jobs.job import Job
from experiments.jobs.order import versions
from experiments.jobs.workspace import Workspace
from experiments.results import Row, write_curves
from experiments.settings import components
from experiments.settings.keys import Settings
from experiments.settings.values import ConfigError
from experiments.tasks.finish import announce_size, finish
from experiments.tasks.lp_baseline import LpBaseline
from experiments.terminal.output import Display

# Under output.profile=none, iterates up to this size are still kept until the evaluator has read them.
SCRATCH_BYTES = 32 * 10**6

logger = logging.getLogger(__name__)


def run(job: Job, workspace: Workspace, display: Display) -> None:
    """Build the learner, play in checkpointed steps, and finish each seed's run."""
    settings, game, folder = job.settings, job.game, workspace.folder / CHECKPOINT
    share_compiled_code()
    has_minimizer = components.takes(job.config, "learner", "minimizer")
    parts = {"minimizer": components.build(job.config, "minimizer")} if has_minimizer else {}
    learner = components.build(job.config, "learner", **parts)
    earlier = None if settings.overwrite else load_checkpoint(folder)
    keeps_iterates = _plan_storage(job, is_resuming=earlier is not None)
    with display.working("Compiling"), components.blaming(job.config, "learner", "minimizer"):
        play = SelfPlay(game, learner, averaging=settings.averaging, seeds=job.seeds, start=settings.start)

    if earlier is not None:
        play.load_state_dict(earlier.state)
        workspace.stopwatch.earlier = earlier.seconds
        logger.info("Resuming %s from iteration %s.", job.label(), f"{play.iteration:,}")
        if earlier.versions != versions():
            logger.warning("Other library versions began this run, so it may differ from an unbroken one.")
    curves: list[list[Row]] = earlier.curves if earlier else [[] for _ in job.seeds]
    runs = workspace.start(curves)
    with display.working("Solving for the exact equilibria"):
        baseline = LpBaseline(game, settings.lp, time_limit=settings.lp_time_limit)
    if earlier is not None:
        baseline.distance = earlier.distance

    paths = [folder / f"iterates_{seed}.bin" for seed in job.seeds if keeps_iterates]
    with ExitStack() as exits:
        spools = [exits.enter_context(Spool(game, path, keep=play.iteration)) for path in paths]
        learning = _Learning(settings, workspace, play, baseline, spools, curves)
        bar = display.progress(job.label(), done=play.iteration, total=settings.iterations)
        with interrupts.deferred() as is_interrupted, bar as update:
            saved = time.monotonic()
            for _ in learning.steps():
                gaps = [rows[-1]["efce_gap"] for rows in curves if rows]
                update(play.iteration, f"efce_gap {max(gaps):.3g}" if gaps else "")
                if is_interrupted():
                    break
                if time.monotonic() - saved >= settings.checkpoint_seconds:
                    learning.save()
                    saved = time.monotonic()
            learning.save()

    for index, (one, rows) in enumerate(zip(runs, curves, strict=True)):
        if one.is_done:
            continue
        seconds = {"compile": play.compile_seconds, "learn": play.learn_seconds, "lp": baseline.seconds}
        fields = {"iterations": play.iteration, **baseline.fields(rows[-1]), "seconds": seconds}
        if settings.target_gap is not None:
            fields["reached_target"] = learning.is_on_target(rows[-1])
        if not has_minimizer:
            fields["minimizer"] = None
        profile = spools[index].profile() if spools else None
        finish(job, one, display, profile, fields=fields, statistics=play.statistics[index], curves=rows)


def _plan_storage(job: Job, *, is_resuming: bool) -> bool:
    """Announce what the run will write, and say whether it keeps its iterates."""
    settings, game, seeds = job.settings, job.game, len(job.seeds)
    iterations, suffix = settings.iterations, settings.output.profile
    iterates = 8 * iterations * (1 + sum(treeplex.num_sequences for treeplex in game.treeplexes))
    if suffix == "none" and settings.k is None:
        return iterates <= SCRATCH_BYTES
    forms = () if suffix == "none" else (False, True)
    saved = sum(estimate_bytes(game, iterations, f".{suffix}", converted=form) for form in forms)
    is_certain = settings.target_gap is None and suffix != "json" and not is_resuming
    announce_size(job, saved=seeds * saved, scratch=seeds * iterates, is_certain=is_certain)
    return True


@dataclass(frozen=True)
class _Learning:
    """The steps from one row of the curves to the next. They can be left, and resumed, after any block."""

    settings: Settings
    workspace: Workspace
    play: SelfPlay
    baseline: LpBaseline
    spools: list[Spool]  # [seeds], or none if the iterates are not kept
    curves: list[list[Row]]  # [seeds][rows]

    def steps(self) -> Iterator[None]:
        """Play and measure, yielding wherever a checkpoint may be taken."""
        last = [rows[-1] for rows in self.curves if rows]
        for until in log_spaced(self.settings.iterations, per_decade=self.settings.points_per_decade):
            if last and all(map(self.is_on_target, last)):
                return
            if last and until <= last[0]["iteration"]:
                continue
            for block in self.play.advance(until):
                for spool, strategies in zip(self.spools, block.strategies, strict=False):
                    spool.append(block.weights, strategies)
                yield
            last = self._measure()
            yield

    def is_on_target(self, row: Row) -> bool:
        target, name = self.settings.target_gap, self.settings.target_measure
        if target is not None and row[name] is None:
            advice = "Use converted_bce_gap."
            raise ConfigError(f"target_measure={name} is too costly to follow on this game. {advice}")
        return target is not None and row[name] <= target

    def save(self) -> None:
        """Take a checkpoint. The iterates go to disk first, as it counts on them."""
        for spool in self.spools:
            spool.flush()
        seconds = self.workspace.stopwatch.seconds()
        state = Checkpoint(self.play.state_dict(), self.curves, seconds, versions(), self.baseline.distance)
        save_checkpoint(self.workspace.folder / CHECKPOINT, state)
        for one, rows in zip(self.workspace.runs, self.curves, strict=True):
            if rows and not one.is_done:
                write_curves(one.folder, rows)

    def _measure(self) -> list[Row]:
        rows = self.play.measure()
        is_last = all(map(self.is_on_target, rows)) or self.play.iteration == self.settings.iterations
        is_power_of_ten = str(self.play.iteration).rstrip("0") == "1"
        outcomes = [one.outcomes() for one in self.play.statistics] if is_last or is_power_of_ten else None
        compared = self.baseline.columns(rows, outcomes)
        for one, curves, row in zip(self.workspace.runs, self.curves, compared, strict=True):
            curves.append(row)
            one.tracker.log(row)
        return compared
