"""Which runs make each line and each panel of a plot."""

import difflib
import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.figures.lines import Axis, Line, Panel, Rows
from experiments.figures.style import label
from experiments.report.measures import CUMULATIVE, in_words, is_regret, measure_axis, with_cumulative
from experiments.report.records import Record, read_records
from experiments.results import Row
from games import InputError
from games.support.checks import is_number

CLOCKS = ("iteration", "seconds")
BARE_KEYS = (
    "game",
    "game.name",
    "learner",
    "minimizer",
    "players",
    "series",
)  # Their values explain themselves.
MOST_PANELS, MOST_LINES, MOST_TICKS = 64, 64, 8
PLACE = "place on the x axis"  # a column that is added to the rows, for a key's value or its rank


class Arrangement:
    """The runs of a plot, sorted into panels and lines. The arguments are those of `plot`, as lists.

    Attributes:
        x: What the horizontal axis shows.
        measures: What the vertical axis shows.
        hue: The keys of the lines, with those that had to be added.
        panel: The keys of the panels.
    """

    def __init__(
        self,
        runs: Any,
        x: str,
        measures: list[str],
        hue: list[str],
        panel: list[str],
        where: Mapping[str, Any],
        order: Sequence[Any],
    ) -> None:
        self.x, self.measures, self.hue, self.panel = x, measures, hue, panel
        self._order = list(map(_text, order))
        named = [*hue, *panel, *where, *([] if x in CLOCKS else [x])]
        records = read_records(runs, named)
        self._records = [record for record in records if record.is_done]
        if not self._records:
            raise InputError("none of the runs has finished with numbers to plot. task=report says why.")
        self._check_keys(where)
        self._select(where)
        self._unfinished = [own for own in records if not own.is_done and _matches(own, where)]
        self._add_measures()
        self._separate_settings()
        _require_among("order", self._order, self._values_shown(), "value of the plot's keys")

    @property
    def columns(self) -> int | None:
        """With keys for both rows and columns, the number of columns."""
        return len(self._values(self.panel[1])) if len(self.panel) == 2 else None

    def lines(self) -> Iterator[tuple[Row, list[Record], Line]]:
        """Each line of each panel, in order: its values of the keys, its runs, and its numbers."""
        keys = list(dict.fromkeys([*self.panel, *self.hue, "measure"]))
        groups = defaultdict(list)
        for record, measure in itertools.product(self._records, self.measures):
            groups[tuple(measure if key == "measure" else record.keys.get(key) for key in keys)].append(
                record
            )
        found = [dict(zip(keys, values, strict=True)) for values in groups]
        hues = sorted({self._rank(own, self.hue) for own in found})
        if len(hues) > MOST_LINES:
            raise InputError(
                f"the plot would have {len(hues)} lines, for {', '.join(self.hue)}, and the limit is "
                f"{MOST_LINES}. Select runs with where, or name a key as panel or x."
            )
        for own in sorted(found, key=lambda own: self._rank(own, keys)):
            records = groups[tuple(own.values())]
            yield own, records, self._line(records, hues.index(self._rank(own, self.hue)))

    def panels(self, labels: Mapping[str, str], xscale: str | None, yscale: str | None) -> list[Panel | None]:
        """The panels row by row, with None where no run has a row's and a column's values."""
        names = {self.x, *self.measures, *self.hue, *self.panel, *self._values_shown()}
        _require_among("labels", labels, names, "key, measure or value of the plot")
        places = list(itertools.product(*map(self._values, self.panel)))
        if len(places) > MOST_PANELS:
            raise InputError(f"the plot would have {len(places)} panels, and the limit is {MOST_PANELS}.")
        members = defaultdict(list)
        for keys, records, line in self.lines():
            members[tuple(keys[key] for key in self.panel)].append((keys, records, line))
        x = self._x_axis(labels, xscale)
        return [self._panel(members[own], x, labels, yscale) if members[own] else None for own in places]

    def x_value(self, rows: Rows) -> Any:
        """Where the point that pools `rows` lies."""
        return float(np.median([row["seconds"] for row in rows])) if self.x == "seconds" else rows[0][self.x]

    def caveat(self, records: Sequence[Record], measure: str) -> str:
        """What must be said beside a `measure` of these `records`, such as that it is only a bound."""
        texts = [own.caveats.get(measure, "") for own in records if own.finals.get(measure) is not None]
        return (
            ("" if all(texts) else "in some runs ") + " or ".join(sorted(set(filter(None, texts))))
            if any(texts)
            else ""
        )

    def _check_keys(self, where: Mapping[str, Any]) -> None:
        records = self._records
        known = {key for own in records for key, value in own.keys.items() if value is not None}
        candidates = {key for own in records for key in own.swept}
        swept = {key for key in candidates if len(self._values(key)) > 1}
        listed = swept | known & {"game", "learner", "minimizer", "seed"}
        _require_among("x", [self.x], {*known, *CLOCKS}, "key of the runs", {*listed, *CLOCKS})
        _require_among("where", where, known, "key of the runs", listed)
        for option, keys in (("hue", self.hue), ("panel", self.panel)):
            _require_among(option, keys, {*known, "measure"}, "key of the runs", listed)
            if self.x in keys:
                raise InputError(f"{self.x} is both x and {option}. Name it once.")

    def _select(self, where: Mapping[str, Any]) -> None:
        for key, wanted in where.items():
            values = set(map(_text, self._values(key)))
            _require_among(f"where.{key}", _texts(wanted), values, "value of that key among the runs")
        self._records = [record for record in self._records if _matches(record, where)]
        if not self._records:
            raise InputError(f"where={dict(where)}: no finished run has all of these values.")

    def _add_measures(self) -> None:
        followed = {
            name for own in self._records for row in own.curves for name in row if row[name] is not None
        }
        followed |= {CUMULATIVE + name for name in followed if is_regret(name)}
        finals = {name for own in self._records for name, value in own.finals.items() if value is not None}
        if self.x in CLOCKS and self.x not in followed:
            raise InputError(f"x={self.x}: these runs have no such curves. Name one of their keys as x.")
        for name in self.measures:
            if self.x in CLOCKS and name in finals - followed:
                raise InputError(
                    f"y={name} is known only at the end of a run. Name a key as x, such as learner."
                )
        known = followed if self.x in CLOCKS else followed | finals
        listed = {name for name in known if not name.startswith(CUMULATIVE)} - {"iteration", "seed"}
        _require_among("y", self.measures, known, "measure that these runs have", listed)
        for name in (name for name in self.measures if name.startswith(CUMULATIVE) and name not in finals):
            self._records = [with_cumulative(record, name) for record in self._records]

    def _separate_settings(self) -> None:
        """Add keys to `panel` and `hue` until no point pools runs that differ by more than their seed."""
        named = [self.x, *self.hue]
        game = "game.name" if any(key.startswith("game.") for key in named) else "game"
        if not self.panel and game not in named and len(self._values(game)) > 1:
            self.panel = [game]
        if len(self.measures) > 1 and "measure" not in (*self.hue, *self.panel):
            self.hue = [*self.hue, "measure"]
        for key in dict.fromkeys(key for record in self._records for key in record.swept):
            if key not in ("seed", "seeds") and any(_separates(key, own) for own in self._mixed_groups()):
                self.hue = [*self.hue, key]
        if any(self._mixed_groups()):
            raise InputError("some of the runs differ in a way that no key shows. Plot their folders apart.")

    def _mixed_groups(self) -> Iterator[list[Record]]:
        groups = defaultdict(list)
        for record in self._records:
            groups[tuple(map(record.keys.get, [self.x, *self.hue, *self.panel]))].append(record)
        return (own for own in groups.values() if len({record.setting for record in own}) > 1)

    def _line(self, records: Sequence[Record], index: int) -> Line:
        if self.x in CLOCKS:
            curves = [[row | {"seed": own.keys["seed"]} for row in own.curves] for own in records]
            return Line.over_iterations("", index, curves)
        points = [
            [
                own.finals | {self.x: value, PLACE: place, "iteration": None}
                for own in records
                if own.keys.get(self.x) == value
            ]
            for value, place in self._places().items()
        ]
        return Line("", index, [rows for rows in points if rows])

    def _places(self) -> dict[Any, float]:
        """Where each value of the key `x` lies: a number at itself, and names side by side."""
        values = [value for value in self._values(self.x) if value is not None]
        if all(map(is_number, values)):
            return {value: value for value in sorted(values)}
        return {value: place for place, value in enumerate(values)}

    def _x_axis(self, labels: Mapping[str, str], scale: str | None) -> Axis:
        text = labels.get(self.x) or in_words(self.x)
        if self.x in CLOCKS:
            return Axis(self.x, text, scale != "linear")
        places = self._places()
        is_ordered = all(map(is_number, places))
        is_positive = is_ordered and min(places, default=0) > 0
        if scale == "log" and not is_positive:
            raise InputError(
                f"xscale=log needs positive numbers, and {self.x} has {', '.join(map(_text, places))}."
            )
        is_log = scale == "log" or (scale is None and is_positive and max(places) >= 8 * min(places))
        ticks = {
            place: labels.get(_text(value)) or label(_text(value), 24) for value, place in places.items()
        }
        is_crowded = is_ordered and len(ticks) > MOST_TICKS
        return Axis(PLACE, text, is_log, ticks={} if is_crowded else ticks, is_ordered=is_ordered)

    def _panel(
        self,
        members: Sequence[tuple[Row, list[Record], Line]],
        x: Axis,
        labels: Mapping[str, str],
        scale: str | None,
    ) -> Panel:
        records = [record for _, own, _ in members for record in own]
        measures = list(dict.fromkeys(keys["measure"] for keys, _, _ in members))
        payoff_range = max(record.scale for record in records)
        axes = [measure_axis(name, scale=payoff_range, players=_players(records)) for name in measures]
        is_final = self.x not in CLOCKS and any(
            own.curves and measures[0] in own.curves[0] for own in records
        )
        text = labels.get(measures[0], axes[0].label + " at the end" * is_final)
        if len(measures) > 1:
            kinds = {_kind(name) for name in measures}
            text = labels.get("measure", kinds.pop() if len(kinds) == 1 else "Value")
        for name in measures:
            if caveat := self.caveat(records, name):
                text += f"\n({caveat})" if len(measures) == 1 else f"\n({name}: {caveat})"
        is_log = all(axis.is_log for axis in axes) if scale is None else scale == "log"
        y = replace(axes[0], name="value", label=text, is_log=is_log)
        lines = [
            _showing(line, keys["measure"], self._words(keys, self.hue, labels, self._records))
            for keys, _, line in members
        ]
        if is_log and any((line.values("value") < -y.noise * y.scale).any() for line in lines):
            raise InputError(f"y={', '.join(measures)} has negative values. Use yscale=linear.")
        first = members[0][0]
        titled = [key for key in self.panel if key != "measure"]
        lost = sum(all(own.keys.get(key) == first[key] for key in titled) for own in self._unfinished)
        remark = f"{lost} unfinished run{'s' * (lost > 1)} left out" if lost else ""
        return Panel(lines, x, y, self._words(first, titled, labels, records), remark)

    def _words(
        self, keys: Row, named: Sequence[str], labels: Mapping[str, str], records: Sequence[Record]
    ) -> str:
        """The values of the `named` keys, for a legend or a title."""
        words = []
        for key in named:
            value = _text(keys[key])
            if keys[key] is None and len(named) > 1:  # such as the step size of a minimizer that has none
                continue
            if value in labels or key in BARE_KEYS:
                words.append(labels.get(value) or label(value))
            elif key == "measure":
                words.append(in_words(value, _players(records)))
            else:
                words.append(f"{labels.get(key) or label(key)} = {label(value)}")
        return ", ".join(words)

    def _values(self, key: str) -> list[Any]:
        values = self.measures if key == "measure" else {record.keys.get(key) for record in self._records}
        return sorted(values, key=lambda value: self._rank({key: value}, [key]))

    def _values_shown(self) -> set[str]:
        keys = [*self.hue, *self.panel, *([] if self.x in CLOCKS else [self.x])]
        return {_text(value) for key in keys for value in self._values(key)}

    def _rank(self, values: Row, keys: Sequence[str]) -> tuple:
        """The user's order comes first, then numbers by size, then names. Labels keep their order."""
        ranks: list[tuple] = []
        for key in keys:
            value, text = values[key], _text(values[key])
            chosen = self._order.index(text) if text in self._order else len(self._order)
            if key in ("measure", "series"):
                given = self.measures if key == "measure" else [own.keys.get(key) for own in self._records]
                ranks.append((chosen, 0, given.index(value)))
            elif is_number(value):
                ranks.append((chosen, 0, value))
            else:
                ranks.append((chosen, 1, (re.sub(r"\d+", lambda digits: digits[0].zfill(20), text), text)))
        return tuple(ranks)


def _showing(line: Line, measure: str, text: str) -> Line:
    """`line` with a label, and with its `measure` as the column `value`, which all lines of a panel share."""
    points, tails = (
        [[{**row, "value": row.get(measure)} for row in rows] for rows in own]
        for own in (line.points, line.tails)
    )
    return Line(text, line.index, points, tails)


def _separates(key: str, records: Sequence[Record]) -> bool:
    """Whether `key` differs between the settings of `records`, and not between the seeds of one."""
    pairs = {(record.setting, record.keys.get(key)) for record in records}
    return len({value for _, value in pairs}) > 1 and len(pairs) == len({setting for setting, _ in pairs})


def _players(records: Sequence[Record]) -> Sequence[str]:
    """The players' names, if all the games have the same."""
    return records[0].players if len({tuple(record.players) for record in records}) == 1 else ()


def _kind(measure: str) -> str:
    """The axis label for several measures of one kind."""
    if measure.startswith(CUMULATIVE):
        return "Cumulative regret"
    return (
        "Gap"
        if re.search(r"gap(_\d+)?$", measure)
        else "Utility"
        if measure.startswith("utility")
        else "Value"
    )


def _text(value: Any) -> str:
    """A value as it is typed in a command. 1.0 and 1 are the same."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.12g}" if is_number(value) else str(value)


def _texts(wanted: Any) -> list[str]:
    return list(
        map(_text, wanted if isinstance(wanted, Sequence) and not isinstance(wanted, str) else [wanted])
    )


def _matches(record: Record, where: Mapping[str, Any]) -> bool:
    return all(_text(record.keys.get(key)) in _texts(wanted) for key, wanted in where.items())


def _require_among(
    option: str,
    names: Iterable[str],
    known: Collection[str],
    kind: str,
    listed: Collection[str] | None = None,
) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, 3, 0.8)
            close = [
                own for own in sorted(known) if own.endswith(f".{name}") or own.startswith(f"{name}_")
            ] or close
            hint = f" Did you mean {' or '.join(close)}?" if close else ""
            choices = ", ".join(sorted(known if listed is None else listed)) or "none"
            raise InputError(f"{option}={name} is no {kind}.{hint} They have: {choices}.")
