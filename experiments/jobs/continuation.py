"""When a command may go on with a run that another command began.

The keys of a run's goal say when it stops and what it is compared with, and change no round of play. A
command may change them if its own unbroken run would have passed through all that the folder holds.
"""

import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from experiments.jobs.checkpoint import FILE, load_checkpoint
from experiments.results import Result
from experiments.settings.identity import omitted_value
from experiments.task_table import task_named

LP_KEYS = ("lp", "lp_time_limit")
GOAL_KEYS = ("iterations", "target_gap", *LP_KEYS)
SOLVER_GOALS = ("solver.tolerance", "solver.time_limit")
# How much each of these keys asks for. A run can go on only to a goal that asks for no less.
DEMANDS: dict[str, Callable[[Any], float]] = {
    "lp": ("off", "auto", "on").index,
    "lp_time_limit": float,
    "solver.time_limit": float,
    "solver.tolerance": lambda tolerance: -float(tolerance),
}
NO_STATE = "It kept no state to go on from: an earlier release finished it, or its checkpoint was deleted"


class NoState(str):
    """The obstacle of a finished run that kept no checkpoint."""


def obstacle(result: Result, identity: Mapping[str, Any], checkpoint_folder: Path) -> str | None:
    """Why a command cannot go on with a saved run, or None if it can.

    Args:
        result: The run's `result.json`.
        identity: The command's identity.
        checkpoint_folder: Where the run has its checkpoint, if it has one.
    """
    before = result.get("identity") or {"task": result.get("task")}
    changed = [key for key in {**identity, **before} if before.get(key, ...) != identity.get(key, ...)]
    learns = task_named(identity["task"]).learns and "identity" in result
    goal_keys = GOAL_KEYS if learns else SOLVER_GOALS if (checkpoint_folder / FILE).exists() else ()
    if others := [key for key in changed if key not in goal_keys]:
        return _difference(others[0], before, identity)
    for key in filter(DEMANDS.__contains__, changed):
        old, new = (DEMANDS[key](own.get(key, omitted_value(key))) for own in (before, identity))
        if new < old:
            return _difference(key, before, identity)
    if not (changed and learns):
        return None
    saved = load_checkpoint(checkpoint_folder)
    if saved is None:
        is_done = result.get("status") == "done"
        return NoState(f"{_difference(changed[0], before, identity)}. {NO_STATE}") if is_done else None
    if saved.iteration > identity["iterations"]:
        return f"{_difference('iterations', before, identity)}. It has played {saved.iteration:,} already"
    if identity["target_gap"] is not None:
        target, measure = float(identity["target_gap"]), identity["target_measure"]
        for rows in zip(*saved.curves, strict=True):
            is_met = all(row[measure] is not None and row[measure] <= target for row in rows)
            if is_met and (iteration := rows[0]["iteration"]) < saved.iteration:
                return (
                    f"{_difference('target_gap', before, identity)}. It met that at iteration {iteration:,}"
                )
    return None


def _difference(key: str, before: Mapping[str, Any], identity: Mapping[str, Any]) -> str:
    old, new = (own.get(key, omitted_value(key)) for own in (before, identity))
    name = re.sub(r"^(game|learner|minimizer|feedback)\.(name|hash)$", r"\1", key)
    if key == "game.hash" or str(new).startswith("sha256:") or str(old).startswith("sha256:"):
        return f"its {name} had other contents"
    old, new = (value if isinstance(value, str) else json.dumps(value) for value in (old, new))
    return f"it has {name}={old}, and this command has {name}={new}"
