"""task=check: measure a saved profile."""

from equilibria import Profile, load_profile, uniform_profile
from experiments.jobs.job import Job
from experiments.jobs.workspace import Workspace
from experiments.settings.values import ConfigError
from experiments.tasks.finish import Finisher
from experiments.terminal.output import Display


def run(job: Job, workspace: Workspace, display: Display) -> None:
    """Measure the job's profile."""
    profile = read_input(job)
    (only,) = workspace.start()
    Finisher.of(job, display).finish(only, profile)


def read_input(job: Job) -> Profile:
    """The profile that the key `profile` names."""
    if (path := job.inputs.get("profile")) is None:
        return uniform_profile(job.game)
    if path.is_dir():
        raise ConfigError(f"profile={path} is a folder. Name a file in it, such as profile.npz.")
    settings = job.settings
    return load_profile(path, job.game, infoset_order=settings.infoset_order, actions_by=settings.actions_by)
