"""task=convert: turn a saved profile into a BCE, and measure both."""

from conversion import compress
from equilibria.plans.profile import NOT_LISTED, plan_of
from equilibria.profiles.files import estimate_bytes
from experiments.jobs.job import Job
from experiments.jobs.workspace import Workspace
from experiments.settings.values import ConfigError
from experiments.tasks.check import read_input
from experiments.tasks.finish import announce_size, finish
from experiments.terminal.output import Display


def run(job: Job, workspace: Workspace, display: Display) -> None:
    """Convert the job's profile, after compressing it if that was asked for.

    Args:
        job: What to compute.
        workspace: The folder to fill.
        display: The job's share of the terminal.
    """
    profile, suffix = read_input(job), job.settings.output.profile
    if suffix == "json" and plan_of(profile) is not None:
        raise ConfigError(f"output.profile=json: {NOT_LISTED}.")
    if job.compresses:
        with display.working("Compressing"):
            profile = compress(profile, job.settings.compress)
    if suffix != "none":
        forms = [stem == "converted" for stem in job.saves]
        size = sum(estimate_bytes(job.game, len(profile), f".{suffix}", converted=form) for form in forms)
        announce_size(job, saved=size, is_certain=False)  # Pure strategies take far less.
    (only,) = workspace.start()
    finish(job, only, display, profile)
