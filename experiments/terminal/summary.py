"""A finished run, as the terminal shows it."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich import box
from rich.table import Table
from rich.text import Text

from conversion import CompressionReport, InfosetTable
from conversion.reading.table import CAPTION
from equilibria.concepts import SOLVED
from equilibria.gaps.evaluation import GAPS, MEASURES
from experiments.results import Result, ResultError, floating_remark, game_label, number_text, plain
from experiments.task_table import TASKS
from experiments.terminal.output import bytes_text, console, say
from games.labels import player_names

ROUNDING = 1e-12  # of the payoff range. A smaller gap's deviation is not worth showing.
SAME_GAP = 1e-9  # of the payoff range. Two gaps that are nearer differ by rounding.
LARGE_GAP = 1e-4  # of the payoff range. From here on, a default run mentions the preset.
LARGE_BYTES = 5e7  # of its profiles, likewise
PRINTED_INFOSETS = 24  # the most for which the recommendations are printed


def show_result(
    folder: Path,
    result: Result,
    *,
    brief: bool = False,
    marks: Sequence[str] = (),
    table: InfosetTable | None = None,
) -> None:
    """Print a run's table and where its files are.

    Args:
        folder: The run's folder.
        result: Its `result.json`.
        brief: Whether to print a single line instead, as in a sweep.
        marks: Words that tell this line from those of the sweep's other jobs.
        table: The profile's recommendations, which are printed for a small game.
    """
    if brief and "profile" in result:
        figures = [f"efce_gap {_payoff(result, result['profile']['efce_gap'])}"]
        if result["config"].get("players"):
            own = (_payoff(result, gain) for gain in result["by_player"]["profile"]["efce_gap"])
            figures[0] += f" (by player {', '.join(own)})"
        if "converted" in result:
            gap = f"{result.get('converted_to', 'bce')}_gap"
            figures.append(f"converted {gap} {_payoff(result, result['converted'][gap])}")
        further = (name for name in (*MEASURES, "last_nash_conv") if name in result["profile"])
        figures += [f"{name} {_payoff(result, result['profile'][name])}" for name in further]
        found = f"{_finding(result)} " if "solver" in result else ""
        if result.get("compression", {}).get("advice"):
            figures.append(f"up from {_number(result['compression']['efce_gap_before'])} by compression")
        heading = ", ".join([_heading(result), *marks])
        say(f"{plain(heading)}: {found}{', '.join(figures)}")
        return
    if "profile" in result:
        say(plain(_heading(result)), style="bold")
        console.print(_table(result))
        if result["config"].get("players"):
            console.print(
                f"\nWhat each player gains against the {_column(result)} play:",
                _by_player(result),
                "",
                sep="\n",
            )
        if table is not None and 0 < len({row[:2] for row in table.rows}) <= PRINTED_INFOSETS:
            console.print("\nWhat is recommended:", _recommendations(table), CAPTION, "", sep="\n")
        for lines in (_compression, _solution, _remarks, _comparison, _deviations):
            for line in lines(result):
                say(line)
        if hint := _preset_hint(folder, result):
            say(hint)
    say(f"Files in {plain(_shortest(folder))}: {', '.join(['result.json', *result['files']])}")


def show_finished(results: dict[Path, Result], *, brief: bool, marks: Sequence[str] = ()) -> None:
    """Say that the runs in `results` were finished earlier. The keywords are those of `show_result`."""
    for folder, result in results.items():
        advice = "" if brief else " overwrite=true runs it again."
        name = ", ".join([_shortest(folder), *marks])
        say(f"Already finished: {plain(name)}.{advice}")
        try:
            if not brief:
                show_result(folder, result)
        except (LookupError, TypeError, ValueError, AttributeError) as error:  # An old file has no checksum.
            cause = f"{type(error).__name__}: {error}"
            raise ResultError(f"{folder / 'result.json'} is damaged ({cause}). Run its job again.") from None


def _shortest(folder: Path) -> str:
    here = Path.cwd()
    return os.fspath(folder.relative_to(here) if folder.is_relative_to(here) else folder)


def _heading(result: Result) -> str:
    game = result["game"]
    name = game_label(result)
    size = f"{_count(game['players'], 'player', 'players')}, {_count(game['leaves'], 'leaf', 'leaves')}"
    if not TASKS[result["task"]].learns:
        return f"{name} ({size}), {result['task']}"
    method = (", minimizer " if result["config"].get("players") else " with ").join(
        filter(None, (result["learner"], result["minimizer"]))
    )
    iterations = _count(result["iterations"], "iteration", "iterations")
    return f"{name} ({size}), {method}, seed {result['seed']}, {iterations}"


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def _number(value: float | None, scale: float = 1.0) -> str:
    return "skipped" if value is None else number_text(value, ".6g", scale)


def _payoff(result: Result, value: float | None) -> str:
    return _number(value, result["game"]["payoff_range"])


def _is_compressed(result: Result) -> bool:
    return result.get("compression", {}).get("method", "unchanged") != "unchanged"


def _column(result: Result) -> str:
    """The heading of the profile's column."""
    if result.get("solver", {}).get("status") == "approximate":
        return "learned"
    return "compressed" if _is_compressed(result) else TASKS[result["task"]].heading


def _of_the_play(result: Result) -> str:
    """Words to put after a figure of all the play, where the table shows a compressed profile."""
    return " (before compression)" if _is_compressed(result) else ""


def _table(result: Result) -> Table:
    columns = [result[name] for name in ("profile", "converted") if name in result]
    table = Table("", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in (_column(result), "converted")[: len(columns)]:
        table.add_column(heading, justify="right", overflow="fold")
    for player, own in enumerate(_own_names(result)):
        cells = (_payoff(result, column["utilities"][player]) for column in columns)
        table.add_row(Text(f"utility {player + 1}" + (f" ({own})" if own else "")), *cells)
    for name in ("welfare", *GAPS, *MEASURES, "k_efce_gap", "nash_conv", "last_nash_conv"):
        if name in columns[0]:
            label = f"{name} (k={result['config']['k']})" if name == "k_efce_gap" else name
            cells = (_payoff(result, column[name]) if name in column else "" for column in columns)
            table.add_row(label, *cells)
    return table


def _own_names(result: Result) -> list[str]:
    """Each player's own name, or an empty text where the game gives only a number."""
    numbered = player_names([""] * result["game"]["players"])
    names = result["game"].get("player_names", numbered)
    return ["" if name == number else plain(name) for name, number in zip(names, numbered, strict=True)]


def _by_player(result: Result) -> Table:
    table = Table("", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, entry in zip(result["game"]["player_names"], result["config"]["players"], strict=True):
        table.add_column(Text(f"{plain(name)}\n{plain(entry)}"), justify="right", overflow="fold")
    gains = result["by_player"]["profile"]
    for name in filter(gains.__contains__, (*GAPS, *MEASURES)):
        table.add_row(name, *(_payoff(result, gain) for gain in gains[name]))
    return table


def _recommendations(table: InfosetTable) -> Table:
    headings, *lines = table.cells()
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        shown.add_column(heading, justify="right" if heading == "visited" else "left", overflow="fold")
    for line in lines:
        shown.add_row(*map(Text, line))
    return shown


def is_efce(concept: str) -> bool:
    """Whether every equilibrium of the solver's `concept` is an EFCE, and so converts to a BCE."""
    return SOLVED.index(concept) >= SOLVED.index("efce")


def bounds_text(lower: float | None, upper: float | None) -> str:
    """A sentence on the bounds `lower` and `upper` of an optimum, of which either may be unknown."""
    ends = (("at least", lower), ("at most", upper))
    known = [f"{words} {bound:.9g}" for words, bound in ends if bound is not None]
    return f"The optimum is {' and '.join(known)}." if known else ""


def _finding(result: Result) -> str:
    solver, value = result["solver"], result["objective"]
    concept, best = solver["concept"].upper(), "Highest" if solver["sense"] == "max" else "Lowest"
    if solver["status"] == "feasible":
        return f"One {concept}, with no objective{floating_remark(solver)}."
    if solver["status"] == "approximate":
        return _approximate_finding(solver, value)
    name = _objective_name(solver)
    if solver["status"] == "optimal":
        remark = floating_remark(solver) if "proved" in solver else ""
        return f"{best} {name} of any {concept}: {value + 0.0:.9g}{remark}."
    bounds = bounds_text(solver["lower"], solver["upper"])
    found = f"{value + 0.0:.9g}{floating_remark(solver)}"
    return f"Not proven optimal: the {name} of this {concept} is {found}. {bounds}".rstrip()


def _objective_name(solver: Result) -> str:
    if isinstance(objective := solver["objective"], list):
        objective = f"[{','.join(map(str, objective))}]"
    return objective if objective == "welfare" else f"objective {objective}"


def _approximate_finding(solver: Result, value: float | None) -> str:
    """What is known of the optimum comes first. A small gap does not put the learned value near it."""
    verdict = "within" if solver["reached_tolerance"] else "stopped by the time limit, NOT within"
    found = f"an approximate {solver['concept'].upper()} with a gap of {solver['gap']:.3g}"
    learned = f"Learning gave {found}, {verdict} the tolerance of {solver['tolerance']:g}."
    if value is None:
        return learned
    bounds = bounds_text(solver["lower"], solver["upper"])
    own = f"Its {_objective_name(solver)} is {value + 0.0:.9g}, which may be far from the optimum."
    return f"The optimum was not found. {bounds} {learned} {own}"


def _compression(result: Result) -> Iterator[str]:
    if "compression" in result:
        yield from CompressionReport(**result["compression"]).describe().splitlines()
    if _is_compressed(result) and any(name in result["profile"] for name in MEASURES):
        played = [
            f"{name} {_payoff(result, gap)}" for name, gap in result.get("before_compression", {}).items()
        ]
        before = f" Before it, the play had {', '.join(played)}." if played else ""
        yield f"Compression keeps efce_gap small, but may raise the further gaps.{before}"


def _preset_hint(folder: Path, result: Result) -> str | None:
    """A line for a learning run that `preset=fast` would serve better."""
    config = result["config"]
    if not TASKS[result["task"]].learns or "compression" in result or config.get("updates") == "alternating":
        return None
    profiles = [folder / name for name in result["files"] if name.startswith(("profile.", "converted."))]
    size = sum(path.stat().st_size for path in profiles if path.exists())
    if size >= LARGE_BYTES:
        return (
            f"The profiles take {bytes_text(size)}. preset=fast keeps a small mixture, as does compress=auto."
        )
    feedback = config.get("feedback") or {}
    is_default = (result["learner"], result["minimizer"]) == ("trigger", "rm_plus")
    is_large = result["profile"]["efce_gap"] > LARGE_GAP * result["game"]["payoff_range"]
    if is_default and is_large and feedback.get("name", "full") == "full":
        return "preset=fast usually reaches a far smaller gap in as many iterations."
    return None


def _solution(result: Result) -> Iterator[str]:
    if "solver" not in result:
        return
    solver, certificate = result["solver"], result.get("certificate")
    concept = solver["concept"].upper()
    yield _finding(result)
    if solver.get("advice"):
        yield solver["advice"]
    elif solver["status"] == "bound" and "advice" not in solver:
        yield "solver.time_limit and solver.size_limit raise the limits."
    if "certificate.json" in result["files"]:
        if solver["status"] != "bound" and solver.get("proved"):
            yield "Proved in exact arithmetic. certificate.json holds the proof."
        else:
            yield "certificate.json proves only the value and the bound that it states, and not an optimum."
    yield f"Method: {solver['method']} ({solver['reason']}), {result['seconds']['solve']:.2f} s"
    if "mediator.txt" in result["files"]:
        yield "mediator.txt gives the joint plans, what each player believes, and which incentives bind."
    if not is_efce(solver["concept"]):
        yield f"An {concept} need not be an EFCE, so its conversion need not be a BCE."
    if certificate is None:
        return
    if certificate["status"] == "certified":
        yield f"Certificate: {certificate['reason']}."
        if is_efce(solver["concept"]) and "converted" in certificate:
            yield "The conversion's bce_gap is exactly 0 too."
    else:
        yield f"No exact weights: {certificate['reason']}. The saved profile has floating-point numbers."
    if (exact := certificate.get("objective")) is not None and len(exact) <= 60:
        yield f"The objective is exactly {exact}."


def _dynamics(result: Result) -> Iterator[str]:
    if result.get("feedback", "full") != "full":
        yield f"The players learned from {plain(result['feedback'])} feedback. The gaps are exact."
    if result.get("fell_back_at"):
        last = result["fell_back_at"]
        yield f"The players took turns up to iteration {last:,}, and then fell back to simultaneous updates."
    elif result.get("updates") == "alternating":
        yield "The players took turns throughout."


def _remarks(result: Result) -> Iterator[str]:
    yield from _dynamics(result)
    for name, skipped in result["skipped"].items():
        column = _column(result) if name == "profile" else name
        for reason in dict.fromkeys(skipped.values()):
            gaps = " and ".join(gap for gap in skipped if skipped[gap] == reason)
            yield f"Skipped {gaps} of the {column} profile: {reason}."
    if "not_converted" in result:
        yield f"Skipped the conversion: {result['not_converted']}."
    before, after = (result.get(name, {}).get("nfce_gap") for name in ("profile", "converted"))
    if None not in (before, after) and abs(after - before) > SAME_GAP * result["game"]["payoff_range"]:
        yield (
            "nfce_gap takes a behavior strategy as independent draws. The conversion splits it into a few "
            "pure strategies instead, which changes that gap."
        )
    if result["profile"].get("source") == "plan":
        yield "The profile is a correlation plan. Its figures were measured on the plan's entries."
        if "converted" in result:
            yield (
                "The converted gaps were measured on those entries and the responses. "
                "The outcome distance of 0 follows from the theorem."
            )
    elif result.get("outcome_distance_source") == "measured":
        yield f"Outcome distance, measured on the converted profile: {_number(result['outcome_distance'])}"
    elif "converted" in result:
        yield (
            "The converted figures and their outcome distance of 0 follow from the running statistics by "
            f"the theorem, and were not measured: {result['converted']['source_reason']}."
        )
    if "reached_target" in result:
        verdict = "Reached" if result["reached_target"] else "Did not reach"
        target = f"{result['config']['target_measure']} <= {result['config']['target_gap']}"
        yield f"{verdict} the target: {target}{_of_the_play(result)}"


def _comparison(result: Result) -> Iterator[str]:
    if "lp" not in result:
        return
    lp, share, distance = result["lp"], result["welfare_share"], result["efce_distance"]
    low, high = (_payoff(result, lp[end]) for end in ("min_welfare", "max_welfare"))
    span = f"{low} to {high}{floating_remark(lp)}"
    if lp["status"] == "exact":
        place = "" if share is None else f". Learned play is at {share:.1%}{_of_the_play(result)}."
        yield f"EFCE welfare{', exact' if lp.get('proved') else ''}: {span}{place}"
    elif lp["status"] == "bound":
        yield f"EFCE welfare, only a bound that may be loose: within {span} ({lp['reason']})"
    else:
        yield f"EFCE welfare: skipped ({lp['reason']})"
    if distance["value"] is not None:
        bound = "" if distance["status"] == "exact" else "at least "
        found = f"{bound}{_number(distance['value'])}{floating_remark(distance)}"
        yield f"Total variation to the nearest exact EFCE: {found}{_of_the_play(result)}"
    elif lp["status"] != "skipped":
        yield f"Total variation to the nearest exact EFCE: skipped ({distance['reason']})"


def _deviations(result: Result) -> Iterator[str]:
    if not TASKS[result["task"]].shows_deviations:
        return
    least = ROUNDING * result["game"]["payoff_range"]
    for name, deviations in result["deviations"].items():
        shown = {gap: found["description"] for gap, found in deviations.items() if found["gain"] > least}
        for description in dict.fromkeys(shown.values()):
            gaps = ", ".join(gap for gap in shown if shown[gap] == description)
            yield f"{'Converted ' if name == 'converted' else ''}{gaps}: {description}"
