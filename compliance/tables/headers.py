"""Finding the row of names, and the units that go with them, among the first rows of a table."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from compliance.channels import is_unit

ROWS_SEARCHED, ROWS_SEARCHED_FOR_UNITS = 300, 8
LONGEST_NAME = 300

_NUMBER_OR_TIME = re.compile(r"[-+−]?[.,]?\d[\d.,:/eE+\-TZ ]*(?:[AP]M|%)?")
_NUMBER_FIRST = re.compile(r"[-+−]?[.,]?\d")
_UNIT_IN_HEADER = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    name: str
    header_unit: str
    row_unit: str

    @property
    def unit(self) -> str:
        return self.row_unit if self.qualifier else self.header_unit or self.row_unit

    @property
    def qualifier(self) -> str:
        """What stands in the place of a unit in a name such as "speed (setpoint)", whose unit has a row of its own.

        "CO(H)" and "CO(L)" are an analyzer's high and low range.
        """
        if not self.header_unit or self.row_unit in ("", self.header_unit) or not is_unit(self.row_unit):
            return ""
        return "" if is_unit(self.header_unit) and self.header_unit.lower() not in ("h", "l") else self.header_unit


IsWanted = Callable[[Column], bool]


@dataclass(frozen=True)
class Candidate:
    """A row that could be the header. `fits` is whether it is as wide as the rows further down usually are."""

    position: int
    wanted: int
    fits: bool
    usual_width: int


def simplified(name: str) -> str:
    """A column's name without its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def is_number(field: object) -> bool:
    """Or a time. What a workbook holds as anything but text counts too."""
    return not isinstance(field, str) or bool(_NUMBER_OR_TIME.fullmatch(field))


def begins_as_a_number(field: object) -> bool:
    return not isinstance(field, str) or bool(_NUMBER_FIRST.match(field))


def count_numbers(fields: Iterable[object]) -> int:
    return sum(map(is_number, fields))


def could_be_names(fields: Sequence[str]) -> bool:
    return count_numbers(fields) * 2 < len(fields)


def best_header(rows: Sequence[Row], is_wanted: IsWanted) -> Candidate | None:
    """The row that names the most wanted columns, or else the first text row as wide as the data."""
    widths = Counter(len(fields) for _, fields in rows[len(rows) // 2 :])
    usual = widths.most_common(1)[0][0] if rows else 0
    candidates = []
    for position, (_, fields) in enumerate(rows):
        if could_be_names(fields):
            wanted = sum(map(is_wanted, columns_of(fields, [])))
            candidates.append(Candidate(position, wanted, len(fields) >= usual > 1, usual))
    return max(candidates, key=lambda one: (one.wanted, one.fits), default=None)


def units_row(rows: Sequence[Row], position: int) -> Row | None:
    """Below the header, perhaps after a row of descriptions; or else shortly above it."""
    header, below = rows[position][1], rows[position + 1 : position + 3]
    if len(below) == 2 and not count_numbers(below[0][1]) and _units_in(below[1], header) > _units_in(below[0], header):
        return below[1]
    if below and _is_units_row(below[0], header):
        return below[0]
    if any(column.header_unit for column in columns_of(header, [])):
        return None
    above = reversed(rows[max(0, position - ROWS_SEARCHED_FOR_UNITS) : position])
    return next((row for row in above if _units_in(row, header) >= max(2, len(header) / 2)), None)


def table_above(rows: Sequence[Row], position: int, is_wanted: IsWanted) -> int | None:
    for n, (line, fields) in enumerate(rows[:position]):
        if could_be_names(fields) and len({one.name for one in columns_of(fields, []) if is_wanted(one)}) > 1:
            below = rows[n + 1 : min(n + 3, position)]
            if any(count_numbers(cells) * 2 >= len(fields) for _, cells in below):
                return line
    return None


def _units_in(row: Row, header: list[str]) -> int:
    """A row of data must never be taken for units, however little it holds. "1" is the unit of a plain number."""
    if row[1] == header or count_numbers(field for field in row[1] if field != "1"):
        return 0
    return sum(is_unit(column.row_unit) for column in columns_of(header, row[1]))


def _is_units_row(row: Row, header: list[str]) -> bool:
    if set(row[1]) <= {"-", ""} or _units_in(row, header):
        return True
    in_header = any(column.header_unit for column in columns_of(header, []))
    return row[1] != header and not any(map(begins_as_a_number, row[1])) and not in_header


def columns_of(header: list[str], units: list[str]) -> tuple[Column, ...]:
    columns = []
    for index, text in enumerate(header):
        match = _UNIT_IN_HEADER.fullmatch(text) if text.endswith(("]", ")")) and len(text) <= LONGEST_NAME else None
        name, unit = (match[1], match[2] or match[3] or "") if match else (text, "")
        below = units[index] if index < len(units) else ""
        if below[:1] + below[-1:] in ("[]", "()"):
            below = below[1:-1]
        columns.append(Column(index, text, name, unit.strip(), below.strip()))
    return tuple(columns)
