"""Any exception, put in a few lines that say what to mend."""

import errno
import os
import pkgutil
import re
import shlex
import traceback
from contextlib import suppress

import yaml
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from experiments.settings.components import accepts
from experiments.settings.values import as_name, suggestion
from games import InputError
from games.builtin.catalog import BUILT

MAX_LINES = 8
MAX_WIDTH = 1000
HINTS = {"game.path": "game=file", "game.spec": "game=openspiel"}
CFR_VARIANTS = {
    "cfr_plus": "rm_plus",
    "dcfr": "discounted",
    "pcfr_plus": "predictive_rm_plus",
    "pdcfr_plus": "pdcfr_plus",
}
MAIN_KEYS = {"wandb": "wandb.mode", "solver": "solver.concept"}  # of the groups that have no choices


def wants_traceback() -> bool:
    """Whether the user asked to see where errors arise."""
    return os.environ.get("HYDRA_FULL_ERROR") == "1"


def explain(error: BaseException) -> str:
    """The message that the command shows for `error`."""
    lines = [line for line in _message(error).split("\n") if line.strip()]
    return "\n".join(
        line if len(line) <= MAX_WIDTH else f"{line[:MAX_WIDTH]}..." for line in lines[:MAX_LINES]
    )


def _message(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return _system_message(error)
    if isinstance(error, MemoryError) or "RESOURCE_EXHAUSTED" in str(error):
        return "Out of memory. Try a smaller game, fewer seeds in a batch, or fewer jobs at once."
    if isinstance(error, HydraException):
        return _hydra_message(error)
    if isinstance(error, OmegaConfBaseException):
        return f"{error.full_key or 'The config'}: {str(error).splitlines()[0]}"
    if isinstance(error, yaml.YAMLError):
        return f"A config file is not valid YAML: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    summary = "\n".join(str(error).strip().split("\n")[:3])
    return f"{type(error).__name__}: {summary}{place}\nSet HYDRA_FULL_ERROR=1 to see where it arose."


def _system_message(error: OSError) -> str:
    place = f"{error.filename}: " if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        advice = "Free some space and run the same command again, or save less with output.profile=none."
    else:
        advice = "Check the path and its permissions. hydra.run.dir=FOLDER chooses where results go."
    return f"{place}{error.strerror}. {advice}"


def _hydra_message(error: HydraException) -> str:
    text = str(error)
    if isinstance(error, OverrideParseException):
        return (
            f"Cannot read the argument {error.override!r}.\n"
            "Write KEY=VALUE with no space around the sign, and close each bracket and quote. "
            "efce --help has examples."
        )
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        for known in ("hydra/launcher", "game", "learner", "minimizer", "experiment"):
            if error.missing_cfg_file.startswith(f"{known}/"):  # The name may be a path.
                group, name = known, error.missing_cfg_file.removeprefix(f"{known}/")
        hint = suggestion(name, error.options)
        if group in MAIN_KEYS and not hint:
            return f"{group} is a group of keys, such as {MAIN_KEYS[group]}. efce --help lists them."
        if group == "game" and name.lower().endswith((".efg", ".nfg")):
            hint = f" For a file, use game=file game.path={name}"
        elif group == "game" and "(" in name:
            hint = f" For one of OpenSpiel's, use game=openspiel {shlex.quote(f'game.spec={name}')}"
        elif group == "learner" and as_name(name) in CFR_VARIANTS:
            hint = f" For that variant of CFR, use learner=cfr minimizer={CFR_VARIANTS[as_name(name)]}."
        elif group == "game" and not hint:
            hint = " For one of OpenSpiel's, use game=openspiel game.spec=NAME."
        return f"{group}={name} is not known.{hint}\nThe choices for {group}: {', '.join(error.options)}."
    if several := re.match(r"(?:Ambiguous value for argument|Sweep parameters) '(.*)'", text):
        return (
            f"{several[1]} gives several values. Add -m (--multirun) for a sweep over them.\n"
            "A list needs brackets, as in seeds=[0,1] or solver.objective=[1,0]. A number takes no commas."
        )
    if unknown := re.match(r"Could not override '(.*)'\.\nTo append", text):
        return _unknown_key(unknown[1], getattr(error.__cause__, "parent_node", None))
    cause = error.__cause__ or error.__context__
    detail = str(cause).splitlines()[0] if isinstance(cause, OmegaConfBaseException) else ""
    return f"{text.split('Config search path')[0].strip()}\n{detail}"


def _unknown_key(key: str, parent: object) -> str:
    """The message for a dotted `key` that `parent`, the config above it, does not have."""
    if key in HINTS:
        return f"{key} needs {HINTS[key]} beside it."
    group, _, name = key.rpartition(".")
    node = parent if isinstance(parent, DictConfig) else DictConfig({})
    known = [str(known) for known in node if known not in ("_target_", "builtin")]
    hint = suggestion(name, known)
    adding = "" if hint else f"; +{key}=... adds one"  # and would silence a misspelling
    if "_target_" not in node:
        return f"{key} is not a key of this config.{hint}\nefce --help lists the keys{adding}."
    owner = f"{group}={node.name}" if "name" in node else group
    keys = ", ".join(f"{group}.{own}" for own in known if own != "name")
    listed = f"has the keys {keys}" if keys else "has no keys"
    with suppress(ImportError, AttributeError, ValueError):  # What cannot be imported yet may take it.
        target = BUILT.get(str(node.get("builtin"))) or pkgutil.resolve_name(str(node._target_))
        if not hint and not accepts(target, name):
            adding = ". To compare it with a choice that has the key, run two sweeps into one hydra.run.dir"
    message = f"{key} is not a key of this config.{hint}\n{owner} {listed}{adding}."
    if group in ("learner", "minimizer") and not hint:
        message += f"\nIf the key belongs to another {group}, such as one in players, add {group}=NAME."
    return message
