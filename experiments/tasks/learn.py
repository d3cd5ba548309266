"""task=learn: self-play with checkpoints, then the conversion, set beside the exact equilibria."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np

from dynamics import SelfPlay, log_spaced
from dynamics.averaging import averaging_power, check_weights
from experiments.jobs import interrupts
from experiments.jobs.checkpoint import Arrays, Checkpoint, arrays_under, load_checkpoint, save_checkpoint
from experiments.jobs.compilation import share_compiled_code
from experiments.jobs.continuation import GOAL_KEYS, LP_KEYS
from experiments.jobs.folder import CHECKPOINT, remove
from experiments.jobs.job import Job
from experiments.jobs.order import versions
from experiments.jobs.workspace import Workspace
from experiments.results import Row, write_curves
from experiments.settings import components
from experiments.settings.config import name_of
from experiments.settings.values import ConfigError
from experiments.tasks.finish import announce_size, finish, finish_again
from experiments.tasks.lp_baseline import LpBaseline
from experiments.tasks.observers import ProgressObserver
from experiments.tasks.stores import PlayStore, make_store
from experiments.terminal.output import Display
from experiments.terminal.solving import solving

Value = TypeVar("Value")

logger = logging.getLogger(__name__)


def run(job: Job, workspace: Workspace, display: Display) -> None:
    """Build the learner, play in checkpointed steps, and finish each seed's run.

    Args:
        job: What to compute.
        workspace: The folder to fill.
        display: The job's share of the terminal.
    """
    settings = job.settings
    share_compiled_code()
    make_play = _read_dynamics(job)
    earlier, stores = _find_play(job, workspace)
    _announce(job, stores, is_resuming=earlier is not None)
    with display.working("Compiling"):
        play = make_play()
    if earlier is not None:
        play.load_state_dict(earlier.state)
        workspace.stopwatch.earlier = earlier.seconds
        logger.info("Resuming %s from iteration %s.", job.label(), f"{play.iteration:,}")
        if earlier.versions != versions():
            logger.warning("Other library versions began this run, so it may differ from an unbroken one.")

    with ExitStack() as exits:
        for store in stores:
            exits.enter_context(closing(store))
        runs = workspace.start()
        if earlier is None:
            remove(workspace.folder / CHECKPOINT)
        announce = partial(solving, display, job.label())
        observer = ProgressObserver(display, f"{job.label()}, bounds on EFCE welfare")
        baseline = LpBaseline(
            job.game, settings.lp, time_limit=settings.lp_time_limit, announce=announce, observer=observer
        )
        learning = _Learning(job, workspace, play, baseline, stores, [[] for _ in job.seeds])
        if earlier is not None:
            learning.take_up(earlier)
        is_playing = not learning.is_over()
        if is_playing:
            for store in stores:
                store.open()
            workspace.clear_outdated()
        _play(learning, display)

        seeds = zip(runs, learning.curves, stores, play.statistics, play.fell_back_at, strict=True)
        for one, rows, store, statistics, fell_back_at in seeds:
            if one.is_done:
                continue
            fields = {
                "iterations": play.iteration,
                "fell_back_at": fell_back_at,
                **baseline.fields(rows[-1]),
                "seconds": learning.seconds(),
            }
            if settings.target_gap is not None:
                fields["reached_target"] = learning.is_on_target(rows[-1])
            if not is_playing and (measured := workspace.reservation.continued.get(one.folder)):
                finish_again(job, one, display, measured, fields=fields, curves=rows)
            else:
                store.open()
                with display.working("Gathering the profile"):
                    profile = store.profile(statistics)
                finish(job, one, display, profile, fields=fields, statistics=statistics, curves=rows)
            store.shelve()


def _read_dynamics(job: Job) -> Callable[[], SelfPlay]:
    """Check the keys that say how the players learn. The result compiles their self-play, which is slow."""
    settings, config = job.settings, job.config
    check_weights(averaging_power(settings.averaging), settings.iterations)
    parts = {"minimizer": components.build(config, "minimizer")} if job.has_minimizer else {}
    learner = components.build(config, "learner", **parts)
    feedback = components.build(config, "feedback") if settings.feedback else "full"
    is_sampled = bool(settings.feedback) and name_of(config, "feedback") != "full"

    def make_play() -> SelfPlay:
        with components.blaming(config, "learner", *parts, *(["feedback"] if is_sampled else [])):
            return SelfPlay(
                job.game,
                learner,
                averaging=settings.averaging,
                seeds=job.seeds,
                start=settings.start,
                updates=settings.updates,
                feedback=feedback,
            )

    return make_play


def _find_play(job: Job, workspace: Workspace) -> tuple[Checkpoint | None, list[PlayStore]]:
    """The checkpoint to go on from, if there is one, and each seed's store, which stands there."""

    def new_stores() -> list[PlayStore]:
        places = zip(job.seeds, workspace.run_folders, strict=True)
        return [make_store(job.game, job.settings, seed, workspace.folder, place) for seed, place in places]

    earlier = None if workspace.overwrites else load_checkpoint(workspace.folder / CHECKPOINT)
    if earlier is not None:
        stores = new_stores()
        states = [arrays_under(seed, earlier.stores) for seed in job.seeds]
        if all(store.resume(earlier.iteration, state) for store, state in zip(stores, states, strict=True)):
            return earlier, stores
        logger.warning("The saved play of %s is gone, so learning starts again.", job.label())
    return None, new_stores()


def _announce(job: Job, stores: list[PlayStore], *, is_resuming: bool) -> None:
    spaces = [store.space() for store in stores]
    saved, scratch = sum(space.saved for space in spaces), sum(space.scratch for space in spaces)
    is_certain = all(space.is_certain for space in spaces) and not is_resuming
    announce_size(job, saved=saved, scratch=scratch, is_certain=is_certain)


def _play(learning: "_Learning", display: Display) -> None:
    """Take the remaining steps, with a checkpoint now and then, on a signal, and at the end."""
    job, play = learning.job, learning.play
    bar = display.progress(job.label(), done=play.iteration, total=job.settings.iterations)
    with interrupts.deferred() as is_interrupted, bar as update:
        saved = time.monotonic()
        for _ in learning.steps():
            gaps = [rows[-1]["efce_gap"] for rows in learning.curves if rows]
            update(play.iteration, f"efce_gap {max(gaps):.3g}" if gaps else "")
            if is_interrupted():
                break
            if time.monotonic() - saved >= job.settings.checkpoint_seconds:
                learning.save()
                saved = time.monotonic()
        learning.save()


@dataclass
class _Learning:
    """The steps from one row of the curves to the next. They can be left, and resumed, after any block."""

    job: Job
    workspace: Workspace
    play: SelfPlay
    baseline: LpBaseline
    stores: list[PlayStore]  # [seeds]
    curves: list[list[Row]]  # [seeds][rows]
    outcomes: Arrays = field(default_factory=dict)  # these two are as in `Checkpoint`
    play_seconds: float = 0.0

    def take_up(self, earlier: Checkpoint) -> None:
        """Bring a checkpoint's rows to what an unbroken run with this job's goal would have by now."""
        goal = self._goal()
        self.outcomes.update(earlier.outcomes)
        self.play_seconds = earlier.play_seconds or self.play.learn_seconds
        if earlier.goal:
            is_compared = all(earlier.goal[key] == goal[key] for key in LP_KEYS)
        else:
            is_compared = goal["lp"] == "off" or earlier.distance.get("reason") != "lp=off"
        if is_compared:
            self.baseline.distance = earlier.distance
        for saved in zip(*earlier.curves, strict=True):
            rows, iteration = list(saved), saved[0]["iteration"]
            if iteration == self.play.iteration and earlier.goal != goal:
                # Whether there is a row here, and whether it has a distance, depends on where the run ends.
                if iteration in self._points():
                    self._measure()
            elif is_compared:
                self._record(rows)
            else:
                self._record(self.baseline.columns(rows, list(self.outcomes.get(str(iteration), ()))))

    def steps(self) -> Iterator[None]:
        """Play and measure, yielding wherever a checkpoint may be taken."""
        for until in self._points():
            if self.curves[0] and until <= self.curves[0][-1]["iteration"]:
                continue
            if self.is_over():
                return
            blocks = self.play.advance(until)
            while (block := self._timed(partial(next, blocks, None))) is not None:
                for store, strategies in zip(self.stores, block.strategies, strict=True):
                    store.append(block.weights, strategies)
                yield
            self._measure()
            yield

    def is_over(self) -> bool:
        """Whether the curves have their last row."""
        return bool(self.curves[0]) and self._are_last([rows[-1] for rows in self.curves])

    def is_on_target(self, row: Row) -> bool:
        """Whether `row` meets `target_gap`."""
        target, name = self.job.settings.target_gap, self.job.settings.target_measure
        if target is not None and row[name] is None:
            advice = "Use converted_bce_gap."
            raise ConfigError(f"target_measure={name} is too costly to follow on this game. {advice}")
        return target is not None and row[name] <= target

    def save(self) -> None:
        """Take a checkpoint. The stores go to disk first, as it counts on them."""
        stores: Arrays = {}
        for seed, store in zip(self.job.seeds, self.stores, strict=True):
            stores |= {f"{seed}.{name}": array for name, array in store.checkpoint().items()}
        checkpoint = Checkpoint(
            state=self.play.state_dict(),
            curves=self.curves,
            seconds=self.workspace.stopwatch.seconds(),
            play_seconds=self.play_seconds,
            versions=versions(),
            distance=self.baseline.distance,
            goal=self._goal(),
            stores=stores,
            outcomes=self.outcomes,
        )
        save_checkpoint(self.workspace.folder / CHECKPOINT, checkpoint)
        for one, rows in zip(self.workspace.runs, self.curves, strict=True):
            if rows and not one.is_done:
                write_curves(one.folder, rows)
                one.tracker.flush()

    def seconds(self) -> dict[str, float]:
        """The parts of `seconds` in `result.json`. Saving iterates and logging rows count in none of them."""
        return {
            "compile": self.play.compile_seconds,
            "learn": self.play.learn_seconds,
            "measure": max(self.play_seconds - self.play.learn_seconds, 0.0),
            "lp": self.baseline.seconds,
        }

    def _timed(self, step: Callable[[], Value]) -> Value:
        began = time.perf_counter()
        value = step()
        self.play_seconds += time.perf_counter() - began
        return value

    def _goal(self) -> dict[str, object]:
        return {key: self.job.identity[key] for key in GOAL_KEYS}

    def _points(self) -> list[int]:
        return log_spaced(self.job.settings.iterations, per_decade=self.job.settings.points_per_decade)

    def _are_last(self, rows: list[Row]) -> bool:
        return all(map(self.is_on_target, rows)) or rows[0]["iteration"] == self.job.settings.iterations

    def _measure(self) -> None:
        rows, outcomes = self._timed(self.play.measure), None
        is_power_of_ten = str(self.play.iteration).rstrip("0") == "1"
        if self._are_last(rows) or is_power_of_ten:
            outcomes = [one.outcomes() for one in self.play.statistics]
        if is_power_of_ten:
            self.outcomes[str(self.play.iteration)] = np.array(outcomes)
        self._record(self.baseline.columns(rows, outcomes))

    def _record(self, rows: list[Row]) -> None:
        for one, curves, row in zip(self.workspace.runs, self.curves, rows, strict=True):
            curves.append(row)
            one.tracker.log(row)
