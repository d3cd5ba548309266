"""Starting jobs: one alone, or a sweep under any of Hydra's launchers, which ends in a report."""

import logging
import shutil
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from experiments.command.arguments import quote
from experiments.jobs.order import Order
from experiments.settings.config import read_settings, to_config
from experiments.settings.values import ConfigError
from experiments.terminal.errors import explain
from experiments.terminal.output import notices, say, show_error

MAX_FAILURES_SHOWN = 10

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Launch:
    """What the jobs of one command share."""

    folder: str
    cwd: str
    module_folders: list[str]
    parallel: bool = False
    apart: bool = False  # each job in a process of its own

    def single(self, cfg: DictConfig) -> int:
        config = to_config(cfg, cfg.hydra.runtime.choices)
        read_settings(config)  # A wrong value is reported before any folder is made.
        from experiments.jobs.execution import execute

        folder = Path(self.folder)
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        overrides = list(cfg.hydra.overrides.task)
        failure = execute(Order(config, overrides, self.folder, self.cwd, self.module_folders))
        if failure is None:
            return 0
        show_error(failure)
        with suppress(OSError):  # Bad input leaves no empty folder behind.
            if made and {path.name for path in folder.iterdir()} <= {".lock"}:
                (folder / ".lock").unlink(missing_ok=True)
                for path in made:
                    path.rmdir()
        return 1

    def sweep(self, cfg: DictConfig, overrides: list[str]) -> int:
        launcher = str(cfg.hydra.launcher._target_).rpartition(".")[2]
        overrides = [*overrides, f"hydra.sweep.dir={quote(self.folder)}", "hydra.mode=MULTIRUN"]
        if launcher == "LocalLauncher" and cfg.hydra.sweeper.get("max_batch_size", 0) is None:
            from joblib import cpu_count

            # Or submitit would start every job of the sweep at once.
            overrides.append(f"hydra.sweeper.max_batch_size={cpu_count()}")
        if launcher == "SlurmLauncher" and not shutil.which("sbatch"):
            raise ConfigError(
                "hydra/launcher: Slurm's sbatch is not on this machine. "
                "Use hydra/launcher=joblib here, or run the sweep on the cluster."
            )
        launch, name = replace(self, parallel=launcher != "BasicLauncher"), cfg.hydra.job.config_name
        try:
            outcomes = launch._run_jobs(name, overrides)
        except Exception as error:
            if not _is_lost_process(error, launcher):
                raise
            if launcher == "SlurmLauncher":  # The other jobs go on by themselves.
                cause = str(error).strip().split("\n")[0]
                outcomes = [("A job", f"{cause}\nOthers may still be running. Run the sweep again later.")]
            else:
                logger.warning("A job's process died. Going on with each job in a process of its own.")
                outcomes = replace(launch, apart=True)._run_jobs(name, overrides)
        return self._conclude(outcomes)

    def _run_jobs(self, config_name: str, overrides: list[str]) -> list[tuple[str, str | None]]:
        hydra = GlobalHydra.instance().hydra
        assert hydra is not None
        batches = hydra.multirun(config_name, self, overrides)
        return [(" ".join(job.overrides), job.return_value) for batch in batches for job in batch]

    def __call__(self, cfg: DictConfig) -> str | None:
        """Hydra's task function. It returns a failure, since one that is raised would end the sweep."""
        from experiments.jobs.execution import execute, execute_apart, record_failure

        hydra, failure = HydraConfig.get(), None
        try:
            config = to_config(cfg, hydra.runtime.choices)
        except OmegaConfBaseException as error:
            config, failure = to_config(cfg, hydra.runtime.choices, resolve=False), explain(error)
        order = Order(
            config,
            list(hydra.overrides.task),
            hydra.runtime.output_dir,
            self.cwd,
            self.module_folders,
            sweep=f"{Path(self.folder).parent.name}/{Path(self.folder).name}",
            parallel=self.parallel,
        )
        if failure is not None:
            record_failure(order, failure)
        else:
            failure = execute_apart(order) if self.apart else execute(order)
        if failure is not None:
            say(f"Failed: {' '.join(order.overrides)}", to=notices, style="red")
        return failure

    def _conclude(self, outcomes: list[tuple[str, str | None]]) -> int:
        from experiments.report import write_report

        failures = [(job, failure) for job, failure in outcomes if failure is not None]
        for job, failure in failures[:MAX_FAILURES_SHOWN]:
            show_error(f"{job}: {failure}")
        if failures:
            say(f"{len(failures)} of {len(outcomes)} jobs failed.", to=notices, style="red")
        say(f"Report: {write_report(Path(self.folder))}")
        return 1 if failures else 0


def _is_lost_process(error: Exception, launcher: str) -> bool:
    """Whether a launcher gave up because a job's process was killed or crashed."""
    if launcher in ("LocalLauncher", "SlurmLauncher"):
        from submitit.core.utils import UncompletedJobError  # Importing submitit resets all logging.

        return isinstance(error, UncompletedJobError)
    return isinstance(error, BrokenExecutor)
