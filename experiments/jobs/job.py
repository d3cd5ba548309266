"""A job as its task sees it: a checked config, a game, and folders to fill."""

import logging
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from experiments.jobs import tracking
from experiments.jobs.folder import PRODUCTS, Reservation
from experiments.jobs.order import Order, as_recorded, describe, peak_memory_mb, user_path
from experiments.results import Result, Row, write_result
from experiments.settings import components
from experiments.settings import keys as settings
from experiments.settings.keys import name_of
from experiments.terminal.errors import ConfigError
from games import Game

logger = logging.getLogger(__name__)


@dataclass
class Run:
    """One folder of results. A job has one, or one for each seed of its batch."""

    job: "Job"
    folder: Path
    result: Result
    tracker: tracking.Tracker = field(default_factory=tracking.Tracker)

    @property
    def is_done(self) -> bool:
        return self.result["status"] == "done"

    def save(self, status: str, error: str | None = None) -> None:
        seconds = {**self.result.get("seconds", {}), "total": self.job.seconds()}
        ending = {"status": status, "error": error, "seconds": seconds, "peak_memory_mb": peak_memory_mb()}
        write_result(self.folder, {**self.result, **ending})
        self.result.update(ending)
        if status != "running":
            self.tracker.summarize(self.result)


class Job:
    """What a task's `run(job)` gets. It checks its own inputs first, and then calls `start`."""

    game: Game  # A study has none.

    def __init__(self, order: Order, exits: ExitStack) -> None:
        self.order, self.folder, self._exits = order, Path(order.folder), exits
        self.earlier_seconds, self._began = 0.0, time.perf_counter()
        self.runs: list[Run] = []
        self.config = config = settings.checked(order.config)
        self.task: str = config["task"]
        if self.task == "report":
            raise ConfigError("task=report is not a job of a sweep. Run it alone, with runs=FOLDER.")
        self.seeds: list[int] = config["seeds"] or [config["seed"]]
        self.run_folders = [self.folder / f"seed_{seed}" for seed in config["seeds"] or ()] or [self.folder]
        self.inputs = self._find_inputs()
        if self.task != "study":
            path = {"path": str(self.inputs["game.path"])} if "game.path" in self.inputs else {}
            self.game = components.build(config, "game", **path)
            if not isinstance(self.game, Game):
                raise ConfigError(f"game._target_ returned a {type(self.game).__name__}, not a games.Game.")
        self.identity = self._identify()
        self.reservation = Reservation(
            self.folder,
            self.run_folders,
            identity=self.identity,
            inputs=self.inputs,
            overwrite=config["overwrite"],
        )
        self.reservation.protect(self._written())
        for key, task in settings.unused_keys(self.task, order.overrides).items():
            logger.warning("task=%s does not use the key %s, which is for task=%s.", self.task, key, task)

    @property
    def live(self) -> bool:
        """Whether the job has the terminal to itself."""
        return not self.order.parallel

    def path(self, text: object) -> Path:
        """A path as the user's shell would take it."""
        return user_path(text, self.order.cwd)

    def seconds(self) -> float:
        """The time spent so far, with that of earlier attempts up to their last checkpoint."""
        return self.earlier_seconds + time.perf_counter() - self._began

    def start(self, histories: list[list[Row]] | None = None) -> list[Run]:
        """Take the folder and open wandb. `histories` has each seed's curves so far, on resuming."""
        self.reservation.take()
        for seed, folder in zip(self.seeds, self.run_folders, strict=True):
            run = Run(self, folder, self.reservation.finished.get(folder) or self._blank_result(seed, folder))
            self.runs.append(run)
            if not run.is_done:
                folder.mkdir(exist_ok=True)
                for leftover in folder.glob(".*.partial"):
                    if leftover.name.startswith(tuple(f".{name}." for name in (*PRODUCTS, "result.json"))):
                        leftover.unlink()  # from a write that was killed
                run.save("running")
        for index, run in enumerate(self.runs):
            if not run.is_done and self.task != "study":
                tracker = tracking.start_run(
                    folder=run.folder,
                    config={**self.config, "seed": self.seeds[index]},
                    name=self.label(self.seeds[index]),
                    group=self.order.sweep,
                    history=histories[index] if histories else (),
                )
                run.tracker = self._exits.enter_context(tracker)
        return self.runs

    def label(self, seed: int | None = None) -> str:
        """A readable name, for wandb and the terminal."""
        game = self.inputs["game.path"].name if "game.path" in self.inputs else name_of(self.config, "game")
        words = [str(self.config["game"].get("spec", game)), self.task]
        if self.task == "learn":
            words[1:] = [name_of(self.config, "learner"), name_of(self.config, "minimizer")]
            words += [] if seed is None else [f"seed {seed}"]
        return ", ".join(words)

    def _find_inputs(self) -> dict[str, Path]:
        config = self.config
        named = {"game.path": config["game"].get("path")} if self.task != "study" else {}
        if config["profile"] != "uniform":
            named["profile"] = config["profile"]
        objective = config["solver"].get("objective") if self.task == "solve" else None
        if isinstance(objective, str) and objective not in ("welfare", "any"):
            named["solver.objective"] = objective
        return {key: self.path(text) for key, text in named.items() if text is not None}

    def _identify(self) -> dict[str, Any]:
        """Everything that decides the job's results. Files enter by their contents, so they may move."""
        identity: dict[str, Any] = {"task": self.task}
        if self.task != "study":
            identity |= {"game.name": name_of(self.config, "game"), "game.hash": self.game.hash}
        if self.config["profile"] is not None:
            identity["profile"] = self.config["profile"]
        identity |= settings.flatten({key: self.config[key] for key in settings.DECIDING_KEYS[self.task]})
        for key, path in self.inputs.items():
            if key != "game.path" and path.is_file():
                identity[key] = components.file_digest(path)
        identity |= components.source_digests(identity, self.order.module_folders)
        return as_recorded(identity)

    def _written(self) -> list[str]:
        """The files that the job may write."""
        if self.task == "study":
            return []
        stems = {"check": [], "convert": ["converted"]}.get(self.task, ["profile", "converted"])
        names = [f"{stem}.{self.config['output']['profile']}" for stem in stems]
        return [*names, "game.efg", "outcomes.csv", "curves.csv", "result.json"]

    def _blank_result(self, seed: int, folder: Path) -> Result:
        result: Result = describe(self.config, self.order.overrides)
        result.update(seed=seed, identity=self.identity)
        result["kept"] = [name for name in PRODUCTS if folder / name in self.reservation.kept]
        if self.task == "study":
            del result["game"]
        else:
            result["game"] |= {
                "players": self.game.num_players,
                "leaves": self.game.num_leaves,
                "title": self.game.title,
                "hash": self.game.hash,
                "payoff_range": self.game.payoff_range,
            }
        return result
