"""A sweep before it starts: its jobs, the earlier runs that they go on with, and the disk that they need."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from experiments.jobs.continuation import GOAL_KEYS, NO_STATE, NoState, obstacle
from experiments.jobs.folder import CHECKPOINT, FolderError, holds_work, locked, saved_results
from experiments.results import Result, ResultError
from experiments.settings.config import key_of, read_settings, to_config
from experiments.settings.identity import as_recorded, naming_settings
from experiments.settings.schema import Config
from experiments.settings.values import ConfigError
from experiments.task_table import task_named

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlannedJob:
    """One job of a sweep, whose settings passed their checks."""

    config: Config  # with each value in one spelling
    folder: Path | None  # None if only the launcher can name it
    earlier: Path | None = None  # the folder of a run with a nearer goal, which the job takes over


@dataclass(frozen=True)
class Plan:
    """What a sweep is about to do. It is empty under a sweeper that chooses its jobs as it goes."""

    jobs: list[PlannedJob]
    swept: list[str]  # the keys that are given several values

    def move_earlier_runs(self) -> None:
        """Give each run that a job goes on with the name of that job's folder."""
        for job in self.jobs:
            if job.earlier is not None and job.folder is not None:
                # If another command is at work there, the job starts from the beginning.
                with suppress(FolderError), locked(job.earlier, wait=False):
                    job.earlier.rename(job.folder)


def plan_sweep(cfg: DictConfig, folder: Path) -> Plan:
    """List a sweep's jobs as Hydra will. Raises `ConfigError` if all of them have the same wrong value.

    Args:
        cfg: The sweep's composed config.
        folder: The sweep's folder.
    """
    if not str(cfg.hydra.sweeper._target_).endswith(".BasicSweeper"):
        return Plan([], [])
    loader = GlobalHydra.instance().config_loader()
    typed: Any = OmegaConf.to_container(cfg.hydra)  # unresolved, since `${seed}` differs from job to job
    words = [f"{key}={value}" for key, value in (typed["sweeper"].get("params") or {}).items()]
    parsed = OverridesParser.create(loader).parse_overrides([*words, *typed["overrides"]["task"]])
    (lists,) = BasicSweeper.split_arguments(parsed, None)
    varying = [words[0] for words in zip(*lists, strict=True) if len(set(words)) > 1]
    jobs, errors = [], []
    for number, overrides in enumerate(lists):
        own = loader.load_sweep_config(cfg, overrides)
        try:
            config = to_config(own, own.hydra.runtime.choices)
            jobs.append(PlannedJob(config | asdict(read_settings(config)), _job_folder(own, number, folder)))
        except (ConfigError, OmegaConfBaseException) as error:  # The job will say so itself.
            errors.append(error)
    if not jobs and len(set(map(str, errors))) == 1:
        raise errors[0]
    sweep_node = OmegaConf.to_container(cfg.hydra.sweep)
    if isinstance(sweep_node, dict) and "efce.job_name" in str(sweep_node["subdir"]):
        jobs = _with_earlier_runs(jobs)
    return Plan(jobs, list(map(key_of, varying)))


def _job_folder(cfg: DictConfig, number: int, sweep_folder: Path) -> Path | None:
    with open_dict(cfg):
        cfg.hydra.job.num = number
    try:
        return sweep_folder / str(cfg.hydra.sweep.subdir)
    except OmegaConfBaseException:
        return None


def _with_earlier_runs(jobs: Sequence[PlannedJob]) -> list[PlannedJob]:
    """A job's goal is part of its folder's name, so the run that it goes on with lies under another name.

    A run that is itself a job of this sweep is left where it is, and no run is given to two jobs.
    """
    folders = {job.folder for job in jobs if job.folder is not None}
    others: dict[str, dict[Path, Result]] = defaultdict(dict)
    for parent in {folder.parent for folder in folders if folder.parent.is_dir()}:
        for place in sorted(set(parent.iterdir()) - folders):
            if (result := _learning_result(place)) is not None:
                others[_play_of(result["config"])][place] = result
    planned = []
    for job in jobs:
        earlier = None
        if job.folder is not None and not job.folder.exists() and task_named(job.config["task"]).learns:
            candidates = others[_play_of(job.config)]
            if (earlier := _furthest(job, candidates)) is not None:
                del candidates[earlier]
        planned.append(PlannedJob(job.config, job.folder, earlier))
    return planned


def _furthest(job: PlannedJob, candidates: Mapping[Path, Result]) -> Path | None:
    """Of the runs that `job` can go on with, the one that has played most."""
    if job.config["overwrite"]:
        return None
    goal = as_recorded({key: job.config[key] for key in GOAL_KEYS})
    for place, result in sorted(candidates.items(), key=lambda item: -(item[1].get("iterations") or 0)):
        with suppress(ResultError):
            reason = obstacle(result, result["identity"] | goal, place / CHECKPOINT)
            if reason is None:
                return place
            if isinstance(reason, NoState) and result["identity"]["iterations"] <= goal["iterations"]:
                logger.warning("%s stays as it is, and its job starts anew. %s.", place.name, NO_STATE)
    return None


def _learning_result(folder: Path) -> Result | None:
    """The result of the learning job in `folder`, or of the first seed of its batch."""
    for result in saved_results(folder):
        is_whole = all(isinstance(result.get(name), dict) for name in ("config", "identity"))
        if is_whole and task_named(result.get("task")).learns and holds_work(folder):
            return result
    return None


def _play_of(config: Config) -> str:
    """A text that is the same for jobs that differ by their goal alone."""
    settings = naming_settings(as_recorded(config))
    return repr(sorted((key, value) for key, value in settings.items() if key not in GOAL_KEYS))
