"""Starting jobs: one alone, or a sweep under any of Hydra's launchers, which ends in a report."""

import logging
import os
import secrets
import shutil
import subprocess
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from hydra._internal.callbacks import Callbacks
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import run_job
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf, read_write
from omegaconf.errors import OmegaConfBaseException

from experiments.command.arguments import quote
from experiments.command.execution import execute, execute_apart, record_failure
from experiments.command.plan import plan_sweep
from experiments.jobs.folder import remove_unused
from experiments.jobs.order import Order
from experiments.jobs.workers import JobStopped, stopping_local_jobs, stopping_queued_jobs
from experiments.settings.config import read_settings, to_config
from experiments.settings.keys import Figures
from experiments.settings.schema import read_keys
from experiments.settings.values import ConfigError
from experiments.terminal.errors import explain
from experiments.terminal.output import notices, say, show_error

MAX_FAILURES_SHOWN = 10

logger = logging.getLogger(__name__)


def run_single(cfg: DictConfig, order: Order) -> int:
    """Do one job under `hydra.callbacks` and `hydra.job.env_set`, and return the command's exit status.

    Args:
        cfg: The composed config.
        order: The job's order, but for its config and overrides.
    """
    read_settings(to_config(cfg, cfg.hydra.runtime.choices))  # before any folder is made
    folder = Path(order.folder)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    with read_write(cfg.hydra.run):
        cfg.hydra.run.dir = order.folder
    callbacks, name = Callbacks(cfg), cfg.hydra.job.config_name
    context = HydraContext(GlobalHydra.instance().config_loader(), callbacks)
    callbacks.on_run_start(config=cfg, config_name=name)
    job = partial(_do_job, execute, order)
    ending = run_job(job, cfg, "hydra.run.dir", None, context, configure_logging=False)
    callbacks.on_run_end(config=cfg, config_name=name, job_return=ending)
    failure = ending.return_value
    if failure is None:
        return 0
    show_error(failure)
    remove_unused(made)  # Bad input leaves no empty folder behind.
    return 1


def run_sweep(cfg: DictConfig, order: Order, overrides: list[str]) -> int:
    """Do a sweep, write its report, and return the command's exit status.

    Args:
        cfg: The sweep's composed config.
        order: What the orders of its jobs share, with the sweep's folder.
        overrides: The command's overrides, from which Hydra composes each job's config.
    """
    from experiments.command.space import announce_sweep  # These two are slow to import.
    from experiments.report import write_report

    folder, launcher = Path(order.folder), str(cfg.hydra.launcher._target_).rpartition(".")[2]
    overrides = [*overrides, f"hydra.sweep.dir={quote(order.folder)}", "hydra.mode=MULTIRUN"]
    if launcher == "LocalLauncher" and cfg.hydra.sweeper.get("max_batch_size", 0) is None:
        from joblib import cpu_count

        # Or submitit would start every job of the sweep at once.
        overrides.append(f"hydra.sweeper.max_batch_size={cpu_count()}")
    if launcher == "SlurmLauncher" and not shutil.which("sbatch"):
        raise ConfigError(
            "hydra/launcher: Slurm's sbatch is not on this machine. "
            "Use hydra/launcher=joblib here, or run the sweep on the cluster."
        )
    figures = to_config(OmegaConf.masked_copy(cfg, ["figures"]), {}).get("figures", {})
    figure_options = read_keys(Figures, figures, "figures").options(order.cwd)
    # Composed as the launcher will compose it, so that the configs of the plan serve for the jobs.
    loader, name = GlobalHydra.instance().config_loader(), cfg.hydra.job.config_name
    plan = plan_sweep(loader.load_configuration(name, overrides, RunMode.MULTIRUN), folder)
    order = replace(order, sweep=f"{folder.parent.name}/{folder.name}", parallel=launcher != "BasicLauncher")
    order = replace(order, swept=plan.swept, command=secrets.token_hex(8))
    announce_sweep(plan.jobs, order, at_once=_jobs_at_once(cfg, launcher) or len(plan.jobs))
    plan.move_earlier_runs()
    if _has_workers(cfg, launcher):
        order = replace(order, stop_file=folder / f".stop-{order.command}")
    outcomes = _launch(launcher, name, overrides, order)

    failures = [(job, failure) for job, failure in outcomes if failure is not None]
    for job, failure in failures[:MAX_FAILURES_SHOWN]:
        show_error(f"{job}: {failure}")
    if failures:
        say(f"{len(failures)} of {len(outcomes)} jobs failed.", to=notices, style="red")
    say(f"Report: {write_report(folder, **figure_options)}")
    return 1 if failures else 0


def _launch(launcher: str, config: str, overrides: list[str], order: Order) -> list[tuple[str, str | None]]:
    """Hand the jobs to Hydra's launcher. Returns each job's overrides, with why it failed or None."""

    def run_jobs(do: Callable[[Order], str | None]) -> list[tuple[str, str | None]]:
        hydra = GlobalHydra.instance().hydra
        assert hydra is not None
        stopping = stopping_queued_jobs if launcher == "SlurmLauncher" else stopping_local_jobs
        with stopping(order.stop_file) if order.stop_file else nullcontext():
            batches = hydra.multirun(config, partial(_do_job, do, order), overrides)
        return [(" ".join(job.overrides), job.return_value) for batch in batches for job in batch]

    try:
        return run_jobs(execute)
    except Exception as error:
        if launcher == "SlurmLauncher" and isinstance(error.__cause__, subprocess.CalledProcessError):
            raise ConfigError(
                f"Slurm refused the jobs, so they were not queued: {str(error).strip()}\n"
                "Check hydra.launcher.partition, .account, .mem_gb and .timeout_min."
            ) from None
        if not _is_lost_process(error, launcher):
            raise
        if launcher == "SlurmLauncher":  # The other jobs go on by themselves.
            cause = str(error).strip().split("\n")[0]
            return [("A job", f"{cause}\nOthers may still be running. Run the sweep again later.")]
    logger.warning("A job's process died. Going on with each job in a process of its own.")
    return run_jobs(execute_apart)


def _do_job(do: Callable[[Order], str | None], shared: Order, cfg: DictConfig) -> str | None:
    """Hydra's task function. It returns a failure, since one that is raised would end the sweep."""
    hydra = HydraConfig.get()
    order = replace(shared, overrides=list(hydra.overrides.task), folder=hydra.runtime.output_dir)
    if order.stop_file and order.stop_file.exists():
        with suppress(OSError):
            Path(order.folder).rmdir()  # if Hydra has only just made it
        raise JobStopped
    try:
        failure = do(replace(order, config=to_config(cfg, hydra.runtime.choices)))
    except OmegaConfBaseException as error:
        config, failure = to_config(cfg, hydra.runtime.choices, resolve=False), explain(error)
        record_failure(replace(order, config=config), failure)
    if order.stop_file and order.stop_file.exists():
        raise JobStopped
    if failure is not None and order.sweep is not None:
        say(f"Failed: {' '.join(order.overrides)}", to=notices, style="red")
    return failure


def _has_workers(cfg: DictConfig, launcher: str) -> bool:
    """Whether the jobs run in other processes, by a launcher whose ways are known."""
    if launcher == "JoblibLauncher":
        from joblib import effective_n_jobs

        return effective_n_jobs(cfg.hydra.launcher.n_jobs) > 1
    return launcher in ("LocalLauncher", "SlurmLauncher")


def _jobs_at_once(cfg: DictConfig, launcher: str) -> int | None:
    """How many jobs the launcher keeps at work together, or None if it may be all."""
    if launcher == "BasicLauncher":
        return 1
    limits = [cfg.hydra.launcher.get(key) for key in ("n_jobs", "array_parallelism")]
    limits.append(cfg.hydra.sweeper.get("max_batch_size"))
    cores = os.cpu_count() if launcher in ("JoblibLauncher", "LocalLauncher") else None
    return min((limit for limit in limits if isinstance(limit, int) and limit > 0), default=cores)


def _is_lost_process(error: Exception, launcher: str) -> bool:
    """Whether a launcher gave up because a job's process was killed or crashed."""
    if launcher in ("LocalLauncher", "SlurmLauncher"):
        from submitit.core.utils import UncompletedJobError  # Importing submitit resets all logging.

        return isinstance(error, UncompletedJobError)
    return isinstance(error, BrokenExecutor)
