"""task=study: call the function that a named experiment gives, with the run's folder."""

from experiments.jobs.job import Job
from experiments.settings import components


def run(job: Job) -> None:
    study = components.factory(job.config, "study")
    (only,) = job.start()
    before = set(job.folder.iterdir())
    try:
        only.result["study"] = study(folder=job.folder)
    finally:
        new = {path.name for path in set(job.folder.iterdir()) - before}
        only.result["files"] = sorted(new | set(job.reservation.earlier_files))
    only.save("done")
