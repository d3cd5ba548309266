"""What a job is to compute: its settings, its input files and its game."""

import logging
from dataclasses import asdict
from functools import cached_property, partial
from pathlib import Path

from experiments.jobs.order import Order, user_path
from experiments.settings import components
from experiments.settings.config import KEYS, name_of, read_settings
from experiments.settings.identity import identify
from experiments.settings.schema import Config
from experiments.settings.values import ConfigError
from experiments.task_table import TASKS
from experiments.terminal.output import heartbeat
from games import Game

NAMED_OBJECTIVES = ("welfare", "any")
FIRST_NOTICE_SECONDS, NOTICE_SECONDS = 5.0, 15.0  # before the first notice of a slow game, and between two

logger = logging.getLogger(__name__)


class Job:
    """An order, checked and read. It writes nothing and shows nothing."""

    def __init__(self, order: Order) -> None:
        self.order, self.settings = order, read_settings(order.config)
        self.config = order.config | asdict(self.settings)  # as results record it, with the user's own keys
        self.task = TASKS[self.settings.task]
        if not self.task.is_job:
            raise ConfigError("task=report is not a job of a sweep. Run it alone, with runs=FOLDER.")
        self.seeds = self.settings.seeds or [self.settings.seed]
        self.compresses = self.task in KEYS["compress"].tasks and self.settings.compress != "off"
        # The profiles that it makes, by their files' stems. A compressed input is a new profile.
        self.saves = ("profile", "converted") if self.compresses else self.task.saves
        self.figure_options = self.settings.figures.options(order.cwd)

    @cached_property
    def inputs(self) -> dict[str, Path]:
        """The files that the job reads, by their keys."""
        settings = self.settings
        named = {"game.path": settings.game.get("path")} if self.task.has_game else {}
        if settings.profile != "uniform":
            named["profile"] = settings.profile
        objective = (settings.solver or {}).get("objective") if self.task in KEYS["solver"].tasks else None
        if isinstance(objective, str) and objective not in NAMED_OBJECTIVES:
            named["solver.objective"] = objective
        return {key: user_path(text, self.order.cwd) for key, text in named.items() if text is not None}

    @cached_property
    def game(self) -> Game:
        """The game, which is built on first use."""
        path = {"path": str(self.inputs["game.path"])} if "game.path" in self.inputs else {}
        message = "Still building game=%s after %.0f s. A game of millions of nodes takes minutes."
        notice = partial(logger.info, message, name_of(self.config, "game"))
        with heartbeat(notice, NOTICE_SECONDS, first=FIRST_NOTICE_SECONDS):
            game = components.build(self.config, "game", **path)
            if not isinstance(game, Game):
                raise ConfigError(f"game._target_ returned a {type(game).__name__}, not a games.Game.")
            _ = game.hash  # Every job needs it, and it takes long enough to belong under the notices.
        return game

    @cached_property
    def identity(self) -> Config:
        """Everything that decides the job's results."""
        game = self.game if self.task.has_game else None
        return identify(self.config, game, self.inputs, self.order.module_folders)

    @cached_property
    def has_minimizer(self) -> bool:
        """Whether the job's learner takes the key `minimizer`."""
        return self.task.learns and components.takes(self.config, "learner", "minimizer")

    def label(self, seed: int | None = None) -> str:
        """A readable name for wandb and the terminal: of the job, or of its run with this `seed`."""
        game = self.inputs["game.path"].name if "game.path" in self.inputs else name_of(self.config, "game")
        words = [str(self.settings.game.get("spec", game)), self.task.name]
        if self.task.learns:
            words[1:] = [name_of(self.config, "learner")]
            words += [name_of(self.config, "minimizer")] if self.has_minimizer else []
            words += [] if seed is None else [f"seed {seed}"]
        return ", ".join([*words, *self.order.marks])
