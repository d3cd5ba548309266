"""task=learn: self-play with checkpoints, then the conversion, set beside the exact equilibria."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack

from dynamics import SelfPlay, log_spaced
from equilibria.profile_files import estimate_bytes
from equilibria.spool import Spool
from experiments.jobs import interrupts
from experiments.jobs.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from experiments.jobs.compilation import share_compiled_code
from experiments.jobs.folder import CHECKPOINT
from experiments.jobs.job import Job
from experiments.jobs.order import versions
from experiments.results import Row, write_curves
from experiments.settings import components
from experiments.tasks.finish import announce_size, finish
from experiments.tasks.lp_baseline import LpBaseline
from experiments.terminal.errors import ConfigError
from experiments.terminal.output import progress, working

# Under output.profile=none, iterates up to this size are still kept until the evaluator has read them.
SCRATCH_BYTES = 32 * 10**6

logger = logging.getLogger(__name__)


def run(job: Job) -> None:
    config = job.config
    share_compiled_code()
    parts = {}
    if components.takes(config, "learner", "minimizer"):
        parts["minimizer"] = components.build(config, "minimizer")
    learner = components.build(config, "learner", **parts)
    earlier = None if config["overwrite"] else load_checkpoint(job.folder / CHECKPOINT)
    keeps_iterates = _plan_storage(job, is_resuming=earlier is not None)
    with working("Compiling", live=job.live), components.blaming(config, "learner", "minimizer"):
        play = SelfPlay(
            job.game, learner, averaging=config["averaging"], seeds=job.seeds, start=config["start"]
        )
    if earlier is not None:
        play.load_state_dict(earlier.state)
        job.earlier_seconds = earlier.seconds
        logger.info("Resuming %s from iteration %s.", job.label(), f"{play.iteration:,}")
        if earlier.versions != versions():
            logger.warning("Other library versions began this run, so it may differ from an unbroken one.")
    job.start(earlier.curves if earlier else None)
    with working("Solving for the exact equilibria", live=job.live):
        comparison = LpBaseline(job.game, config["lp"], time_limit=config["lp_time_limit"])

    with ExitStack() as files:
        paths = [job.folder / CHECKPOINT / f"iterates_{seed}.bin" for seed in job.seeds if keeps_iterates]
        spools = [files.enter_context(Spool(job.game, path, keep=play.iteration)) for path in paths]
        learning = _Learning(job, play, comparison, spools, earlier)
        learning.play_on()
    for index, (one, curves) in enumerate(zip(job.runs, learning.curves, strict=True)):
        if one.is_done:
            continue
        seconds = {"compile": play.compile_seconds, "learn": play.learn_seconds, "lp": comparison.seconds}
        fields = {"iterations": play.iteration, **comparison.fields(curves[-1]), "seconds": seconds}
        if config["target_gap"] is not None:
            fields["reached_target"] = learning.is_on_target(curves[-1])
        if not parts:
            fields["minimizer"] = None
        profile = spools[index].profile() if spools else None
        finish(one, profile, fields=fields, statistics=play.statistics[index], curves=curves)


def _plan_storage(job: Job, *, is_resuming: bool) -> bool:
    """Announce what the run will write, and say whether it keeps its iterates."""
    config, game, seeds = job.config, job.game, len(job.seeds)
    iterations, suffix = config["iterations"], config["output"]["profile"]
    iterates = 8 * iterations * (1 + sum(treeplex.num_sequences for treeplex in game.treeplexes))
    if suffix == "none" and config["k"] is None:
        return iterates <= SCRATCH_BYTES
    forms = () if suffix == "none" else (False, True)
    saved = sum(estimate_bytes(game, iterations, f".{suffix}", converted=form) for form in forms)
    is_certain = config["target_gap"] is None and suffix != "json" and not is_resuming
    announce_size(job, saved=seeds * saved, scratch=seeds * iterates, is_certain=is_certain)
    return True


class _Learning:
    """The loop from one row of the curves to the next. It can be left, and resumed, after any block."""

    def __init__(
        self,
        job: Job,
        play: SelfPlay,
        comparison: LpBaseline,
        spools: list[Spool],
        earlier: Checkpoint | None,
    ) -> None:
        self._job, self._config, self._play = job, job.config, play
        self._comparison, self._spools = comparison, spools
        self.curves: list[list[Row]] = earlier.curves if earlier else [[] for _ in job.seeds]
        if earlier:
            comparison.distance = earlier.distance

    def play_on(self) -> None:
        job, play, total = self._job, self._play, self._config["iterations"]
        bar = progress(job.label(), done=play.iteration, total=total, live=job.live)
        with interrupts.deferred() as is_interrupted, bar as update:
            saved = time.monotonic()
            for _ in self._steps():
                gaps = [rows[-1]["efce_gap"] for rows in self.curves if rows]
                update(play.iteration, f"efce_gap {max(gaps):.3g}" if gaps else "")
                if is_interrupted():
                    break
                if time.monotonic() - saved >= self._config["checkpoint_seconds"]:
                    self._save()
                    saved = time.monotonic()
            self._save()

    def is_on_target(self, row: Row) -> bool:
        target, name = self._config["target_gap"], self._config["target_measure"]
        if target is not None and row[name] is None:
            raise ConfigError(
                f"target_measure={name} is too costly to follow on this game. Use converted_bce_gap."
            )
        return target is not None and row[name] <= target

    def _steps(self) -> Iterator[None]:
        """Play and measure, yielding wherever a checkpoint may be taken."""
        config, last = self._config, [rows[-1] for rows in self.curves if rows]
        for until in log_spaced(config["iterations"], per_decade=config["points_per_decade"]):
            if last and all(map(self.is_on_target, last)):
                return
            if last and until <= last[0]["iteration"]:
                continue
            for block in self._play.advance(until):
                for spool, strategies in zip(self._spools, block.strategies, strict=False):
                    spool.append(block.weights, strategies)
                yield
            last = self._measure()
            yield

    def _measure(self) -> list[Row]:
        play = self._play
        rows = play.measure()
        is_last = all(map(self.is_on_target, rows)) or play.iteration == self._config["iterations"]
        is_power_of_ten = str(play.iteration).rstrip("0") == "1"
        outcomes = [one.outcomes() for one in play.statistics] if is_last or is_power_of_ten else None
        compared = self._comparison.columns(rows, outcomes)
        for one, curves, row in zip(self._job.runs, self.curves, compared, strict=True):
            curves.append(row)
            one.tracker.log(row)
        return compared

    def _save(self) -> None:
        """The iterates go to disk first, as the checkpoint counts on them."""
        job = self._job
        for spool in self._spools:
            spool.flush()
        state = Checkpoint(
            self._play.state_dict(), self.curves, job.seconds(), versions(), self._comparison.distance
        )
        save_checkpoint(job.folder / CHECKPOINT, state)
        for one, curves in zip(job.runs, self.curves, strict=True):
            if curves and not one.is_done:
                write_curves(one.folder, curves)
