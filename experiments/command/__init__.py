"""From the words of a shell to jobs: flags, Hydra's composition, and the launchers."""

from experiments._released import forward
from experiments.command.main import run_command

__all__ = ["run_command"]
__getattr__ = forward("experiments.command.main")
