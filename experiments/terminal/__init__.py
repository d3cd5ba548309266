"""What the command shows: progress, a run's summary, and errors."""

from experiments._released import forward

__getattr__ = forward("experiments.terminal.output")
