"""task=check: measure a saved profile."""

from equilibria import Profile, load_profile, uniform_profile
from experiments.jobs.job import Job
from experiments.tasks.finish import finish
from experiments.terminal.errors import ConfigError


def run(job: Job) -> None:
    profile = read_input(job)
    (only,) = job.start()
    finish(only, profile)


def read_input(job: Job) -> Profile:
    """The profile that the key `profile` names."""
    if (path := job.inputs.get("profile")) is None:
        return uniform_profile(job.game)
    if path.is_dir():
        raise ConfigError(f"profile={path} is a folder. Name a file in it, such as profile.npz.")
    return load_profile(path, job.game)
