"""Every key of the `efce` command, declared once: its type, default, reader, sentence and tasks.

Hydra's defaults, the checks, `efce --help`, a run's identity and a job's folder name all follow from here.
The arguments of a game, a learner, a minimizer or a study are declared by its file in `conf/`.
"""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import experiments.settings.values as values
from experiments.settings.schema import Config, defaults, key, read_keys
from experiments.settings.values import as_given, group, number, one_of, optional, seconds, switch, whole
from experiments.task_table import CHECK, CONVERT, LEARN, PLOT, REPORT, SOLVE, STUDY, TASKS
from games.support.checks import is_number

GAP_COLUMNS = ("nfcce_gap", "efcce_gap", "trigger_gap", "efce_gap", "raw_bce_gap", "converted_bce_gap")
FOLLOWED = ("afce_gap", "lce_gap", "last_nash_conv")  # the further measures that have a column in curves.csv
MEASURES = ("afce_gap", "lce_gap", "nfce_gap", "counterfactual_nfce_gap", "last_nash_conv")
TARGETS = ("bce", "counterfactual_nfce")
AVERAGES = ("linear", "uniform", "quadratic")
UPDATES = ("simultaneous", "alternating")
WANDB_MODES = ("offline", "online", "disabled")
MEASURING = (LEARN, SOLVE, CONVERT, CHECK)


def _concept(value: object, name: str) -> str:
    from equilibria.concepts import SOLVED, SYNONYMS  # The solvers are slow to import.

    if value == "bce":
        raise values.ConfigError(
            f"{name}=bce is not needed: leave efce, whose optimum is converted to the best BCE."
        )
    return values.choice(SYNONYMS.get(str(value), value), name, SOLVED)


def _method(value: object, name: str) -> str:
    from equilibria.solvers.table import METHOD_NAMES  # The solvers are slow to import.

    return values.choice(value, name, METHOD_NAMES)


def share(value: Any, name: str) -> float:
    """A number above 0 and below 1."""
    if not (is_number(value) and 0 < value < 1):
        raise values.ConfigError(
            f"{name}={value} is not valid. Use a share above 0 and below 1, such as 1e-3."
        )
    return float(value)


def _components(value: object, name: str) -> int | str:
    if value is None or value is False or value == "off":
        return "off"
    if value == "auto":
        return "auto"
    try:
        return whole(value, name, most=2**31)
    except values.ConfigError:
        advice = "Use off, auto, or the most components to keep, such as 100."
        raise values.ConfigError(f"{name}={value} is not valid. {advice}") from None


def _measures(value: object, name: str) -> list[str]:
    given = [] if value is None else value if isinstance(value, list) else [value]
    return sorted({values.choice(one, name, MEASURES) for one in given}, key=MEASURES.index)


def _players(value: object, name: str) -> list[str]:
    if not isinstance(value, list) or not value or not all(isinstance(entry, str) for entry in value):
        advice = f"Give one entry for each player, as in {name}=[trigger,cfr:hedge]."
        raise values.ConfigError(f"{name}={value} is not a list of learners. {advice}")
    return value


def _paths(value: object, name: str) -> bool | list[str]:
    if value is None or isinstance(value, bool):
        return bool(value)
    entries = [str(entry) for entry in (value if isinstance(value, list) else [value])]
    if not all(re.fullmatch(r"[0-9]{1,9}:.+", entry) for entry in entries):
        advice = "Use true, or a list of PLAYER:INFOSET with the infoset's label or number, as in [1:1,2:1]."
        raise values.ConfigError(f"{name}={value} is not valid. {advice}")
    return entries or False


def _averaging(value: object, name: str) -> str | float:
    if is_number(value):
        power = number(value, name)
        return int(power) if power.is_integer() else power
    try:
        return values.choice(value, name, AVERAGES)
    except values.ConfigError as error:
        raise values.ConfigError(f"{error} A number p gives the weights t^p.") from None


@dataclass(frozen=True)
class Solver:
    """The keys `solver.*`. Only `task=solve` reads them, and results record them as they were typed."""

    concept: str = key("efce", _concept, "efce, efcce, nfcce (or cce), lce, nfce (or ce)")
    objective: Any = key("welfare", as_given, "welfare, any, player weights such as [1,0], or a CSV file")
    sense: str = key("max", one_of("max", "min"), "max or min")
    method: str = key("auto", _method, "auto, or one of the methods of docs/solvers.md")
    rational: bool = key(False, switch, "Also find the weights as fractions, and the gaps exactly")
    time_limit: float = key(120, seconds, "Seconds for the solver")
    size_limit: float = key(5_000_000, partial(number, least=1), "About the most numbers in an LP or plan")
    tolerance: float = key(1e-3, share, "Where learning stops, as a share of the ranges")


@dataclass(frozen=True)
class Output:
    """The keys `output.*`."""

    profile: str = key("npz", one_of("npz", "json", "none", off="none"), "npz, json or none")


@dataclass(frozen=True)
class Figures:
    """The keys `figures.*`."""

    style: Any = key(None, as_given, "A matplotlib style: its name or file, or a list of them")
    titles: bool = key(True, switch, "Whether figures have a title")
    each_run: bool = key(True, switch, "false draws nothing in a run's own folder")

    def options(self, cwd: str) -> Config:
        """The keywords of the functions that draw. A style is checked, and its file looked for in `cwd`."""
        if self.style is None:
            return {"style": None, "titles": self.titles}
        from experiments.figures.style import find_styles  # matplotlib is slow to import

        return {"style": find_styles(self.style, cwd), "titles": self.titles}


@dataclass(frozen=True)
class Plot:
    """The keys `plot.*`. They are the arguments of `experiments.plot`, which checks them."""

    x: Any = key("iteration", as_given, "iteration, seconds, or a swept key")
    y: Any = key("efce_gap", as_given, "A measure or a list of them; cumulative_GAP sums a regret")
    hue: Any = key(None, as_given, "The key whose values get a line each")
    panel: Any = key(None, as_given, "The key whose values get a panel each, or [ROWS,COLUMNS]")
    where: Any = key(None, as_given, "Keep only these runs, as in {learner:[cfr,trigger]}")
    labels: Any = key(None, as_given, "Your own texts, as in {trigger:Ours}")
    order: Any = key(None, as_given, "The values whose lines and panels come first")
    slope: Any = key(None, as_given, "Of a reference line on log-log axes, such as -0.5")
    width: Any = key(None, as_given, "column, page, or inches")
    columns: Any = key(None, as_given, "The panels in a row")
    xscale: Any = key(None, as_given, "log or linear")
    yscale: Any = key(None, as_given, "log or linear")
    title: Any = key(None, as_given, "A text above the panels")


@dataclass(frozen=True)
class Wandb:
    """The keys `wandb.*`."""

    mode: str = key("offline", one_of(*WANDB_MODES, off="disabled"), "offline, online or disabled")
    project: Any = key("efce-lab", as_given, "The project of the runs")
    entity: Any = key(None, as_given, "A team or user; null is your default one")
    group: Any = key(None, as_given, "null groups the jobs of a sweep together")
    name: Any = key(None, as_given, "null names a run by its game, learner and seed")
    tags: Any = key([], as_given, "A list of tags")


@dataclass(frozen=True)
class Settings:
    """The checked config of one job. `conf/config.yaml` chooses the defaults of the groups."""

    task: str = key("learn", one_of(*TASKS), f"One of {', '.join(TASKS)}")
    game: Config = key(None, group, "The game and its arguments", *MEASURING)
    learner: Config = key(None, group, "The learner and its arguments", LEARN)
    minimizer: Config = key(None, group, "The learner's regret minimizer and its arguments", LEARN)
    players: list[str] | None = key(
        None,
        optional(_players),
        "For each player: LEARNER[:MINIMIZER], best_response, fixed:uniform or fixed:FILE",
        LEARN,
        exclusive=True,
    )
    feedback: Config | None = key(None, optional(group), "What the learners are told after a round", LEARN)
    averaging: str | float = key("linear", _averaging, "linear, uniform, quadratic, or p for t^p", LEARN)
    updates: str = key("simultaneous", one_of(*UPDATES), "simultaneous, or alternating turns", LEARN)
    preset: Any = key("default", as_given, "default, or fast for far smaller gaps", LEARN, CONVERT)
    start: str = key("random", one_of("random", "uniform"), "The first strategies: random or uniform", LEARN)
    seed: int = key(0, values.one_seed, "Of the random start, and of a learner's samples", LEARN)
    seeds: list[int] | None = key(
        None, optional(values.seed_list), "A batch, such as [0,1,2], in place of seed", LEARN, exclusive=True
    )
    iterations: int = key(10_000, partial(whole, most=2**31 - 1), "Rounds of self-play", LEARN)
    points_per_decade: int = key(10, partial(whole, most=10_000), "Rows of curves.csv per decade", LEARN)
    target_gap: float | None = key(None, optional(number), "Stop once target_measure is at most this", LEARN)
    target_measure: str = key(
        "efce_gap", one_of(*GAP_COLUMNS, "nash_conv", *FOLLOWED), "A gap of curves.csv", LEARN
    )
    paths: bool | list[str] = key(
        False, _paths, "Follow the strategies: true, or [PLAYER:INFOSET,...]", LEARN
    )
    lp: str = key("auto", one_of("auto", "on", "off"), "Compare with exact EFCEs: auto, on or off", LEARN)
    lp_time_limit: float = key(600, seconds, "Seconds for each question under lp=on", LEARN)
    compress: int | str = key("off", _components, "The most components to keep, auto or off", LEARN, CONVERT)
    solver: Config = key(None, as_given, "What task=solve computes", SOLVE)
    profile: Any = key(
        None, as_given, "A file, or uniform", CHECK, CONVERT, example="profile=FILE or profile=uniform"
    )
    infoset_order: str | None = key(
        None, optional(one_of("number", "tree")), "Of a JSON profile's lists: number or tree", CHECK, CONVERT
    )
    actions_by: str | None = key(
        None,
        optional(one_of("index", "label")),
        'What "1" is in a JSON profile: index or label',
        CHECK,
        CONVERT,
    )
    runs: Any = key(
        None, as_given, "The folder of runs to report on or plot", REPORT, PLOT, example="runs=FOLDER"
    )
    plot: Plot = key(defaults(Plot), partial(read_keys, Plot), "What task=plot draws", PLOT, free=True)
    study: Config | None = key(
        None, as_given, "The function to call", STUDY, example="a named experiment, such as experiment=paper"
    )
    measures: list[str] = key([], _measures, f"Any of {', '.join(MEASURES)}", *MEASURING)
    convert_to: str = key("bce", one_of(*TARGETS), "bce or counterfactual_nfce", LEARN, SOLVE, CONVERT)
    k: int | None = key(None, optional(whole), "Also measure k_efce_gap, with this k", *MEASURING)
    max_work: float | None = key(None, optional(number), "The general evaluator's limit", *MEASURING)
    max_nodes: int | None = key(
        None, optional(whole), "The most nodes of a game; null is ten million", free=True
    )
    output: Output = key(defaults(Output), partial(read_keys, Output), "What to save", LEARN, SOLVE, CONVERT)
    figures: Figures = key(defaults(Figures), partial(read_keys, Figures), "How figures look", free=True)
    checkpoint_seconds: float = key(30, number, "Time between checkpoints", free=True)
    overwrite: bool = key(False, switch, "Replace the run that the folder holds", free=True)
    wandb: Wandb = key(None, partial(read_keys, Wandb), "Weights & Biases", free=True)

    def needs_iterates(self) -> bool:
        """Whether a learning run was asked for something that its running sums cannot give."""
        return self.k is not None or self.convert_to != "bce" or not set(self.measures) <= set(FOLLOWED)


SCHEMAS = {
    "": Settings,
    "figures.": Figures,
    "output.": Output,
    "plot.": Plot,
    "solver.": Solver,
    "wandb.": Wandb,
}
