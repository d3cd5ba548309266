"""Studies: named experiments that are more than a sweep. Each is a function of the run's folder."""

from experiments.settings.values import MAX_SEED, ConfigError, whole
from games import InputError

__all__ = ["StudyFailed", "whole_numbers"]


class StudyFailed(InputError):
    """A study whose numbers contradict what it set out to show, or that could not measure them."""


def whole_numbers(values: object, key: str, *, least: int) -> list[int]:
    """The list `values` of a study's `key`, in order and without repeats. None may be below `least`."""
    if not isinstance(values, list) or not values:
        raise ConfigError(f"{key}={values} is not a list of numbers. Write it like {key}=[2,4,8].")
    return sorted({whole(value, key, least=least, most=MAX_SEED) for value in values})
