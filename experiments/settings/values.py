"""Readers of values. Each takes a value and its key, and returns it in one spelling or says what is wrong."""

import difflib
import json
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from games import InputError
from games.support.checks import is_number, whole_number

Reader = Callable[[Any, str], Any]

MAX_SEED = 2**32 - 1

# What papers and other libraries call our choices and keys. They are only suggested, never accepted.
SYNONYMS = {
    "regret_matching": ("rm",),
    "regret_matching_plus": ("rm_plus",),
    "cfr_plus": ("rm_plus",),
    "prm_plus": ("predictive_rm_plus",),
    "pcfr_plus": ("predictive_rm_plus",),
    "dcfr": ("discounted",),
    "mwu": ("hedge",),
    "omwu": ("optimistic_hedge",),
    **dict.fromkeys(("lr", "eta", "learning_rate", "step_size"), ("step_size", "learning_rate")),
}


class ConfigError(InputError):
    """A wrong key or value in the config."""


def suggestion(word: str, options: Sequence[str]) -> str:
    """A sentence that offers the option that `word` stands for or misspells, or nothing."""
    name = as_name(word)
    meant = [option for option in (name, *SYNONYMS.get(name, ())) if option in options]
    if name.endswith("_plus"):  # A plus makes another algorithm, however near the two names are.
        stems = [option.removesuffix("_plus") for option in options if option.endswith("_plus")]
        near = [f"{stem}_plus" for stem in difflib.get_close_matches(name.removesuffix("_plus"), stems)]
    else:
        near = difflib.get_close_matches(name, options) or difflib.get_close_matches(word, options)
    return f" Did you mean {(meant or near)[0]}?" if meant or near else ""


def as_name(word: str) -> str:
    """A word as our names are spelt: `RM+` becomes `rm_plus`."""
    return re.sub(r"[-_ ]*(\+|plus)", "_plus", word.lower()).replace("-", "_")


def as_given(value: object, key: str) -> object:
    """Any value. The code that uses it checks it."""
    return value


def optional(read: Reader) -> Reader:
    """A reader that takes null, and leaves any other value to `read`."""
    return lambda value, key: None if value is None else read(value, key)


def one_of(*options: str, off: str | None = None) -> Reader:
    """A reader of one of `options`. If `off` names one of them, then off, false and null stand for it."""

    def read(value: object, key: str) -> str:
        is_off = value is None or value is False or value == "off"
        return off if off and is_off else choice(value, key, options)

    return read


def choice(value: object, key: str, options: Sequence[str]) -> str:
    """One of `options`. YAML reads a bare `on` or `off` as a boolean, so booleans stand for those."""
    if isinstance(value, bool) and "on" in options:
        return "on" if value else "off"
    if not isinstance(value, str) or value not in options:
        hint = suggestion(str(value), options)
        raise ConfigError(f"{key}={_shown(value)} is not known.{hint} Use one of: {', '.join(options)}.")
    return value


def switch(value: object, key: str) -> bool:
    """True or false, in any of their usual spellings."""
    word = str(value).lower()
    if word not in ("true", "on", "yes", "1", "false", "off", "no", "0"):
        raise ConfigError(f"{key}={_shown(value)} is not a switch. Use true or false.")
    return word in ("true", "on", "yes", "1")


def number(value: Any, key: str, *, least: float = 0) -> float:
    """A number from `least` up, which may be inf."""
    if not is_number(value) or value < least:
        raise ConfigError(f"{key}={_shown(value)} is not valid. Use a number from {least:g} up.")
    return float(value) if value < 1e308 else math.inf


def seconds(value: object, key: str) -> float:
    """A time limit."""
    return number(value, key, least=0.001)


def whole(value: object, key: str, *, least: int = 1, most: float = math.inf) -> int:
    """A whole number from `least` to `most`, which may be written like 1e4."""
    try:
        return whole_number(key, value, least=least, most=most)
    except InputError:
        span = f"from {least} up" if most == math.inf else f"from {least} to {most:,}"
        raise ConfigError(f"{key}={_shown(value)} is not valid. Use a whole number {span}.") from None


def one_seed(value: object, key: str) -> int:
    """A seed of the random numbers."""
    return whole(value, key, least=0, most=MAX_SEED)


def seed_list(value: object, key: str) -> list[int]:
    """A list of different seeds."""
    if not isinstance(value, list) or not value:
        raise ConfigError(f"{key}={_shown(value)} is not a list of seeds. Write {key}=[0,1,2], or seed=0.")
    seeds = [one_seed(seed, key) for seed in value]
    if len(set(seeds)) < len(seeds):
        raise ConfigError(f"{key}={_shown(value)} repeats a seed. List each one once.")
    return seeds


def group(value: object, key: str) -> dict[str, Any]:
    """A group of keys."""
    if not isinstance(value, dict):
        raise ConfigError(f"{key} is a group of keys. efce --help lists them and its choices.")
    return value


def _shown(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str, separators=(",", ":"))
