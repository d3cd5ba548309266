"""What a job is to compute: its settings, its input files and its game."""

import logging
from dataclasses import asdict
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from experiments.jobs.order import Order, user_path
from experiments.jobs.players import Entry, build_player, deciding_entries, read_entries
from experiments.settings import components
from experiments.settings.config import KEYS, learner_name, name_of, read_settings
from experiments.settings.identity import identify
from experiments.settings.schema import Config
from experiments.settings.values import ConfigError
from experiments.task_table import TASKS
from experiments.terminal.output import heartbeat
from games import Game, limits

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
            raise ConfigError(
                f"task={self.task.name} is not a job of a sweep. Run it alone, with runs=FOLDER."
            )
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
        named |= {f"players.{index}.file": entry.file for index, entry in enumerate(self._entries)}
        return {key: user_path(text, self.order.cwd) for key, text in named.items() if text is not None}

    @cached_property
    def game(self) -> Game:
        """The game, which is built on first use."""
        path = {"path": str(self.inputs["game.path"])} if "game.path" in self.inputs else {}
        message = "Still building game=%s after %.0f s. A game of millions of nodes takes minutes."
        notice = partial(logger.info, message, name_of(self.config, "game"))
        with (
            heartbeat(notice, NOTICE_SECONDS, first=FIRST_NOTICE_SECONDS),
            limits.allowing_nodes(self.config.get("max_nodes")),
        ):
            game = components.build(self.config, "game", **path)
            if not isinstance(game, Game):
                raise ConfigError(f"game._target_ returned a {type(game).__name__}, not a games.Game.")
            _ = game.hash  # Every job needs it, and it takes long enough to belong under the notices.
        return game

    @cached_property
    def identity(self) -> Config:
        """Everything that decides the job's results."""
        game = self.game if self.task.has_game else None
        config = self.config | deciding_entries(self._entries) if self._entries else self.config
        return identify(config, game, self.inputs, self.order.module_folders)

    @cached_property
    def has_minimizer(self) -> bool:
        """Whether the job's learner, or one of its `players`, takes the key `minimizer`."""
        if self._entries:
            return any(entry.uses_minimizer_key for entry in self._entries)
        return self.task.learns and components.takes(self.config, "learner", "minimizer")

    @cached_property
    def players(self) -> list[tuple[str, Any]] | None:
        """Each player's entry of the key `players` with its learner, or None if all have the one learner."""
        if not self._entries:
            return None
        if len(self._entries) != self.game.num_players:
            raise ConfigError(
                f"players needs one entry for each of the game's {self.game.num_players} players, "
                f"and has {len(self._entries)}."
            )
        paths = [self.inputs.get(f"players.{index}.file") for index in range(len(self._entries))]
        return [
            (entry.text, build_player(entry, self.game, player, paths[player]))
            for player, entry in enumerate(self._entries)
        ]

    @cached_property
    def unused_keys(self) -> dict[str, str]:
        """The keys of the job's task that its other keys leave without effect, each with the reason."""
        unused = {}
        if self.task.learns and not self.has_minimizer:
            unused["minimizer"] = f"{learner_name(self.config)} does not take it"
        if self._entries and self.config["learner"] not in [
            one.parts.get("learner") for one in self._entries
        ]:
            unused["learner"] = "no entry of players names that learner"
        if self.settings.target_gap is None:
            unused["target_measure"] = "there is no target_gap"
        return unused

    @cached_property
    def _entries(self) -> list[Entry]:
        return read_entries(self.config, self.order.config_dir) if self.task.learns else []

    def label(self, seed: int | None = None) -> str:
        """A readable name for wandb and the terminal: of the job, or of its run with this `seed`."""
        game = self.inputs["game.path"].name if "game.path" in self.inputs else name_of(self.config, "game")
        words = [str(self.settings.game.get("spec", game)), self.task.name]
        if self.task.learns:
            words[1:] = [learner_name(self.config)]
            words += [name_of(self.config, "minimizer")] if self.has_minimizer else []
            words += [] if seed is None else [f"seed {seed}"]
        return ", ".join([*words, *self.order.marks])
