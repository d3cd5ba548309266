"""The earlier path of `experiments.task_table`."""

from experiments.task_table import *  # noqa: F403
