"""task=study: call the function that a named experiment gives, with the run's folder."""

import inspect

from experiments.jobs.job import Job
from experiments.jobs.workspace import Workspace
from experiments.settings import components
from experiments.terminal.output import Display


def run(job: Job, workspace: Workspace, display: Display) -> None:
    """Call the job's study, and record the files that it made.

    Args:
        job: What to compute.
        workspace: The folder to fill.
        display: The job's share of the terminal.
    """
    study = components.factory(job.config, "study")
    draws = "figure_options" in inspect.signature(study).parameters
    options = {"figure_options": job.figure_options} if draws else {}
    (only,) = workspace.start()
    before, earlier = set(workspace.folder.iterdir()), set(workspace.reservation.earlier_files)
    try:
        only.result["study"] = study(folder=workspace.folder, **options)
    finally:
        new = {path.name for path in set(workspace.folder.iterdir()) - before}
        only.result["files"] = sorted(name for name in new | earlier if (workspace.folder / name).exists())
    only.save("done")
