"""A calibration's table of points, as a grid that a person types or pastes into."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from compliance.base.wording import capital
from compliance.formats.decoding import decode
from compliance.quantities.channels import CHANNELS
from compliance.records.exports import POINT_COLUMNS
from compliance.records.numbers import leading_number
from compliance.records.reading.form_values import NO, YES
from compliance.records.words import normalize_word
from compliance.scaffolds.labels import in_words
from compliance.scaffolds.outline import Outline, sheets_in
from compliance.scaffolds.table_copies import write_csv
from compliance.scaffolds.usual_units import list_units_like
from compliance.tables.cells import find_clear_marks
from compliance.tables.headers import parse_columns
from compliance.tables.proposing.points import NO_POINT, POINT_WORDS

MOST_POINTS = 500
IDLE = "idle"
_WHETHER = dict.fromkeys([YES, "y", "x", "true", "1", IDLE], YES) | dict.fromkeys([NO, "n", "false", "0"], NO)
_EITHER_MARK = re.compile(r"([-+−–]?[1-9]\d{0,2})([.,])(\d{3})(?![\d.,eE])(.*)")
_OF_A_FLOW_METER = ("reference_", "lfe_", "cvs_pressure", "cvs_depression", "barometer")
_ON_AN_ARM = ("kg", "lb", "N", "lbf")


@dataclass
class Column:
    name: str
    unit: str = ""
    units: tuple[str, ...] = ()
    is_shown: bool = True
    cells: list[str] = field(default_factory=list)
    """As they were typed."""
    errors: dict[int, str] = field(default_factory=dict)
    """By row."""

    @property
    def label(self) -> str:
        return in_words(self.name) if self.name in POINT_COLUMNS else capital(CHANNELS[self.name].label)

    @property
    def patterns(self) -> list[str]:
        """For a pasted header in lower case: those that surely mean this column, and then those that may."""
        words = list(POINT_WORDS.get(self.name, ()))
        if self.name == "reading":
            words[0] += f"|{POINT_WORDS['as_left'][0]}"
        return [rf"^(?!.*{NO_POINT.pattern}).*\b({one})\b" for one in words]

    @property
    def header(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def read_points(content: bytes) -> list[Column] | None:
    """The columns of a table that a grid shows whole, or None for any other."""
    try:
        header, *rows = csv.reader(decode(content)[0].splitlines(), delimiter=_find_delimiter(content), strict=True)
    except (csv.Error, ValueError):
        return None
    found = parse_columns([name.strip() for name in header], [])
    names = {column.name for column in found}
    is_plain = len(names) == len(found) and names <= {*POINT_COLUMNS, *CHANNELS} - {"time", "mode", "phase"}
    has_units = all(column.unit or column.name == IDLE for column in found)
    if not (found and is_plain and has_units) or len(rows) > MOST_POINTS or any(len(row) > len(found) for row in rows):
        return None
    filled = [[*map(str.strip, row), *[""] * len(found)] for row in rows]
    return [Column(one.name, one.unit, cells=[row[one.index] for row in filled]) for one in found]


def _find_delimiter(content: bytes) -> str:
    return ";" if b";" in content.partition(b"\n")[0] else ","


def list_columns(outline: Outline, known: Sequence[Column] = ()) -> list[Column]:
    """The columns of a calibration's grid: the `known` ones or else the usual ones, then others that it may have."""
    choice = outline.choice
    usual = [column for sheet in sheets_in(outline.live.get("data")) for column in read_points(sheet.content) or ()]
    unit = next((column.unit for column in (*known, *usual) if column.name in ("reading", "as_left")), None)
    if unit is not None:
        others = [Column("as_found", unit), *([] if choice.is_part_1065 else [Column(IDLE)])]
    else:
        names = (name for name in CHANNELS if name.startswith((*_OF_A_FLOW_METER, *choice.conventions.air_constants)))
        others = [Column(name, CHANNELS[name].example) for name in names if name != "reference_filter_change"]
    columns: dict[str, Column] = {}
    for column in (*(known or usual), *others, *usual) if known or usual else ():
        if column.name not in columns:
            columns[column.name] = column
            column.is_shown = len(columns) <= len(known or usual) or column.name == "as_found"
            channel = choice.measures if column.name in POINT_COLUMNS else column.name
            of_an_arm = _ON_AN_ARM if (column.name, choice.measures) == ("reference", "torque") else ()
            units = (*list_units_like(unit if of_an_arm and unit else column.unit, channel), *of_an_arm, column.unit)
            column.units = () if column.name == IDLE else tuple(dict.fromkeys(units))
    return list(columns.values())


def merge_points(seen: Sequence[Column], theirs: Sequence[Column], ours: Sequence[Column]) -> Sequence[Column]:
    """Two people's changes to one table. Ours count where the two meet, and throughout if rows may have moved."""
    height = count_rows(seen)

    def keeps_rows(table: Sequence[Column]) -> bool:
        return count_rows(table) == height or any(one.cells[:height] == seen[0].cells[:height] for one in table)

    if not (keeps_rows(theirs) and keeps_rows(ours)):
        return ours
    merged = []
    for our in ours:
        blank = Column(our.name, our.unit)
        old, their = (next((one for one in table if one.name == our.name), blank) for table in (seen, theirs))
        rows = list(zip_longest(old.cells, their.cells, our.cells, fillvalue=""))
        is_untouched = our.unit == old.unit and all(own == was for was, _, own in rows)
        cells = [other if own == was else own for was, other, own in rows]
        merged.append(their if is_untouched else replace(our, cells=cells) if our.unit == their.unit else our)
    return merged


def describe_points(columns: Sequence[Column]) -> list[tuple[str, str]]:
    """The same for two grids that differ only in their blank columns and last rows."""
    return [(column.header, "\n".join(column.cells).rstrip()) for column in columns if any(column.cells)]


def count_rows(columns: Sequence[Column]) -> int:
    return max((row for column in columns for row, cell in enumerate(column.cells, start=1) if cell), default=0)


def write_points(columns: Iterable[Column], earlier: bytes = b"") -> bytes | None:
    """The table's file, without blank rows and columns. It is None if there is no cell, or if one gets an error.

    It keeps the semicolons and decimal commas of its `earlier` content, unless a number could then be misread.
    """
    used = [column for column in columns if any(column.cells)]
    marks = set(find_clear_marks(cell for column in used for cell in column.cells))
    read = [_read_column(column, marks) for column in used]
    if not used or any(column.errors for column in used):
        return None
    rows = [row for row in zip_longest(*read, fillvalue="") if any(row)]
    text = write_csv([[column.header for column in used], *rows])
    if _find_delimiter(earlier) == ";" and all(map(_has_no_doubtful_mark, read)):
        header, _, body = text.replace(",", ";").partition("\n")
        text = f"{header}\n{body.replace('.', ',') if b',' in earlier else body}"
    return text.encode()


def _has_no_doubtful_mark(numbers: Sequence[str]) -> bool:
    return any(find_clear_marks(numbers)) or not any(map(_EITHER_MARK.fullmatch, numbers))


def _read_column(column: Column, marks: set[str]) -> list[str]:
    marks = set(find_clear_marks(column.cells)) or marks
    numbers = []
    for row, cell in enumerate(column.cells):
        try:
            numbers.append(_read_cell(cell, column, marks) if cell else "")
        except ValueError as error:
            column.errors[row] = f"{capital(str(error))}."
    return numbers


def _read_cell(cell: str, column: Column, marks: set[str]) -> str:
    """`marks` are the decimal marks that other cells show beyond doubt."""
    if column.name == IDLE:
        if cell.lower() not in _WHETHER:
            raise ValueError(f'"{cell}" is neither yes nor no')
        return _WHETHER[cell.lower()]
    if marks == {","} and (either := _EITHER_MARK.fullmatch(cell)):
        if either[2] == ".":
            raise ValueError(f'among decimal commas, the point in "{cell}" could mark thousands; type it without one')
        cell = f"{either[1]}.{either[3]}{either[4]}"
    number = leading_number(cell)
    if number is None or re.match(r"[\d.,:/+-]", number[1]) or abs(number[0]) > 10**15:
        raise ValueError(f'"{cell}" is not a number')
    if number[1] and _fold_unit(number[1]) != _fold_unit(column.unit):
        raise ValueError(f'"{cell}" is not in the column\'s unit, {column.unit}; type the number alone')
    return f"{number[0]:f}"


def _fold_unit(unit: str) -> str:
    return re.sub(r"[*·.]|°|deg", "", normalize_word(unit))
