"""Where the modules of earlier releases are now."""

from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

# Importing `games` loads NumPy, which must wait until `cli.main` has fixed the number of threads.
# So this one file of it is loaded by itself.
_spec = spec_from_file_location("aliases", Path(__file__).parents[1] / "games" / "support" / "aliases.py")
assert _spec is not None and _spec.loader is not None
_aliases = module_from_spec(_spec)
_spec.loader.exec_module(_aliases)
forward, keep_importable = _aliases.forward, _aliases.keep_importable

keep_importable(
    "experiments",
    {
        "arguments execution jobs.execution launch": ".command.*",
        "check convert finish learn measuring objective_file solve study": ".tasks.*",
        "checkpoint compilation interrupts order tracking": ".jobs.*",
        "components": ".settings.components",
        "errors": ".terminal.errors .settings.values",
        "exact": forward(".tasks.lp_baseline", Comparison="LpBaseline"),
        "folder": forward(".jobs.folder", Claim="Reservation"),
        "job": ".jobs.job .jobs.workspace",
        "summary": ".terminal.summary",
        "tasks.catalog": ".task_table",
    },
)
