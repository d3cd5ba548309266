"""How much a sweep will write. The games are built in another process, which a huge one may kill."""

import json
import logging
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.command.plan import Plan
from experiments.jobs.job import Job
from experiments.jobs.order import Order
from experiments.settings import components
from experiments.task_table import task_named
from experiments.tasks.stores import Space, make_store
from experiments.terminal.output import bytes_text, notices, say
from games import Game, LimitError

# About what a run writes beside its profiles: its figures and records, then game.efg and outcomes.csv.
RUN_BYTES = 300_000
BYTES_PER_NODE = 150

logger = logging.getLogger(__name__)


def announce_sweep(plan: Plan, folder: Path, cwd: str, module_folders: list[str], *, at_once: int) -> None:
    """Say what a sweep's learning jobs will write, and raise `LimitError` if it cannot fit.

    Args:
        plan: The sweep's jobs.
        folder: The sweep's folder, which need not exist yet.
        cwd: The user's folder.
        module_folders: Where the user's own modules may be.
        at_once: How many jobs may be at work together.
    """
    jobs = [job for job in plan.jobs if task_named(job.config["task"]).learns]
    if not jobs:
        return
    found = _spaces_apart([Order(job.config, [], str(folder), cwd, module_folders) for job in jobs])
    if found is None:
        logger.warning("The sweep's size is not known: the process that built its games died.")
        return
    spaces = []
    for job, space in zip(jobs, found, strict=True):
        place = job.earlier or job.folder
        is_finished = job.earlier is None and not job.config["overwrite"] and _is_finished(place)
        if space is not None and not is_finished:
            spaces.append(Space(max(space.saved - _bytes_in(place), 0), space.scratch, space.is_certain))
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


def _is_finished(folder: Path | None) -> bool:
    paths = [*folder.glob("result.json"), *folder.glob("seed_*/result.json")] if folder else []
    with suppress(OSError, ValueError, KeyError, TypeError):
        return {json.loads(path.read_bytes())["status"] for path in paths} == {"done"}
    return False


def _bytes_in(folder: Path | None) -> int:
    with suppress(OSError):  # Another command may be at work there.
        return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) if folder else 0
    return 0


def _spaces_apart(orders: Sequence[Order]) -> list[Space | None] | None:
    with TemporaryDirectory() as scratch:
        exchange = Path(scratch, "orders.json")
        exchange.write_text(json.dumps(list(map(asdict, orders)), default=str))
        command = [sys.executable, "-P", "-m", __name__, str(exchange)]
        if subprocess.run(command, check=False, capture_output=True).returncode:
            return None
        return [fields and Space(**fields) for fields in json.loads(exchange.read_text())]


def _spaces(orders: Sequence[Order]) -> list[Space | None]:
    """Each job's space, or None where its game cannot be built. One game is in memory at a time."""
    by_game: dict[str, list[int]] = {}
    for index, order in enumerate(orders):
        by_game.setdefault(repr(order.config["game"]), []).append(index)
    spaces: list[Space | None] = [None] * len(orders)
    for indices in by_game.values():
        with suppress(Exception), components.importing_from(orders[0].module_folders):  # Its jobs say why.
            game = Job(orders[indices[0]]).game
            for index in indices:
                spaces[index] = _space(Job(orders[index]), game)
    return spaces


def _space(job: Job, game: Game) -> Space:
    folder, seeds = Path(job.order.folder), len(job.seeds)
    one = make_store(game, job.settings, job.seeds[0], folder, folder).space()
    beside = RUN_BYTES + BYTES_PER_NODE * game.num_nodes
    return Space(seeds * (one.saved + beside), seeds * one.scratch, one.is_certain)


if __name__ == "__main__":
    _exchange = Path(sys.argv[1])
    _found = _spaces([Order(**fields) for fields in json.loads(_exchange.read_text())])
    _exchange.write_text(json.dumps([space and asdict(space) for space in _found]))
