"""Read an objective over the leaves from a CSV file, as spreadsheets save it."""

import csv
import logging
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from equilibria import LeafObjective
from equilibria.solvers.objectives import LARGEST
from games import Game, InputError
from games.errors import excerpt
from games.support.rationals import parse_number
from games.support.text import read_text

DELIMITERS = ",;\t|"
HEADER_LINES = 100  # a title and notes may stand above the header
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands with a separator

logger = logging.getLogger(__name__)


def read_objective(path: Path, game: Game) -> LeafObjective:
    """The columns `leaf` and `value`; others are passed over. A leaf without a value is worth 0."""
    lines = read_text(path).split("\n")
    start, delimiter, header = _find_header(path, lines)
    rows = list(_rows(path, lines, start, delimiter, header))
    decimal_mark = _decimal_mark([value for _, _, value in rows], delimiter)
    values: dict[int, Fraction] = {}
    seen: dict[int, int] = {}
    for line, leaf_text, value_text in rows:
        try:
            leaf = _leaf(leaf_text, game)
            if seen.setdefault(leaf, line) != line:
                raise InputError(f"leaf {leaf} is on line {seen[leaf]} too; list each leaf once")
            if value_text:
                values[leaf] = _value(value_text, decimal_mark)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if not values:
        raise InputError(f"{path}: no leaf has a value; add rows such as 0,1.5 under the header")
    if missing := game.num_leaves - len(values):
        logger.warning(
            "%s gives no value for %d of the %d leaves; they count as 0", path, missing, game.num_leaves
        )
    return LeafObjective([values.get(leaf, Fraction(0)) for leaf in range(game.num_leaves)])


def _find_header(path: Path, lines: Sequence[str]) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:HEADER_LINES]):
        for delimiter in DELIMITERS:
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            header = [_bare(cell).lower() for cell in cells]
            if "leaf" in header and "value" in header:
                if header.count("leaf") + header.count("value") > 2:
                    raise InputError(
                        f"{path}, line {number + 1}: keep one column named leaf and one named value"
                    )
                return number + 1, delimiter, header
    raise InputError(
        f"{path}: no line names the columns leaf and value. Start the CSV file with the line leaf,value; "
        "the leaves are numbered as in a run's outcomes.csv"
    )


def _rows(
    path: Path, lines: Sequence[str], start: int, delimiter: str, header: list[str]
) -> Iterator[tuple[int, str, str]]:
    """The line, the leaf and the value of each row that has either."""
    reader = csv.reader((f"{line}\n" for line in lines[start:]), delimiter=delimiter, skipinitialspace=True)
    width = max(place for place, name in enumerate(header) if name) + 1
    try:
        for row in reader:
            if row and row[-1].endswith("\n") and start + reader.line_num == len(lines):
                raise csv.Error("the file ends inside a cell")
            cells, line = [*map(_bare, row), *[""] * width], start + reader.line_num
            leaf, value = cells[header.index("leaf")], cells[header.index("value")]
            if cells[0].startswith("#") or not (leaf or value) or cells[:width] == header[:width]:
                continue
            if any(cells[width:]):
                raise InputError(
                    f"{path}, line {line}: the row has more cells than the header; write decimals with a "
                    "point, and give every column a name"
                )
            yield line, leaf, value
    except csv.Error as error:
        raise InputError(f"{path}, line {start + reader.line_num}: {error}; check the quotes") from None


def _bare(cell: str) -> str:
    """A cell without padding, and without the marks that keep it text in a spreadsheet."""
    cell = cell.strip().strip("\ufeff\u200b")
    return (cell[2:-1] if re.fullmatch(r'=".*"', cell) else cell.removeprefix("'")).strip()


def _decimal_mark(values: Sequence[str], delimiter: str) -> str | None:
    """The mark that the file's numbers show to be the decimal one, if they do."""
    for value in values:
        if len(marks := re.findall("[.,]", value)) == 1 and not GROUPED.fullmatch(value):
            return marks[0]
    # Semicolons are the custom where a point separates thousands.
    return None if delimiter == ";" or any("," in value for value in values) else "."


def _leaf(text: str, game: Game) -> int:
    whole = re.fullmatch(r"(\d{1,18})([.,]0{1,2})?", text)
    if whole is None or int(whole[1]) >= game.num_leaves:
        raise InputError(
            f"{excerpt(text)} is not a leaf; this game's are numbered from 0 to {game.num_leaves - 1}, "
            "as in a run's outcomes.csv"
        )
    return int(whole[1])


def _value(text: str, decimal_mark: str | None) -> Fraction:
    if set(re.findall("[.,]", text)) - {decimal_mark}:
        raise InputError(
            f"{excerpt(text)} can be read in two ways; write numbers without thousands separators, "
            "and save the file with commas between the columns and a point for decimals"
        )
    value = parse_number(text.replace(",", "."))
    if abs(value) >= LARGEST:
        raise InputError(f"{excerpt(text)} is too large; scale the values to below {LARGEST:g}")
    return value
