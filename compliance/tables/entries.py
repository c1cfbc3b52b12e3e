"""One value as an export has it, and as the key of a record would have it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import line_in, listed, quoted
from compliance.formats.workbooks import Cell, Fault
from compliance.quantities.channels import CHANNELS, is_unit
from compliance.quantities.units import is_made_of_units
from compliance.records.name_patterns import NamePattern
from compliance.records.numbers import leading_number
from compliance.records.places import KeySource
from compliance.records.shapes import Shape
from compliance.tables.cells import fold_label
from compliance.tables.headers import simplified
from compliance.tables.sheets import cell_text

_EITHER_MARK = re.compile(r"([-+−]?[1-9]\d{0,2})([.,])\d{3}(?![\d.,])")
_DURATION = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_MOST_PLACES = 30

MomentParser = Callable[[str, str | None], date | time]


class NoMeaningError(InputError):
    """An export has a word that `means` does not list."""


@dataclass(frozen=True)
class Entry:
    """A value as an export has it."""

    file: str
    line: int
    text: str
    unit: str = ""
    unclear_marks: str = ""
    """The marks that may set off either decimals or thousands here. A workbook's number has none."""

    @property
    def mark_in_doubt(self) -> str | None:
        """The mark of a number such as 1,234, if it is one of those."""
        either = _EITHER_MARK.match(self.text)
        return either[2] if either and either[2] in self.unclear_marks else None


def make_entry(file: str, line: int, cell: Cell, unit: str, delimiter: str) -> Entry:
    if isinstance(cell, Fault):
        raise InputError(f"{line_in(file, line)}: a cell that is read {cell.problem}")
    # A point is a decimal one, except in a table of the kind that usually has decimal commas.
    marks = ".," if delimiter == ";" else ","
    return Entry(file, line, cell_text(cell), unit, marks if isinstance(cell, str) else "")


def convert_entry(key: str, entry: Entry, source: KeySource, shape: Shape, parse_moment: MomentParser | None) -> Any:
    """The value of a key as a record would have it. Only a date or a time has `parse_moment`."""
    where = line_in(entry.file, entry.line) if entry.line else entry.file
    if source.means:
        for word, meaning in source.means.items():
            if fold_label(word) == fold_label(entry.text):
                return meaning
        raise NoMeaningError(
            f"{where}: {key} is {quoted(entry.text)}, and means lists only {listed(map(quoted, source.means))}. Add it."
        )
    try:
        if parse_moment:
            form = source.format or (NamePattern(source.name).formats.get(key) if source.name else None)
            return parse_moment(entry.text, form)
        is_text = shape.choices or (shape.holds is str and not source.unit)
        return entry.text if is_text else _write_number(entry, source, shape)
    except ValueError as error:
        raise InputError(f"{where}: {key} cannot be read: {error}.") from None


def _write_number(entry: Entry, source: KeySource, shape: Shape) -> str:
    """A number with a decimal point and all its digits, and with its unit."""
    text = entry.text
    if clock := _DURATION.fullmatch(text):
        return f"{int(clock[1]) * 3600 + int(clock[2]) * 60 + Decimal(clock[3])} s"
    if not source.decimal and entry.mark_in_doubt:
        raise ValueError(f'"{text}" could have decimals or thousands; state the decimal mark, as decimal = "." or ","')
    if entry.unclear_marks and (doubtful := _EITHER_MARK.match(text)):
        text = f"{doubtful[1]}{'.' if doubtful[2] == (source.decimal or '.') else ''}{text[doubtful.end(2) :]}"
    number, own_unit = leading_number(text) or (None, "")
    if number is None or abs(number.adjusted()) > _MOST_PLACES or own_unit.startswith(":") or re.search(r"\d-$", text):
        raise ValueError(f'"{text}" is not a number')
    # A heading's brackets may hold a remark. What follows the number is never passed over.
    heading = entry.unit if is_unit(entry.unit) or is_made_of_units(entry.unit) else ""
    first, *others = [unit for unit in (source.unit, own_unit, heading) if unit] or [""]
    for unit in others:
        if not is_same_unit(first, unit):
            raise ValueError(f'its unit is given as both "{first}" and "{unit}"; remove the wrong one')
    return f"{number:f} {first or ('' if shape.is_number else entry.unit)}".strip()


def is_same_unit(stated: str, exported: str) -> bool:
    """Whether a unit agrees with the export's. To say which kind of ppm is meant does not contradict it."""
    if simplified(stated) == simplified(exported) or (exported.lower() == "ppm" and stated.startswith("ppmC")):
        return True
    dimensions = (channel.dimension for channel in CHANNELS.values())
    both = [one for one in dimensions if one.accepts(stated) and one.accepts(exported)]
    return bool(both) and all(one.conversion(stated) == one.conversion(exported) for one in both)
