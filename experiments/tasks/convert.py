"""task=convert: turn a saved profile into a BCE, and measure both."""

from conversion import compress
from equilibria.plans.profile import NOT_LISTED
from experiments.jobs.job import Job
from experiments.jobs.workspace import Workspace
from experiments.settings.values import ConfigError
from experiments.tasks.check import read_input
from experiments.tasks.finish import Finisher
from experiments.tasks.stores import Space, announce_size, profile_bytes
from experiments.terminal.output import Display


def run(job: Job, workspace: Workspace, display: Display) -> None:
    """Convert the job's profile, after compressing it if that was asked for.

    Args:
        job: What to compute.
        workspace: The folder to fill.
        display: The job's share of the terminal.
    """
    profile, suffix = read_input(job), job.settings.output.profile
    if suffix == "json" and not profile.is_listed:
        raise ConfigError(f"output.profile=json: {NOT_LISTED}.")
    if job.compresses:
        with display.working("Compressing"):
            profile = compress(profile, job.settings.compress)
    size = profile_bytes(job.game, len(profile), suffix, job.saves)
    announce_size(Space(size, is_certain=False), workspace.folder, suffix)  # Pure strategies take far less.
    (only,) = workspace.start()
    Finisher.of(job, display).finish(only, profile)
