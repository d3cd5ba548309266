"""One record for each task. Code that serves several tasks asks the record, and never tests a name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Task:
    """What the rest of the command needs to know of a task.

    A task that is a job has a module of its name in `tasks`, with `run(job, workspace, display)`.
    The module is imported only to run it, because JAX and SciPy are slow to load.
    """

    name: str
    is_job: bool = True  # it fills a folder with a result, and a sweep may launch it
    has_game: bool = True
    learns: bool = False  # it has a learner, seeds, curves and checkpoints
    saves: tuple[str, ...] = ("profile", "converted")  # the profiles that it makes, by their files' stems
    heading: str = "input"  # of the profile's column in the terminal
    shows_deviations: bool = False


LEARN = Task("learn", learns=True, heading="learned")
SOLVE = Task("solve", heading="solved")
CONVERT = Task("convert", saves=("converted",), shows_deviations=True)
CHECK = Task("check", saves=(), shows_deviations=True)
REPORT = Task("report", is_job=False, has_game=False, saves=())
PLOT = Task("plot", is_job=False, has_game=False, saves=())
STUDY = Task("study", has_game=False, saves=())
TASKS = {task.name: task for task in (LEARN, SOLVE, CONVERT, CHECK, REPORT, PLOT, STUDY)}


def task_named(name: object) -> Task:
    """The record of a task. A wrong config or a damaged result may hold any `name`, and gets a bare one."""
    return TASKS.get(str(name)) or Task(str(name))
