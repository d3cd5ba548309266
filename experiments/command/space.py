"""How much a sweep will write. That takes its games, which are built apart unless its jobs run here."""

import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from subprocess import CalledProcessError

from experiments.command.plan import PlannedJob
from experiments.jobs.folder import saved_results
from experiments.jobs.job import Job
from experiments.jobs.order import Order
from experiments.settings import components
from experiments.settings.config import read_settings
from experiments.task_table import task_named
from experiments.tasks.stores import Space, make_store
from experiments.terminal.output import bytes_text, notices, say
from games import LimitError
from games.support.processes import call_apart

# About what a run writes beside its profiles: its figures and records, then game.efg and outcomes.csv.
RUN_BYTES = 300_000
BYTES_PER_NODE = 150

logger = logging.getLogger(__name__)


def announce_sweep(jobs: Sequence[PlannedJob], order: Order, *, at_once: int) -> None:
    """Say what a sweep's learning jobs will write, and raise `LimitError` if it cannot fit.

    Args:
        jobs: The sweep's jobs.
        order: What they share. Its folder is the sweep's, and need not exist yet.
        at_once: How many jobs may be at work together.
    """
    folder = Path(order.folder)
    jobs = [job for job in jobs if task_named(job.config["task"]).learns and not _is_finished(job)]
    try:
        estimate = partial(_spaces, jobs, order)
        spaces = call_apart(estimate, quiet=True) if jobs and order.parallel else estimate()
    except CalledProcessError:
        logger.warning("The sweep's size is not known: the process that built its games died.")
        return
    if not spaces:
        return
    saved, scratch = _total(spaces, at_once)
    extent = "about" if all(space.is_certain for space in spaces) else "up to"
    message = f"This sweep will write {extent} {bytes_text(saved)}"
    message += f", and {bytes_text(scratch)} more while it runs." if scratch else "."
    free = shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
    if saved + scratch <= free:
        say(message, to=notices)
        return
    message += f" {folder} has only {bytes_text(free)} free."
    advice = "Save no profiles with output.profile=none, or choose another disk with hydra.run.dir=FOLDER."
    if sum(_total([space for space in spaces if space.is_certain], at_once)) > free:
        raise LimitError(f"{message}\n{advice}")
    logger.warning("%s %s", message, advice)


def _total(spaces: Sequence[Space], at_once: int) -> tuple[int, int]:
    largest = sorted((space.scratch for space in spaces), reverse=True)[:at_once]
    return sum(space.saved for space in spaces), sum(largest)


def _is_finished(job: PlannedJob) -> bool:
    results = saved_results(job.folder) if job.folder and not job.config["overwrite"] else []
    return {result.get("status") for result in results} == {"done"}


@contextmanager
def _muted() -> Iterator[None]:
    earlier = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(earlier)


def _spaces(jobs: Sequence[PlannedJob], order: Order) -> list[Space]:
    """What each job has still to write, if its game can be built. One game is in memory at a time."""

    def game_of(job: PlannedJob) -> str:
        return repr(job.config["game"])

    spaces, folder = [], Path(order.folder)
    for _, (*alike,) in groupby(sorted(jobs, key=game_of), game_of):
        # The jobs themselves give a game's notices, and say why one cannot be built.
        with suppress(Exception), _muted(), components.importing_from(order.module_folders):
            game = Job(replace(order, config=alike[0].config)).game
            for job in alike:
                settings, place = read_settings(job.config), job.earlier or job.folder
                one = make_store(game, settings, settings.seed, folder, folder).space()
                seeds = len(settings.seeds or [settings.seed])
                saved = seeds * (one.saved + RUN_BYTES + BYTES_PER_NODE * game.num_nodes)
                saved -= sum(path.stat().st_size for path in place.rglob("*")) if place else 0
                spaces.append(Space(max(saved, 0), seeds * one.scratch, one.is_certain))
    return spaces
