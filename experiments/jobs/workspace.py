"""Where a job's results go: a run for each seed, with its folder, its record and its wandb run."""

import json
import os
import shutil
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from experiments.jobs.folder import CHECKPOINT, EARLIER_RESULT, PRODUCTS, STAGING, Reservation, remove
from experiments.jobs.job import Job
from experiments.jobs.order import describe, peak_memory_mb
from experiments.jobs.tracking import Tracker, start_run
from experiments.results import NOISE, Result, write_result
from games.labels import player_names
from games.support.storage import atomic_write

GROWING = ("game.efg", "curves.csv", "paths.csv", CHECKPOINT)  # never outdated, as play only adds to them
OVERWRITTEN = ".overwritten"  # records which command last used overwrite=true on the folder


class Stopwatch:
    """The time spent on a job."""

    def __init__(self) -> None:
        self.earlier = 0.0  # the seconds of earlier attempts, up to their last checkpoint
        self._began = time.perf_counter()

    def seconds(self) -> float:
        """The seconds so far, with those of earlier attempts."""
        return self.earlier + time.perf_counter() - self._began


@dataclass
class Run:
    """One folder of results. A job has one, or one for each seed of its batch."""

    folder: Path
    result: Result
    stopwatch: Stopwatch
    tracker: Tracker = field(default_factory=Tracker)

    @property
    def is_done(self) -> bool:
        """Whether all of the run's files are in place."""
        return self.result["status"] == "done"

    @property
    def staging(self) -> Path:
        """The folder for the run's final files, which replace earlier ones only once all are whole."""
        (self.folder / STAGING).mkdir(exist_ok=True)
        return self.folder / STAGING

    def complete(self, *, keep_earlier: bool = False) -> None:
        """Move the files in `staging` into place, and save the run as done.

        Args:
            keep_earlier: Whether an earlier file without a successor is still true. If not, it is deleted.
        """
        new, kept = sorted(self.staging.iterdir()), self.result["kept"]
        for path in new:
            shutil.move(path, os.path.realpath(self.folder / path.name))
        outdated = set() if keep_earlier else set(PRODUCTS) - {*GROWING, *kept, *(path.name for path in new)}
        for name in (*outdated, EARLIER_RESULT):
            remove(self.folder / name)
        present = [name for name in PRODUCTS if (self.folder / name).is_file()]
        self.result["files"] = [name for name in present if name not in kept]
        self.save("done")

    def save(self, status: str, error: str | None = None) -> None:
        """Write `result.json` with this `status`, and with the `error` of a run that failed."""
        remove(self.folder / STAGING)
        seconds = {**self.result.get("seconds", {}), "total": self.stopwatch.seconds()}
        ending = {"status": status, "error": error, "seconds": seconds, "peak_memory_mb": peak_memory_mb()}
        write_result(self.folder, {**self.result, **ending})
        self.result.update(ending)
        if status != "running":
            figures = [self.folder / name for name in self.result.get("files", ()) if name.endswith(".png")]
            self.tracker.summarize(self.result, figures)


class Workspace:
    """A job's folder. Making one only looks, and refuses. A task checks its inputs, then calls `start`.

    Args:
        job: The job whose results it takes.
        exits: Closes the wandb runs when the job ends.
    """

    def __init__(self, job: Job, exits: ExitStack) -> None:
        self._job, self._exits = job, exits
        self.folder, self.stopwatch = Path(job.order.folder), Stopwatch()
        self.run_folders = [self.folder / f"seed_{s}" for s in job.settings.seeds or ()] or [self.folder]
        self.runs: list[Run] = []
        self.overwrites = job.settings.overwrite and not self._has_overwritten()
        self.reservation = Reservation(
            self.folder, self.run_folders, job.identity, job.inputs, overwrite=self.overwrites
        )
        if job.task.has_game:
            profiles = [f"{stem}.{job.settings.output.profile}" for stem in job.saves]
            tables = ["outcomes.csv", "infosets.csv", "curves.csv"]
            self.reservation.protect([*profiles, *tables, "game.efg", "result.json"])

    def start(self) -> list[Run]:
        """Take the folder, open wandb, and return each seed's run."""
        job = self._job
        self.reservation.take()
        if self.overwrites and (job.order.command or "SLURM_JOB_ID" in os.environ):
            with atomic_write(self.folder / OVERWRITTEN, "w") as file:
                json.dump(self._attempt(), file)
        for seed, folder in zip(job.seeds, self.run_folders, strict=True):
            result = self.reservation.finished.get(folder) or self._blank_result(seed, folder)
            self.runs.append(run := Run(folder, result, self.stopwatch))
            if not run.is_done:
                folder.mkdir(exist_ok=True)
                for leftover in folder.glob(".*.partial"):
                    if leftover.name.startswith(tuple(f".{name}." for name in (*PRODUCTS, "result.json"))):
                        leftover.unlink()  # from a write that was killed
                if earlier := self.reservation.continued.get(folder):
                    with atomic_write(folder / EARLIER_RESULT, "w") as file:
                        json.dump(earlier, file, indent=2)
                run.save("running")
        for seed, run in zip(job.seeds, self.runs, strict=True):
            if not run.is_done and job.task.has_game:
                config, name, sweep = {**job.config, "seed": seed}, job.label(seed), job.order.sweep
                is_alone = sweep is None and len(self.runs) == 1
                tracker = start_run(
                    folder=run.folder, config=config, name=name, group=sweep, is_alone=is_alone
                )
                run.tracker = self._exits.enter_context(tracker)
        return self.runs

    def _attempt(self) -> Result:
        return {
            "identity": self._job.identity,
            "command": self._job.order.command,
            "slurm_job": os.environ.get("SLURM_JOB_ID"),
            "slurm_restarts": os.environ.get("SLURM_RESTART_COUNT", "0"),
        }

    def _has_overwritten(self) -> bool:
        """Whether the folder holds an earlier attempt by this same command, which was then requeued."""
        now = self._attempt()
        with suppress(OSError, ValueError, KeyError, TypeError):
            then = json.loads((self.folder / OVERWRITTEN).read_bytes())
            is_same_sweep = bool(now["command"]) and then["command"] == now["command"]
            # Slurm starts the user's own batch script anew, and with it the command.
            is_restart = (
                then["slurm_job"] == now["slurm_job"] and then["slurm_restarts"] != now["slurm_restarts"]
            )
            return then["identity"] == now["identity"] and (is_same_sweep or is_restart)
        return False

    def _blank_result(self, seed: int, folder: Path) -> Result:
        job = self._job
        result = describe(job.config, job.order.overrides)
        result.update(seed=seed, identity=job.identity)
        if job.task.learns and not job.has_minimizer:
            result["minimizer"] = None
        result["kept"] = [name for name in PRODUCTS if folder / name in self.reservation.kept]
        if job.task.has_game:
            result["game"] |= {"players": job.game.num_players, "leaves": job.game.num_leaves}
            result["game"] |= {name: getattr(job.game, name) for name in ("title", "hash", "payoff_range")}
            result["game"]["player_names"] = player_names(job.game.players)
            spread = np.ptp(job.game.payoffs.sum(axis=1))
            result["game"]["constant_sum"] = bool(spread <= NOISE * job.game.payoff_range)
        else:
            del result["game"]
        return result
