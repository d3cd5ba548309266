"""Pooling: runs that differ by their seed alone make a series, and the series of one game a comparison."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from experiments.figures.lines import Line, Spread
from experiments.report.runs import SavedRun
from experiments.settings.config import flatten
from experiments.settings.identity import omitted_value
from games.support.arrays import Floats

STATUS_RANK = {"exact": 2, "bound": 1}
BARE_NAMES = ("learner.name", "minimizer.name")  # A label gives their values without the key.


@dataclass(frozen=True)
class Series:
    """Finished runs of one game and one setting, one for each seed."""

    label: str
    index: int  # the same for the same setting in every game, so that it keeps its colour
    runs: list[SavedRun]
    unfinished: int  # how many more seeds failed or were cut off

    @cached_property
    def line(self) -> Line:
        """Its curves, pooled."""
        return Line.over_iterations(self.label, self.index, [run.curves for run in self.runs])

    @property
    def iterations(self) -> list[int]:
        """Those that every seed reached."""
        return [rows[0]["iteration"] for rows in self.line.points]

    @property
    def is_ragged(self) -> bool:
        """Whether its seeds stopped at different iterations."""
        return len({run.curves[-1]["iteration"] for run in self.runs}) > 1

    def spread(self, measure: str) -> Spread:
        """The median and the extremes of `measure`, at each of `iterations`."""
        return self.line.spread(measure)

    def finals(self, measure: str) -> Floats:
        """`[seeds]` a measure at the end of each run: from `result.json`, or else from the last row."""
        return np.array([final(run, measure) for run in self.runs], dtype=np.float64)


@dataclass(frozen=True)
class GameSeries:
    """The series of one game."""

    label: str
    hash: str
    series: list[Series]

    @property
    def runs(self) -> list[SavedRun]:
        """The runs of all its series."""
        return [run for series in self.series for run in series.runs]

    @property
    def lp(self) -> Mapping[str, Any]:
        """The best that any run knows of the game's welfare range."""
        best = max(self.runs, key=lambda run: STATUS_RANK.get(run.text("lp.status"), 0))
        return best.result["lp"] if best.text("lp.status") else {}

    @property
    def polygons(self) -> dict[str, Any]:
        """For each concept, the best payoff polygon that any run knows."""
        found = [item for run in self.runs for item in (run.result.get("polygons") or {}).items()]
        return dict(sorted(found, key=lambda item: STATUS_RANK.get(str(item[1].get("status")), 0)))


def final(run: SavedRun, measure: str) -> float | None:
    """A `measure` at the end of `run`: from `result.json`, or else from the last row of its curves."""
    if measure in run.numbers:
        return run.numbers[measure]
    return run.curves[-1].get(measure) if run.curves else None


def compare(runs: Sequence[SavedRun]) -> list[GameSeries]:
    """Pool the finished learning runs. Also gives each run its labels, and marks repeated seeds."""
    games: dict[str, list[SavedRun]] = defaultdict(list)
    for run in runs:
        if run.text("game.hash"):
            games[run.text("game.hash")].append(run)
    _label_games(games)
    for task in {run.text("task") for run in runs if not run.learns}:
        same = [run for run in runs if run.text("task") == task]
        for run, label in zip(same, describe([run.settings for run in same]), strict=True):
            run.series = label
    learning = [run for same in games.values() for run in same if run.learns]
    keys = sorted({_key(run) for run in learning}, key=_natural_order)
    comparisons = []
    for digest, same in games.items():
        pools = defaultdict(list)
        for run in sorted(same, key=lambda run: _natural_order(_key(run))):
            if run.learns:
                pools[_key(run)].append(run)
        labels = describe(_with_defaults([dict(key) for key in pools]), always="learner.name")
        found = [_pool(label, keys.index(key), pools[key]) for label, key in zip(labels, pools, strict=True)]
        if finished := [series for series in found if series.runs]:
            comparisons.append(GameSeries(same[0].game, digest, finished))
    return sorted(comparisons, key=lambda comparison: comparison.label)


def describe(settings: Sequence[Mapping[str, str]], *, always: str = "") -> list[str]:
    """Name each setting by what differs. A key that follows from its group's name or the preset is left out.

    Args:
        settings: Each one's values by their dotted keys.
        always: A key to name even if it does not differ.
    """
    keys = sorted({key for own in settings for key in own}, key=_key_order)
    labels = []
    for own in settings:
        words = []
        for key in (key for key in keys if key in own):
            heads = {"preset", f"{key.split('.')[0]}.name"} - {key}
            peers = [other for other in settings if all(other.get(head) == own.get(head) for head in heads)]
            if key == always or any(other.get(key) != own[key] for other in peers):
                value = own[key].removeprefix("sha256:")[:8] if own[key].startswith("sha256:") else own[key]
                words.append(value if key in BARE_NAMES else f"{key.removesuffix('.name')}={value}")
        labels.append(", ".join(words))
    return labels


def _with_defaults(settings: Sequence[Mapping[str, str]]) -> list[dict[str, str]]:
    """An identity leaves out the later keys that have their defaults, but a label should name them."""
    defaults = {key: omitted_value(key) for own in settings for key in own}
    return [
        {key: value for key, value in defaults.items() if isinstance(value, str)} | dict(own)
        for own in settings
    ]


def _key_order(key: str) -> tuple[bool, bool, str]:
    return key not in BARE_NAMES, not key.endswith(".name"), key


def _pool(label: str, index: int, runs: Sequence[SavedRun]) -> Series:
    seeds: dict[float, SavedRun] = {}
    for run in runs:
        run.series = label
        if run.status == "done":
            first = seeds.setdefault(run.numbers["seed"] or 0, run)
            if first is not run:
                run.remark = f"Left out of the medians: it repeats the seed of {first.name}."
    unfinished = {run.numbers["seed"] for run in runs} - set(seeds)
    return Series(label, index, [seeds[seed] for seed in sorted(seeds)], len(unfinished))


def _label_games(games: Mapping[str, list[SavedRun]]) -> None:
    """Games that share a name are told apart by their parameters, and failing that by their hashes."""
    namesakes = defaultdict(list)
    for digest, same in games.items():
        namesakes[same[0].game].append(digest)
    for name, digests in namesakes.items():
        details = describe([_parameters(games[digest][0]) for digest in digests])
        counts = Counter(details)
        for digest, detail in zip(digests, details, strict=True):
            distinct = detail if counts[detail] == 1 else f"{detail} #{digest[:8]}".strip()
            for run in games[digest]:
                run.game = f"{name} ({distinct})" if distinct else name


def _parameters(run: SavedRun) -> dict[str, str]:
    config = run.result["config"]["game"] if run.text("config.game.name") else {}
    return {key: str(value) for key, value in flatten(config) if key not in ("name", "_target_")}


def _key(run: SavedRun) -> tuple[tuple[str, str], ...]:
    return tuple(sorted(run.settings.items(), key=lambda item: _key_order(item[0])))


def _natural_order(key: tuple[tuple[str, str], ...]) -> list[tuple[str, str]]:
    """Sort whole numbers by value, so that 200 iterations come before 1000."""
    return [(name, value.zfill(20) if value.isdigit() else value) for name, value in key]
