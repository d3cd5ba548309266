"""task=solve: an optimal or exact equilibrium, converted, with both checked by the general evaluator."""

from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from conversion import convert, explain
from equilibria import Profile, Solution, exact_gaps, solve
from equilibria.solvers import Certificate, save_proof
from equilibria.solvers.lp.incentives import incentive_size
from equilibria.solvers.objectives import Objective
from equilibria.solvers.optimal import check_request
from experiments.jobs.folder import CHECKPOINT, remove
from experiments.jobs.job import NAMED_OBJECTIVES, Job
from experiments.jobs.workspace import Workspace
from experiments.results import Result
from experiments.settings.keys import Solver
from experiments.settings.schema import Config, read_keys
from experiments.settings.values import ConfigError, suggestion
from experiments.tasks.finish import Finisher
from experiments.tasks.lp_baseline import polygons
from experiments.tasks.objective_file import read_objective
from experiments.tasks.observers import RecordingObserver
from experiments.tasks.recording import Recorder
from experiments.terminal.output import Display
from experiments.terminal.solving import solving
from experiments.terminal.summary import bounds_text, is_efce
from games import Game, InputError, LimitError
from games.support.rationals import format_number, parse_number

POLYGON_SIZE = 3_000  # the polygons are drawn only where they cost next to nothing
SOLVER_FIELDS = ("status", "method", "reason", "lower", "upper", "proved", "cause")


def run(job: Job, workspace: Workspace, display: Display) -> None:
    """Solve the job's game, and fail with advice if no equilibrium is found."""
    game, keys = job.game, job.settings.solver
    options = _options(game, keys, job.inputs.get("solver.objective"))
    recorder = Recorder(workspace, job.label(), job.settings.checkpoint_seconds)
    concept, (rows,) = options["concept"], recorder.curves
    question = f"an {concept.upper()}"
    observer = RecordingObserver(recorder, display, question, has_objective=keys["objective"] != "any")
    (only,) = workspace.start()
    solution = solve(game, observer=observer, **options)
    if recorder.earlier is not None and solution.profile is not None:
        for name in () if rows else (CHECKPOINT, "curves.csv"):  # More time let an LP answer.
            remove(only.folder / name)
    if rows:
        solution = replace(solution, seconds=observer.seconds())
    with display.working("Checking"):
        fields = _fields(game, solution, options | {"objective": keys["objective"]})
    if solution.proof is not None:  # A bound's proof is kept even if the run fails for want of a profile.
        save_proof(
            solution.proof, (only.folder if solution.profile is None else only.staging) / "certificate.json"
        )
    if solution.profile is None:
        only.result.update(fields)
        why = f"No {concept.upper()} was found: {solution.reason}."
        lines = (why, bounds_text(solution.lower, solution.upper), fields["solver"]["advice"])
        raise LimitError("\n".join(filter(None, lines)))
    if solution.status == "optimal" and solution.proof is not None:
        with suppress(LimitError):  # Only a small game's mediator is explained.
            (only.staging / "mediator.txt").write_text(f"{explain(solution)}\n", encoding="utf-8")
    announce = partial(solving, display, job.label())
    shapes = polygons(game, announce, concept=concept, quick=True, size_limit=POLYGON_SIZE)
    if any(shape["vertices"] for shape in shapes.values()):
        fields["polygons"] = shapes
    finisher = Finisher.of(job, display, also=[f"{concept}_gap"])
    finisher.finish(only, solution.profile, fields=fields, curves=rows)


def _options(game: Game, keys: Config, path: Path | None) -> dict[str, Any]:
    """The arguments of `solve`, from the `keys` under `solver`. `path` is the objective's file."""
    solver = read_keys(Solver, keys, "solver")
    options: dict[str, Any] = asdict(solver) | {"objective": _objective(solver.objective, path, game)}
    if unknown := sorted(keys.keys() - options.keys()):
        raise ConfigError(f"solver.{unknown[0]} is not known. The keys are: {', '.join(options)}.")
    for key, method in (("solver.objective", "auto"), ("solver.method", solver.method)):
        try:
            check_request(game, options["objective"], method, solver.concept)
        except InputError as error:
            raise ConfigError(f"{key}: {error}") from None
    return options


def _objective(value: object, path: Path | None, game: Game) -> Objective:
    if isinstance(value, list):
        try:
            return [parse_number(weight) if isinstance(weight, str) else weight for weight in value]
        except InputError as error:
            raise ConfigError(f"solver.objective: {error}") from None
    if value in NAMED_OBJECTIVES:
        return str(value)
    if path is None or not path.exists():
        missing = f" (there is no {path})" if path else ""
        raise ConfigError(
            f"solver.objective={value} is neither a known objective nor a file{missing}."
            f"{suggestion(str(value), NAMED_OBJECTIVES)}\n"
            "Use welfare, any, player weights such as [1,0], or a CSV file with the columns leaf and value."
        )
    return read_objective(path, game)


def _fields(game: Game, solution: Solution, options: dict[str, Any]) -> Result:
    asked = {key: options[key] for key in ("concept", "sense", "objective")}
    found = {key: getattr(solution, key) for key in SOLVER_FIELDS}
    fields: Result = {
        "objective": solution.value,
        "solver": {**asked, **found, "advice": _advice(game, solution, options)},
        "seconds": {"solve": solution.seconds},
    }
    if solution.status == "approximate":
        fields["solver"] |= {
            "gap": solution.gap,
            "tolerance": options["tolerance"],
            "reached_tolerance": solution.reached_tolerance,
            "rounds": solution.curves[-1].rounds,
        }
    if solution.certificate is not None:
        fields["certificate"] = _certificate(solution.certificate, solution.profile, options["concept"])
    return fields


def _certificate(certificate: Certificate, profile: Profile | None, concept: str) -> Result:
    """Add the conversion's exact gaps. Fractions are written as text, so that JSON does not round them."""
    ends = {"objective": certificate.value, "bound": certificate.bound}
    found: Result = {"status": certificate.status, "reason": certificate.reason}
    found |= {name: None if end is None else format_number(end) for name, end in ends.items()}
    if certificate.gaps is None or profile is None or profile.exact_weights is None:
        return found  # A correlation plan has no weights to list.
    converted = exact_gaps(convert(profile))
    if is_efce(concept) and converted["bce_gap"] != 0:
        gap = format_number(converted["bce_gap"])
        raise RuntimeError(f"an exact EFCE was converted to a profile whose bce_gap is {gap}, and not 0")
    return {
        **found,
        "weights": [format_number(weight) for weight in profile.exact_weights],
        "profile": {name: format_number(gap) for name, gap in certificate.gaps.items()},
        "converted": {name: format_number(gap) for name, gap in converted.items()},
    }


def _advice(game: Game, solution: Solution, options: dict[str, Any]) -> str | None:
    """What to change, given the cause of a `bound`, a `skipped` or a missed tolerance."""
    if solution.cause is None:
        return None
    if solution.status == "approximate":
        return "To go on from here, run it again in the same folder with a higher solver.time_limit."
    steps = [] if options["method"] == "auto" else ["try solver.method=auto"]
    if solution.cause in ("time_limit", "size_limit"):
        steps.append(f"raise solver.{solution.cause}")
    if solution.timed_out and solution.cause != "time_limit":
        steps.append("raise solver.time_limit")
    if solution.profile is None and solution.cause != "method":
        fits = incentive_size(game, options["concept"]) <= options["size_limit"]
        if options["objective"] != "any" and fits:
            steps.append("ask for one equilibrium with solver.objective=any")
        steps.append("learn an approximate one with task=learn")
    sentences = ["The game's numbers are the cause, and no limit is."] if solution.cause == "rounding" else []
    if steps:
        sentences.append(f"You can {', or '.join(steps)}.")
    return " ".join(sentences)
