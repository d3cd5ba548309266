"""What a figure's axis makes of a measure: its name in words, its scale, and its sum over the rounds."""

import re
from collections.abc import Sequence
from dataclasses import replace

from experiments.figures.lines import Axis
from experiments.figures.run import DISTANCE_NOISE
from experiments.figures.style import label, player_label
from experiments.report.records import Record
from games import InputError

CUMULATIVE = "cumulative_"
WORDS = {
    "iteration": "Iteration",
    "seconds": "Seconds of learning",
    "utility": "Utility",
    "regret": "Average trigger regret",
    "welfare": "Welfare",
    "objective": "Objective",
    "trigger_gap": "Trigger gap",
    "full_efce_gap": "Full EFCE gap",
    "raw_bce_gap": "BCE gap of the raw play",
    "converted_bce_gap": "BCE gap after conversion",
    "counterfactual_nfce_gap": "Counterfactual NFCE gap",
    "nash_conv": "NashConv",
    "last_nash_conv": "NashConv of the last iterate",
    "welfare_share": "Share of the welfare range",
    "efce_distance": "Distance to the nearest EFCE",
}
REGRETS = {
    "regret": "trigger",
    "nfcce_gap": "external",
    "trigger_gap": "trigger",
    "lce_gap": "linear-swap",
    "nfce_gap": "swap",
}


def measure_axis(name: str, *, scale: float, players: Sequence[str] = ()) -> Axis:
    """The axis for the measure `name`, in a game with the payoff range `scale` and these `players`."""
    is_distance = name.endswith("distance")
    is_log = is_distance or bool(re.search("(^|_)(gap|regret|nash_conv|seconds|error)(_|$)", name))
    is_payoff = not re.search("distance|seconds|share|iteration|error", name)
    axis = Axis(name, in_words(name, players), is_log, scale if is_payoff else 1.0)
    return replace(axis, noise=DISTANCE_NOISE) if is_distance else axis


def in_words(name: str, players: Sequence[str] = ()) -> str:
    """Such as `EFCE gap of Ann` for `efce_gap_1`, given the `players`' names."""
    if found := re.fullmatch(r"(.*gap|.*regret|utility)_([1-9]\d*)", name):
        words = in_words(found[1])
        return f"{words}{',' if ' of ' in words else ' of'} {player_label(players, int(found[2]) - 1)}"
    if name.startswith(CUMULATIVE):
        gap = name.removeprefix(CUMULATIVE)
        return f"Cumulative {REGRETS.get(gap) or gap.split('_')[-2].upper()} regret"
    if re.fullmatch("[a-z]+ce_gap", name):
        return f"{name.removesuffix('_gap').upper()} gap"
    return WORDS.get(name) or label(name)


def is_regret(name: str) -> bool:
    """Whether the measure `name` is the average regret of the play, as the gaps of the raw play are."""
    return bool(re.fullmatch(r"(?!converted|cumulative).+_gap(_\d+)?|regret_\d+", name))


def with_cumulative(record: Record, name: str) -> Record:
    """`record` with the measure `name`, such as `cumulative_efce_gap`: that gap times the rounds played."""
    gap, averaging = name.removeprefix(CUMULATIVE), record.keys.get("averaging")
    if not record.curves:
        return record
    if averaging not in ("uniform", 0):
        raise InputError(
            f"y={name} needs runs with averaging=uniform, and one has averaging={averaging}. "
            f"There the rounds have unequal weights, so {gap} times their number is no sum of regrets."
        )
    curves = [
        row | {name: None if row.get(gap) is None else row[gap] * row["iteration"]} for row in record.curves
    ]
    return replace(record, curves=curves, finals=record.finals | {name: curves[-1][name]})
