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
        "arguments": forward("experiments.command.arguments"),
        "check": forward("experiments.tasks.check"),
        "checkpoint": forward("experiments.jobs.checkpoint"),
        "compilation": forward("experiments.jobs.compilation"),
        "components": forward("experiments.settings.components"),
        "convert": forward("experiments.tasks.convert"),
        "errors": forward("experiments.terminal.errors", "experiments.settings.values"),
        "exact": forward("experiments.tasks.lp_baseline", Comparison="LpBaseline"),
        "execution": forward("experiments.jobs.execution"),
        "finish": forward("experiments.tasks.finish"),
        "folder": forward("experiments.jobs.folder", Claim="Reservation"),
        "interrupts": forward("experiments.jobs.interrupts"),
        "job": forward("experiments.jobs.job", "experiments.jobs.workspace"),
        "launch": forward("experiments.command.launch"),
        "learn": forward("experiments.tasks.learn"),
        "measuring": forward("experiments.tasks.measuring"),
        "objective_file": forward("experiments.tasks.objective_file"),
        "order": forward("experiments.jobs.order"),
        "solve": forward("experiments.tasks.solve"),
        "study": forward("experiments.tasks.study"),
        "summary": forward("experiments.terminal.summary"),
        "tracking": forward("experiments.jobs.tracking"),
    },
)
