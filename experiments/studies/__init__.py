"""Studies: named experiments that are more than a sweep. Each is a function of the run's folder."""

from games import InputError

__all__ = ["StudyFailed"]


class StudyFailed(InputError):
    """A study whose numbers contradict what it set out to show, or that could not measure them."""
