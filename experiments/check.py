"""task=check: measure a saved profile."""

from equilibria import Profile, load_profile, uniform_profile
from experiments.finish import finish
from experiments.job import Job


def run(job: Job) -> None:
    profile = read_input(job)
    (only,) = job.start()
    finish(only, profile)


def read_input(job: Job) -> Profile:
    """The profile that the key `profile` names."""
    if "profile" in job.inputs:
        return load_profile(job.inputs["profile"], job.game)
    return uniform_profile(job.game)
